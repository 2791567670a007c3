package ipnet

import (
	"io"
	"net"
	"net/netip"
	"slices"
	"syscall"
)

const (
	firstEphemeralPort = 49152
	// maxWaiting bounds the datagrams that a held link or an unread socket keeps.
	maxWaiting = 256
)

type linkState uint8

const (
	linkUp linkState = iota
	linkHeld
	linkCut
	linkRestoring // what waited is being sent, and new packets queue behind it
	linkClosed
)

// Host is one machine on the network.
type Host struct {
	net   *Network
	addrs []netip.Addr

	link      linkState
	waiting   []func()
	onTraffic func(outbound bool)

	nextPort  uint16
	udp       []*packetConn
	listeners []*listener
	conns     []*conn
}

// Address gives the host's first address.
func (h *Host) Address() netip.Addr { return h.addrs[0] }

// Cut breaks the host's link. Datagrams are lost; TCP stalls until Restore.
func (h *Host) Cut() { h.setLink(linkCut, nil) }

// Hold makes packets to and from the host wait until Restore, as they do for a mobile with no radio
// connection. If onTraffic is not nil, it is told of each one, on the sender's goroutine.
func (h *Host) Hold(onTraffic func(outbound bool)) { h.setLink(linkHeld, onTraffic) }

func (h *Host) setLink(s linkState, onTraffic func(bool)) {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	if h.link != linkClosed {
		h.link, h.onTraffic = s, onTraffic
	}
}

// Restore brings the link up and sends what waited, in order.
func (h *Host) Restore() {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	if h.link != linkHeld && h.link != linkCut {
		return
	}
	h.link, h.onTraffic = linkRestoring, nil
	for h.link == linkRestoring {
		if len(h.waiting) == 0 {
			h.link, h.waiting = linkUp, nil
			return
		}
		resume := h.waiting[0]
		h.waiting = h.waiting[1:]
		h.net.mu.Unlock()
		resume()
		h.net.mu.Lock()
	}
}

// stops reports whether the link keeps a packet from passing now. If the packet may pass later,
// resume is kept for then. The caller runs notify once it has unlocked the network.
func (h *Host) stops(t *transit, resume func()) (stopped bool, notify func()) {
	notify = func() {}
	if h.link == linkUp {
		return false, notify
	}
	if h.link != linkClosed && (t.TCP || h.link != linkCut && len(h.waiting) < maxWaiting) {
		h.waiting = append(h.waiting, resume)
	}
	if tell := h.onTraffic; tell != nil {
		notify = func() { tell(t.sender == h) }
	}
	return true, notify
}

// Close closes every socket of the host and takes it off the network.
func (h *Host) Close() error {
	h.net.mu.Lock()
	h.onTraffic = nil
	var sockets []io.Closer
	for _, s := range h.udp {
		sockets = append(sockets, s)
	}
	for _, s := range h.listeners {
		sockets = append(sockets, s)
	}
	for _, s := range h.conns {
		sockets = append(sockets, s)
	}
	h.net.mu.Unlock()
	for _, s := range sockets {
		_ = s.Close() // fails only if its owner closed it meanwhile
	}

	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	h.link, h.waiting = linkClosed, nil
	for _, a := range h.addrs {
		if h.net.hosts[a] == h {
			delete(h.net.hosts, a)
		}
	}
	return nil
}

// bind completes a local address. One that is missing becomes the host's first of the peer's family.
func (h *Host) bind(local netip.AddrPort, peer netip.Addr, taken func(netip.AddrPort) bool) (netip.AddrPort, error) {
	if h.link == linkClosed {
		return local, net.ErrClosed
	}
	addr := local.Addr()
	i := slices.Index(h.addrs, addr)
	if !addr.IsValid() || addr.IsUnspecified() {
		i = slices.IndexFunc(h.addrs, func(a netip.Addr) bool { return !peer.IsValid() || a.Is4() == peer.Is4() })
	}
	if i < 0 {
		return local, syscall.EADDRNOTAVAIL
	}
	if local.Port() != 0 {
		local = netip.AddrPortFrom(h.addrs[i], local.Port())
		if taken(local) {
			return local, syscall.EADDRINUSE
		}
		return local, nil
	}
	for range 1<<16 - firstEphemeralPort {
		local = netip.AddrPortFrom(h.addrs[i], h.nextPort)
		h.nextPort = max(h.nextPort+1, firstEphemeralPort)
		if !taken(local) {
			return local, nil
		}
	}
	return local, syscall.EADDRINUSE
}

func without[T comparable](s []T, v T) []T {
	return slices.DeleteFunc(s, func(e T) bool { return e == v })
}
