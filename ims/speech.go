package ims

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/media"
	"github.com/ecallstack/ecallstack/rrc"
)

const frameTime = 20 * time.Millisecond

var errNoSDP = errors.New("the answer has no SDP")

func mediaError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", ErrMedia, err)
}

// speech is a call's RTP socket, as an rrc.Speech.
type speech struct {
	ctx    context.Context
	cancel context.CancelFunc
	conn   net.PacketConn
	heard  atomic.Bool

	// These belong to the caller of Exchange.
	ticker *time.Ticker
	to     netip.AddrPort
	toAddr net.Addr

	mu     sync.Mutex
	stream media.Stream
}

// openAudio opens the RTP socket, and then goes on unless the call is over.
func (c *call) openAudio(next func()) {
	s := &speech{}
	s.ctx, s.cancel = context.WithCancel(c.ctx)
	c.audio = s
	var port uint16
	c.offLoop(func() (err error) {
		port, err = s.open(c.cfg.Network)
		return err
	}, func(err error) {
		if err != nil {
			c.fail(fmt.Errorf("opening the RTP port: %w", err))
		} else if !c.over() {
			c.session = media.Session{Local: netip.AddrPortFrom(c.path.Local().Addr(), port), Codecs: c.cfg.Codecs}
			next()
		}
	})
}

// open looks for an even port, as RFC 3550 asks, and in the end takes any.
func (s *speech) open(network rrc.Network) (port uint16, err error) {
	for tries := 8; ; tries-- {
		if s.conn, err = network.ListenPacket(netip.AddrPortFrom(network.Address(), 0)); err != nil {
			return 0, err
		}
		if port = sipua.AddrPort(s.conn.LocalAddr()).Port(); port%2 == 0 || tries == 1 {
			break
		}
		_ = s.conn.Close()
	}
	sipua.Serve(s.ctx, s.conn, func() {
		sipua.ReadPackets(s.conn, make([]byte, media.MaxPacket), func(packet []byte, from netip.AddrPort) {
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.stream.Receive(packet, from) {
				s.heard.Store(true)
			}
		})
	})
	context.AfterFunc(s.ctx, func() { _ = s.use(func() error { s.stream.Close(); return nil }) })
	return port, nil
}

// use runs f with the stream, whose codec is the host's.
func (s *speech) use(f func() error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return loop.Guard(f)
}

// startAudio applies the dialog's agreement.
func (c *call) startAudio() error {
	agreed := *c.dialog.agreed
	if err := c.audio.use(func() error { return c.audio.stream.Apply(&c.session, agreed) }); err != nil {
		return mediaError(err)
	}
	c.watch()
	return nil
}

func (s *speech) Exchange(up, down *rrc.Frame) error {
	if s.ctx.Err() != nil {
		return net.ErrClosed
	}
	if s.ticker == nil {
		s.ticker = time.NewTicker(frameTime)
	}
	var packet []byte
	var to netip.AddrPort
	if err := s.use(func() error { packet, to = s.stream.Send(up); return nil }); err != nil {
		return mediaError(err)
	}
	if packet != nil {
		if to != s.to {
			s.to, s.toAddr = to, net.UDPAddrFromAddrPort(to)
		}
		// A packet that cannot be sent is a packet lost.
		_ = loop.Guard(func() error { _, err := s.conn.WriteTo(packet, s.toAddr); return err })
	}
	select {
	case <-s.ctx.Done():
		return net.ErrClosed
	case <-s.ticker.C:
	}
	return mediaError(s.use(func() error { s.stream.Play(down); return nil }))
}

func (s *speech) Close() error {
	s.cancel()
	return nil
}
