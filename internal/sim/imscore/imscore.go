// Package imscore is the simulated IMS: a P-CSCF, a registrar and the SIP end of a PSAP in one node.
// It is strict: whatever a real one could refuse is reported to the world as a violation.
package imscore

import (
	"net/netip"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

// Addresses are where New listens, on port 5060.
var Addresses = []netip.Addr{netip.MustParseAddr("192.0.2.10"), netip.MustParseAddr("2001:db8:1::10")}

// Number is the subscriber's public number.
const Number = "+15555550100"

// Registrar says how one kind of registration is treated.
type Registrar struct {
	// Ignore leaves REGISTER unanswered.
	Ignore bool
	// Refuse, unless 0, is the status that REGISTER gets.
	Refuse int
}

// IMS is the node. Its fields and methods are used inside the world.
type IMS struct {
	Normal, Emergency Registrar
	// AllowAnonymous makes a refused registration invite a call without one.
	AllowAnonymous bool
	// Expiry, unless 0, is the most that is granted. MinExpiry is the least that may be asked for.
	Expiry, MinExpiry time.Duration
	// Reauthenticate challenges refreshes too.
	Reauthenticate bool
	// StaleChallenges is how many of the next challenges repeat the last one, and ForgedChallenges
	// how many have a wrong MAC.
	StaleChallenges, ForgedChallenges int
	// RequireIPsec refuses a mobile that offers no security agreement.
	RequireIPsec bool

	// IgnoreInvite leaves INVITE unanswered, and does not ring the exchange.
	IgnoreInvite bool
	// Trying sends 100 to each INVITE.
	Trying bool
	// ReliableProvisionals makes the 180 need a PRACK.
	ReliableProvisionals bool
	// Codecs defaults to codec.Builtin.
	Codecs []codec.Codec
	// BehindProxy makes the node a PSAP alone: another's proxy has registered and routed the mobile.
	BehindProxy bool
	// Edit, if set, sees each message before it is first sent. It may change it, or drop it by
	// returning false.
	Edit func(*sipmsg.Message) bool

	world    *sim.World
	exchange sim.Exchange
	sites    []*site
	noTCP    bool
	lastPeer peer

	served   []*transaction
	requests []*request

	normal, emergency binding
	lastChallenge     challenge
	associations      []*association
	ipsec             IPsec
	legs              []*Leg
}

// New gives a node on the world's IP network, at Addresses.
func New(w *sim.World, exchange sim.Exchange) *IMS {
	n := newNode(w, exchange)
	for _, addr := range Addresses {
		if err := n.listen(w.IP.Host(addr), sipmsg.DefaultPort); err != nil {
			panic(err) // the host is new, so its ports are free
		}
	}
	return n
}

// NewOn gives a node on another network, such as the machine's own. Port 0 picks a free one.
func NewOn(w *sim.World, exchange sim.Exchange, network rrc.Network, port uint16) (*IMS, error) {
	n := newNode(w, exchange)
	return n, n.listen(network, port)
}

func newNode(w *sim.World, exchange sim.Exchange) *IMS {
	n := &IMS{world: w, exchange: exchange, Codecs: codec.Builtin()}
	w.OnClose(n.close)
	return n
}

// Addr gives the first address at which the node listens.
func (n *IMS) Addr() netip.AddrPort { return n.sites[0].plain.addr }

// Registered reports whether the mobile has a registration of either kind.
func (n *IMS) Registered() bool { return n.normal.valid() || n.emergency.valid() }

// Inject sends any bytes to the mobile, by the way that its last request came.
func (n *IMS) Inject(data []byte) {
	if n.lastPeer.port != nil {
		n.lastPeer.write(data)
	}
}

// Transfer implements sim.Transferable.
func (n *IMS) Transfer() (sim.Party, bool) {
	for _, l := range slices.Backward(n.legs) {
		if party := l.party; party != nil {
			l.party = nil
			l.remove()
			return party, l.answered
		}
	}
	return nil, false
}

// check reports a violation unless ok.
func (n *IMS) check(ok bool, m *sipmsg.Message, what string) bool {
	if !ok {
		_, method := m.CSeq()
		n.world.Violation("IMS: %s: %s", method, what)
	}
	return ok
}
