//go:build lab && linux

package pcsc_test

import (
	"encoding/binary"
	"io"
	"net"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/lab"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

// The first reader of vsmartcard-vpcd, and where a card connects to it.
const virtualReader, virtualSlot = "Virtual PCD 00 00", "127.0.0.1:35963"

// startPCSCD gives the daemon the virtual reader's configuration and no other.
func startPCSCD(t *testing.T) *lab.Peer {
	config, _ := filepath.Glob("/etc/reader.conf.d/vpcd*")
	if len(config) == 0 {
		shareddata.Missing(t, "vsmartcard-vpcd is not installed")
	}
	dir := t.TempDir()
	lab.Run(t, "cp", config[0], dir)
	return lab.Start(t, exec.Command("pcscd", "--foreground", "--config", dir))
}

func openVirtualReader(t *testing.T, daemon *lab.Peer) (card *pcsc.Card) {
	daemon.Await(t, "the virtual reader", func() bool {
		var err error
		card, err = pcsc.Open(pcsc.Config{Reader: virtualReader})
		return err == nil
	})
	t.Cleanup(func() { assert.NoError(t, card.Close()) })
	return card
}

// insert puts a software card into the virtual reader.
func insert(t *testing.T, daemon *lab.Peer, card *usim.SoftCard, protocol usim.Protocol) (remove func()) {
	conn := daemon.Dial(t, "tcp", virtualSlot)
	var wg sync.WaitGroup
	wg.Go(func() { serveReader(t, conn, card, protocol) })
	remove = func() {
		_ = conn.Close()
		wg.Wait()
	}
	t.Cleanup(remove)
	return remove
}

// serveReader speaks vpcd's protocol: each frame has a length, and one of a single octet is a control.
func serveReader(t *testing.T, conn net.Conn, card *usim.SoftCard, protocol usim.Protocol) {
	const askForATR = 4
	atr := map[usim.Protocol][]byte{usim.T0: {0x3B, 0x00}, usim.T1: {0x3B, 0x80, 0x01, 0x81}}[protocol]
	for {
		var size uint16
		if binary.Read(conn, binary.BigEndian, &size) != nil {
			return
		}
		frame, answer := make([]byte, size), atr
		if _, err := io.ReadFull(conn, frame); err != nil {
			return
		}
		switch {
		case size > 1:
			checkFraming(t, protocol, frame)
			answer, _ = card.Transmit(frame)
		case frame[0] != askForATR: // power off, power on or reset
			card.Remove()
			card.Insert()
			continue
		}
		_, _ = conn.Write(append(binary.BigEndian.AppendUint16(nil, uint16(len(answer))), answer...))
	}
}

func TestLabPCSC(t *testing.T) {
	lab.Need(t, "pcscd")
	for name, protocol := range protocols() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lab.Isolated(t, func(t *testing.T) { cardThroughPCSCD(t, protocol) })
		})
	}
}

func cardThroughPCSCD(t *testing.T, protocol usim.Protocol) {
	daemon := startPCSCD(t)
	card := openVirtualReader(t, daemon)
	expect, client, soft := watchChanges(t, card), uicc.NewClient(card, pin), softCard(protocol)
	_, err := client.Read()
	require.ErrorIs(t, err, usim.ErrNoCard)

	remove := insert(t, daemon, soft, protocol)
	expect(usim.Inserted)
	_, err = uicc.NewClient(card, "").Read()
	require.ErrorIs(t, err, usim.ErrPINRequired)
	_, err = uicc.NewClient(card, "0000").Read()
	require.ErrorIs(t, err, usim.ErrWrongPIN)
	requireProfile(t, client)
	requireAKA(t, client)
	require.NoError(t, client.WriteForbidden([]ident.PLMN{{MCC: 246, MNC: 81}}))
	assert.Equal(t, []byte{0x42, 0xF6, 0x18, 0xFF}, soft.File(0x6F7B)[0][:4])

	other := openVirtualReader(t, daemon)
	_, err = other.Transmit(selectMF())
	assert.ErrorContains(t, err, "another program is using the card")

	// Once with a command while the card is out, and once with the old handle still held.
	remove()
	expect(usim.Removed)
	_, err = client.Read()
	require.ErrorIs(t, err, usim.ErrNoCard)
	remove = insert(t, daemon, soft, protocol)
	expect(usim.Inserted)
	requireAKA(t, client)
	remove()
	expect(usim.Removed)
	insert(t, daemon, soft, protocol)
	expect(usim.Inserted)
	requireAKA(t, client)

	// Close makes the card forget the PIN, and wrong ones stop before the last try.
	require.NoError(t, card.Close())
	for _, want := range []error{usim.ErrWrongPIN, usim.ErrWrongPIN, usim.ErrLastPINTry, usim.ErrLastPINTry} {
		_, err = uicc.NewClient(other, "0000").Read()
		require.ErrorIs(t, err, want)
	}

	expect = watchChanges(t, other)
	daemon.Stop()
	expect(usim.Removed)
}
