package cdma

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

// State is a state or substate of call processing.
type State string

// The states. The standard's origination attempt, traffic channel initialization
// and conversation substates are each divided by what the mobile waits for.
const (
	Null               State = "NULL" // on no 1x cell
	Idle               State = "IDLE"
	Originating        State = "ORIGINATION ATTEMPT"
	AwaitingAssignment State = "AWAITING ASSIGNMENT"
	AcquiringTraffic   State = "TRAFFIC CHANNEL INITIALIZATION"
	AwaitingBase       State = "AWAITING ACKNOWLEDGEMENT ORDER"
	AwaitingService    State = "AWAITING SERVICE CONNECT"
	Conversation       State = "CONVERSATION"
	Releasing          State = "RELEASE"
)

type input string

const (
	camped    input = "cell selected"
	left      input = "cell left"
	requested input = "call requested"
	aborted   input = "hang-up requested"

	linkUp          input = "link up"
	linkLost        input = "link lost"
	probeUnanswered input = "access probe unanswered"
	t1mExpired      input = "T1m expired"
	overdue         input = "T42m, T50m, T51m, T65m or T55m expired"

	acknowledged   input = "Origination acknowledged"
	assigned       input = "Extended Channel Assignment"
	refused        input = "Release, Reorder or Intercept Order"
	baseHeard      input = "Acknowledgement Order"
	serviceOrdered input = "Service Connect"
	releaseOrdered input = "Release Order"
)

// data comes with an input. Each input fills in only its own fields.
type data struct {
	request    access.Request
	raw        rrc.Message
	assignment *is2000.ChannelAssignment
	service    *is2000.ServiceConnect
}

type (
	row    = machine.Row[*Machine, State, input, data]
	action = func(*Machine, data)
)

var (
	accessing = []State{Originating, AwaitingAssignment}
	settingUp = []State{AwaitingBase, AwaitingService}
	onTraffic = []State{AcquiringTraffic, AwaitingBase, AwaitingService, Conversation, Releasing}
)

