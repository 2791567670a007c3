package pcsc_test

import (
	"bytes"
	"encoding/binary"
	"io"
	"net"
	"os"
	"path/filepath"
	"sync"

	"github.com/ecallstack/ecallstack/usim"
)

const firstReader, secondReader = "Lab Reader 00 00", "Lab Reader 00 01"

// fakeDaemon is a pcscd with two readers, of which only the first takes a card.
// It works on offsets, and shares no structure with the client.
type fakeDaemon struct {
	socket   string
	listener net.Listener
	wg       sync.WaitGroup

	mu       sync.Mutex
	minor    uint32
	readers  []string
	card     usim.Card
	protocol usim.Protocol
	events   uint32 // also serves as the handle, which so goes stale when the card moves
	owner    net.Conn
	conns    []net.Conn
	watching []net.Conn
	requests int
	commands [][]byte
	// tamper, if set, changes the answer to a transmit request.
	tamper func(answer []byte) []byte
}

func startDaemon() *fakeDaemon {
	dir, err := os.MkdirTemp("", "pcsc") // short, as a socket's path must be
	if err != nil {
		panic(err)
	}
	d := &fakeDaemon{socket: filepath.Join(dir, "comm"), minor: 4, readers: []string{firstReader, secondReader}}
	d.listen()
	return d
}

func (d *fakeDaemon) listen() {
	listener, err := net.Listen("unix", d.socket)
	if err != nil {
		panic(err)
	}
	d.listener = listener
	d.wg.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			d.with(func() { d.conns = append(d.conns, conn) })
			d.wg.Go(func() { d.serve(conn) })
		}
	})
}

func (d *fakeDaemon) crash() {
	_ = d.listener.Close()
	d.with(func() {
		for _, conn := range d.conns {
			_ = conn.Close()
		}
	})
	d.wg.Wait()
}

func (d *fakeDaemon) stop() {
	d.crash()
	_ = os.Remove(filepath.Dir(d.socket))
}

func (d *fakeDaemon) with(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f()
}

// change makes a change, and ends each watch.
func (d *fakeDaemon) change(f func()) {
	d.with(func() {
		f()
		for _, conn := range d.watching {
			_, _ = conn.Write(make([]byte, 8))
		}
		d.watching = nil
	})
}

// put replaces the card. nil empties the reader.
func (d *fakeDaemon) put(card usim.Card, protocol usim.Protocol) {
	d.change(func() { d.card, d.protocol, d.events, d.owner = card, protocol, d.events+1, nil })
}

func word(b []byte, at int) uint32       { return binary.NativeEndian.Uint32(b[at:]) }
func setWord(b []byte, at int, v uint32) { binary.NativeEndian.PutUint32(b[at:], v) }

func readN(conn net.Conn, n uint32) ([]byte, bool) {
	b := make([]byte, n)
	_, err := io.ReadFull(conn, b)
	return b, err == nil
}

func (d *fakeDaemon) serve(conn net.Conn) {
	sizes := map[uint32]uint32{0x11: 12, 0x01: 12, 0x13: 0, 0x04: 152, 0x06: 12, 0x09: 32}
	defer d.with(func() {
		if d.owner == conn {
			d.owner = nil
		}
		_ = conn.Close()
	})
	for {
		header, ok := readN(conn, 8)
		if size, known := sizes[word(header, 4)]; !ok || !known || size != word(header, 0) {
			return
		}
		body, _ := readN(conn, word(header, 0))
		var command []byte
		if word(header, 4) == 0x09 {
			command, _ = readN(conn, word(body, 12))
		}
		d.with(func() {
			d.requests++
			_, _ = conn.Write(d.answer(conn, word(header, 4), body, command))
		})
	}
}

func (d *fakeDaemon) answer(conn net.Conn, request uint32, body, command []byte) []byte {
	switch request {
	case 0x11:
		if word(body, 4) != d.minor {
			setWord(body, 8, 0x8010001E)
		}
		setWord(body, 4, d.minor)
	case 0x13:
		d.watching = append(d.watching, conn)
		return d.states()
	case 0x04:
		setWord(body, 148, d.connect(conn, body))
	case 0x06:
		if d.owner == conn {
			d.owner = nil
		}
	case 0x09:
		return d.transmit(body, command)
	}
	return body
}

func (d *fakeDaemon) states() []byte {
	const size = 184
	states := make([]byte, 16*size)
	for i, name := range d.readers {
		copy(states[i*size:], name)
		setWord(states, i*size+132, 0x02)
		if name == firstReader && d.card != nil {
			setWord(states, i*size+128, d.events)
			setWord(states, i*size+132, 0x34)
		}
	}
	return states
}

func (d *fakeDaemon) connect(conn net.Conn, body []byte) (result uint32) {
	protocol := uint32(d.protocol) + 1
	switch {
	case d.card == nil || string(bytes.TrimRight(body[4:132], "\x00")) != firstReader:
		return 0x8010000C
	case word(body, 136)&protocol == 0:
		return 0x8010000F
	case d.owner != nil && d.owner != conn:
		return 0x8010000B
	}
	d.owner = conn
	setWord(body, 140, d.events)
	setWord(body, 144, protocol)
	return 0
}

func (d *fakeDaemon) transmit(body, command []byte) []byte {
	switch {
	case word(body, 0) != d.events:
		setWord(body, 28, 0x80100069)
	case word(body, 4) != uint32(d.protocol)+1:
		setWord(body, 28, 0x8010000F)
	default:
		d.commands = append(d.commands, command)
		response, _ := d.card.Transmit(command)
		setWord(body, 24, uint32(len(response)))
		body = append(body, response...)
	}
	if d.tamper != nil {
		return d.tamper(body)
	}
	return body
}
