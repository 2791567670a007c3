package ecall

import (
	"cmp"
	"errors"
	"maps"
	"time"

	"github.com/ecallstack/ecallstack/internal/line"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// session applies the rules of EN 16062, the same over CS and IMS.
type session struct {
	core     *core
	fsm      *machine.Machine[*session, State, sessionInput, sessionData]
	transfer *transfer
	redialler

	// call is nil when idle.
	call *call
	// last is the call that opened the call-back window, while it is open.
	last   *call
	t2, t9 *timers.Timer
	// refusal is why the request just fired was not taken.
	refusal error
}

// call is one call, from its trigger to its end, through any redials.
type call struct {
	kind Kind
	// origin is the kind of the call that a call-back answers, and otherwise kind.
	origin Kind
	number string
	// incident is nil for a call with no MSD.
	incident *incident
	// interrupted is the eCall that a call-back found waiting to redial.
	interrupted *call

	wasConnected, delivered bool
	// signalled counts the attempts that may have reached the far end.
	signalled int
	redials   int
	failures  map[rrc.CellID]int
}

func newSession(c *core) *session {
	s := &session{core: c, transfer: newTransfer(c)}
	s.fsm = sessionTable.New(c.loop, s)
	s.redialler = newRedialler(c.loop, s.fsm.Signal)
	s.t2 = c.loop.Timers.New(timers.T2, func() { s.fsm.Signal(t2Expired) })
	s.t9 = c.loop.Timers.New(timers.T9, s.closeWindow)
	return s
}

func (s *session) request(input sessionInput, d sessionData) error {
	s.refusal = nil
	s.fsm.Fire(input, d)
	return s.refusal
}

func (s *session) refuse(input sessionInput, _ sessionData) {
	switch {
	case input == triggered:
		s.refusal = ErrBusy
	case input == cancelled && s.call != nil:
		s.refusal = ErrNotCancellable
	default:
		s.refusal = ErrNoCall
	}
}

func (s *session) trigger(kind Kind, number string) error {
	if err := s.core.admit(kind); err != nil {
		return err
	}
	return s.request(triggered, sessionData{kind: kind, number: number})
}

func (s *session) cancel() error { return s.request(cancelled, sessionData{}) }

func (s *session) answer() error { return s.request(answered, sessionData{}) }

func (s *session) erase() error {
	if s.call != nil {
		return ErrBusy
	}
	if s.last != nil {
		s.last.incident = nil
	}
	s.core.store.erase()
	return nil
}

func (s *session) onLine(e line.Event) {
	c := s.core
	switch e := e.(type) {
	case line.Assessed:
		c.selection.fsm.Signal(assessed)
	case line.Signalled:
		s.call.signalled++
		c.emit(Dialling{Kind: s.call.kind, RAT: c.rat()})
	case line.Alerting:
		c.emit(Alerting{})
	case line.Incoming:
		if s.fsm.In(Idle, WaitingToRedial) {
			s.fsm.Fire(offered, sessionData{number: e.From})
		} else {
			c.line.HangUp()
		}
	case line.Answered:
		s.fsm.Fire(connected, sessionData{msdAcknowledged: e.MSDAcknowledged})
	case line.Speech:
		if s.transfer.audio == nil {
			loop.Discard(e.Line)
		} else {
			s.transfer.audio.SetLine(e.Line)
		}
	case line.HandedOver:
		if s.transfer.audio != nil {
			s.transfer.audio.SetLine(nil) // the end of the RTP stream is no fault of the new line
		}
		c.emit(HandedOver{RAT: c.rat()})
	case line.MSDRequested:
		s.transfer.requestedBySIP()
	case line.MSDSent:
		s.transfer.sentBySIP(e.MSD, e.Err)
	case line.Ended:
		s.lineEnded(e)
	}
}

func (s *session) lineEnded(e line.Ended) {
	if !s.fsm.In(Calling) {
		s.fsm.Fire(disconnected, sessionData{err: e.Err})
		return
	}
	if e.MSDAcknowledged {
		s.transfer.acknowledgedInInvite()
	}
	e.Err = cmp.Or(e.Err, errors.New("the call was cleared before it was answered"))
	s.core.emit(AttemptFailed{Err: e.Err})
	if e.MSDAcknowledged && s.core.cfg.Redial.WaitWhenBusy {
		s.fsm.Signal(busyWithMSD)
	} else {
		s.core.selection.failed(e)
	}
}

func (s *session) begin(d sessionData) {
	s.call = &call{kind: d.kind, origin: d.kind, number: d.number, incident: d.resumed}
	if s.last != nil && !s.last.wasConnected { // go on from the cells that it did not get to
		s.call.failures = maps.Clone(s.last.failures)
	}
	if d.resumed == nil && d.kind.hasMSD() {
		s.call.incident = newIncident(s.core, d.kind, s.last)
	}
	if d.resumed == nil {
		s.core.store.callBegan(d.kind)
	}
	s.core.emit(Triggered{Kind: d.kind, Resumed: d.resumed != nil})
	s.startRound()
}

func (s *session) startRound() {
	s.roundBegan = s.core.loop.Clock.Elapsed()
	s.next.Stop()
	s.core.eCallOnly.Want(s.call.kind.purpose())
	s.core.selection.fsm.Signal(roundStarted)
}

// upgrade begins the attempt again as automatic, so that the PSAP is told of the crash. A registration under way goes on.
func (s *session) upgrade(d sessionData) {
	s.leaveLine()
	s.afterLoss.Stop()
	s.call = &call{kind: Automatic, origin: Automatic, signalled: s.call.signalled, incident: newIncident(s.core, Automatic, s.call)}
	s.core.store.callBegan(Automatic)
	s.core.emit(Triggered{Kind: d.kind})
	s.startRound()
}

func (s *session) displace(d sessionData) {
	hangUp(Displaced)(s, d)
	s.begin(d)
}

func (s *session) connect(d sessionData) {
	s.core.selection.fsm.Signal(roundStopped)
	s.afterLoss.Stop()
	s.call.wasConnected = true
	if s.call.origin != Ordinary {
		s.t2.Start()
	}
	s.core.emit(Connected{Kind: s.call.kind, RAT: s.core.rat()})
	s.transfer.begin(d.msdAcknowledged)
}

func (s *session) ring(d sessionData) {
	s.call = &call{kind: Ordinary, origin: Ordinary, number: d.number}
	s.core.emit(Incoming{Kind: Ordinary, From: d.number})
}

func (s *session) takeCallBack(d sessionData) {
	s.next.Stop()
	s.afterLoss.Stop()
	original := cmp.Or(s.call, s.last)
	s.call = &call{kind: CallBack, origin: original.origin, number: d.number, incident: original.incident, interrupted: s.call}
	s.core.emit(Incoming{Kind: CallBack, From: d.number})
	s.core.line.Answer()
}

func (s *session) leaveLine() {
	if s.core.line.Unsent() {
		s.call.signalled--
	}
	s.core.selection.fsm.Signal(roundStopped)
	s.core.line.HangUp()
	s.transfer.end()
	s.t2.Stop()
}

func hangUp(reason EndReason) func(*session, sessionData) {
	return func(s *session, _ sessionData) { s.end(reason, nil) }
}

func (s *session) released(d sessionData) {
	if d.err != nil && s.call.wasConnected {
		s.end(Lost, d.err)
	} else {
		s.end(RemoteHangUp, nil)
	}
}

func (s *session) end(reason EndReason, err error) {
	c, call := s.core, s.call
	s.leaveLine()
	s.next.Stop()
	s.afterLoss.Stop()
	s.call = nil
	c.emit(Ended{Kind: call.kind, Reason: reason, Err: err})
	if call.interrupted != nil {
		call = call.interrupted
		c.emit(Ended{Kind: call.kind, Reason: reason, Err: err})
	}

	// An eCall that failed keeps the unit reachable too: the PSAP may have seen an attempt.
	made := call.signalled > 0 || call.wasConnected || call.kind.isECall() && reason != Cancelled
	if purpose := call.kind.purpose(); made && purpose != nas.OrdinaryCall && reason != SwitchedOff {
		c.eCallOnly.CallMade(purpose)
		if c.unit == nil || c.unit.Idle() {
			c.eCallOnly.ConnectionReleased()
		}
		if s.last == nil || call.kind.urgency() >= s.last.kind.urgency() {
			s.openWindow(call, s.t9.Duration())
		}
	}
	c.line.SessionOver()
	c.eCallOnly.Want(nas.NoCall)
}

func (s *session) openWindow(after *call, length time.Duration) {
	if s.last == nil {
		s.core.emit(CallBackWindow{Open: true})
	}
	s.last = after
	s.t9.StartFor(length)
}

func (s *session) closeWindow() {
	s.last = nil
	s.core.emit(CallBackWindow{Open: false})
	s.core.review()
}
