package testbed

import (
	"context"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
)

// AwaitLimit is how long Await waits.
const AwaitLimit = 5 * time.Minute

// Event is an IVS's event, and when it came.
type Event struct {
	Time time.Time
	ecall.Event
}

// Unit is a running IVS whose events are kept.
type Unit struct {
	*ecall.IVS
	t    T
	stop context.CancelFunc
	done chan struct{}

	mu      sync.Mutex
	events  []Event
	arrived chan struct{} // closed and replaced at each event
	// awaited is how many events Await has passed.
	awaited int
}

// Start runs an IVS until SwitchOff or the end of the test.
func (b *Bed) Start(cfg ecall.Config) *Unit {
	b.t.Helper()
	ivs, err := ecall.New(cfg)
	if err != nil {
		b.t.Fatalf("%v", err)
	}
	ctx, stop := context.WithCancel(context.Background())
	u := &Unit{IVS: ivs, t: b.t, stop: stop, done: make(chan struct{}), arrived: make(chan struct{})}
	go func() {
		if err := ivs.Run(ctx); err != nil {
			b.t.Errorf("%v", err)
		}
	}()
	go u.collect()
	b.t.Cleanup(u.SwitchOff)
	for ivs.Status().State == ecall.Off { // until Run has begun, so that requests get their refusals at once
		runtime.Gosched()
	}
	return u
}

func (u *Unit) collect() {
	defer close(u.done)
	for e := range u.Events() {
		u.mu.Lock()
		u.events = append(u.events, Event{time.Now(), e})
		close(u.arrived)
		u.arrived = make(chan struct{})
		u.mu.Unlock()
	}
}

// SwitchOff ends Run and waits for it.
func (u *Unit) SwitchOff() {
	u.stop()
	<-u.done
}

// History gives the events so far.
func (u *Unit) History() []Event {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Clone(u.events)
}

// All gives the events of one type so far.
func All[E ecall.Event](u *Unit) []E {
	var all []E
	for _, e := range u.History() {
		if e, ok := e.Event.(E); ok {
			all = append(all, e)
		}
	}
	return all
}

// Await gives the next event of a type, after the one that it last gave. It fails the test after AwaitLimit.
func Await[E ecall.Event](u *Unit) E {
	u.t.Helper()
	limit := time.NewTimer(AwaitLimit)
	defer limit.Stop()
	for {
		e, ok, arrived := next[E](u)
		if ok {
			return e
		}
		select {
		case <-arrived:
		case <-u.done:
			if e, ok, _ = next[E](u); !ok {
				u.t.Fatalf("no %T before the unit was switched off", e)
			}
			return e
		case <-limit.C:
			u.t.Fatalf("no %T within %v", e, AwaitLimit)
			return e
		}
	}
}

func next[E ecall.Event](u *Unit) (e E, ok bool, arrived <-chan struct{}) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for !ok && u.awaited < len(u.events) {
		e, ok = u.events[u.awaited].Event.(E)
		u.awaited++
	}
	return e, ok, u.arrived
}
