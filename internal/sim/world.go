// Package sim is the frame of the simulated network: time, the air between one
// mobile and the cells, and the interfaces between the network's nodes.
//
// The nodes share the stack's codecs and none of its machines. They are strict:
// what a real network would refuse is reported as a violation.
package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
)

// World is one simulated network. Its nodes run with its lock held: code that
// is not called by the world, a cell or another node enters through Do.
type World struct {
	// Delay is the time that a message takes over the air or the IP network, one way.
	// Nodes answer at once, and reach one another at once.
	Delay time.Duration
	Rand  *rand.Rand
	// Subscribers holds the keys, for the MME, the MSC and the IMS alike.
	Subscribers *aka.Centre
	IP          *ipnet.Network
	Radio       *Radio

	violation func(error)
	cells     []*Cell

	mu      sync.Mutex
	agenda  []*Timer // by time, and in order of scheduling for equal times
	alarm   *time.Timer
	closed  bool
	closers []func()
}

// NewWorld gives a world with no cells. It calls violation with the lock held.
func NewWorld(delay time.Duration, seed uint64, violation func(error)) *World {
	w := &World{
		Delay:       delay,
		Rand:        rand.New(rand.NewPCG(seed, 0)),
		Subscribers: &aka.Centre{},
		IP:          ipnet.New(delay),
		violation:   violation,
	}
	w.Radio = &Radio{world: w}
	return w
}

// Do runs f inside the world, unless it is closed. It must not be called from inside.
func (w *World) Do(f func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.closed {
		f()
	}
}

// Violation reports that the mobile has broken the protocol.
func (w *World) Violation(format string, args ...any) { w.violation(fmt.Errorf(format, args...)) }

// OnClose registers what a node must do, outside the lock, to end its goroutines.
func (w *World) OnClose(f func()) { w.closers = append(w.closers, f) }

// Close stops the world.
func (w *World) Close() {
	var closers []func()
	w.Do(func() {
		w.closed, w.agenda, closers = true, nil, w.closers
		if w.alarm != nil {
			w.alarm.Stop()
		}
	})
	for _, f := range closers {
		f()
	}
}

// Timer is a step that is scheduled.
type Timer struct {
	world *World
	at    time.Time
	step  func()
}

// After runs f inside the world after d.
func (w *World) After(d time.Duration, f func()) *Timer {
	t := &Timer{world: w, at: time.Now().Add(d), step: f}
	i := len(w.agenda)
	for i > 0 && w.agenda[i-1].at.After(t.at) {
		i--
	}
	w.agenda = slices.Insert(w.agenda, i, t)
	if i == 0 {
		w.arm()
	}
	return t
}

// Stop cancels the step. A nil or spent timer may be stopped.
func (t *Timer) Stop() {
	if t != nil {
		t.world.agenda = slices.DeleteFunc(t.world.agenda, func(other *Timer) bool { return other == t })
	}
}

func (w *World) arm() {
	d := time.Until(w.agenda[0].at)
	if w.alarm == nil {
		w.alarm = time.AfterFunc(d, func() { w.Do(w.runDue) })
	} else {
		w.alarm.Reset(d)
	}
}

func (w *World) runDue() {
	for len(w.agenda) > 0 && !w.agenda[0].at.After(time.Now()) {
		t := w.agenda[0]
		w.agenda = slices.Delete(w.agenda, 0, 1)
		t.step()
	}
	if len(w.agenda) > 0 {
		w.arm()
	}
}
