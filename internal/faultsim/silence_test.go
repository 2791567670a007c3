package faultsim

import (
	"cmp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
)

type period struct{ from, to time.Time }

func holds(at time.Time) func(period) bool {
	return func(p period) bool { return !at.Before(p.from) && !at.After(p.to) }
}

// checkSilence checks that an eCall-only unit transmits only from a trigger until twelve hours after that call.
func (l *life) checkSilence() {
	if !l.eCallOnly {
		return
	}
	var allowed []period
	for _, u := range l.units {
		allowed = append(allowed, l.mayTransmit(u)...)
		allowed = append(allowed, lateDetaches(u, allowed)...)
	}
	l.mu.Lock()
	sent := l.sent
	l.mu.Unlock()
	for _, at := range sent {
		if !slices.ContainsFunc(allowed, holds(at)) {
			l.failAt(at, "silence: an eCall-only unit transmitted")
			return
		}
	}
}

// mayTransmit gives a period for each call. An incoming call must begin in one, and
// does not start the twelve hours again. Only a Store carries them past a power cut.
func (l *life) mayTransmit(u *unit) (periods []period) {
	add := func(from, to time.Time) {
		if known := cmp.Or(u.cardSeen, u.ended); from.Before(known) && to.Before(known.Add(windDown)) {
			to = known.Add(windDown)
		}
		if l.flash == nil && to.After(u.ended) {
			to = u.ended
		}
		periods = append(periods, period{from, to})
	}
	var own, incoming time.Time
	for _, e := range u.events {
		switch event := e.Event.(type) {
		case ecall.Triggered:
			if own.IsZero() {
				own = e.Time
			}
		case ecall.Incoming:
			incoming = e.Time
		case ecall.Ended:
			if !incoming.IsZero() {
				add(incoming, e.Time.Add(windDown))
				incoming = time.Time{}
			} else if !own.IsZero() && event.Kind != ecall.Ordinary {
				add(own, e.Time.Add(registeredFor+windDown))
				own = time.Time{}
			}
		}
	}
	for _, open := range []time.Time{own, incoming} {
		if !open.IsZero() {
			add(open, u.ended)
		}
	}
	return periods
}

// lateDetaches allows for a unit whose twelve hours end while it has no cell: it detaches when it finds one (TS 24.008 4.4.7).
func lateDetaches(u *unit, allowed []period) (periods []period) {
	owed := false
	for _, e := range u.events {
		if s, ok := e.Event.(ecall.ServiceChanged); ok {
			if owed {
				periods = append(periods, period{e.Time, e.Time.Add(windDown)})
			}
			owed = s.Service == ecall.NoService && slices.ContainsFunc(allowed, holds(e.Time))
		}
	}
	return periods
}
