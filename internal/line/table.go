package line

import (
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
)

type state string

const (
	free                 state = "FREE"
	fallingBack          state = "FALLING BACK"
	moving               state = "MOVING"
	attaching            state = "ATTACHING"
	registering          state = "REGISTERING"
	emergencyRegistering state = "EMERGENCY REGISTERING"
	awaitingMSD          state = "AWAITING MSD"
	calling              state = "CALLING"
	offered              state = "OFFERED"
	connected            state = "CONNECTED"
	clearing             state = "CLEARING"
)

type input string

const (
	dial               input = "dial"
	answer             input = "answer"
	hangUp             input = "hang up"
	leftLTE            input = "LTE connection released or fallback failed"
	arrived            input = "on the cell"
	attached           input = "attached"
	normalWaitOver     input = "normal registration settled or slow"
	registered         input = "registered"
	registrationFailed input = "registration failed"
	msdReady           input = "MSD ready"
	incoming           input = "incoming call"
	answered           input = "answered"
	handedIn           input = "SRVCC"
	lost               input = "cell, bearer or service lost"
	ended              input = "call ended"
)

// data is what comes with an input.
type data struct {
	attempt  *attempt
	redirect rrc.CellID
	bearer   bearer
	// anonymous says that the network allows a call without registration.
	anonymous bool
	err       error
	event     Event
	dial      func()
}

type row = machine.Row[*Line, state, input, data]

func in(states ...state) []state { return states }

var preparing = in(fallingBack, moving, attaching, registering, emergencyRegistering, awaitingMSD)

var table = &machine.Table[*Line, state, input, data]{
	Name: "line", Spec: "TS 23.167", Initial: free,
	Rows: []row{
		{From: in(free), On: dial, When: "plain IP, emergency", If: (*Line).plainEmergency, To: emergencyRegistering, Clause: "7.2", Do: (*Line).beginPlain},
		{From: in(free), On: dial, When: "plain IP", If: (*Line).plain, To: registering, Clause: "TS 24.229 5.1.1", Do: (*Line).beginPlain},
		{From: in(free), On: dial, When: "CS, and connected on LTE after a combined attach", If: (*Line).canFallBack, To: fallingBack, Clause: "TS 24.301 5.6.1.1", Do: (*Line).fallBack},
		{From: in(free), On: dial, To: moving, Clause: "7.3", Do: (*Line).move},
		{From: in(clearing), On: dial, Clause: "7.3", Do: func(n *Line, d data) { n.waiting = d.attempt }},
		{From: in(fallingBack), On: leftLTE, To: moving, Clause: "TS 24.301 5.6.1.4, 5.6.1.6", Do: (*Line).followRedirect},
		{From: in(moving), On: arrived, When: "IMS", If: func(n *Line, _ data) bool { return n.route.IMS }, To: attaching, Clause: "H.2", Do: (*Line).attach},
		{From: in(moving), On: arrived, To: calling, Clause: "TS 24.008 5.2.1", Do: (*Line).dialCS},

		{From: in(attaching), On: attached, When: "only assessing", If: func(n *Line, _ data) bool { return n.assess }, To: free, Clause: "H.6", Do: (*Line).reportAssessment},
		{From: in(attaching), On: attached, When: "emergency, and no normal registration is under way", If: (*Line).needNotWait, To: emergencyRegistering, Clause: "H.2", Do: (*Line).registerForEmergency},
		{From: in(attaching), On: attached, To: registering, Clause: "TS 24.229 5.1.1", Do: (*Line).registerNormally},
		{From: in(registering), On: normalWaitOver, When: "emergency", If: (*Line).isEmergency, To: emergencyRegistering, Clause: "H.2", Do: (*Line).registerForEmergency},
		{From: in(registering, emergencyRegistering), On: registered, To: awaitingMSD, Clause: "7.7.1", Do: (*Line).fetchMSD},
		{From: in(emergencyRegistering), On: registrationFailed, When: "a call without registration is allowed, or nothing else is left", If: (*Line).mayCallAnonymously, To: awaitingMSD, Clause: "6.1, 7.4", Do: (*Line).fetchMSD},
		{From: in(registering, emergencyRegistering), On: registrationFailed, To: free, Clause: "6.1", Do: (*Line).failToRegister},
		{From: in(awaitingMSD), On: msdReady, To: calling, Clause: "TS 24.229 5.1.6.11.2", Do: func(_ *Line, d data) { d.dial() }},
		{From: preparing, On: lost, To: free, Clause: "7.3", Do: (*Line).fail},
		{From: preparing, On: hangUp, To: free, Clause: "7.3", Do: (*Line).release},

		{From: in(free), On: incoming, To: offered, Clause: "4.1", Do: (*Line).offer},
		{On: incoming, Clause: "4.1", Do: func(_ *Line, d data) { d.bearer.HangUp() }},
		{From: in(offered), On: answer, Clause: "4.1", Do: func(n *Line, _ data) { n.bearer.Answer() }},
		{From: in(calling, offered), On: answered, To: connected, Clause: "7.7", Do: (*Line).connect},
		{From: in(calling, connected), On: handedIn, When: "the call is on IMS, and active or alerting", If: (*Line).canTransfer, Clause: "TS 24.008 5.2.4", Do: (*Line).transfer},
		{From: in(calling, offered, connected), On: ended, To: free, Clause: "7.3", Do: (*Line).finish},
		{From: in(calling, offered, connected), On: lost, To: clearing, Clause: "7.3", Do: (*Line).abandon},
		{From: in(calling, offered, connected), On: hangUp, To: clearing, Clause: "7.3", Do: (*Line).clear},
		{From: in(clearing), On: ended, To: free, Clause: "7.3", Do: (*Line).release},
		{On: handedIn, Clause: "TS 24.008 5.2.4.1", Do: (*Line).dropConnection},
	},
}

func (n *Line) isEmergency(data) bool { return n.call.Purpose == nas.EmergencyCall }

func (n *Line) plain(data) bool { return n.unit == nil }

func (n *Line) plainEmergency(d data) bool {
	return n.unit == nil && d.attempt.call.Purpose == nas.EmergencyCall
}

func (n *Line) canFallBack(d data) bool {
	route := d.attempt.route
	r, ok := n.unit.EMM.Registration()
	return !route.IMS && route.MayFallBack && !route.Cell.Limited && ok && r.Combined && n.onLTE() && !n.unit.Idle()
}

func (n *Line) needNotWait(d data) bool { return n.isEmergency(d) && !n.normal.pending() }

func (n *Line) mayCallAnonymously(d data) bool {
	return n.emergency.agent != nil && (d.anonymous || n.route.LastResort)
}

func (n *Line) canTransfer(data) bool {
	_, onIMS := n.bearer.(imsCall)
	return onIMS && (n.alerted || n.fsm.In(connected))
}
