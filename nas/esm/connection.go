package esm

import (
	"net/netip"
	"time"

	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	procedureName = "PDN connectivity"
	imsAPN        = "ims" // GSMA IR.88
	maxExpiries   = 5

	t3396 timers.Name = "T3396"
	// t3396Deactivated stands for "until switch-off" in a unit that is never switched off.
	t3396Deactivated = 24 * time.Hour
)

// connection is one PDN connection, with the procedure that makes or ends it.
type connection struct {
	m    *Machine
	kind Kind
	fsm  *machine.Machine[*connection, State, input, data]

	pdn PDN
	// bearers has the default bearer first.
	bearers []bearer

	// pti outlives its transaction, so that a repeated activation is recognised.
	pti eps.PTI
	// due says that the request waits for a signalling connection.
	due bool
	// asked says that Connect waits for the end of an attach or a disconnect.
	asked               bool
	expiries            int
	t3482, t3492, t3396 *timers.Timer
}

func newConnection(m *Machine, kind Kind) *connection {
	c := &connection{m: m, kind: kind}
	c.fsm = table.New(m.loop, c)
	expire := func() { c.fsm.Signal(expired) }
	set := m.loop.Timers
	c.t3482, c.t3492, c.t3396 = set.New(timers.T3482, expire), set.New(timers.T3492, expire), set.New(t3396, func() {})
	return c
}

func (c *connection) pending() bool { return c.fsm.In(Attaching, Connecting, Disconnecting) }

func (c *connection) apn() string {
	switch c.kind {
	case Default:
		return c.m.config.APN
	case IMS:
		return imsAPN
	}
	return "" // the network chooses the emergency APN (6.5.1.2)
}

func (c *connection) connectivityRequest() *eps.PDNConnectivityRequest {
	request := &eps.PDNConnectivityRequest{
		ESMHeader: eps.ESMHeader{PTI: c.pti}, Request: eps.InitialRequest, PDNType: eps.IPv4v6, APN: c.apn(),
		PCO: eps.PCO{{ID: eps.OptionPCSCFv6}, {ID: eps.OptionPCSCFv4}, {ID: eps.OptionAddressByNAS}},
	}
	if c.kind == Emergency {
		request.Request = eps.EmergencyRequest
	}
	if c.kind != Default {
		request.PCO = append(request.PCO, eps.Option{ID: eps.OptionIMSSignalling})
	}
	return request
}

func (c *connection) newTransaction() {
	m := c.m
	for taken := true; taken; {
		m.lastPTI = m.lastPTI%(eps.ReservedPTI-1) + 1
		taken = m.find(func(other *connection) bool { return other.pti == m.lastPTI }) != nil
	}
	c.pti, c.expiries = m.lastPTI, 0
}

func (c *connection) beginAttach(d data) {
	c.asked = c.due || c.t3482.Running()
	c.endRequest(d)
	c.newTransaction()
}

func (c *connection) inform(data) {
	c.m.send(&eps.ESMInformationResponse{ESMHeader: eps.ESMHeader{PTI: c.pti}, APN: c.apn()})
}

func (c *connection) noteAsked(data)     { c.asked = true }
func (c *connection) forgetAsked(data)   { c.asked = false }
func (c *connection) wasAsked(data) bool { return c.asked }
func (c *connection) isDue(data) bool    { return c.due }

func (c *connection) notAllowed(data) bool {
	all, emergency := c.m.Bearers()
	return c.kind != Emergency && (c.t3396.Running() || all != 0 && all == emergency)
}

func (c *connection) beginRequest(data) {
	c.asked = false
	c.newTransaction()
	c.requestSignalling()
}

func (c *connection) requestSignalling() {
	c.due = true
	c.m.mobility.RequestSignalling()
}

