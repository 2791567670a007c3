package ipnet

import (
	"bytes"
	"net"
	"net/netip"
	"syscall"
	"time"
)

// maxDatagram is the largest UDP payload over IPv4.
const maxDatagram = 65507

type datagram struct {
	from netip.AddrPort
	data []byte
}

type packetConn struct {
	deadlines[datagram]
	host  *Host
	local netip.AddrPort
}

// ListenPacket opens a UDP socket. Port 0 picks a free one.
func (h *Host) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	local, err := h.bind(local, local.Addr(), func(a netip.AddrPort) bool { return h.packetConn(a) != nil })
	if err != nil {
		return nil, &net.OpError{Op: "listen", Net: "udp", Addr: net.UDPAddrFromAddrPort(local), Err: err}
	}
	c := &packetConn{host: h, local: local}
	c.in.changed.L = &h.net.mu
	h.udp = append(h.udp, c)
	return c, nil
}

func (h *Host) packetConn(local netip.AddrPort) *packetConn {
	for _, c := range h.udp {
		if c.local == local {
			return c
		}
	}
	return nil
}

func (c *packetConn) ReadFrom(p []byte) (int, net.Addr, error) {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	d, err := c.in.head()
	if err != nil {
		return 0, nil, err
	}
	n, from := copy(p, d.data), net.UDPAddrFromAddrPort(d.from)
	c.in.pop()
	return n, from, nil
}

func (c *packetConn) WriteTo(p []byte, addr net.Addr) (int, error) {
	udp, ok := addr.(*net.UDPAddr)
	if !ok {
		return 0, syscall.EINVAL
	}
	to := netip.AddrPortFrom(udp.AddrPort().Addr().Unmap(), udp.AddrPort().Port())
	c.host.net.mu.Lock()
	closed := c.in.closed
	c.host.net.mu.Unlock()
	switch {
	case closed:
		return 0, net.ErrClosed
	case len(p) > maxDatagram:
		return 0, syscall.EMSGSIZE
	case to.Addr().Is4() != c.local.Addr().Is4():
		return 0, syscall.ENETUNREACH
	}
	data := bytes.Clone(p)
	c.host.net.send(&transit{
		Packet: Packet{From: c.local, To: to, Data: data},
		sender: c.host,
		arrive: func(at *Host, due time.Time) {
			if dst := at.packetConn(to); dst != nil && len(dst.in.items) < maxWaiting {
				dst.in.put(due, datagram{c.local, data})
			}
		},
	})
	return len(p), nil
}

func (c *packetConn) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(c.local) }

func (c *packetConn) Close() error {
	c.host.net.mu.Lock()
	defer c.host.net.mu.Unlock()
	if c.in.closed {
		return net.ErrClosed
	}
	c.in.close()
	c.host.udp = without(c.host.udp, c)
	return nil
}
