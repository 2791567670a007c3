// Package ipnet is an IP network in memory, for tests under testing/synctest. It carries UDP and
// TCP over IPv4 and IPv6 with a fixed delay, in order, and keeps no goroutine.
package ipnet

import (
	"net/netip"
	"sync"
	"time"
)

// retransmission is what a lost TCP segment costs: the initial timeout of RFC 6298.
const retransmission = time.Second

// Packet is a datagram, or one write to a TCP connection.
type Packet struct {
	From, To netip.AddrPort
	TCP      bool
	Data     []byte
}

// Fate is what happens to a packet. The zero value delivers it once, on time.
// TCP hides faults as the real one does: a lost segment arrives a second late and holds up those
// behind it, and a repeated one is read once.
type Fate struct {
	Lose   bool
	Delay  time.Duration
	Repeat int
}

// Hook sees each packet as it enters the network, and may change its Data in place.
// It runs on the sender's goroutine.
type Hook func(Packet) Fate

// Network joins hosts.
type Network struct {
	delay time.Duration

	mu    sync.Mutex // guards the hosts and their sockets too
	hosts map[netip.Addr]*Host
	hook  Hook
}

// New makes a network in which every packet takes the given time from one host to another.
func New(oneWay time.Duration) *Network {
	return &Network{delay: oneWay, hosts: map[netip.Addr]*Host{}}
}

// SetHook installs the hook, or with nil removes it.
func (n *Network) SetHook(h Hook) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.hook = h
}

// Host adds a host whose link is up. It takes the addresses over from any host that had them.
func (n *Network) Host(addrs ...netip.Addr) *Host {
	h := &Host{net: n, addrs: addrs, nextPort: firstEphemeralPort}
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, a := range addrs {
		n.hosts[a] = h
	}
	return h
}

// transit is a packet on its way. TCP's own segments travel as packets with no data.
type transit struct {
	Packet
	sender *Host
	// arrive runs with the network locked, when both links have let the packet through.
	arrive func(at *Host, due time.Time)
}

// send passes a packet over the sender's link and into the network.
func (n *Network) send(t *transit) {
	n.mu.Lock()
	if stopped, notify := t.sender.stops(t, func() { n.enter(t) }); stopped {
		n.mu.Unlock()
		notify()
		return
	}
	n.mu.Unlock()
	n.enter(t)
}

func (n *Network) enter(t *transit) {
	n.mu.Lock()
	hook := n.hook
	n.mu.Unlock()
	var fate Fate
	if hook != nil && len(t.Data) > 0 {
		fate = hook(t.Packet)
	}
	switch {
	case t.TCP && fate.Lose:
		fate = Fate{Delay: fate.Delay + retransmission}
	case t.TCP:
		fate.Repeat = 0
	case fate.Lose:
		return
	}

	n.mu.Lock()
	to := n.hosts[t.To.Addr()]
	if to == nil {
		n.mu.Unlock()
		return
	}
	deliver := func() {
		due := time.Now().Add(n.delay + fate.Delay)
		for range 1 + fate.Repeat {
			t.arrive(to, due)
		}
	}
	stopped, notify := to.stops(t, func() {
		n.mu.Lock()
		defer n.mu.Unlock()
		deliver()
	})
	if !stopped {
		deliver()
	}
	n.mu.Unlock()
	notify()
}
