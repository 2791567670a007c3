package imscore

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// maxAssociations is how many sets are kept, of which the mobile can use at most three.
const maxAssociations = 8

// association is the P-CSCF's view of one set of security associations.
type association struct {
	client net.PacketConn
	mobile sipmsg.Mechanism
	// proposed is Security-Client, and offered is Security-Server.
	proposed, offered []string
	// want is what the mobile must have installed.
	want ims.Associations
}

// preferences lists the P-CSCF's algorithms, best first.
var preferences = []struct {
	alg, ealg string
	pair      ims.Algorithms
}{
	{"null", "aes-gcm", ims.AESGCM},
	{"hmac-sha-1-96", "aes-cbc", ims.HMACSHA1AESCBC},
	{"aes-gmac", "null", ims.AESGMAC},
	{"hmac-sha-1-96", "null", ims.HMACSHA1},
}

// associate answers a Security-Client (TS 33.203 7.2). It gives nil if nothing can be agreed.
func (n *IMS) associate(t *transaction, keys security.UMTSKeys) *association {
	a := &association{proposed: t.List("Security-Client")}
	n.check(t.Lists("Require", "sec-agree") && t.Lists("Proxy-Require", "sec-agree"), t.Message, "Security-Client without sec-agree")
	for _, p := range slices.Backward(preferences) {
		for _, entry := range a.proposed {
			if m, ok := sipmsg.ParseMechanism(entry); ok && m.Integrity == p.alg && m.Encryption == p.ealg {
				a.mobile, a.want.Algorithms = m, p.pair
			}
		}
	}
	m := a.mobile
	if !n.check(a.want.Algorithms != 0, t.Message, "no usable Security-Client") {
		return nil
	}
	n.check(m.ClientPort != m.ServerPort && m.ClientSPI != m.ServerSPI && min(m.ClientSPI, m.ServerSPI) > 255 &&
		!slices.Contains([]uint16{5060, 5061}, m.ClientPort) && !slices.Contains([]uint16{5060, 5061}, m.ServerPort), t.Message, "bad protected ports or SPIs")
	if old := t.peer.association; old != nil {
		n.check(m.ServerPort == old.mobile.ServerPort && m.ClientPort != old.mobile.ClientPort, t.Message,
			"a renewal must keep the server port and change the client port")
	}

	s := t.peer.port.site
	var err error
	if s.protected == nil {
		p := &port{site: s}
		if err = n.open(p, 0); err == nil {
			s.protected = p
		}
	}
	if err == nil {
		a.client, err = s.listenPacket(0)
	}
	if err != nil {
		return nil
	}
	spi := 1<<31 + 256 + n.world.Rand.Uint32N(1<<30)
	own := ims.ProtectedPorts{Addr: s.protected.addr.Addr(), Client: addrOf(a.client.LocalAddr()).Port(), Server: s.protected.addr.Port(), ClientSPI: spi, ServerSPI: spi + 1}
	a.want.Unit = ims.ProtectedPorts{Addr: t.peer.addr.Addr(), Client: m.ClientPort, Server: m.ServerPort, ClientSPI: m.ClientSPI, ServerSPI: m.ServerSPI}
	a.want.Proxy, a.want.CK, a.want.IK = own, keys.CK.Bytes(), keys.IK.Bytes()
	for i, p := range slices.Backward(preferences) { // worst first, so that only q tells the order
		a.offered = append(a.offered, sipmsg.Mechanism{
			Integrity: p.alg, Encryption: p.ealg, Preference: float64(9-i) / 10,
			ClientSPI: own.ClientSPI, ServerSPI: own.ServerSPI, ClientPort: own.Client, ServerPort: own.Server,
		}.String())
	}
	n.keep(a)
	return a
}

func (n *IMS) keep(a *association) {
	n.associations = slices.Insert(n.associations, 0, a)
	for i := len(n.associations) - 1; len(n.associations) > maxAssociations; i-- {
		if old := n.associations[i]; old != n.normal.met.association && old != n.emergency.met.association {
			closeAll(old.client)
			n.associations = slices.Delete(n.associations, i, i+1)
		}
	}
}

func (n *IMS) associationOf(from netip.AddrPort) *association {
	for _, a := range n.associations {
		if from == netip.AddrPortFrom(a.want.Unit.Addr, a.want.Unit.Client) {
			return a
		}
	}
	return nil
}

// checkAgreement holds the answer to a challenge against the associations that it set up.
func (n *IMS) checkAgreement(t *transaction, a *association) bool {
	if !n.check(t.peer.association == a, t.Message, "the answer does not come over the new associations") {
		return false
	}
	return a == nil || n.check(slices.Equal(t.List("Security-Client"), a.proposed), t.Message, "Security-Client has changed") &&
		n.check(n.ipsec.had(a.want), t.Message, "the mobile installed other keys, ports, SPIs or algorithms")
}

// IPsec gives the mobile's IPsec. It may be called outside the world.
func (n *IMS) IPsec() *IPsec { return &n.ipsec }

// IPsec is a fake ims.IPsec. It protects nothing; the node checks what was installed against its own keys.
type IPsec struct {
	// Supported defaults to the two pairs with HMAC-SHA-1. It is set before the first use.
	Supported []ims.Algorithms

	mu                sync.Mutex
	installed, recent []ims.Associations
}

// Algorithms implements ims.IPsec.
func (f *IPsec) Algorithms() []ims.Algorithms {
	if f.Supported == nil {
		return []ims.Algorithms{ims.HMACSHA1, ims.HMACSHA1AESCBC}
	}
	return f.Supported
}

// Install implements ims.IPsec.
func (f *IPsec) Install(a ims.Associations) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.installed = append(f.installed, a)
	f.recent = append(f.recent[max(len(f.recent)-maxAssociations, 0):], a)
	return nil
}

// Remove implements ims.IPsec.
func (f *IPsec) Remove(a ims.Associations) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if !slices.Contains(f.installed, a) {
		return errors.New("no such security associations")
	}
	f.installed = without(f.installed, a)
	return nil
}

// Installed gives what has been installed and not removed.
func (f *IPsec) Installed() []ims.Associations {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.installed)
}

// had allows for associations that were removed while a message was on its way.
func (f *IPsec) had(a ims.Associations) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Contains(f.recent, a)
}
