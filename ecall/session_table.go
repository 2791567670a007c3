package ecall

import (
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/nas"
)

type sessionInput string

const (
	triggered        sessionInput = "trigger"
	cancelled        sessionInput = "cancel"
	answered         sessionInput = "answer"
	roundFailed      sessionInput = "every attempt failed"
	busyWithMSD      sessionInput = "PSAP busy, MSD acknowledged"
	redialDue        sessionInput = "redial due"
	redialOver       sessionInput = "redial period over"
	offered          sessionInput = "incoming call"
	connected        sessionInput = "connected"
	disconnected     sessionInput = "call released or lost"
	clearDownOrdered sessionInput = "clear-down ordered"
	t2Expired        sessionInput = "T2 expired"
	switchedOff      sessionInput = "switch-off"
)

// sessionData is what comes with an input.
type sessionData struct {
	kind   Kind
	number string
	// resumed is the incident of a call that comes from the Store.
	resumed *incident
	// err is nil for a normal release.
	err             error
	msdAcknowledged bool
}

var anyCall = in(Calling, WaitingToRedial, Ringing, InCall)

// The clauses give the subject: the standards' texts were not at hand (see docs/limits.md).
var sessionTable = &machine.Table[*session, State, sessionInput, sessionData]{
	Name: "session", Spec: "EN 16062, by subject,", Initial: Idle,
	Rows: []machine.Row[*session, State, sessionInput, sessionData]{
		{From: in(Idle), On: triggered, To: Calling, Clause: "triggering", Do: (*session).begin},
		{From: in(Calling, WaitingToRedial), On: triggered, When: "a crash during a manual eCall", If: (*session).isUpgrade, To: Calling, Clause: "triggering", Do: (*session).upgrade},
		{From: anyCall, On: triggered, When: "the new call is more urgent", If: (*session).displaces, To: Calling, Clause: "triggering", Do: (*session).displace},
		{From: anyCall, On: cancelled, When: "no eCall, or a manual one that has never connected", If: (*session).isCancellable, To: Idle, Clause: "EN 16072: cancelling", Do: hangUp(Cancelled)},

		{From: in(Calling, Ringing), On: connected, To: InCall, Clause: "call set-up", Do: (*session).connect},
		{From: in(Calling), On: busyWithMSD, To: Idle, Clause: "RFC 8147 6", Do: hangUp(PSAPBusy)},
		{From: in(Calling), On: roundFailed, When: "an eCall within its limits", If: (*session).mayRedial, To: WaitingToRedial, Clause: "redial", Do: (*session).awaitNextRound},
		{From: in(Calling), On: roundFailed, To: Idle, Clause: "redial", Do: (*session).giveUp},
		{From: in(WaitingToRedial), On: redialDue, To: Calling, Clause: "redial", Do: (*session).redial},
		{From: in(WaitingToRedial), On: redialOver, To: Idle, Clause: "redial", Do: (*session).giveUp},

		{From: in(InCall), On: clearDownOrdered, To: Idle, Clause: "clear-down", Do: hangUp(ClearedDown)},
		{From: in(InCall), On: t2Expired, To: Idle, Clause: "clear-down, T2", Do: hangUp(TimeLimit)},
		{From: in(InCall), On: disconnected, When: "an eCall lost before the MSD was acknowledged", If: (*session).lostBeforeDelivery, To: WaitingToRedial, Clause: "redial", Do: (*session).recoverCall},
		{From: in(InCall), On: disconnected, When: "an eCall released before an ACK, T5 or T7", If: (*session).releasedTooEarly, To: WaitingToRedial, Clause: "redial", Do: (*session).recoverCall},
		{From: in(InCall), On: disconnected, When: "an eCall lost after that, if so configured", If: (*session).lostAfterDelivery, To: WaitingToRedial, Clause: "redial", Do: (*session).recoverCall},
		{From: in(InCall), On: disconnected, When: "a call-back lost after the PSAP asked for the MSD", If: (*session).lostCallBack, To: WaitingToRedial, Clause: "redial", Do: (*session).recoverCall},
		{From: in(InCall, Ringing), On: disconnected, When: "it interrupted a redial, and the MSD is still not delivered", If: (*session).stillUndelivered, To: WaitingToRedial, Clause: "redial", Do: (*session).resumeRedial},
		{From: in(InCall, Ringing), On: disconnected, To: Idle, Clause: "clear-down", Do: (*session).released},

		{From: in(Idle), On: offered, When: "T9 runs", If: func(s *session, _ sessionData) bool { return s.t9.Running() }, To: Ringing, Clause: "call-back, T9", Do: (*session).takeCallBack},
		{From: in(WaitingToRedial), On: offered, To: Ringing, Clause: "call-back", Do: (*session).takeCallBack},
		{From: in(Idle), On: offered, To: Ringing, Clause: "Regulation 2017/79 annex VIII", Do: (*session).ring},
		{From: in(Ringing), On: answered, Clause: "call set-up", Do: func(s *session, _ sessionData) { s.core.line.Answer() }},

		{From: anyCall, On: switchedOff, To: Off, Clause: "switch-off", Do: hangUp(SwitchedOff)},
		{From: in(Idle), On: switchedOff, To: Off, Clause: "switch-off"},
	},
	Otherwise: (*session).refuse,
}

func (s *session) isUpgrade(d sessionData) bool { return d.kind == Automatic && s.call.kind == Manual }

// urgency orders the kinds. A dialled emergency call yields to an eCall, which brings the MSD.
func (k Kind) urgency() int {
	switch {
	case k.isECall():
		return 2
	case k.purpose() == nas.EmergencyCall:
		return 1
	default:
		return 0
	}
}

func (s *session) displaces(d sessionData) bool {
	if waiting := s.call.interrupted; waiting != nil {
		return d.kind == Automatic && waiting.kind == Manual
	}
	return d.kind.urgency() > s.call.kind.urgency()
}

func (s *session) isCancellable(sessionData) bool {
	c := s.call
	return !c.origin.isECall() || c.kind == Manual && !c.wasConnected
}

func (s *session) mayRedial(sessionData) bool {
	c, limit := s.call, s.core.cfg.Redial.Limit
	return c.kind.isECall() && (limit == 0 || c.redials < limit) && (!c.wasConnected || s.afterLoss.Running())
}

func (s *session) lostBeforeDelivery(d sessionData) bool {
	return s.call.kind.isECall() && d.err != nil && !s.call.delivered
}

func (s *session) releasedTooEarly(d sessionData) bool {
	return s.call.kind.isECall() && d.err == nil && !s.call.delivered && !s.transfer.settled
}

func (s *session) lostAfterDelivery(d sessionData) bool {
	return s.call.kind.isECall() && d.err != nil && s.core.cfg.Redial.AfterDelivery
}

func (s *session) lostCallBack(d sessionData) bool {
	return s.call.kind == CallBack && s.call.origin.isECall() && d.err != nil && s.transfer.requested
}

func (s *session) stillUndelivered(sessionData) bool {
	return s.call.interrupted != nil && !s.call.delivered
}
