package emm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
)

func (m *Machine) notePaging() { m.asked.paged = true }

func (m *Machine) serviceDue() bool {
	backingOff := m.timers.t3346.Running() || m.timers.t3325.Running() // 5.6.1.6 c and m
	return !m.usable() && (m.asked.paged || (m.asked.service || m.asked.signalling) && (!backingOff || m.emergency()))
}

func (m *Machine) requestService() {
	if m.asked.registration {
		m.announce()
	}
	m.begin(procedure{name: serviceName, guard: m.timers.t3417})
	current := m.keys.current
	m.open(m.cause(access.OriginatingData), current.serviceRequest)
}

func (m *Machine) forPacketService() bool { return !m.proc.fallback }
func (m *Machine) forFallback() bool      { return m.proc.fallback }

// serviceAccepted also drops the bearers that the network set up no radio bearer for.
func (m *Machine) serviceAccepted() {
	m.endProcedure()
	m.forgetResponse()
	m.retry.serviceAttempts, m.params.recoveryDue = 0, m.params.loadBalancing
	m.sessions.Retain(m.conn.bearers)
}

func (m *Machine) serviceFailed(d data) {
	if d.failure.Kind == nas.Unanswered && !m.proc.fallback && !m.asked.paged && !m.emergency() {
		if m.retry.serviceAttempts++; m.retry.serviceAttempts >= maxAttempts {
			m.timers.t3325.StartFor(t3325Duration)
		}
	}
	m.failRequests(d.failure)
	m.endProcedure()
}

func (m *Machine) noteCSPaging() {
	if m.asked.fallback == nil {
		m.asked.fallback, m.asked.paged = new(eps.TerminatingFallback), true
		m.emit(CSPaged{})
	}
}

func (m *Machine) fallbackDue() bool {
	if m.asked.fallback == nil || !m.takesCSCalls() {
		return false
	}
	return *m.asked.fallback != eps.OriginatingFallback || !m.timers.t3346.Running() && !m.timers.t3442.Running()
}

func (m *Machine) requestFallback() {
	if m.asked.registration {
		m.announce()
	}
	bearers, _ := m.sessions.Bearers()
	request := &eps.ExtendedServiceRequest{
		Service: *m.asked.fallback, KeySet: m.keys.id(), MTMSI: ie.FromTMSI(m.params.GUTI.MTMSI), Bearers: &bearers,
	}
	m.begin(procedure{name: fallbackName, guard: m.timers.t3417ext, fallback: true})
	if request.Service == eps.TerminatingFallback {
		request.Response = new(eps.FallbackAccepted)
		m.proc.guard.StartFor(t3417ExtMT)
	}
	m.initiate(m.cause(access.OriginatingData), request)
}

// fallbackAccepted drops what else waits for LTE, which the unit is leaving.
func (m *Machine) fallbackAccepted() {
	m.endProcedure()
	m.asked.fallback, m.asked.service = nil, false
	m.failRequests(m.lowerLayers(access.Normal))
}

func (m *Machine) fallbackRefused(d data) {
	if d.cause == eps.CSDomainNotAvailable {
		m.loseCS()
	} else if wait := duration(d.message.(*eps.ServiceReject).T3442); wait > 0 {
		m.timers.t3442.StartFor(wait)
	}
	m.serviceFailed(d)
}
