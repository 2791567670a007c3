package mm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/timers"
)

// SwitchOff detaches if that is due, and ends in Off.
func (m *Machine) SwitchOff() {
	m.off = true
	if m.fsm.In(Null) {
		m.emit(Off{})
		return
	}
	m.oweDetach()
	m.switchOff.StartFor(switchOffLimit)
	m.fsm.Signal(deactivate)
	m.Review()
}

// Detached says that GMM's combined detach has covered CS services too.
func (m *Machine) Detached() {
	m.subscriber.attached = false
	m.Review()
}

func (m *Machine) isOff(cue) bool { return m.off }

// detachRequired is true for a unit that is attached, on a cell that asks for the procedure.
func (m *Machine) detachRequired() bool {
	return m.subscriber.attached && !m.noValidCard(cue{}) && m.coverage == camped && m.cell.AttachDetach && !m.limited(cue{})
}

func (m *Machine) oweDetach() {
	if m.detachRequired() {
		m.farewell = m.identity()
	}
	m.subscriber.attached = false
}

func (m *Machine) detachOwed(cue) bool { return m.farewell.Type != ie.NoIdentity }

// detachDue lets an emergency call go first.
func (m *Machine) detachDue(c cue) bool {
	if m.detachOwed(c) {
		return m.coverage == camped && (m.off || !m.inEmergency(c))
	}
	return m.inactive(c) && m.detachRequired()
}

func (m *Machine) detachIndication() dtap.Message {
	msg := &dtap.IMSIDetachIndication{Classmark1: ie.Classmark2On(m.cell.ID)[0], Identity: m.farewell}
	m.farewell = ie.MobileIdentity{}
	return msg
}

func (m *Machine) connectToDetach(c cue) {
	if !m.detachOwed(c) {
		m.oweDetach()
	}
	m.connect(access.Detach, m.detachIndication())
}

func (m *Machine) detachOnLink(c cue) {
	m.fail(lowerLayers(m.request.procedure(), cue{reason: access.Aborted}))
	m.auth.Reset()
	m.send(m.detachIndication())
	m.startT3220(c)
}

// cutShort ends whatever runs. A detach that is owed follows on a new connection.
func (m *Machine) cutShort(c cue) {
	m.fail(lowerLayers(m.request.procedure(), cue{reason: access.Aborted}))
	m.abortLink(c)
}

func (m *Machine) startT3220(cue) { m.supervise(timers.T3220).Start() }

func (m *Machine) stop(cue) {
	m.stopUpdating()
	m.switchOff.Stop()
	m.emit(Off{})
}

func (m *Machine) inactive(c cue) bool { return m.env.ECallOnly.Inactive() && !m.inEmergency(c) }

// becomeInactive is the end of the eCall inactivity procedure.
func (m *Machine) becomeInactive(cue) {
	m.stopUpdating()
	m.fallback = nil
	if !m.subscriber.disabled {
		m.wipe(uicc.NotUpdated)
		m.subscriber.disabled = true
		m.env.Networks.ForgetEquivalents()
	}
}
