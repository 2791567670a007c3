package ecall

import (
	"bytes"
	"cmp"
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/saved"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// No record of an eCall may be older than this (Regulation 2017/79 annex VIII).
	retentionTimer timers.Name = "retention"
	retention                  = 13 * time.Hour

	retryStore timers.Name = "store-retry"
	storeRetry             = time.Minute

	// A stored deadline is rewritten when it is off by more than this, as after the wall clock was set.
	tolerance = 2 * time.Second
)

// store keeps the host's Store in step with the session. After each input it
// works out what should be stored, and writes that if it differs.
type store struct {
	core   *core
	worker *loop.Worker
	// retention runs from the trigger for as long as anything may be stored.
	retention *timers.Timer
	retry     *timers.Timer

	// stored is what was last handed to the Store, or nil for nothing.
	stored *saved.State
	// unreadable says that the Store holds something that was not understood. It is left alone until it is old.
	unreadable      bool
	writing, frozen bool
}

func newStore(c *core) *store {
	s := &store{core: c, worker: c.loop.NewWorker(), frozen: c.cfg.Store == nil}
	s.retention = c.loop.Timers.New(retentionTimer, s.erase)
	s.retry = c.loop.Timers.New(retryStore, func() { s.write(s.wanted()) })
	return s
}

func (s *store) limit() time.Duration { return s.core.loop.Timers.Duration(timers.StoreResponse) }

func (s *store) callBegan(kind Kind) {
	// A test call does not prolong the record of an emergency whose window is open.
	last := s.core.session.last
	if !s.frozen && kind != Ordinary && (last == nil || kind.urgency() >= last.kind.urgency()) {
		s.retention.StartFor(retention)
	}
}

func (s *store) load() {
	if s.frozen {
		return
	}
	var data []byte
	s.worker.Call(s.limit(), func() (err error) {
		data, err = s.core.cfg.Store.Load()
		return err
	}, func(err error) {
		if err == nil && len(data) == 0 {
			return
		}
		var state saved.State
		if err == nil {
			state, err = saved.Decode(data)
		}
		s.core.fault(PartStore, err)
		switch {
		case s.frozen, s.stored != nil: // an eCall has taken its place
		case err != nil:
			s.unreadable = true
			s.retention.StartFor(retention)
		default:
			s.restore(state)
		}
	})
}

func (s *store) restore(state saved.State) {
	c := s.core
	now := c.loop.Clock.Wall()
	if now.Before(state.Written) { // the clock has been reset: count on from the last write
		now = state.Written
	}
	s.stored = &state
	left := retention - now.Sub(state.Began)
	if left <= 0 {
		return
	}
	s.retention.StartFor(left)

	kind, incident := Kind(state.Kind), storedIncident(c, state.MSD)
	c.eCallOnly.Resume(nas.EmergencyCall, state.EmergencyUntil.Sub(now))
	c.eCallOnly.Resume(nas.TestCall, state.TestUntil.Sub(now))
	if window := state.CallBackUntil.Sub(now); window > 0 {
		c.session.openWindow(&call{kind: kind, origin: kind, incident: incident}, window)
	}
	if state.Calling && kind.isECall() {
		if incident != nil {
			incident.refresh()
		}
		c.session.fsm.Fire(triggered, sessionData{kind: kind, resumed: incident})
	}
}

// wanted gives what should be stored now, or nil.
func (s *store) wanted() *saved.State {
	if !s.retention.Running() {
		return nil
	}
	c := s.core
	now := c.loop.Clock.Wall()
	until := func(left time.Duration) time.Time {
		if left <= 0 {
			return time.Time{}
		}
		return now.Add(left).Round(0) // without Go's monotonic reading, so that a change of the wall clock shows
	}
	state := saved.State{
		Written: now, Began: now.Add(s.retention.Left() - retention).Round(0),
		CallBackUntil:  until(c.session.t9.Left()),
		EmergencyUntil: until(c.eCallOnly.Left(nas.EmergencyCall)),
		TestUntil:      until(c.eCallOnly.Left(nas.TestCall)),
	}
	subject := c.session.last
	if call := c.session.call; call != nil {
		if call = cmp.Or(call.interrupted, call); call.kind.isECall() {
			subject, state.Calling = call, true
		}
	}
	if subject == nil && state.EmergencyUntil.IsZero() && state.TestUntil.IsZero() {
		return nil
	}
	if subject != nil {
		state.Kind = string(subject.kind)
		if subject.incident != nil {
			state.MSD = subject.incident.encoded
		}
	}
	return &state
}

func (s *store) sync() {
	if s.frozen || s.writing {
		return
	}
	want := s.wanted()
	if want == nil && s.core.session.call == nil && !s.unreadable {
		s.retention.Stop()
	}
	if !alike(want, s.stored) {
		s.write(want)
	}
}

func alike(a, b *saved.State) bool {
	if a == nil || b == nil {
		return a == b
	}
	near := func(x, y time.Time) bool { return x.Sub(y).Abs() <= tolerance }
	return a.Kind == b.Kind && a.Calling == b.Calling && bytes.Equal(a.MSD, b.MSD) && near(a.Began, b.Began) &&
		near(a.CallBackUntil, b.CallBackUntil) && near(a.EmergencyUntil, b.EmergencyUntil) && near(a.TestUntil, b.TestUntil)
}

func (s *store) write(state *saved.State) {
	s.stored, s.unreadable, s.writing = state, false, true
	s.worker.Call(s.limit(), func() (err error) {
		var data []byte
		if state != nil {
			if data, err = state.Encode(); err != nil {
				return err
			}
		}
		return s.core.cfg.Store.Save(data)
	}, func(err error) {
		s.writing = false
		s.core.fault(PartStore, err)
		if err != nil && !s.frozen {
			s.retry.StartFor(storeRetry)
		} else {
			s.retry.Stop()
		}
	})
}

func (s *store) erase() {
	s.retention.Stop()
	if !s.frozen {
		s.write(nil)
	}
}

// freeze writes the state as it is before a switch-off ends the call, and nothing after.
func (s *store) freeze() {
	s.writing = false
	s.sync()
	s.frozen = true
	s.retry.Stop()
}

func (s *store) flush() { s.worker.Flush(s.limit()) }
