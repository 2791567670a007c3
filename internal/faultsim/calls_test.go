package faultsim

import (
	"errors"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/testbed"
)

// afterLoss is the default of RedialConfig.AfterLoss.
const afterLoss = 120 * time.Second

func isECall(k ecall.Kind) bool { return k == ecall.Automatic || k == ecall.Manual }

// call is what the host knows of a call from the events alone.
type call struct {
	kind                        ecall.Kind
	up, wasConnected, delivered bool
	// rounds counts the waits for a redial. lost is when the call last went down.
	rounds int
	lost   time.Time
}

// callAudit holds one unit's events against the rules of calls.
type callAudit struct {
	*life
	unit *unit
	// own is the call that the unit makes. An incoming one may interrupt it while it waits to redial.
	own, incoming *call
	// before is the event before the present one.
	before testbed.Event
}

// checkCalls checks that there is one call at a time, and that no eCall ends but by the rules.
func (l *life) checkCalls() {
	var cutShort *call
	for _, u := range l.units {
		l.checkRestart(u, cutShort)
		a := callAudit{life: l, unit: u}
		for _, e := range u.events {
			if problem := a.take(e); problem != "" {
				l.failAt(e.Time, "%s (%v)", problem, e.Event)
				return
			}
			a.before = e
		}
		cutShort = a.own
	}
}

func (l *life) checkRestart(u *unit, cutShort *call) {
	resumed := slices.ContainsFunc(u.events, func(e testbed.Event) bool {
		t, ok := e.Event.(ecall.Triggered)
		return ok && t.Resumed
	})
	reported := slices.ContainsFunc(u.events, func(e testbed.Event) bool {
		f, ok := e.Event.(ecall.Fault)
		return ok && errors.Is(f.Err, ecall.ErrStoreCorrupt)
	})
	switch due := cutShort != nil && isECall(cutShort.kind); {
	case reported != (u.stored == torn):
		l.failAt(u.began, "restart: Store torn %t, reported %t", u.stored == torn, reported)
	case u.stored == upToDate && due && !resumed:
		l.failAt(u.began, "no eCall: the power cut it short, and it was not dialled again")
	case resumed && u.stored != outOfDate && (!due || u.stored != upToDate):
		l.failAt(u.began, "second call: one that had ended was dialled again")
	}
}

func (a *callAudit) current() *call {
	if a.incoming != nil {
		return a.incoming
	}
	return a.own
}

func (a *callAudit) take(e testbed.Event) (problem string) {
	c := a.current()
	switch event := e.Event.(type) {
	case ecall.Triggered:
		return a.triggered(event, e.Time)
	case ecall.Incoming:
		if a.incoming != nil || c != nil && c.up {
			return "second call: it came in during another"
		}
		a.incoming = &call{kind: event.Kind}
	case ecall.Dialling:
		if c == nil || c != a.own || c.up {
			return "second call: dialled with none wanted"
		}
	case ecall.Connected:
		if c == nil || c.up {
			return "second call: connected with none wanted"
		}
		c.up, c.wasConnected = true, true
	case ecall.MSDDelivered:
		if c == nil {
			return "MSD: delivered outside a call"
		}
		c.delivered = true
	case ecall.Redialling:
		if c == nil || c != a.own {
			return "second call: a redial with none wanted"
		}
		if c.up {
			c.up, c.lost, c.rounds = false, e.Time, 0
		}
		c.rounds++
	case ecall.Ended:
		return a.endedBy(event, e.Time)
	}
	return ""
}

func (a *callAudit) triggered(e ecall.Triggered, at time.Time) (problem string) {
	ended, _ := a.before.Event.(ecall.Ended)
	lostCallBack := ended.Kind == ecall.CallBack && ended.Reason == ecall.Lost && a.before.Time.Equal(at)
	upgrade := a.own != nil && a.own.kind == ecall.Manual && !a.own.up && e.Kind == ecall.Automatic
	switch {
	case a.incoming != nil || a.own != nil && !upgrade:
		return "second call: triggered during another"
	case !e.Resumed && !lostCallBack && !slices.ContainsFunc(a.unit.triggers, at.Equal):
		return "second call: nobody asked for it"
	}
	a.own = &call{kind: e.Kind}
	if lostCallBack {
		a.own.wasConnected, a.own.lost = true, at
	}
	return ""
}

func (a *callAudit) endedBy(e ecall.Ended, at time.Time) (problem string) {
	c := a.current()
	switch {
	case c == nil && e.Reason == ecall.Refused:
		return ""
	case c == nil || c.kind != e.Kind:
		return "second call: the end of one that had not begun"
	case c == a.incoming:
		// A call-back that fetched the MSD has done the work of the eCall that it interrupted.
		if a.incoming = nil; a.own != nil {
			a.own.delivered = a.own.delivered || c.delivered
			a.own.wasConnected = a.own.wasConnected || c.wasConnected && e.Reason == ecall.Lost
		}
		return ""
	}
	a.own = nil
	if isECall(c.kind) && !a.mayEnd(c, e.Reason, at) {
		return "no eCall: it ended against the rules"
	}
	return ""
}

// mayEnd is the redial rules, from the host's side.
func (a *callAudit) mayEnd(c *call, reason ecall.EndReason, at time.Time) bool {
	rules := a.config.Redial
	spent := rules.Limit > 0 && c.rounds >= rules.Limit
	ended, _ := a.before.Event.(ecall.Ended)
	byCallBack := ended.Kind == ecall.CallBack && a.before.Time.Equal(at)
	switch reason {
	case ecall.Cancelled:
		return c.kind == ecall.Manual && !c.wasConnected && slices.ContainsFunc(a.unit.cancels, at.Equal)
	case ecall.Failed:
		return spent
	case ecall.PSAPBusy:
		return rules.WaitWhenBusy && c.delivered
	case ecall.Lost:
		return c.delivered && (!rules.AfterDelivery || byCallBack) || !c.up && c.wasConnected && (spent || at.Sub(c.lost) >= afterLoss)
	case ecall.RemoteHangUp:
		return c.up || byCallBack && c.delivered
	case ecall.ClearedDown, ecall.TimeLimit:
		return c.up || byCallBack
	case ecall.Displaced: // by a new eCall, during a call-back
		return byCallBack && slices.ContainsFunc(a.unit.triggers, at.Equal)
	default:
		return false
	}
}
