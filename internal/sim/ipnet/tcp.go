package ipnet

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/netip"
	"slices"
	"syscall"
	"time"
)

type listener struct {
	host  *Host
	local netip.AddrPort
	in    inbox[*conn]
}

// Listen opens a TCP listener. Port 0 picks a free one.
func (h *Host) Listen(local netip.AddrPort) (net.Listener, error) {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	local, err := h.bind(local, local.Addr(), func(a netip.AddrPort) bool { return h.listener(a) != nil })
	if err != nil {
		return nil, &net.OpError{Op: "listen", Net: "tcp", Addr: net.TCPAddrFromAddrPort(local), Err: err}
	}
	l := &listener{host: h, local: local}
	l.in.changed.L = &h.net.mu
	h.listeners = append(h.listeners, l)
	return l, nil
}

func (h *Host) listener(local netip.AddrPort) *listener {
	for _, l := range h.listeners {
		if l.local == local {
			return l
		}
	}
	return nil
}

func (l *listener) Accept() (net.Conn, error) {
	l.host.net.mu.Lock()
	defer l.host.net.mu.Unlock()
	head, err := l.in.head()
	if err != nil {
		return nil, err
	}
	c := *head
	l.in.pop()
	return c, nil
}

func (l *listener) Addr() net.Addr { return net.TCPAddrFromAddrPort(l.local) }

func (l *listener) Close() error {
	l.host.net.mu.Lock()
	if l.in.closed {
		l.host.net.mu.Unlock()
		return net.ErrClosed
	}
	unaccepted := l.in.items
	l.in.close()
	l.host.listeners = without(l.host.listeners, l)
	l.host.net.mu.Unlock()
	for _, a := range unaccepted {
		_ = a.item.Close()
	}
	return nil
}

// segment is data, or with err set, the end of the stream.
type segment struct {
	data []byte
	err  error
}

type conn struct {
	deadlines[segment]
	host          *Host
	local, remote netip.AddrPort
	peer          *conn
	lastDue       time.Time
}

func (h *Host) newConn(local, remote netip.AddrPort) *conn {
	c := &conn{host: h, local: local, remote: remote}
	c.in.changed.L = &h.net.mu
	h.conns = append(h.conns, c)
	return c
}

// Dial connects after one round trip. It fails with syscall.ECONNREFUSED where nothing listens, and
// waits for ctx to end where there is no host. The local address may be the zero value.
func (h *Host) Dial(ctx context.Context, local, remote netip.AddrPort) (net.Conn, error) {
	h.net.mu.Lock()
	local, err := h.bind(local, remote.Addr(), func(a netip.AddrPort) bool {
		return slices.ContainsFunc(h.conns, func(c *conn) bool { return c.local == a && c.remote == remote })
	})
	var c *conn
	if err == nil {
		c = h.newConn(local, remote)
	}
	h.net.mu.Unlock()
	if err == nil {
		err = c.connect(ctx)
	}
	if err != nil {
		return nil, &net.OpError{Op: "dial", Net: "tcp", Addr: net.TCPAddrFromAddrPort(remote), Err: err}
	}
	return c, nil
}

func (c *conn) connect(ctx context.Context) error {
	n := c.host.net
	stop := context.AfterFunc(ctx, func() { _ = c.Close() })
	n.send(&transit{
		Packet: Packet{From: c.local, To: c.remote, TCP: true},
		sender: c.host,
		arrive: func(at *Host, due time.Time) { time.AfterFunc(time.Until(due), func() { at.answer(c) }) },
	})
	n.mu.Lock()
	reply, err := c.in.head()
	if err == nil {
		err = reply.err
		c.in.pop()
	}
	n.mu.Unlock()
	if !stop() {
		return ctx.Err()
	}
	if err != nil {
		_ = c.Close()
	}
	return err
}

// answer accepts or refuses a connection whose first segment has arrived.
func (h *Host) answer(client *conn) {
	h.net.mu.Lock()
	if client.in.closed {
		h.net.mu.Unlock()
		return
	}
	var reply segment
	var server *conn
	l := h.listener(client.remote)
	if l != nil {
		server = h.newConn(client.remote, client.local)
		server.peer, client.peer = client, server
	} else {
		reply.err = syscall.ECONNREFUSED
	}
	h.net.mu.Unlock()
	h.sendSegment(client, reply)
	if l != nil {
		// Only now, so that nothing the server writes can overtake the reply.
		h.net.mu.Lock()
		defer h.net.mu.Unlock()
		l.in.put(time.Now(), server)
	}
}

func (h *Host) sendSegment(to *conn, s segment) {
	h.net.send(&transit{
		Packet: Packet{From: to.remote, To: to.local, TCP: true, Data: s.data},
		sender: h,
		arrive: func(_ *Host, due time.Time) {
			if due.After(to.lastDue) {
				to.lastDue = due
			}
			if !to.in.closed {
				to.in.put(to.lastDue, s)
			}
		},
	})
}

func (c *conn) Read(p []byte) (int, error) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	s, err := c.in.head()
	if err != nil {
		return 0, err
	}
	if s.err != nil {
		return 0, s.err
	}
	n := copy(p, s.data)
	if s.data = s.data[n:]; len(s.data) == 0 {
		c.in.pop()
	}
	return n, nil
}

func (c *conn) Write(p []byte) (int, error) {
	c.host.net.mu.Lock()
	closed, peer := c.in.closed, c.peer
	c.host.net.mu.Unlock()
	if closed {
		return 0, net.ErrClosed
	}
	if len(p) > 0 {
		c.host.sendSegment(peer, segment{data: bytes.Clone(p)})
	}
	return len(p), nil
}

func (c *conn) Close() error {
	c.host.net.mu.Lock()
	if c.in.closed {
		c.host.net.mu.Unlock()
		return net.ErrClosed
	}
	c.in.close()
	c.host.conns = without(c.host.conns, c)
	peer := c.peer
	tell := peer != nil && !peer.in.closed
	c.host.net.mu.Unlock()
	if tell {
		c.host.sendSegment(peer, segment{err: io.EOF})
	}
	return nil
}

func (c *conn) LocalAddr() net.Addr  { return net.TCPAddrFromAddrPort(c.local) }
func (c *conn) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(c.remote) }
