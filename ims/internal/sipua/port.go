package sipua

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// maxAccepted bounds the connections that the proxy may open. The oldest makes way.
	maxAccepted = 8
	// clientBuffer is enough for a response that a proxy sends to the protected client port, where
	// TS 33.203 7.1 expects none.
	clientBuffer = 8192
)

// Role says what a port is for.
type Role bool

const (
	// ServerPort receives over UDP and TCP.
	ServerPort Role = true
	// ClientPort is the protected port from which datagrams and connections start.
	ClientPort Role = false
)

// Port is a local port.
type Port struct {
	Addr netip.AddrPort

	endpoint *Endpoint
	udp      net.PacketConn
	ctx      context.Context
	cancel   context.CancelFunc
}

// Open opens a free port, and calls done on the loop unless the endpoint has been closed.
func (e *Endpoint) Open(role Role, done func(*Port, error)) {
	p := &Port{endpoint: e}
	p.ctx, p.cancel = context.WithCancel(e.ctx)
	e.opener.Call(e.loop.Timers.Duration(timers.RadioResponse), func() error { return p.open(role) }, func(err error) {
		switch {
		case e.closed():
		case err != nil:
			p.cancel()
			done(nil, fmt.Errorf("opening a SIP port: %w", err))
		default:
			done(p, nil)
		}
	})
}

// Close closes the port's sockets.
func (p *Port) Close() { p.cancel() }

func (p *Port) open(role Role) error {
	e := p.endpoint
	address := e.network.Address()
	for tries := 4; ; tries-- {
		udp, err := e.network.ListenPacket(netip.AddrPortFrom(address, 0))
		if err != nil {
			return err
		}
		p.udp, p.Addr = udp, netip.AddrPortFrom(address.Unmap().WithZone(""), AddrPort(udp.LocalAddr()).Port())
		size := clientBuffer
		if role == ServerPort {
			size = sipmsg.MaxSize
			listener, err := e.network.Listen(netip.AddrPortFrom(address, p.Addr.Port()))
			switch {
			case err == nil:
				Serve(p.ctx, listener, func() { p.accept(listener) })
			case tries > 1: // the number may be free for UDP only
				_ = udp.Close()
				continue
			default:
				e.loop.Log.Warn("SIP cannot be received over TCP", "error", err)
			}
		}
		Serve(p.ctx, udp, func() { p.read(make([]byte, size)) })
		return nil
	}
}

// Serve runs a socket's reader on a goroutine of its own, and closes the socket when ctx ends.
// A panic in the host's socket ends only the reader.
func Serve(ctx context.Context, socket io.Closer, read func()) {
	context.AfterFunc(ctx, func() { _ = loop.Guard(socket.Close) })
	go func() { _ = loop.Guard(func() error { read(); return nil }) }()
}

// AddrPort gives a socket address in comparable form.
func AddrPort(a net.Addr) netip.AddrPort {
	var ap netip.AddrPort
	if ip, ok := a.(interface{ AddrPort() netip.AddrPort }); ok {
		ap = ip.AddrPort()
	} else if a != nil {
		ap, _ = netip.ParseAddrPort(a.String()) // the zero value matches no peer
	}
	return netip.AddrPortFrom(ap.Addr().Unmap().WithZone(""), ap.Port())
}

// ReadPackets reads datagrams until the socket is closed. It reads on after a few errors in a row,
// since some systems report an ICMP error that way.
func ReadPackets(conn net.PacketConn, buffer []byte, handle func(data []byte, from netip.AddrPort)) {
	for failures := 0; failures < 16; {
		n, from, err := conn.ReadFrom(buffer)
		if err != nil {
			failures++
			continue
		}
		failures = 0
		handle(buffer[:n], AddrPort(from))
	}
}

func (p *Port) read(buffer []byte) {
	ReadPackets(p.udp, buffer, func(data []byte, from netip.AddrPort) {
		if p.endpoint.isProxy(from) {
			p.endpoint.deliver(bytes.Clone(data), origin{port: p, from: from})
		}
	})
}

func (e *Endpoint) isProxy(a netip.AddrPort) bool { return a.Addr() == e.proxy.WithZone("") }

func (p *Port) accept(listener net.Listener) {
	e := p.endpoint
	for {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		from := AddrPort(conn.RemoteAddr())
		if !e.isProxy(from) {
			_ = conn.Close()
			continue
		}
		s := p.newStream()
		s.connected = true
		e.await(func() { e.keep(s) })
		s.start(conn, from)
	}
}

// keep holds a connection that carries none of the endpoint's new requests.
func (e *Endpoint) keep(s *stream) {
	s.onClose = func() { e.accepted = without(e.accepted, s) }
	if len(e.accepted) == maxAccepted {
		e.accepted[0].close()
	}
	e.accepted = append(e.accepted, s)
}

// write sends a datagram to a port of the proxy. If that fails, it calls failed on the loop.
func (p *Port) write(data []byte, port uint16, failed func(error)) {
	e := p.endpoint
	e.Uplink()
	e.loop.TraceMessage("sip", true, data)
	e.writes.Add(func() {
		err := loop.Guard(func() error {
			_, err := p.udp.WriteTo(data, net.UDPAddrFromAddrPort(netip.AddrPortFrom(e.proxy, port)))
			return err
		})
		if err != nil && failed != nil {
			e.loop.Post(func() { failed(err) })
		}
	})
}
