package emm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

type detachReason uint8

const (
	inactivity detachReason = iota + 1
	noDefaultBearer
	// The rest expect no answer.
	cardGone
	poweringOff
)

const maxDetachExpiries = 5

// canDetach reports whether a detach request would be of use. Before an attach
// has its connection, the network knows nothing of the unit.
func (m *Machine) canDetach() bool {
	if !m.params.registered {
		return m.conn.mode == established
	}
	return !m.notCamped() && !m.unserved()
}

func detachFor(reason detachReason) func(*Machine, data) {
	return func(m *Machine, _ data) { m.detach(reason) }
}

func (m *Machine) detach(reason detachReason) {
	if reason == noDefaultBearer {
		m.noDefaultBearer()
	}
	stop(m.timers.t3411, m.timers.t3402, m.timers.t3412)
	if m.proc.attachType == eps.CombinedAttach {
		m.params.imsiAttached = true
	}
	m.begin(procedure{name: detachName, guard: m.timers.t3421, detach: reason})
	if m.detachUnanswered() {
		m.timers.switchOff.StartFor(switchOffDuration)
	}
	m.sendDetach()
}

func (m *Machine) detachUnanswered() bool { return m.proc.detach >= cardGone }

func (m *Machine) sendDetach() {
	request := &eps.DetachRequest{Type: eps.EPSDetach, KeySet: m.keys.id(), Identity: m.identity()}
	if m.params.imsiAttached {
		request.Type = eps.CombinedDetach
	}
	if m.detachUnanswered() {
		request.Type |= eps.SwitchOff
	}
	if m.conn.mode != established || m.timers.t3440.Running() {
		cause := access.Detach
		if m.cell.Limited {
			cause = access.Emergency // the only kind that an acceptable cell takes
		}
		m.open(cause, func() []byte { return m.protect(request) })
		return
	}
	m.send(request)
	m.fsm.Signal(connected)
}

// detachSent ends a detach that expects no answer.
func (m *Machine) detachSent() { m.fsm.Signal(detachAccept) }

func (m *Machine) mayRepeatDetach() bool { return m.proc.expiries < maxDetachExpiries-1 }

func (m *Machine) repeatDetach() {
	m.proc.expiries++
	m.proc.guard.Start()
	m.sendDetach()
}

func (m *Machine) callWaits() bool { return m.asked.registration && m.proc.detach != poweringOff }

func (m *Machine) abortDetach() {
	m.release()
	m.detached()
	m.Review()
}

func (m *Machine) detachCollided() {
	m.send(&eps.DetachAccept{})
	m.detached()
}

// detached ends the unit's own detach, however it went.
func (m *Machine) detached() {
	reason := m.proc.detach
	m.deregister()
	switch reason {
	case inactivity:
		m.forgetRegistration()
	case noDefaultBearer:
		m.countAttempt()
	case cardGone:
		m.timers.switchOff.Stop()
	case poweringOff:
		m.fsm.Signal(switchOff)
	}
}

// powerOff saves the security context, and then reports Off.
func (m *Machine) powerOff() {
	if !m.timers.switchOff.Running() {
		m.timers.switchOff.StartFor(switchOffDuration)
	}
	if m.conn.mode == connecting {
		m.release()
	}
	m.deregister()
	m.becomeIdle()
	m.storeContext(func() {
		if m.timers.switchOff.Running() {
			m.timers.switchOff.Stop()
			m.emit(Off{})
		}
	})
	m.forgetSubscription()
}

// switchOffOverdue gives up on the network or the card, whichever is holding things up.
func (m *Machine) switchOffOverdue() {
	if m.fsm.In(Null) {
		m.emit(Off{})
		return
	}
	m.timers.switchOff.StartFor(0)
	m.breakOff()
}

func detachesCSOnly(_ *Machine, d data) bool {
	return d.message.(*eps.NetworkDetachRequest).Type == eps.NetworkIMSIDetach || d.cause == eps.IMSIUnknownInHSS
}

func detachKeepsEPS(m *Machine, d data) bool {
	return detachesCSOnly(m, d) || d.message.(*eps.NetworkDetachRequest).Type == eps.ReattachRequired
}

func (m *Machine) detachedFromCS(d data) {
	m.send(&eps.DetachAccept{})
	m.loseCS()
	if d.cause == eps.IMSIUnknownInHSS {
		m.invalidateForCS()
	}
	m.params.csDue = m.wantsCS()
}

func (m *Machine) detachedByNetwork(d data) {
	m.send(&eps.DetachAccept{})
	d.failure = nas.Failure{Procedure: detachName, Kind: nas.Rejected, Cause: uint8(d.cause)}
	if d.message.(*eps.NetworkDetachRequest).Type == eps.ReattachRequired {
		m.timers.t3346.Stop()
		m.attachAgain(d)
		return
	}
	m.deregister()
	m.fsm.Fire(causeGiven, d)
}
