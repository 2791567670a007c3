package sipua

import (
	"bufio"
	"context"
	"net"
	"net/netip"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// maxQueuedWrites is how far a connection may fall behind before it is given up.
const maxQueuedWrites = 64

// stream is a TCP connection to the proxy.
type stream struct {
	port   *Port
	ctx    context.Context
	cancel context.CancelFunc
	writes loop.Queue
	ready  chan struct{} // closed when conn is set
	conn   net.Conn

	connected bool
	onClose   func() // nil once closed
}

func (p *Port) newStream() *stream {
	s := &stream{port: p, ready: make(chan struct{})}
	s.writes.Limit = maxQueuedWrites
	s.ctx, s.cancel = context.WithCancel(p.ctx)
	return s
}

// dial connects, and then calls connected on the loop, or closes the stream.
func (s *stream) dial(fromPort, toPort uint16, connected func()) {
	e := s.port.endpoint
	remote := netip.AddrPortFrom(e.proxy, toPort)
	e.Uplink()
	go func() {
		var conn net.Conn
		err := loop.Guard(func() (err error) {
			conn, err = e.network.Dial(s.ctx, netip.AddrPortFrom(e.network.Address(), fromPort), remote)
			return err
		})
		if err != nil {
			e.loop.Post(s.close)
			return
		}
		e.loop.Post(func() {
			if s.onClose != nil && !e.closed() {
				s.connected = true
				connected()
			}
		})
		s.start(conn, remote)
	}()
}

func (s *stream) start(conn net.Conn, remote netip.AddrPort) {
	e := s.port.endpoint
	s.conn = conn
	close(s.ready)
	Serve(s.ctx, conn, func() {
		defer e.loop.Post(s.close)
		for r := bufio.NewReader(conn); ; {
			frame, err := sipmsg.ReadFrame(r)
			if err != nil {
				return
			}
			e.deliver(frame, origin{port: s.port, from: remote, stream: s})
		}
	})
}

func (s *stream) write(data []byte) {
	l := s.port.endpoint.loop
	s.port.endpoint.Uplink()
	l.TraceMessage("sip", true, data)
	queued := s.writes.Add(func() {
		<-s.ready
		if loop.Guard(func() error { _, err := s.conn.Write(data); return err }) != nil {
			l.Post(s.close)
		}
	})
	if !queued {
		l.Soon(s.close)
	}
}

func (s *stream) close() {
	s.cancel()
	if onClose := s.onClose; onClose != nil {
		s.onClose, s.connected = nil, false
		onClose()
	}
}
