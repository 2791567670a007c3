package pcsc_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const imsi, pin = "001010000000001", "4321"

func softCard(protocol usim.Protocol) *usim.SoftCard {
	card, err := usim.NewSoftCard(usim.SoftCardConfig{
		IMSI: imsi, K: usim.Key{1}, OPc: usim.Key{2}, SQN: 1 << 30, PIN: pin, Protocol: protocol, Mode: usim.ECallOnly,
	})
	if err != nil {
		panic(err)
	}
	return card
}

func protocols() map[string]usim.Protocol {
	return map[string]usim.Protocol{"T0": usim.T0, "T1": usim.T1}
}

func selectMF() []byte { return []byte{0x00, 0xA4, 0x00, 0x0C, 0x02, 0x3F, 0x00} }

// watchChanges gives a function that waits for the changes named, in order.
func watchChanges(t *testing.T, card usim.Watcher) func(...usim.Change) {
	changes := make(chan usim.Change, 16)
	t.Cleanup(card.Watch(func(c usim.Change) { changes <- c }))
	return func(want ...usim.Change) {
		t.Helper()
		for _, w := range want {
			select {
			case got := <-changes:
				require.Equal(t, w, got)
			case <-time.After(30 * time.Second):
				t.Fatalf("the card was not reported as %v", w)
			}
		}
	}
}

func requireProfile(t *testing.T, client *uicc.Client) {
	t.Helper()
	p, err := client.Read()
	require.NoError(t, err)
	assert.Empty(t, p.Problems)
	assert.EqualValues(t, imsi, p.IMSI)
	assert.Equal(t, usim.ECallOnly, p.Mode)
	assert.Equal(t, "tel:123456", p.Test.URI)
}

// requireAKA starts with a centre that is behind the card, so that it resynchronises first.
func requireAKA(t *testing.T, client *uicc.Client) {
	t.Helper()
	var centre aka.Centre
	centre.Add(imsi, aka.Milenage{K: security.NewKey([16]byte{1}), OPc: security.NewKey([16]byte{2})})
	challenge := func() (aka.Vector, uicc.AuthResult) {
		v, err := centre.Vector(imsi, aka.EPS)
		require.NoError(t, err)
		result, err := client.Authenticate(v.RAND, v.AUTN)
		require.NoError(t, err)
		return v, result
	}
	v, result := challenge()
	require.Equal(t, uicc.SyncFailure, result.Outcome)
	require.NoError(t, centre.Resynchronise(imsi, v.RAND, result.AUTS))
	v, result = challenge()
	assert.Equal(t, v.RES, result.RES)
	assert.Equal(t, v.Keys, result.Keys)
}

// checkFraming holds a command to what its protocol can carry.
func checkFraming(t assert.TestingT, protocol usim.Protocol, command []byte) {
	if protocol == usim.T0 {
		assert.True(t, len(command) == 5 || len(command) > 5 && len(command) == 5+int(command[4]), "not a T=0 command: %X", command)
	}
}
