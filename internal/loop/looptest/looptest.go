// Package looptest runs a loop for the test of one layer, inside a testing/synctest bubble.
package looptest

import (
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine/rows"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/timers"
)

// Loop is a running loop that keeps its trace.
type Loop struct {
	*loop.Loop

	mu      sync.Mutex
	records []trace.Record
}

// Start runs a loop until the test ends.
func Start(t testing.TB, durations timers.Durations) *Loop {
	l := &Loop{}
	l.Loop = loop.New(loop.Config{Clock: timers.GoClock(), Durations: durations, Trace: func(r trace.Record) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.records = append(l.records, r)
	}})
	done := make(chan struct{})
	go func() {
		defer close(done)
		l.Run()
	}()
	t.Cleanup(func() {
		l.Stop()
		<-done
		if err := rows.Record(l.Records()); err != nil {
			t.Error(err)
		}
	})
	return l
}

// Do runs f on the loop and waits until everything that it set off has come to rest.
func (l *Loop) Do(f func()) {
	l.Post(f)
	synctest.Wait()
}

// Sleep lets virtual time pass. It goes through the loop first, so that what the
// test has done so far is ordered before what the loop's timers will do.
func (l *Loop) Sleep(d time.Duration) {
	l.Do(func() {})
	time.Sleep(d)
	synctest.Wait()
}

// Records gives the trace so far.
func (l *Loop) Records() []trace.Record {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.records)
}
