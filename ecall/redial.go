package ecall

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	redialTimer    timers.Name = "redial"
	afterLossTimer timers.Name = "redial-period"
)

var errReleasedEarly = errors.New("the call was released before the MSD was acknowledged")

// redialler is the session's timing of rounds.
type redialler struct {
	next, afterLoss        *timers.Timer
	roundBegan, roundEnded time.Duration
	// seen lists the cells that were in reach when the last round ended.
	seen    []rrc.CellID
	lastErr error
}

func newRedialler(l *loop.Loop, signal func(sessionInput)) redialler {
	return redialler{
		next:      l.Timers.New(redialTimer, func() { signal(redialDue) }),
		afterLoss: l.Timers.New(afterLossTimer, func() { signal(redialOver) }),
	}
}

func (s *session) awaitNextRound(d sessionData) {
	cfg := s.core.cfg.Redial
	s.waitToRedial(max(cfg.Interval-(s.core.loop.Clock.Elapsed()-s.roundBegan), cfg.Pause), d.err)
}

// recoverCall begins redialling after a connected call has gone.
func (s *session) recoverCall(d sessionData) {
	s.leaveLine()
	if lost := s.call; lost.kind == CallBack {
		s.core.emit(Ended{Kind: CallBack, Reason: Lost, Err: d.err})
		s.call = &call{kind: lost.origin, origin: lost.origin, incident: lost.incident, wasConnected: true, delivered: lost.delivered}
		if lost.interrupted == nil {
			s.core.emit(Triggered{Kind: lost.origin})
		}
	}
	s.call.redials = 0
	s.afterLoss.StartFor(s.core.cfg.Redial.AfterLoss)
	s.waitToRedial(s.core.cfg.Redial.Pause, cmp.Or(d.err, errReleasedEarly))
}

// resumeRedial goes back to an eCall after an incoming call that did not fetch its MSD, and so may not have been the PSAP.
func (s *session) resumeRedial(d sessionData) {
	s.leaveLine()
	s.core.emit(Ended{Kind: CallBack, Reason: RemoteHangUp, Err: d.err})
	if s.call = s.call.interrupted; s.call.wasConnected {
		s.afterLoss.StartFor(s.core.cfg.Redial.AfterLoss)
	}
	s.waitToRedial(s.core.cfg.Redial.Pause, s.lastErr)
}

func (s *session) waitToRedial(wait time.Duration, err error) {
	s.roundEnded, s.lastErr, s.seen = s.core.loop.Clock.Elapsed(), err, s.seen[:0]
	for _, cell := range s.core.selection.candidates() {
		s.seen = append(s.seen, cell.ID)
	}
	s.next.StartFor(wait)
	s.core.emit(Redialling{After: wait, Err: err})
	s.cellsChanged()
}

// cellsChanged cuts the wait short when a cell has appeared.
func (s *session) cellsChanged() {
	if !s.fsm.In(WaitingToRedial) || s.core.unit == nil {
		return
	}
	s.core.unit.ReadNewCells()
	soonest := max(s.core.cfg.Redial.Pause-(s.core.loop.Clock.Elapsed()-s.roundEnded), 0)
	isNew := func(cell access.Serving) bool { return !slices.Contains(s.seen, cell.ID) }
	if soonest < s.next.Left() && slices.ContainsFunc(s.core.selection.candidates(), isNew) {
		s.next.StartFor(soonest)
	}
}

func (s *session) redial(sessionData) {
	s.call.redials++
	s.startRound()
}

func (s *session) giveUp(d sessionData) {
	switch err := cmp.Or(d.err, s.lastErr); {
	case s.call.wasConnected:
		s.end(Lost, err)
	case errors.Is(err, ErrLimitedService), errors.Is(err, ErrNoNumber), errors.Is(err, ErrECallOnly):
		s.end(Refused, err)
	default:
		s.end(Failed, err)
	}
}
