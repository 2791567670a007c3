// Package loop is the one goroutine that owns a stack's protocol state, and
// the workers that keep blocking calls away from it.
package loop

import (
	crand "crypto/rand"
	"log/slog"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/timers"
)

// MaxBacklog is the most inputs that Offer lets wait.
const MaxBacklog = 1024

// Config sets up a Loop. Only Clock is required.
type Config struct {
	Clock     timers.Clock
	Durations timers.Durations
	Log       *slog.Logger
	// Trace and Log must not block.
	Trace func(trace.Record)
	// Settled is called after each input has been handled to completion.
	Settled func()
}

// Loop handles one input at a time, to completion. Post and Offer may be called
// from any goroutine; everything else belongs to the goroutine that calls Run.
type Loop struct {
	Clock  timers.Clock
	Timers *timers.Set
	Log    *slog.Logger
	// Rand is cryptographically strong.
	Rand *rand.Rand

	trace   func(trace.Record)
	settled func()
	soon    []func()
	wake    chan struct{}

	alarmAt   time.Duration
	stopAlarm func()

	mu      sync.Mutex
	inputs  []func()
	stopped bool
}

// New gives a loop that is not yet running. Inputs posted to it wait for Run.
func New(cfg Config) *Loop {
	var seed [32]byte
	_, _ = crand.Read(seed[:]) // documented never to fail
	l := &Loop{
		Clock:   cfg.Clock,
		Timers:  timers.NewSet(cfg.Clock, cfg.Durations),
		Log:     cfg.Log,
		Rand:    rand.New(rand.NewChaCha8(seed)),
		trace:   cfg.Trace,
		settled: cfg.Settled,
		wake:    make(chan struct{}, 1),
	}
	if l.Log == nil {
		l.Log = slog.New(slog.DiscardHandler)
	}
	if l.Tracing() {
		l.Timers.Observe = func(name timers.Name, change timers.Change, left time.Duration) {
			if name != "" {
				l.Trace(trace.Record{Timer: &trace.Timer{Name: name, Change: change, Left: left}})
			}
		}
	}
	return l
}

// Post queues an input. It never blocks, and reports false once the loop has stopped.
func (l *Loop) Post(input func()) bool { return l.enqueue(input, false) }

// Offer is Post for input whose rate others decide: it also reports false,
// and drops the input, when MaxBacklog are waiting.
func (l *Loop) Offer(input func()) bool { return l.enqueue(input, true) }

func (l *Loop) enqueue(input func(), bounded bool) bool {
	l.mu.Lock()
	accepted := !l.stopped && (!bounded || len(l.inputs) < MaxBacklog)
	if accepted {
		l.inputs = append(l.inputs, input)
	}
	l.mu.Unlock()
	l.rouse()
	return accepted
}

func (l *Loop) rouse() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Soon runs f when the current step has returned, before the next input.
// Events travel upwards this way, so that no layer is re-entered.
func (l *Loop) Soon(f func()) { l.soon = append(l.soon, f) }

// Deferred wraps an event handler so that each call of it goes through Soon.
func Deferred[E any](l *Loop, handle func(E)) func(E) {
	return func(e E) { l.Soon(func() { handle(e) }) }
}

// Stop makes Run return once it has handled the inputs already accepted.
func (l *Loop) Stop() {
	l.mu.Lock()
	l.stopped = true
	l.mu.Unlock()
	l.rouse()
}

// Run handles inputs and timers until Stop.
func (l *Loop) Run() {
	defer l.disarm()
	var batch []func()
	for {
		l.mu.Lock()
		batch, l.inputs = l.inputs, batch[:0]
		stopped := l.stopped
		l.mu.Unlock()

		for _, input := range batch {
			input()
			l.settle()
		}
		clear(batch)
		if stopped {
			return
		}
		for l.Timers.Expire() {
			l.settle()
		}
		if len(batch) == 0 {
			l.arm()
			<-l.wake
		}
	}
}

func (l *Loop) settle() {
	for i := 0; i < len(l.soon); i++ { // each step may append more
		l.soon[i]()
	}
	clear(l.soon)
	l.soon = l.soon[:0]
	if l.settled != nil {
		l.settled()
	}
}

func (l *Loop) arm() {
	next, ok := l.Timers.Next()
	if ok && l.stopAlarm != nil && next == l.alarmAt {
		return
	}
	l.disarm()
	if ok {
		l.alarmAt = next
		// Disarming makes the loop set a new alarm if this one rang a little early.
		l.stopAlarm = l.Clock.AfterFunc(next-l.Clock.Elapsed(), func() { l.Post(l.disarm) })
	}
}

func (l *Loop) disarm() {
	if l.stopAlarm != nil {
		l.stopAlarm()
		l.stopAlarm = nil
	}
}

// Tracing reports whether anybody reads the trace. Work done only for the trace waits on it.
func (l *Loop) Tracing() bool { return l.trace != nil }

// Trace stamps a record with the time and hands it over. It may be called from any goroutine.
func (l *Loop) Trace(r trace.Record) {
	if l.trace != nil {
		r.Time = l.Clock.Wall()
		l.trace(r)
	}
}

// TraceMessage traces a copy of a message.
func (l *Loop) TraceMessage(dissector string, uplink bool, data []byte) {
	if l.Tracing() {
		l.Trace(trace.Record{Message: &trace.Message{Dissector: dissector, Uplink: uplink, Data: slices.Clone(data)}})
	}
}

// Coalesced gives a function that runs f through Soon, once for any number of calls before that.
func Coalesced(l *Loop, f func()) func() {
	var due bool
	run := func() {
		due = false
		f()
	}
	return func() {
		if !due {
			due = true
			l.Soon(run)
		}
	}
}
