package gmm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/timers"
)

const maxSends = 5

// link is the PS signalling connection. On GSM it is only a formality of the access stratum.
type link struct {
	// open is set from the request for a connection, and established from its confirmation.
	open, established bool
	secured           bool
	// aborted says that the release of an earlier connection has yet to be reported.
	aborted bool
}

// Handle takes an event of the PS domain. Paging is not answered, as no packets are expected.
func (m *Machine) Handle(e access.Event) {
	switch e := e.(type) {
	case access.Connected:
		if m.link.open {
			m.link.established, m.link.aborted = true, false
			m.fsm.Signal(sent)
		}
	case access.Secured:
		m.link.secured = m.link.open
	case access.ConnectFailed:
		m.linkGone()
	case access.Released:
		if e.Reason == access.Aborted && m.link.aborted {
			m.link.aborted = false
		} else {
			m.linkGone()
		}
	case access.Received:
		if m.cell != nil && !m.suspended && (m.link.open || m.Registered()) {
			m.receive(e.NAS)
		}
	}
}

func (m *Machine) send(msg dtap.Message) {
	message := common.Encode(m.env.Loop, dtap.PDU{Message: msg})
	if m.link.open {
		m.env.Link.Send(access.PS, message)
	} else {
		cause := access.Registration
		if _, detaching := msg.(*dtap.DetachRequest); detaching {
			cause = access.Detach
		}
		m.link.open = true
		m.env.Link.Connect(access.Request{Domain: access.PS, Cause: cause, NAS: message})
	}
	if m.pending == nil {
		m.release.Start()
	}
}

// begin sends the request of a procedure, which the timer repeats.
func (m *Machine) begin(request dtap.Message, timer timers.Name) {
	m.pending, m.sent = request, 0
	m.release.Stop()
	m.supervise(timer)
	m.repeat(cue{})
}

func (m *Machine) mayRepeat(cue) bool { return m.sent < maxSends }

func (m *Machine) repeat(cue) {
	m.sent++
	m.send(m.pending)
	m.guard.Start()
}

// endProcedure leaves the release to the network on UMTS, for as long as T3340 (4.7.1.9).
func (m *Machine) endProcedure(cue) {
	m.pending = nil
	m.guard.Stop()
	switch {
	case !m.onUMTS() || !m.link.open:
		m.disconnect()
	case m.off:
		m.release.StartFor(powerOffLimit)
	default:
		m.release.Start()
	}
	m.Review()
}

func (m *Machine) disconnect() {
	if m.link.open {
		m.env.Link.Abort(access.PS)
		m.closeLink(link{aborted: true})
	}
}

func (m *Machine) linkGone() {
	if m.link.open {
		m.closeLink(link{})
		m.fsm.Signal(linkFailed)
	}
}

func (m *Machine) closeLink(next link) {
	m.link = next
	m.release.Stop()
	m.auth.Reset()
	m.reportParting()
}

func (m *Machine) protected() bool { return m.onUMTS() && m.link.secured }

func (m *Machine) receive(message []byte) {
	if dtap.ProtocolOf(message) != dtap.GMM {
		return
	}
	pdu, err := dtap.Decode(message, dtap.Downlink)
	if m.onUMTS() && !m.link.secured && !m.allowedUnprotected(pdu.Message) {
		return
	}
	if cause, answerable := dtap.StatusCause(err); answerable {
		m.send(&dtap.GMMStatus{Cause: cause}) // 8.4, 8.5
	}
	if err != nil {
		return
	}
	if c := m.cueOf(pdu.Message); c.cause != dtap.NotAuthorizedForCSG || m.protected() {
		m.fsm.Fire(input(pdu.Message.Type().String()), c)
	}
}

func (m *Machine) cueOf(msg dtap.Message) cue {
	c := cue{message: msg}
	switch msg := msg.(type) {
	case *dtap.RoutingAreaUpdateReject:
		if c.cause = msg.Cause; c.cause == dtap.Congestion {
			c.backOff = common.BackOff(m.env.Loop, msg.T3346, m.protected())
		}
	case *dtap.NetworkDetachRequest:
		if msg.Cause != nil && msg.Detach != dtap.ReattachRequired && msg.Detach != dtap.DetachedFromVLR {
			c.cause = *msg.Cause
		}
	}
	return c
}

// allowedUnprotected is the list of 4.1.1.1.1.
func (m *Machine) allowedUnprotected(msg dtap.Message) bool {
	switch msg := msg.(type) {
	case *dtap.AuthCipheringRequest, *dtap.AuthCipheringReject, *dtap.GMMIdentityRequest, *dtap.RoutingAreaUpdateReject, *dtap.DetachAccept:
		return true
	case *dtap.RoutingAreaUpdateAccept:
		request, _ := m.pending.(*dtap.RoutingAreaUpdateRequest)
		c := m.env.Context
		return request != nil && request.Update == dtap.PeriodicRAUpdating && msg.RAI == c.RAI &&
			common.Reallocated(c.PTMSI, msg.PTMSI) == c.PTMSI && common.Reallocated(c.TMSI, msg.Identity) == c.TMSI
	}
	return false
}

func (m *Machine) outOfState(_ input, c cue) {
	if c.message != nil {
		m.send(&dtap.GMMStatus{Cause: dtap.TypeIncompatibleWithState}) // 8.4
	}
}
