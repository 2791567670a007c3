package emm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

const maxAttempts = 5

type retries struct {
	// attempts is the attach or the tracking area updating attempt counter: one runs at a time.
	attempts, serviceAttempts int
	// leftToCaller says that a procedure for an emergency call has failed. No retry
	// timer runs then (5.5.1.2.6): the caller decides what is tried next.
	leftToCaller bool
	barredFor    time.Duration
}

func (m *Machine) resetRetries() {
	m.retry.attempts, m.retry.leftToCaller = 0, false
	stop(m.timers.t3411, m.timers.t3402)
}

// heldBack reports whether the unit must not attach or update of its own accord.
func (m *Machine) heldBack() bool {
	t := &m.timers
	congested := t.t3346.Running() && !m.usable() && !m.hasEmergencyPDN()
	awaitingRelease := t.t3440.Running() && m.conn.mode == established && m.asked == requests{}
	return t.t3411.Running() || t.t3402.Running() || awaitingRelease || congested ||
		m.retry.leftToCaller && m.emergencyWanted()
}

// mayRegister lets a waiting call past every timer but T3346, which only an emergency passes.
func (m *Machine) mayRegister() bool {
	if m.asked.registration {
		return m.emergencyWanted() || !m.timers.t3346.Running()
	}
	return !m.heldBack()
}

func wasBarred(_ *Machine, d data) bool { return d.barred }

func (m *Machine) lastAttempt(d data) bool {
	switch d.cause {
	case eps.EMMSemanticError, eps.EMMInvalidMandatory, eps.EMMUnknownType, eps.EMMUnknownElement, eps.EMMProtocolError:
		return true
	}
	return m.retry.attempts >= maxAttempts-1
}

// abnormal passes a failure that has no rule of its own to the procedure's abnormal cases.
func (m *Machine) abnormal(d data) {
	d.message = nil
	m.fsm.Fire(failed, d)
}

// abandon ends a procedure that has failed, and tells those who wait.
func (m *Machine) abandon(d data) {
	m.retry.leftToCaller = m.forEmergencyCall()
	switch {
	case d.barred && m.retry.barredFor > 0:
		m.timers.t3411.StartFor(m.retry.barredFor)
	case d.barred:
		m.timers.t3411.Start()
	}
	m.failRequests(d.failure)
	m.endProcedure()
}

func (m *Machine) countAttempt() {
	if m.retry.attempts++; m.retry.attempts < maxAttempts {
		m.timers.t3411.Start()
	} else {
		m.startT3402()
	}
}

func (m *Machine) startT3402() {
	m.retry.attempts = maxAttempts
	if m.params.t3402 > 0 {
		m.timers.t3402.StartFor(m.params.t3402)
	} else {
		m.timers.t3402.Start()
	}
}

// giveUp waits for T3402, and has network selection look elsewhere meanwhile.
func (m *Machine) giveUp() {
	m.startT3402()
	m.env.Networks.ForgetEquivalents()
	m.env.Networks.Ban(nas.ShunnedForAWhile, m.cell)
}

func congested(_ *Machine, d data) bool { return d.cause == eps.Congestion && duration(d.t3346) > 0 }

// backOff starts T3346. An unprotected reject does not choose its length.
func (m *Machine) backOff(d data) {
	m.abandon(d)
	m.retry.attempts = 0
	m.timers.t3346.StartFor(common.BackOff(m.env.Loop, d.t3346, d.protected))
}
