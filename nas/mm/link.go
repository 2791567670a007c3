package mm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

// link is what lasts as long as one RR connection.
type link struct {
	// sequence is V(SD), which MM and call control share (TS 24.007 11.2.3.2.3).
	sequence uint8
	secured  bool
	// heard says that the network has answered on it.
	heard bool
	// updating says that a location update is under way.
	updating bool
	// callsUnprotected lets call control through on UMTS without integrity protection, for an emergency call.
	callsUnprotected bool
}

// Handle takes an event of the CS domain.
func (m *Machine) Handle(e access.Event) {
	switch e := e.(type) {
	case access.Connected:
		m.fsm.Signal(rrEstablished)
	case access.ConnectFailed:
		m.fsm.Fire(rrFailed, cue{reason: e.Reason, wait: e.Wait})
	case access.Released:
		m.fsm.Fire(rrReleased, cue{reason: e.Reason})
	case access.Paged:
		m.fsm.Fire(paged, cue{byIMSI: e.ByIMSI})
	case access.HandedIn:
		m.cell.ID = e.Cell
		m.fsm.Signal(handedIn)
	case access.SpeechUp:
		m.calls.SpeechUp()
	case access.Secured:
		if m.fsm.In(connected...) {
			m.link.secured = true
			m.heardFromNetwork()
			m.fsm.Signal(secured)
		}
	case access.Received:
		if m.fsm.In(connected...) {
			m.receive(e.NAS)
		}
	}
}

// Send sends a message of call control.
func (m *Machine) Send(pdu dtap.PDU) {
	if m.fsm.In(connected...) {
		m.env.Link.Send(access.CS, m.number(pdu))
	}
}

func (m *Machine) send(msg dtap.Message) { m.Send(dtap.PDU{Message: msg}) }

func (m *Machine) connect(cause access.Cause, first dtap.Message) {
	m.env.Link.Connect(access.Request{Domain: access.CS, Cause: cause, NAS: m.number(dtap.PDU{Message: first})})
}

func (m *Machine) number(pdu dtap.PDU) []byte {
	pdu.Sequence, m.link.sequence = m.link.sequence, (m.link.sequence+1)%4
	return common.Encode(m.env.Loop, pdu)
}

// protected reports whether what arrives has passed an integrity check, which GSM does not have.
func (m *Machine) protected() bool { return m.onUMTS() && m.link.secured }

func (m *Machine) receive(message []byte) {
	unchecked := m.onUMTS() && !m.link.secured
	if dtap.ProtocolOf(message) == dtap.CC {
		if m.fsm.In(inService...) && (!unchecked || m.link.callsUnprotected) {
			m.heardFromNetwork()
			m.calls.Receive(message)
		}
		return
	}
	if dtap.ProtocolOf(message) != dtap.MM {
		return
	}
	pdu, err := dtap.Decode(message, dtap.Downlink)
	if unchecked && !m.allowedUnprotected(pdu.Message) {
		return
	}
	if cause, answerable := dtap.StatusCause(err); answerable {
		m.send(&dtap.MMStatus{Cause: cause}) // 8.4, 8.5
	}
	if err != nil {
		return
	}
	if c := m.cueOf(pdu.Message); c.cause != dtap.NotAuthorizedForCSG || m.protected() {
		m.heardFromNetwork()
		m.fsm.Fire(input(pdu.Message.Type().String()), c)
	}
}

func (m *Machine) cueOf(msg dtap.Message) cue {
	c := cue{message: msg}
	var t3246 *ie.GPRSTimer
	switch msg := msg.(type) {
	case *dtap.LocationUpdatingReject:
		c.cause, t3246 = msg.Cause, msg.T3246
	case *dtap.CMServiceReject:
		c.cause, t3246 = msg.Cause, msg.T3246
	case *dtap.Abort:
		c.cause = msg.Cause
	}
	if c.cause == dtap.Congestion {
		c.wait = common.BackOff(m.env.Loop, t3246, m.protected())
	}
	return c
}

// allowedUnprotected is the list of 4.1.1.1.1.
func (m *Machine) allowedUnprotected(msg dtap.Message) bool {
	switch msg := msg.(type) {
	case *dtap.AuthenticationRequest, *dtap.AuthenticationReject, *dtap.IdentityRequest,
		*dtap.LocationUpdatingReject, *dtap.CMServiceReject, *dtap.Abort:
		return true
	case *dtap.CMServiceAccept:
		return m.inEmergency(cue{})
	case *dtap.LocationUpdatingAccept:
		c := m.env.Context
		return m.updatingType() == dtap.PeriodicUpdating && msg.LAI == c.LAI && common.Reallocated(c.TMSI, msg.Identity) == c.TMSI &&
			(msg.T3212 == nil || m.updating.assigned != nil && *msg.T3212 == *m.updating.assigned)
	}
	return false
}

// heardFromNetwork restarts the period, since the VLR has seen the unit (4.4.2).
func (m *Machine) heardFromNetwork() {
	m.link.heard = true
	if m.updatedHere() && !m.limited(cue{}) {
		m.periodic.Stop()
	}
}

func (m *Machine) outOfState(_ input, c cue) {
	if c.message != nil {
		m.send(&dtap.MMStatus{Cause: dtap.TypeIncompatibleWithState}) // 8.4
	}
}

func (m *Machine) abortLink(cue) {
	m.auth.Reset()
	m.supervise(aborting).StartFor(abortLimit)
	m.env.Link.Abort(access.CS)
}

// dropLink does not wait for the release, when nothing can follow it.
func (m *Machine) dropLink(c cue) {
	m.farewell = ie.MobileIdentity{}
	m.env.Link.Abort(access.CS)
	m.linkGone(c)
}

func (m *Machine) linkGone(c cue) {
	m.failOnLink(lowerLayers(m.request.procedure(), c))
	m.enterIdle(c)
}

func (m *Machine) enterIdle(cue) {
	m.link = link{}
	m.stopGuard()
	m.auth.Reset()
	m.timeRetry()
	m.Review()
}
