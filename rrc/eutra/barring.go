package eutra

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/timers"
)

// barringTimers bar access while they run.
type barringTimers struct{ t302, t303, t305 *timers.Timer }

func newBarringTimers(set *timers.Set) barringTimers {
	// The NAS is told the wait with the failure, so an expiry has nothing to report.
	timer := func(name timers.Name) *timers.Timer { return set.New(name, func() {}) }
	// Call control has a T303 and a T305 too.
	return barringTimers{timer("T302"), timer("RRC-T303"), timer("RRC-T305")}
}

func (m *Machine) liftBarring(data) {
	m.barring.t302.Stop()
	m.barring.t303.Stop()
	m.barring.t305.Stop()
}

func (m *Machine) cellBarring() lterrc.AccessBarring {
	return m.system().sib2.BarringOf(m.networkIndex())
}

// barringFor gives the cell's limit on calls of a kind, and the timer that runs once one has been barred.
func (m *Machine) barringFor(cause access.Cause) (*lterrc.Barring, *timers.Timer) {
	limits := m.cellBarring()
	switch cause {
	case access.PagingResponse:
		return nil, m.barring.t302
	case access.Registration, access.Detach:
		return limits.Signalling, m.barring.t305
	default:
		return limits.Data, m.barring.t303
	}
}

func (m *Machine) isBarred(d data) bool {
	limit, timer := m.barringFor(d.request.Cause)
	special := m.env.Context.SpecialClasses(m.serving.PLMN)
	exempt := special != 0 && (limit == nil || special&^limit.Special != 0)
	switch {
	case d.request.Cause == access.Emergency: // no timer holds it back
		return m.cellBarring().Emergency && !exempt
	case m.barring.t302.Running() || timer.Running():
		return true
	default:
		return limit != nil && !exempt && m.env.Rand.IntN(100) >= limit.Percent
	}
}

func (m *Machine) reportBarred(d data) {
	failure := access.ConnectFailed{Domain: access.EPS, Reason: access.Barred}
	if d.request.Cause != access.Emergency {
		limit, timer := m.barringFor(d.request.Cause)
		if limit != nil && !m.barring.t302.Running() && !timer.Running() {
			timer.StartFor(time.Duration((0.7 + 0.6*m.env.Rand.Float64()) * float64(limit.Time)))
		}
		failure.Wait = max(m.barring.t302.Left(), timer.Left())
	}
	m.env.Emit(failure)
}
