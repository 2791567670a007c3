package emm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

// The conditions that the review tests, and the answers to requests that start no procedure.

func (m *Machine) notCamped() bool     { return m.coverage != camped }
func (m *Machine) outOfCoverage() bool { return m.coverage == noCell }
func (m *Machine) limited() bool       { return m.cell.Limited || m.refusedHere() }

// awaitingSelection holds at power-on, and after a reject until the next cell is chosen.
func (m *Machine) awaitingSelection() bool {
	return m.coverage == searching || m.outOfCoverage() && m.env.ECallOnly.Inactive() && !m.params.registered ||
		m.coverage == camped && m.refusedHere() && !m.cell.Limited
}

func (m *Machine) normalService() bool { return !m.notCamped() && !m.limited() && !m.noValidCard() }

// unserved reports whether a registered unit must keep quiet on this cell. One
// with an emergency PDN connection may use an acceptable cell, until it is rejected.
func (m *Machine) unserved() bool {
	return m.refusedHere() || m.cell.Limited && (!m.hasEmergencyPDN() || m.params.roamingNotAllowed())
}

func (m *Machine) emergencyWanted() bool { return m.env.ECallOnly.Wanted() == nas.EmergencyCall }

func (m *Machine) hasEmergencyPDN() bool {
	_, emergency := m.sessions.Bearers()
	return emergency != 0
}

func (m *Machine) emergencySession() bool {
	return m.hasEmergencyPDN() || m.sessions.EstablishingEmergency()
}

func (m *Machine) emergency() bool { return m.emergencyWanted() || m.emergencySession() }

// forEmergencyCall reports whether a procedure leads up to an emergency call, so
// that the caller decides what follows its failure.
func (m *Machine) forEmergencyCall() bool { return m.emergency() && !m.hasEmergencyPDN() }

// emergencyAttached reports whether the emergency PDN connection is the only one (3.1).
func (m *Machine) emergencyAttached() bool {
	all, emergency := m.sessions.Bearers()
	return all != 0 && all == emergency
}

func (m *Machine) noBearer() bool {
	all, _ := m.sessions.Bearers()
	return all == 0
}

func (m *Machine) cannotStayRegistered() bool {
	return m.noBearer() || m.params.GUTI.IsZero() && !m.notCamped() && m.updateDue()
}

func (m *Machine) emergencyAttachDue() bool {
	switch {
	case m.notCamped() || !m.asked.registration || m.proc.attachType == eps.EmergencyAttach:
		return false
	case m.emergencyAttached():
		return m.unserved()
	case m.asked.emergencyAttach:
		return true
	case m.params.registered:
		return m.emergencyWanted() && (m.unserved() || m.noValidCard() && !m.hasEmergencyPDN())
	}
	return m.emergencyWanted() && !m.normalService()
}

func (m *Machine) emergencyOver() bool {
	return m.emergencyAttached() && !m.emergencyWanted() && !m.asked.emergencyAttach && m.conn.mode == idle && m.normalService()
}

func (m *Machine) inactiveWithCell() bool {
	return m.env.ECallOnly.Inactive() && (m.coverage == camped || m.coverage == away)
}

func (m *Machine) inactiveAway() bool { return m.env.ECallOnly.Inactive() && m.coverage == away }
func (m *Machine) inactivityDue() bool {
	return m.env.ECallOnly.Inactive() && m.conn.mode == idle
}
func (m *Machine) inactivityDetachPossible() bool { return m.inactivityDue() && m.canDetach() }

// fallSilent deletes what 5.5.4 lists.
func (m *Machine) fallSilent() {
	m.forgetRegistration()
	m.refuse()
}

// refuse fails what waits, in a state that can serve none of it.
func (m *Machine) refuse() {
	if m.notCamped() {
		m.failRequests(m.lowerLayers(access.NoCell))
	} else {
		m.failRequests(m.notAllowed())
	}
}

// serve answers what waits, for a unit that is registered and has no procedure to start.
func (m *Machine) serve() {
	if m.asked.registration {
		m.announce()
	}
	if m.usable() {
		m.asked.service, m.asked.paged = false, false
		if m.asked.signalling {
			m.asked.signalling = false
			m.sessions.Reachable()
		}
	}
	if m.asked != (requests{}) {
		m.failRequests(m.notAllowed())
	}
}

func (m *Machine) announce() {
	m.asked.registration, m.asked.emergencyAttach = false, false
	r, _ := m.Registration()
	m.emit(Registered{r})
}

func (m *Machine) failRequests(f nas.Failure) {
	asked := m.asked
	m.asked = requests{}
	if asked.registration || asked.service || asked.fallback != nil {
		m.emit(Failed{f})
	}
	m.sessions.Unreachable(f)
}

// The procedures, as failures name them.
const (
	attachName   = "attach"
	updateName   = "tracking area update"
	serviceName  = "service request"
	fallbackName = "extended service request"
	detachName   = "detach"
)

func (m *Machine) failure(kind nas.FailureKind) nas.Failure {
	f := nas.Failure{Procedure: m.proc.name, Kind: kind}
	switch {
	case f.Procedure != "":
	case m.asked.fallback != nil:
		f.Procedure = fallbackName
	case m.asked.registration:
		f.Procedure = attachName
	default:
		f.Procedure = serviceName
	}
	return f
}

func (m *Machine) notAllowed() nas.Failure { return m.failure(nas.NotAllowed) }

func (m *Machine) lowerLayers(reason access.Reason) nas.Failure {
	f := m.failure(nas.LowerLayers)
	f.Access = reason
	return f
}