func (c *connection) sendRequest(data) {
	c.due = false
	if c.fsm.In(Connecting) {
		c.t3482.Start()
		c.m.send(c.connectivityRequest())
	} else {
		c.t3492.Start()
		c.m.send(&eps.PDNDisconnectRequest{ESMHeader: eps.ESMHeader{PTI: c.pti}, Linked: c.bearers[0].id})
	}
}

func (c *connection) mayRepeat(data) bool {
	emergencyWaits := c.kind == Emergency && (c.asked || c.fsm.In(Connecting))
	return c.expiries < maxExpiries-1 && !emergencyWaits
}

func (c *connection) repeat(data) {
	c.expiries++
	c.requestSignalling()
}

func (c *connection) endRequest(data) {
	c.due = false
	c.t3482.Stop()
	c.t3492.Stop()
}

func (c *connection) tellFailure(d data) {
	c.asked = false
	c.m.emit(Failed{c.kind, d.failure})
}

func (c *connection) fail(d data) {
	c.endRequest(d)
	c.tellFailure(d)
}

func (c *connection) failWith(kind nas.FailureKind, cause eps.ESMCause) {
	c.fail(data{failure: nas.Failure{Procedure: procedureName, Kind: kind, Cause: uint8(cause)}})
}

func (c *connection) refuse(data)     { c.failWith(nas.NotAllowed, 0) }
func (c *connection) unanswered(data) { c.failWith(nas.Unanswered, 0) }

func (c *connection) rejected(d data) {
	if reject, ok := d.message.(*eps.PDNConnectivityReject); ok && reject.BackOff != nil && c.kind != Emergency {
		if wait, active := reject.BackOff.Duration(); !active {
			c.t3396.StartFor(t3396Deactivated)
		} else if wait > 0 {
			c.t3396.StartFor(wait)
		}
	}
	c.failWith(nas.Rejected, d.cause)
}

func (c *connection) activate(d data) {
	request := d.message.(*eps.ActivateDefaultRequest)
	c.endRequest(d)
	c.bearers = []bearer{{id: request.Bearer}}
	c.pdn = PDN{Kind: c.kind, Bearer: rrc.BearerID(request.Bearer), PCSCF: request.PCO.PCSCFs()}
	for _, a := range []netip.Addr{request.Address.IPv4, request.Address.IPv6} {
		if a.IsValid() && !a.IsUnspecified() {
			c.pdn.Addresses = append(c.pdn.Addresses, a)
		}
	}
	c.announce(d)
}

func (c *connection) acceptDefault(d data) {
	c.m.deactivateLocally(d.message.Header().Bearer) // 6.4.1.5
	c.activate(d)
	c.acceptAgain(d)
}

func (c *connection) acceptAgain(data) {
	c.m.send(&eps.ActivateDefaultAccept{ESMHeader: eps.ESMHeader{Bearer: c.bearers[0].id}})
}

func (c *connection) announce(data) {
	c.asked = false
	c.m.emit(Up{c.pdn})
}

func (c *connection) notLast(data) bool {
	return c.m.find(func(other *connection) bool { return other != c && other.fsm.In(Active) }) != nil
}

func (c *connection) forEmergency(data) bool { return c.kind == Emergency }

func isLastPDN(_ *connection, d data) bool { return d.cause == eps.LastPDN }

func (c *connection) stayUp(d data) {
	c.endRequest(d)
	if c.asked {
		c.announce(d)
	}
}

func (c *connection) deactivate(d data) {
	c.m.send(&eps.DeactivateAccept{ESMHeader: eps.ESMHeader{Bearer: c.bearers[0].id}})
	c.asked = c.asked || d.cause == eps.ReactivationRequested
	c.release(d)
}

// release ends every bearer of the connection, and makes it again if that has been asked for.
func (c *connection) release(d data) {
	c.endRequest(d)
	for len(c.bearers) > 1 {
		c.dropDedicated(c.bearers[1].id)
	}
	c.bearers, c.pdn = nil, PDN{}
	c.m.emit(Down{c.kind})
	if c.asked {
		c.fsm.Signal(connect)
	}
}
