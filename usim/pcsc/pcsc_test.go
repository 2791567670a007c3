package pcsc_test

import (
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

func daemonWithCard(t testing.TB, protocol usim.Protocol) *fakeDaemon {
	d := startDaemon()
	t.Cleanup(d.stop)
	d.put(softCard(protocol), protocol)
	return d
}

func open(t testing.TB, d *fakeDaemon, timeout time.Duration) *pcsc.Card {
	card, err := pcsc.Open(pcsc.Config{Reader: firstReader, Socket: d.socket, Timeout: timeout})
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, card.Close()) })
	return card
}

func transmit(card usim.Card) error {
	_, err := card.Transmit(selectMF())
	return err
}

func TestFilesAndAKA(t *testing.T) {
	for name, protocol := range protocols() {
		t.Run(name, func(t *testing.T) {
			d := daemonWithCard(t, protocol)
			client := uicc.NewClient(open(t, d, 0), pin)
			requireProfile(t, client)
			requireAKA(t, client)
			d.with(func() {
				for _, command := range d.commands {
					checkFraming(t, protocol, command)
				}
			})
		})
	}
}

func TestChoosingTheReader(t *testing.T) {
	d := daemonWithCard(t, usim.T0)
	choose := func(wanted string, readers ...string) string {
		d.with(func() { d.readers = readers })
		card, err := pcsc.Open(pcsc.Config{Reader: wanted, Socket: d.socket})
		if err != nil {
			assert.ErrorIs(t, err, pcsc.ErrNoReader)
			return err.Error()
		}
		assert.NoError(t, card.Close())
		return card.Reader()
	}
	assert.Equal(t, "Acme", choose("", "Acme"))
	assert.Equal(t, "Acme", choose("Acme", "Acme Pro", "Acme"))
	assert.Equal(t, "Acme Pro", choose(" PRO ", "Acme", "Acme Pro"))
	assert.Contains(t, choose("", "A", "B"), `"" fits 2 of ["A" "B"]`)
	assert.Contains(t, choose("C", "A", "B"), `"C" fits 0 of ["A" "B"]`)
	assert.Contains(t, choose(""), "none is plugged in")
}

func TestProtocolVersions(t *testing.T) {
	d := daemonWithCard(t, usim.T0)
	d.with(func() { d.minor = 5 })
	assert.NoError(t, transmit(open(t, d, 0)))
	d.with(func() { d.minor = 2 })
	_, err := pcsc.Open(pcsc.Config{Socket: d.socket})
	assert.EqualError(t, err, "pcsc: pcscd speaks protocol 4.2; want 4.4 or 4.5")
}

func TestBadUse(t *testing.T) {
	d := daemonWithCard(t, usim.T0)
	_, err := pcsc.Open(pcsc.Config{Socket: filepath.Join(t.TempDir(), "none")})
	assert.ErrorContains(t, err, "cannot reach pcscd")
	_, err = pcsc.Open(pcsc.Config{Socket: d.socket, Timeout: -1})
	assert.ErrorContains(t, err, "negative")

	card, other := open(t, d, 0), open(t, d, 0)
	_, err = card.Transmit(make([]byte, 70000))
	assert.ErrorContains(t, err, "not a short command")
	require.NoError(t, transmit(card))
	assert.ErrorContains(t, transmit(other), "another program is using the card")
	require.NoError(t, card.Close())
	assert.ErrorIs(t, transmit(card), net.ErrClosed)
	assert.NoError(t, transmit(other))
}

func TestRemovalAndInsertion(t *testing.T) {
	d := daemonWithCard(t, usim.T0)
	card := open(t, d, 0)
	expect, client := watchChanges(t, card), uicc.NewClient(card, pin)
	requireProfile(t, client)

	d.put(nil, 0)
	expect(usim.Removed)
	assert.ErrorIs(t, transmit(card), usim.ErrNoCard)
	d.put(softCard(usim.T1), usim.T1)
	expect(usim.Inserted)
	requireProfile(t, client)

	d.put(softCard(usim.T0), usim.T0) // too quick for the empty reader to be seen
	expect(usim.Removed, usim.Inserted)
	requireProfile(t, client)

	d.change(func() { d.readers = []string{firstReader} }) // another reader is no news
	d.change(func() { d.readers = nil })
	expect(usim.Removed)
	d.change(func() { d.readers = []string{secondReader, firstReader} })
	expect(usim.Inserted)
}

func TestWatchingIsSilentAndOutlastsTheTimeout(t *testing.T) {
	t.Parallel()
	const timeout = 500 * time.Millisecond
	d := daemonWithCard(t, usim.T0)
	expect := watchChanges(t, open(t, d, timeout))
	time.Sleep(timeout + timeout/5)
	d.with(func() { assert.Equal(t, 3, d.requests, "version, context and one watch") })
	d.put(softCard(usim.T0), usim.T0)
	expect(usim.Removed, usim.Inserted)
}

func TestPINDoesNotGoToASwappedCard(t *testing.T) {
	d := daemonWithCard(t, usim.T0)
	card := open(t, d, 0)
	require.NoError(t, transmit(card))
	d.put(softCard(usim.T0), usim.T0)
	_, err := card.Transmit([]byte("\x00\x20\x00\x01\x080000\xFF\xFF\xFF\xFF"))
	assert.ErrorIs(t, err, usim.ErrNoCard)
	d.with(func() { assert.Equal(t, [][]byte{selectMF()}, d.commands) })
}

func TestDaemonRestarts(t *testing.T) {
	d := daemonWithCard(t, usim.T0)
	card := open(t, d, 0)
	expect := watchChanges(t, card)
	require.NoError(t, transmit(card))
	d.crash()
	expect(usim.Removed)
	assert.ErrorIs(t, transmit(card), usim.ErrNoCard)
	d.listen()
	assert.NoError(t, transmit(card))
	expect(usim.Inserted)
}

func TestBrokenDaemon(t *testing.T) {
	t.Parallel()
	for want, tamper := range map[error]func([]byte) []byte{
		os.ErrDeadlineExceeded: func(answer []byte) []byte { return answer[:len(answer)-1] },
		usim.ErrBadResponse:    func(answer []byte) []byte { setWord(answer, 24, 1<<31); return answer },
	} {
		d := daemonWithCard(t, usim.T0)
		card := open(t, d, 500*time.Millisecond)
		d.with(func() { d.tamper = tamper })
		require.ErrorIs(t, transmit(card), want)
		d.with(func() { d.tamper, d.owner = nil, nil })
		assert.NoError(t, transmit(card), "a fresh connection is in step again")
	}
}

func FuzzDaemonAnswer(f *testing.F) {
	f.Add([]byte{24: 2, 32: 0x90, 33: 0})
	f.Add([]byte{28: 0x69, 30: 0x10, 31: 0x80})
	f.Add([]byte{27: 0xFF})
	f.Fuzz(func(t *testing.T, answer []byte) {
		d := daemonWithCard(t, usim.T1)
		// Padding stands in for the timeout that a short answer would take.
		padded := make([]byte, 300)
		copy(padded, answer)
		d.with(func() { d.tamper = func([]byte) []byte { return padded } })
		response, _ := open(t, d, 0).Transmit(selectMF())
		require.LessOrEqual(t, len(response), 258)
	})
}
