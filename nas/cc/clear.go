package cc

import (
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/timers"
)

func (m *Machine) disconnectNormally(cue) { m.disconnect(dtap.NormalClearing) }

func (m *Machine) disconnectOnTimeout(cue) { m.disconnect(dtap.RecoveryOnTimerExpiry) }

func (m *Machine) disconnect(cause Cause) {
	m.clearing = dtap.Release{Cause: &dtap.Cause{Value: cause}}
	m.send(&dtap.Disconnect{Cause: *m.clearing.Cause})
	m.start(timers.T305)
	m.report(Ended{Cause: cause, Local: true})
}

func (m *Machine) releaseOnTimeout(cue) {
	m.clearing.SecondCause = &dtap.Cause{Value: dtap.RecoveryOnTimerExpiry}
	m.sendRelease(false)
}

func (m *Machine) answerDisconnect(c cue) {
	cause := c.message.(*dtap.Disconnect).Cause.Value
	if c.invalid {
		cause = dtap.CallInvalidMandatory
	}
	m.clearing = dtap.Release{Cause: c.complaint()}
	m.sendRelease(false)
	m.report(Ended{Cause: cause})
}

func (m *Machine) mayRepeat(cue) bool { return !m.repeated }

func (m *Machine) repeatRelease(cue) { m.sendRelease(true) }

func (m *Machine) sendRelease(repeated bool) {
	m.repeated = repeated
	m.send(new(m.clearing))
	m.start(timers.T308)
}

func (m *Machine) answerRelease(c cue) {
	m.send(&dtap.ReleaseComplete{Cause: c.complaint()})
	m.end(endedBy(c.message.(*dtap.Release).Cause))
}

func (m *Machine) complete(c cue) { m.end(endedBy(c.message.(*dtap.ReleaseComplete).Cause)) }

func (m *Machine) abandon(cue) { m.end(Ended{Cause: dtap.NormalClearing, Local: true}) }

func (m *Machine) abandonOnTimeout(cue) { m.end(Ended{Cause: dtap.RecoveryOnTimerExpiry, Local: true}) }

func (m *Machine) reportLoss(c cue) { m.end(Ended{Failure: &c.failure}) }

// complaint gives the cause with which 8.5.3 answers a faulty clearing message.
func (c cue) complaint() *dtap.Cause {
	if c.invalid {
		return &dtap.Cause{Value: dtap.CallInvalidMandatory}
	}
	return nil
}

// endedBy allows for a first clearing message that has no cause (5.4.2).
func endedBy(cause *dtap.Cause) Ended {
	if cause == nil {
		return Ended{Cause: dtap.NormalUnspecified}
	}
	return Ended{Cause: cause.Value}
}

func (m *Machine) report(e Ended) {
	if !m.reported {
		m.reported = true
		m.emit(e)
	}
}

func (m *Machine) end(e Ended) {
	m.report(e)
	m.free(cue{})
}

// free releases the MM connection and starts the call that was waiting for that.
func (m *Machine) free(cue) {
	m.stopTimer()
	m.connections.Release()
	if next := m.takeNext(); next != nil {
		m.Dial(*next)
	}
}

func (m *Machine) dropNext(cue) {
	if m.takeNext() != nil {
		m.emit(Ended{Cause: dtap.NormalClearing, Local: true})
	}
}

func (m *Machine) takeNext() (next *Call) {
	m.nextCallTimer.Stop()
	next, m.next = m.next, nil
	return next
}
