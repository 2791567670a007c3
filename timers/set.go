package timers

import (
	"slices"
	"time"
)

// Set is the timers of one stack. It starts no goroutine and is not safe for
// concurrent use: its owner waits until Next and then calls Expire.
type Set struct {
	clock     Clock
	durations Durations
	running   []*Timer // by deadline, and in order of starting for equal deadlines

	// Observe, if set, is told of every start, stop and expiry.
	Observe func(name Name, change Change, left time.Duration)
}

// Change is what happened to a timer.
type Change string

// The changes that a Set reports.
const (
	Started Change = "started"
	Stopped Change = "stopped"
	Expired Change = "expired"
)

// Running describes a timer that is running.
type Running struct {
	Name Name
	Left time.Duration
}

// NewSet gives an empty set.
func NewSet(clock Clock, durations Durations) *Set {
	return &Set{clock: clock, durations: durations}
}

// Duration gives the timer's configured duration, or its default.
func (s *Set) Duration(name Name) time.Duration { return s.durations.Of(name) }

// New gives a stopped timer that calls expired when it runs out.
func (s *Set) New(name Name, expired func()) *Timer {
	return &Timer{set: s, name: name, expired: expired}
}

// Next gives the clock's Elapsed at which the first timer runs out.
func (s *Set) Next() (deadline time.Duration, ok bool) {
	if len(s.running) == 0 {
		return 0, false
	}
	return s.running[0].deadline, true
}

// Expire runs the first timer that is due, and reports whether there was one.
func (s *Set) Expire() bool {
	if next, ok := s.Next(); !ok || next > s.clock.Elapsed() {
		return false
	}
	t := s.running[0]
	t.remove()
	t.report(Expired, 0)
	t.expired()
	return true
}

// AppendRunning appends the running timers to list, soonest first.
func (s *Set) AppendRunning(list []Running) []Running {
	now := s.clock.Elapsed()
	for _, t := range s.running {
		list = append(list, Running{t.name, max(t.deadline-now, 0)})
	}
	return list
}

// Timer is one named timer of a Set.
type Timer struct {
	set      *Set
	name     Name
	expired  func()
	deadline time.Duration
	running  bool
}

// Duration gives the timer's configured duration.
func (t *Timer) Duration() time.Duration { return t.set.Duration(t.name) }

// Start starts or restarts the timer with its configured duration.
func (t *Timer) Start() { t.StartFor(t.Duration()) }

// StartFor starts or restarts the timer with a duration that the network gave or a procedure worked out.
func (t *Timer) StartFor(d time.Duration) {
	t.remove()
	s := t.set
	t.deadline, t.running = s.clock.Elapsed()+d, true
	at := len(s.running)
	for at > 0 && s.running[at-1].deadline > t.deadline {
		at--
	}
	s.running = slices.Insert(s.running, at, t)
	t.report(Started, d)
}

// Stop stops the timer if it is running. A stopped timer never calls its function.
func (t *Timer) Stop() {
	if t.running {
		left := t.Left()
		t.remove()
		t.report(Stopped, left)
	}
}

// Running reports whether the timer has been started and has neither stopped nor run out.
func (t *Timer) Running() bool { return t.running }

// Left gives the time until the timer runs out, or zero if it is not running.
func (t *Timer) Left() time.Duration {
	if !t.running {
		return 0
	}
	return max(t.deadline-t.set.clock.Elapsed(), 0)
}

// HandOver stops the timer and starts next with the time that was left. It does nothing if t is not running.
func (t *Timer) HandOver(next *Timer) {
	if t.running {
		left := t.Left()
		t.Stop()
		next.StartFor(left)
	}
}

func (t *Timer) remove() {
	if t.running {
		at := slices.Index(t.set.running, t)
		t.set.running, t.running = slices.Delete(t.set.running, at, at+1), false
	}
}

func (t *Timer) report(change Change, left time.Duration) {
	if t.set.Observe != nil {
		t.set.Observe(t.name, change, left)
	}
}
