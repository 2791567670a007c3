package faultsim

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
)

const (
	// longEnough is how long a usable network must stay up for an eCall to connect.
	longEnough = 6 * time.Minute
	// registeredFor is T3242, T3243, T3444 and T3445.
	registeredFor = 12 * time.Hour
	// windDown covers the release of a call's connection, a procedure that is under way, and the detach.
	windDown = 5 * time.Minute
	// switchOffLimit is how long Run may take to return.
	switchOffLimit = 10 * time.Second
)

// calm is the rest of the lifetime: the faults stop, and at least one cell is usable.
func (l *life) calm() {
	l.heal()
	_ = l.finishCall() && l.crash() && l.rest()
	l.ended, l.events = time.Now(), l.ivs.History()
	l.ivs.SwitchOff()
	if took := time.Since(l.ended); took > switchOffLimit {
		l.failAt(l.ended, "stuck: switching off took %v", took)
	}
	l.ended = time.Now()
}

func (l *life) heal() {
	l.note("the storm is over")
	l.setWeather(weather{}, weather{})
	if !l.oneIn(4) || l.plainIP {
		l.insertCard()
	}
	l.bed.Do(func() {
		usable := pick(l.dice, l.usableCells()...)
		for _, repair := range l.repairs {
			repair()
		}
		l.desk.behave(psap.Reaction{}, 0)
		l.desk.hangUp()
		for _, cell := range l.cells {
			if cell == usable {
				l.setCell(cell, testbed.Level, false)
			} else {
				l.setCell(cell, pick(l.dice, sim.Off, sim.Off, -95, -75), l.oneIn(3))
			}
		}
		// Layer 2 gives up a link on which nothing is acknowledged.
		if serving := l.bed.Radio.Cell(); serving != nil && serving.Deaf {
			l.bed.Radio.BreakLink()
		}
	})
	l.sleep(0)
}

// finishCall waits for the end of the call that the storm left. checkCalls judges how it ended.
func (l *life) finishCall() bool {
	over := l.within(longEnough+longestCall, func() bool {
		s := l.ivs.Status()
		if s.Kind == ecall.Ordinary && s.State != ecall.Calling { // it has no T2
			l.cancel()
		}
		return s.State == ecall.Idle
	})
	if !over {
		l.stuck("the call has not ended")
	}
	return over
}

// crash checks that one more eCall gets through, with its MSD, and only once.
func (l *life) crash() bool {
	l.sleep(l.between(time.Millisecond, time.Minute))
	if !l.finishCall() { // the PSAP's last call may have come late
		return false
	}
	began, seen := time.Now(), len(l.ivs.History())
	happened := func(is func(testbed.Event) bool) bool { return slices.ContainsFunc(l.ivs.History()[seen:], is) }
	if !l.within(longEnough, func() bool {
		connected := happened(is[ecall.Connected])
		if !connected && l.ivs.Status().State == ecall.Idle { // at first, and after a limit on redials
			l.trigger(ecall.Automatic)
		}
		return connected
	}) {
		l.stuck("no eCall: it has not connected")
		return false
	}
	if !l.finishCall() {
		return false
	}
	if !happened(is[ecall.MSDDelivered]) {
		l.failAt(began, "no MSD: it was not delivered on a sound network")
	}
	answered := slices.DeleteFunc(l.bed.Calls(), func(c psap.Call) bool { return c.Began.Before(began) || !c.Up || !c.Emergency })
	if len(answered) != 1 {
		l.failAt(began, "second call: the PSAP had %d calls for one crash", len(answered))
	}
	return true
}

// rest lets the twelve hours pass, and checks that every layer has come to rest.
func (l *life) rest() bool {
	l.bed.Do(func() {
		for _, cell := range l.cells {
			if cell.Deaf {
				l.setCell(cell, sim.Off, false)
			}
		}
	})
	l.sleep(registeredFor + windDown + time.Hour)
	atRest := l.within(time.Minute, func() bool {
		s := l.ivs.Status()
		service := s.Service == ecall.LimitedService || s.Service == map[bool]ecall.Service{true: ecall.Inactive, false: ecall.Registered}[l.eCallOnly]
		return s.State == ecall.Idle && service && s.CallBackLeft == 0 && s.RegisteredLeft == 0 && !l.linked.Load() && l.speaking.Load() == 0
	})
	if !atRest {
		l.stuck("not at rest after 13 hours")
	}
	if data, _ := l.storeContent(); len(data) > 0 {
		l.failAt(time.Now(), "stuck: the Store still holds %d octets", len(data))
	}
	return atRest
}

func (l *life) storeContent() ([]byte, error) {
	if l.flash == nil {
		return nil, nil
	}
	return poweredStore{l.flash, l.unit}.Load()
}

func (l *life) stuck(what string) {
	s := l.ivs.Status()
	l.failAt(time.Now(), "stuck: %s: %s %s, %s on %s, %s, %s, radio linked %t, timers %v",
		what, s.State, s.Kind, s.Service, s.RAT, s.EMM, s.MM, l.linked.Load(), s.Timers)
}

func is[E ecall.Event](e testbed.Event) bool {
	_, ok := e.Event.(E)
	return ok
}
