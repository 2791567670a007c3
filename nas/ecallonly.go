package nas

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/timers"
)

// ECallOnly is the rule that keeps an eCall-only unit silent except for a call and
// the twelve hours after it (TS 24.301 5.3.1.2.1 and 5.5.4, TS 24.008 4.2.3 and 4.4.7).
type ECallOnly struct {
	changed    func()
	restricted bool
	wanted     Purpose
	onLTE      bool
	// One for each purpose that keeps the unit registered.
	emergency, test afterCall
}

// afterCall is one deadline, which has a different name on each system.
type afterCall struct {
	lte, cs *timers.Timer
	// due says that the timer starts when the call's connection is released.
	due bool
}

// NewECallOnly gives the rule with its timers expired, as at power-on. It calls
// changed, after the current step, whenever Inactive may have changed.
func NewECallOnly(l *loop.Loop, changed func()) *ECallOnly {
	r := &ECallOnly{changed: func() { l.Soon(changed) }}
	r.emergency = afterCall{lte: l.Timers.New(timers.T3444, r.changed), cs: l.Timers.New(timers.T3242, r.changed)}
	r.test = afterCall{lte: l.Timers.New(timers.T3445, r.changed), cs: l.Timers.New(timers.T3243, r.changed)}
	return r
}

// Restricted reports whether the unit is in eCall-only mode.
func (r *ECallOnly) Restricted() bool { return r.restricted }

// Inactive reports whether the unit must be silent: a registered one runs the
// inactivity procedure as soon as it can, and any other stays deregistered.
func (r *ECallOnly) Inactive() bool {
	return r.restricted && r.wanted == NoCall && !r.emergency.holds() && !r.test.holds()
}

// Wanted gives the purpose of the call that is being made, from its trigger to its last redial.
func (r *ECallOnly) Wanted() Purpose { return r.wanted }

// Restrict sets the mode. Lifting the restriction stops the timers.
func (r *ECallOnly) Restrict(restricted bool) {
	r.restricted = restricted
	if !restricted {
		r.emergency.stop()
		r.test.stop()
	}
	r.changed()
}

// Want says what call is being made, or NoCall.
func (r *ECallOnly) Want(p Purpose) {
	r.wanted = p
	r.changed()
}

// CallMade makes the next ConnectionReleased start the purpose's timer. A call-back is not such a call.
func (r *ECallOnly) CallMade(p Purpose) {
	if after := r.after(p); after != nil && r.restricted {
		after.due = true
	}
}

// ConnectionReleased says that the unit is idle.
func (r *ECallOnly) ConnectionReleased() {
	for _, after := range []*afterCall{&r.emergency, &r.test} {
		if after.due {
			after.due = false
			after.timer(r.onLTE).Start()
		}
	}
}

// Move hands the time left to the timers of the system that the unit is now on
// (TS 24.301 5.1.5, TS 24.008 4.7.1.7b).
func (r *ECallOnly) Move(toLTE bool) {
	if toLTE != r.onLTE {
		r.emergency.timer(r.onLTE).HandOver(r.emergency.timer(toLTE))
		r.test.timer(r.onLTE).HandOver(r.test.timer(toLTE))
		r.onLTE = toLTE
	}
}

// Left gives the time left on the purpose's timer, which is all of it while the timer waits to start.
func (r *ECallOnly) Left(p Purpose) time.Duration {
	after := r.after(p)
	if after.due {
		return after.timer(r.onLTE).Duration()
	}
	return after.timer(r.onLTE).Left()
}

// Resume starts the purpose's timer with the time that was left before a loss of power.
func (r *ECallOnly) Resume(p Purpose, left time.Duration) {
	if left > 0 {
		r.after(p).timer(r.onLTE).StartFor(left)
		r.changed()
	}
}

func (r *ECallOnly) after(p Purpose) *afterCall {
	switch p {
	case EmergencyCall:
		return &r.emergency
	case TestCall:
		return &r.test
	default:
		return nil
	}
}

func (a *afterCall) timer(onLTE bool) *timers.Timer {
	if onLTE {
		return a.lte
	}
	return a.cs
}

func (a *afterCall) holds() bool { return a.due || a.lte.Running() || a.cs.Running() }

func (a *afterCall) stop() {
	a.due = false
	a.lte.Stop()
	a.cs.Stop()
}