var table = &machine.Table[*Machine, State, input, data]{
	Name: "cdma", Spec: "3GPP2 C.S0005", Initial: Null,
	Rows: []row{
		{From: []State{Null}, On: camped, To: Idle, Clause: "2.6.2"},
		{On: left, To: Null, Clause: "2.6.1", Do: (*Machine).leave},

		{On: requested, When: "it is no emergency call", If: (*Machine).notEmergency, Clause: "2.6.2.5", Do: refuse(access.Rejected)},
		{On: requested, When: "the overhead messages have not been read", If: (*Machine).unread, Clause: "2.6.3.2", Do: refuse(access.NoCell)},
		{From: []State{Idle}, On: requested, To: Originating, Clause: "2.6.3.5", Do: (*Machine).originate},
		{From: []State{Releasing}, On: requested, Clause: "2.6.4.5", Do: (*Machine).queueRequest},
		{On: requested, Clause: "2.6.2.5", Do: refuse(access.Rejected)},

		{From: []State{Originating}, On: probeUnanswered, When: "probes are left", If: (*Machine).probesLeft, Clause: "2.6.3.1.1", Do: (*Machine).probe},
		{From: []State{Originating}, On: probeUnanswered, To: Idle, Clause: "2.6.3.1.1", Do: fail(access.NoAnswer, (*Machine).finish)},
		{From: []State{Originating}, On: acknowledged, To: AwaitingAssignment, Clause: "2.6.3.5", Do: (*Machine).wait},
		{From: accessing, On: assigned, When: "it gives no traffic channel, or an encrypted one", If: (*Machine).unusable, To: Idle, Clause: "2.6.3.5", Do: fail(access.Rejected, (*Machine).finish)},
		{From: accessing, On: assigned, To: AcquiringTraffic, Clause: "2.6.3.5", Do: (*Machine).acquire},
		{From: accessing, On: refused, To: Idle, Clause: "2.6.3.5", Do: fail(access.Rejected, (*Machine).finish)},
		{From: []State{AwaitingAssignment}, On: overdue, To: Idle, Clause: "2.6.3.5", Do: fail(access.NoAnswer, (*Machine).finish)},
		{From: []State{Originating, AwaitingAssignment, AcquiringTraffic}, On: aborted, To: Idle, Clause: "2.6.3.5", Do: end(access.Aborted, (*Machine).finish)},

		{From: []State{AcquiringTraffic}, On: linkUp, To: AwaitingBase, Clause: "2.6.4.2", Do: (*Machine).wait},
		{From: []State{AwaitingBase}, On: baseHeard, To: AwaitingService, Clause: "2.6.4.2", Do: (*Machine).wait},
		{From: []State{AcquiringTraffic, AwaitingBase}, On: overdue, To: Idle, Clause: "2.6.4.2", Do: fail(access.LinkFailure, (*Machine).finish)},
		{From: []State{AcquiringTraffic, AwaitingBase, AwaitingService}, On: linkLost, To: Idle, Clause: "2.6.4.1.8", Do: fail(access.LinkFailure, (*Machine).finish)},
		{From: settingUp, On: serviceOrdered, When: "it connects no speech", If: (*Machine).noVoice, To: Releasing, Clause: "2.6.4.1.2", Do: fail(access.Rejected, (*Machine).release)},
		{From: settingUp, On: serviceOrdered, To: Conversation, Clause: "2.6.4.1.2", Do: (*Machine).converse},
		{From: []State{AwaitingService}, On: overdue, To: Releasing, Clause: "2.6.4.1.2", Do: fail(access.NoAnswer, (*Machine).release)},
		{From: settingUp, On: releaseOrdered, To: Idle, Clause: "2.6.4.5", Do: fail(access.Rejected, (*Machine).answerRelease)},

		{From: []State{Conversation}, On: serviceOrdered, When: "it connects no speech", If: (*Machine).noVoice, To: Releasing, Clause: "2.6.4.1.2", Do: end(access.LinkFailure, (*Machine).release)},
		{From: []State{Conversation}, On: serviceOrdered, Clause: "2.6.4.1.2", Do: (*Machine).configure},
		{From: []State{Conversation, Releasing}, On: t1mExpired, When: "it was sent fewer than N1m times", If: (*Machine).sendsLeft, Clause: "2.6.4.1.3", Do: (*Machine).repeat},
		{From: []State{Conversation}, On: t1mExpired, To: Idle, Clause: "2.6.4.1.3", Do: end(access.LinkFailure, (*Machine).finish)},
		{From: []State{Conversation}, On: linkLost, To: Idle, Clause: "2.6.4.1.8", Do: end(access.LinkFailure, (*Machine).finish)},
		{From: []State{Conversation}, On: releaseOrdered, To: Idle, Clause: "2.6.4.4", Do: end(access.Normal, (*Machine).answerRelease)},
		{From: []State{AwaitingBase, AwaitingService, Conversation}, On: aborted, To: Releasing, Clause: "2.6.4.4", Do: end(access.Aborted, (*Machine).release)},

		{From: []State{Releasing}, On: releaseOrdered, To: Idle, Clause: "2.6.4.5", Do: (*Machine).finish},
		{From: []State{Releasing}, On: overdue, To: Idle, Clause: "2.6.4.5", Do: (*Machine).finish},
		{From: []State{Releasing}, On: linkLost, To: Idle, Clause: "2.6.4.5", Do: (*Machine).finish},
	},
}

// refuse turns a request down without touching the radio.
func refuse(reason access.Reason) action {
	return func(m *Machine, d data) { m.env.Emit(access.ConnectFailed{Domain: d.request.Domain, Reason: reason}) }
}

// fail ends a call that never connected, in the given way.
func fail(reason access.Reason, how action) action {
	return conclude(access.ConnectFailed{Domain: access.CS, Reason: reason}, how)
}

// end ends a call that connected or was hung up, in the given way.
func end(reason access.Reason, how action) action {
	return conclude(access.Released{Domain: access.CS, Reason: reason}, how)
}

func conclude(outcome access.Event, how action) action {
	return func(m *Machine, d data) {
		m.outcome = outcome
		how(m, d)
	}
}
