package uicc_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

func key(s string) security.Key { return security.NewKey([16]byte(unhex(s))) }

func TestFreshCardAcceptsThePublishedVectorOnce(t *testing.T) {
	client := uicc.NewClient(newCard(t), "")
	rand, autn := challenge()
	kc := security.NewKc([8]byte(unhex("eae4be823af9a08b")))

	result, err := client.Authenticate(rand, autn)
	require.NoError(t, err)
	assert.Equal(t, uicc.AuthResult{
		Outcome: uicc.Authenticated, RES: unhex("a54211d5e3ba50bf"), Kc: kc,
		Keys: security.UMTSKeys{CK: key("b40ba9a3c58b2a05bbf0d987b21bf8cb"), IK: key("f769bcd751044604127672711c6d3441")},
	}, result)

	result, err = client.Authenticate(rand, autn)
	require.NoError(t, err)
	assert.Equal(t, uicc.SyncFailure, result.Outcome)
	assert.Equal(t, unhex("ba853f3c123c"), result.AUTS[:6], "SQN ff9bb4d0b607 under the published AK* 451e8beca43b")

	autn[15] ^= 1
	result, err = client.Authenticate(rand, autn)
	require.NoError(t, err)
	assert.Equal(t, uicc.AuthResult{Outcome: uicc.MACFailure}, result)

	gsm, err := client.AuthenticateGSM(rand)
	require.NoError(t, err)
	assert.Equal(t, uicc.GSMResult{SRES: [4]byte(unhex("46f8416a")), Kc: kc}, gsm)
}

func TestResynchronisationWithTheTestAlgorithm(t *testing.T) {
	client := uicc.NewClient(newCard(t, func(c *usim.SoftCardConfig) { c.Algorithm, c.SQN = usim.TestAlgorithm, 5000 }), "")
	var centre aka.Centre
	centre.Add(imsi, aka.XOR{K: security.NewKey(config().K)})
	for _, want := range []uicc.Outcome{uicc.SyncFailure, uicc.Authenticated} {
		v, err := centre.Vector(imsi, aka.UMTS)
		require.NoError(t, err)
		result, err := client.Authenticate(v.RAND, v.AUTN)
		require.NoError(t, err)
		require.Equal(t, want, result.Outcome)
		if want == uicc.SyncFailure {
			require.NoError(t, centre.Resynchronise(imsi, v.RAND, result.AUTS))
		} else {
			assert.Equal(t, v.RES, result.RES)
		}
	}
}

func TestCardResetWithoutNotice(t *testing.T) {
	card := newCard(t, withPIN)
	client := uicc.NewClient(card, "1234")
	_, err := client.Read()
	require.NoError(t, err)

	card.Remove()
	_, err = client.Authenticate(challenge())
	require.ErrorIs(t, err, usim.ErrNoCard)
	card.Insert()
	result, err := client.Authenticate(challenge())
	require.NoError(t, err)
	assert.Equal(t, uicc.Authenticated, result.Outcome)
}

func TestMalformedVerdict(t *testing.T) {
	k := "10" + strings.Repeat("11", 16)
	for _, response := range []string{"", "DB", "DC 02 0102", "DB 03 010203" + k + k, "DB 04 01020304" + k, "DD 04 01020304" + k + k} {
		client := uicc.NewClient(overriding(newCard(t), "0088", response+"9000"), "")
		_, err := client.Authenticate(challenge())
		assert.ErrorIs(t, err, usim.ErrBadResponse, response)
		_, err = client.AuthenticateGSM([16]byte{})
		assert.ErrorIs(t, err, usim.ErrBadResponse, response)
	}
}

func TestKcIsDerivedIfTheCardSendsNone(t *testing.T) {
	response := "DB 04 01020304 10 01000000000000000200000000000000 10 04000000000000000800000000000000 9000"
	result, err := uicc.NewClient(overriding(newCard(t), "0088", response), "").Authenticate(challenge())
	require.NoError(t, err)
	assert.Equal(t, [8]byte{0x0F}, result.Kc.Bytes())
}
