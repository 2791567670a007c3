package cc

import (
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

// State is a call state of TS 24.008 5.1.2.1.
type State string

// The states. The unit does not stay in "disconnect indication" to hear an
// announcement, since that would put off the redial.
const (
	Null              State = "U0 NULL"
	ConnectionPending State = "U0.1 MM CONNECTION PENDING"
	CallInitiated     State = "U1 CALL INITIATED"
	CallProceeding    State = "U3 MO CALL PROCEEDING"
	CallDelivered     State = "U4 CALL DELIVERED"
	CallPresent       State = "U6 CALL PRESENT"
	CallReceived      State = "U7 CALL RECEIVED"
	ConnectRequest    State = "U8 CONNECT REQUEST"
	CallConfirmed     State = "U9 MT CALL CONFIRMED"
	Active            State = "U10 ACTIVE"
	DisconnectRequest State = "U11 DISCONNECT REQUEST"
	ReleaseRequest    State = "U19 RELEASE REQUEST"
)

// stateNumbers is the coding of 10.5.4.6.
var stateNumbers = map[State]dtap.CallState{
	Null: 0, CallInitiated: 1, ConnectionPending: 2, CallProceeding: 3, CallDelivered: 4, CallPresent: 6,
	CallReceived: 7, ConnectRequest: 8, CallConfirmed: 9, Active: 10, DisconnectRequest: 11, ReleaseRequest: 19,
}

// input is a request, a report from MM, a timer's name or a message's name.
type input string

const (
	dial             input = "dial"
	answer           input = "answer"
	hangUp           input = "hang up"
	takeOverActive   input = "SRVCC of an active call"
	takeOverAlerting input = "SRVCC of an alerting call"
	proceed          input = "proceed"

	serviceRequested input = "CM SERVICE REQUEST sent"
	established      input = "MM connection established"
	speechUp         input = "speech channel up"
	lost             input = "MM connection lost"

	t303            = input(timers.T303)
	t305            = input(timers.T305)
	t308            = input(timers.T308)
	t310            = input(timers.T310)
	t313            = input(timers.T313)
	ringingOverdue  = input(ringing)
	channelOverdue  = input(channel)
	nextCallOverdue = input(nextCall)

	alerting        input = "ALERTING"
	callProceeding  input = "CALL PROCEEDING"
	connect         input = "CONNECT"
	connectAck      input = "CONNECT ACKNOWLEDGE"
	disconnect      input = "DISCONNECT"
	facility        input = "FACILITY"
	modify          input = "MODIFY"
	notify          input = "NOTIFY"
	progress        input = "PROGRESS"
	release         input = "RELEASE"
	releaseComplete input = "RELEASE COMPLETE"
	setup           input = "SETUP"
	status          input = "STATUS"
	statusEnquiry   input = "STATUS ENQUIRY"
)

// cue is what comes with an input.
type cue struct {
	call    Call
	failure nas.Failure
	ti      dtap.TI
	message dtap.Message
	// invalid says that the message has a mandatory element error.
	invalid bool
}

type states = []State

var (
	originating = states{CallInitiated, CallProceeding, CallDelivered}
	inCall      = states{CallInitiated, CallProceeding, CallDelivered, CallReceived, ConnectRequest, Active}
	clearable   = append(states{DisconnectRequest}, inCall...)
	inClearing  = states{DisconnectRequest, ReleaseRequest}
	known       = append(states{ReleaseRequest}, clearable...)
)

var table = &machine.Table[*Machine, State, input, cue]{
	Name: "cc", Spec: "TS 24.008", Initial: Null, Otherwise: (*Machine).outOfState,
	Rows: []machine.Row[*Machine, State, input, cue]{
		// Originating
		{On: dial, When: "the number cannot be sent", If: (*Machine).undiallable, Clause: "10.5.4.7", Do: (*Machine).refuseDial},
		{From: states{Null}, On: dial, To: ConnectionPending, Clause: "5.2.1", Do: (*Machine).requestConnection},
		{From: inClearing, On: dial, When: "no other call waits", If: (*Machine).noneWaits, Clause: "5.2.1", Do: (*Machine).holdDial},
		{On: dial, Clause: "5.2.1", Do: (*Machine).refuseDial},
		{From: states{ConnectionPending}, On: serviceRequested, Clause: "5.2.1", Do: (*Machine).startT303},
		{From: states{ConnectionPending}, On: established, To: CallInitiated, Clause: "5.2.1", Do: (*Machine).sendSetup},
		{From: states{ConnectionPending}, On: hangUp, To: Null, Clause: "4.5.1.7", Do: (*Machine).abandon},
		{From: states{ConnectionPending}, On: t303, To: Null, Clause: "5.2.1", Do: (*Machine).abandonOnTimeout},
		{From: states{CallInitiated}, On: callProceeding, To: CallProceeding, Clause: "5.2.1.3", Do: (*Machine).awaitAlerting},
		{From: states{CallInitiated, CallProceeding}, On: alerting, To: CallDelivered, Clause: "5.2.1.5", Do: (*Machine).reportAlerting},
		{From: originating, On: progress, Clause: "5.5.6", Do: (*Machine).awaitAnswer},
		{From: originating, On: connect, To: Active, Clause: "5.2.1.6", Do: (*Machine).acknowledgeConnect},
		{From: states{CallInitiated}, On: t303, To: DisconnectRequest, Clause: "5.2.1.1", Do: (*Machine).disconnectOnTimeout},
		{From: states{CallProceeding}, On: t310, To: DisconnectRequest, Clause: "5.2.1.3", Do: (*Machine).disconnectOnTimeout},
		{From: inCall, On: ringingOverdue, To: DisconnectRequest, Clause: "5.4.3.1", Do: (*Machine).disconnectOnTimeout},

		// Terminating
		{From: states{Null}, On: setup, When: "it is not for speech", If: (*Machine).incompatible, Clause: "5.2.2.2", Do: (*Machine).refuseIncompatible},
		{From: states{Null}, On: setup, To: CallPresent, Clause: "5.2.2.1", Do: (*Machine).acceptSetup},
		{On: setup, Clause: "5.2.2.3.1", Do: (*Machine).refuseBusy},
		{From: states{CallPresent}, On: proceed, To: CallConfirmed, Clause: "5.2.2.3.1", Do: (*Machine).confirm},
		{From: states{CallConfirmed}, On: proceed, To: CallReceived, Clause: "5.2.2.3.1", Do: (*Machine).ring},
		{From: states{CallReceived}, On: answer, When: "there is no speech channel yet", If: (*Machine).lacksChannel, Clause: "5.2.2.7", Do: (*Machine).holdAnswer},
		{From: states{CallReceived}, On: answer, To: ConnectRequest, Clause: "5.2.2.5", Do: (*Machine).sendConnect},
		{From: states{CallReceived}, On: speechUp, When: "the call is answered", If: (*Machine).isAnswered, To: ConnectRequest, Clause: "5.2.2.5", Do: (*Machine).sendConnect},
		{From: states{CallReceived}, On: channelOverdue, To: ConnectRequest, Clause: "5.2.2.5", Do: (*Machine).sendConnect},
		{From: states{CallReceived}, On: hangUp, To: DisconnectRequest, Clause: "5.4.3.1", Do: (*Machine).reject},
		{From: states{ConnectRequest}, On: connectAck, To: Active, Clause: "5.2.2.6", Do: (*Machine).reportConnected},
		{From: states{ConnectRequest}, On: t313, To: DisconnectRequest, Clause: "5.2.2.6", Do: (*Machine).disconnectOnTimeout},

		// SRVCC
		{From: states{Null}, On: takeOverActive, To: Active, Clause: "5.2.4.2", Do: (*Machine).takeOver},
		{From: states{Null}, On: takeOverAlerting, To: CallDelivered, Clause: "5.2.4.2", Do: (*Machine).takeOver},

		// During the call
		{From: states{Active}, On: modify, Clause: "5.3.4.3.4.2", Do: (*Machine).refuseModify},
		{From: states{Active}, On: notify, Clause: "5.3.1"},
		{From: known, On: progress, Clause: "5.5.6"},
		{From: known, On: facility, Clause: "9.3.9"},
		{From: known, On: statusEnquiry, Clause: "5.5.3.1", Do: (*Machine).answerEnquiry},
		{From: known, On: status, When: "the network has no such call", If: (*Machine).peerIsNull, To: Null, Clause: "5.5.3.2.1", Do: (*Machine).clearIncompatible},
		{From: known, On: status, Clause: "5.5.3.2.2"},

		// Clearing
		{From: inCall, On: hangUp, To: DisconnectRequest, Clause: "5.4.3.1", Do: (*Machine).disconnectNormally},
		{From: inClearing, On: hangUp, Clause: "5.4.3.1", Do: (*Machine).dropNext},
		{From: states{DisconnectRequest}, On: t305, To: ReleaseRequest, Clause: "5.4.3.5", Do: (*Machine).releaseOnTimeout},
		{From: clearable, On: disconnect, To: ReleaseRequest, Clause: "5.4.4.1, 5.4.5", Do: (*Machine).answerDisconnect},
		{From: clearable, On: release, To: Null, Clause: "5.4.3.3", Do: (*Machine).answerRelease},
		{From: states{ReleaseRequest}, On: release, To: Null, Clause: "5.4.5", Do: (*Machine).free},
		{From: known, On: releaseComplete, To: Null, Clause: "5.4.4.1.3", Do: (*Machine).complete},
		{From: states{ReleaseRequest}, On: t308, When: "first expiry", If: (*Machine).mayRepeat, Clause: "5.4.4.1.3.1", Do: (*Machine).repeatRelease},
		{From: states{ReleaseRequest}, On: t308, To: Null, Clause: "5.4.4.1.3.1", Do: (*Machine).free},
		{From: inClearing, On: nextCallOverdue, To: Null, Clause: "4.5.3", Do: (*Machine).free},
		{From: append(states{ConnectionPending}, known...), On: lost, To: Null, Clause: "5.5.4.2", Do: (*Machine).reportLoss},
	},
}
