package imscore

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

// maxDatagram is far more than a mobile sends, and keeps ten thousand nodes small.
const maxDatagram = 8192

// site is the node's presence on one network.
type site struct {
	network rrc.Network
	plain   *port
	// protected is opened for the first security agreement.
	protected *port
	conns     []net.Conn
}

type port struct {
	site     *site
	addr     netip.AddrPort
	udp      net.PacketConn
	listener net.Listener
}

// peer is the way to a port of the mobile.
type peer struct {
	port        *port
	addr        netip.AddrPort
	conn        net.Conn     // nil for UDP
	association *association // nil without protection
}

func (p peer) write(data []byte) {
	// What cannot be written is lost, as on a real network.
	switch {
	case p.conn != nil:
		_, _ = p.conn.Write(data)
	case p.association != nil:
		_, _ = p.association.client.WriteTo(data, net.UDPAddrFromAddrPort(netip.AddrPortFrom(p.addr.Addr(), p.association.mobile.ServerPort)))
	default:
		_, _ = p.port.udp.WriteTo(data, net.UDPAddrFromAddrPort(p.addr))
	}
}

func (p peer) transport() string {
	if p.conn != nil {
		return "TCP"
	}
	return "UDP"
}

func addrOf(a net.Addr) netip.AddrPort {
	if ip, ok := a.(interface{ AddrPort() netip.AddrPort }); ok {
		return netip.AddrPortFrom(ip.AddrPort().Addr().Unmap(), ip.AddrPort().Port())
	}
	return netip.AddrPort{}
}

func (s *site) listenPacket(number uint16) (net.PacketConn, error) {
	return s.network.ListenPacket(netip.AddrPortFrom(s.network.Address(), number))
}

func (n *IMS) listen(network rrc.Network, number uint16) error {
	s := &site{network: network}
	s.plain = &port{site: s}
	n.sites = append(n.sites, s)
	return n.open(s.plain, number)
}

func (n *IMS) open(p *port, number uint16) error {
	udp, err := p.site.listenPacket(number)
	if err != nil {
		return err
	}
	p.addr, p.udp = addrOf(udp.LocalAddr()), udp
	if err := n.accept(p); err != nil {
		return errors.Join(err, udp.Close())
	}
	go n.readPackets(udp, maxDatagram, func(data []byte, from netip.AddrPort) {
		// The radio's signalling that arrives in the same instant goes first.
		data = bytes.Clone(data)
		n.world.After(0, func() { n.receive(data, peer{port: p, addr: from}) })
	})
	return nil
}

func (n *IMS) readPackets(conn net.PacketConn, size int, handle func([]byte, netip.AddrPort)) {
	for buffer := make([]byte, size); ; {
		length, from, err := conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		n.world.Do(func() { handle(buffer[:length], addrOf(from)) })
	}
}

func (n *IMS) accept(p *port) error {
	if n.noTCP || p.listener != nil {
		return nil
	}
	listener, err := p.site.network.Listen(p.addr)
	if err != nil {
		return err
	}
	p.listener = listener
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go n.readStream(p, conn)
		}
	}()
	return nil
}

// maxConns bounds the connections that mobiles which lost power have left open.
const maxConns = 8

func (n *IMS) readStream(p *port, conn net.Conn) {
	defer closeAll(conn)
	s, running := p.site, false
	n.world.Do(func() {
		if len(s.conns) >= maxConns {
			closeAll(s.conns[len(s.conns)-maxConns])
		}
		s.conns, running = append(s.conns, conn), true
	})
	for r := bufio.NewReader(conn); running; {
		frame, err := sipmsg.ReadFrame(r)
		if err != nil {
			break
		}
		n.world.Do(func() { n.receive(frame, peer{port: p, addr: addrOf(conn.RemoteAddr()), conn: conn}) })
	}
	n.world.Do(func() { s.conns = without(s.conns, conn) })
}

// RefuseTCP closes the node's TCP connections and refuses new ones, or with false takes them again.
func (n *IMS) RefuseTCP(refuse bool) {
	n.noTCP = refuse
	for _, s := range n.sites {
		for _, p := range s.ports() {
			if refuse {
				closeAll(p.listener)
				p.listener = nil
			} else if err := n.accept(p); err != nil {
				n.world.Violation("IMS: %v", err)
			}
		}
		if refuse {
			closeAll(s.conns...)
		}
	}
}

func (s *site) ports() []*port { return without([]*port{s.plain, s.protected}, nil) }

func (n *IMS) close() {
	for _, s := range n.sites {
		for _, p := range s.ports() {
			closeAll[io.Closer](p.udp, p.listener)
		}
		closeAll(s.conns...)
	}
	for _, a := range n.associations {
		closeAll(a.client)
	}
	for _, l := range n.legs {
		closeAll(l.rtp)
	}
}

func closeAll[T io.Closer](sockets ...T) {
	for _, s := range sockets {
		if io.Closer(s) != nil {
			_ = s.Close() // it may be closed already
		}
	}
}

func without[T comparable](s []T, v T) []T {
	return slices.DeleteFunc(s, func(e T) bool { return e == v })
}
