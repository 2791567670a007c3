package geran

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// State is a state of the RR entity.
type State string

// The states.
const (
	Null              State = "NULL" // on no GSM cell
	Idle              State = "IDLE"
	ConnectionPending State = "CONNECTION PENDING" // random access
	LinkPending       State = "LINK PENDING"       // contention resolution
	Dedicated         State = "DEDICATED"
	ChangingChannel   State = "CHANGING CHANNEL" // assignment, handover or change of mode
	Reverting         State = "REVERTING"        // back to the old channel
	HandingIn         State = "HANDING IN"       // SRVCC from LTE
)

type input string

const (
	camped          input = "cell selected"
	left            input = "cell left"
	requested       input = "connection requested"
	packetRequested input = "packet connection requested"
	aborted         input = "abort requested"
	handInOrdered   input = "HANDOVER COMMAND from LTE"

	linkUp         input = "link up"
	linkLost       input = "link lost"
	slotReached    input = "RACH slot reached"
	t3126Expired   input = "T3126 expired"
	releaseOverdue input = "release overdue"

	paged        input = "PAGING REQUEST"
	granted      input = "IMMEDIATE ASSIGNMENT"
	rejected     input = "IMMEDIATE ASSIGNMENT REJECT"
	nasReceived  input = "upper layer message"
	sacchBlock   input = "SACCH block"
	cipherOrder  input = "CIPHERING MODE COMMAND"
	enquiry      input = "CLASSMARK ENQUIRY"
	moveOrder    input = "ASSIGNMENT or HANDOVER COMMAND"
	modeOrder    input = "CHANNEL MODE MODIFY"
	releaseOrder input = "CHANNEL RELEASE"
	remark       input = "RR STATUS or PHYSICAL INFORMATION"
	unforeseen   input = "unforeseen message"
)

// data comes with an input. Each input fills in only its own fields.
type data struct {
	request    access.Request
	raw        rrc.Message
	message    rr.Message
	fault      rr.Cause // what is wrong with an unforeseen message
	grant      grant
	page       page
	contention bool
}

type row = machine.Row[*Machine, State, input, data]

func in(states ...State) []State { return states }

var busy = in(ConnectionPending, LinkPending, Dedicated, ChangingChannel, Reverting)

var table = &machine.Table[*Machine, State, input, data]{
	Name: "geran", Spec: "TS 44.018", Initial: Null,
	Otherwise: (*Machine).otherwise,
	Rows: []row{
		{From: in(Null), On: camped, To: Idle, Clause: "3.2.1"},
		{On: left, To: Null, Clause: "3.2.1", Do: (*Machine).leave},
		{From: in(Idle), On: paged, Clause: "3.3.2.2", Do: (*Machine).reportPage},
		{From: in(Idle), On: packetRequested, When: "the cell has GPRS", If: (*Machine).hasGPRS, Clause: "3.5.2", Do: (*Machine).openPacket},
		{On: packetRequested, Clause: "3.4.25.2", Do: refuse(access.Rejected)},

		{From: busy, On: requested, Clause: "3.3.1.1", Do: (*Machine).queueRequest},
		{On: requested, When: "the cell has not been read", If: (*Machine).unread, Clause: "3.2.1", Do: refuse(access.NoCell)},
		{From: in(Idle), On: requested, When: "the access class is barred", If: (*Machine).barred, Clause: "3.3.1.1.1", Do: refuse(access.Barred)},
		{From: in(Idle), On: requested, When: "T3122 applies", If: (*Machine).mustWait, Clause: "3.3.1.1.3.2", Do: (*Machine).refuseForT3122},
		{From: in(Idle), On: requested, To: ConnectionPending, Clause: "3.3.1.1.2", Do: (*Machine).beginAccess},
		{From: in(ConnectionPending), On: slotReached, Clause: "3.3.1.1.2", Do: (*Machine).requestChannel},
		{From: in(ConnectionPending), On: granted, When: "it does not define a channel", If: (*Machine).unusableGrant, To: Idle, Clause: "3.3.1.1.5", Do: fail(access.LinkFailure)},
		{From: in(ConnectionPending), On: granted, To: LinkPending, Clause: "3.3.1.1.3.1", Do: (*Machine).seize},
		{From: in(ConnectionPending), On: rejected, When: "every request is answered", If: (*Machine).allRejected, To: Idle, Clause: "3.3.1.1.3.2", Do: (*Machine).giveUpRejected},
		{From: in(ConnectionPending), On: rejected, Clause: "3.3.1.1.3.2", Do: (*Machine).noteRejection},
		{From: in(ConnectionPending), On: t3126Expired, When: "a request was rejected", If: (*Machine).wasRejected, To: Idle, Clause: "3.3.1.1.3.2", Do: (*Machine).giveUpRejected},
		{From: in(ConnectionPending), On: t3126Expired, To: Idle, Clause: "3.3.1.1.2", Do: fail(access.NoAnswer)},
		{From: in(LinkPending), On: linkUp, To: Dedicated, Clause: "3.3.1.1.4", Do: (*Machine).enterDedicated},
		{From: in(LinkPending), On: linkLost, When: "contention is lost for the first time", If: (*Machine).mayRepeat, To: ConnectionPending, Clause: "3.3.1.1.5", Do: (*Machine).repeatAccess},
		{From: in(LinkPending), On: linkLost, To: Idle, Clause: "3.3.1.1.5", Do: fail(access.LinkFailure)},

		{From: in(Dedicated), On: nasReceived, Clause: "3.4.2", Do: (*Machine).deliver},
		{From: in(Dedicated), On: sacchBlock, Clause: "3.4.1.2", Do: (*Machine).reportMeasurements},
		{From: in(Dedicated), On: enquiry, Clause: "3.4.11.2", Do: (*Machine).answerEnquiry},
		{From: in(Dedicated), On: cipherOrder, When: "it is valid", If: (*Machine).validCipherOrder, Clause: "3.4.7.2", Do: (*Machine).setCiphering},
		{From: in(Dedicated), On: cipherOrder, Clause: "3.4.7.2", Do: (*Machine).refuseCiphering},
		{From: in(Dedicated), On: remark, Clause: "3.4.14", Do: (*Machine).logRemark},
		{From: in(Dedicated), On: unforeseen, Clause: "8.4, 8.5", Do: (*Machine).sendStatus},

		{From: in(Dedicated), On: moveOrder, When: "it can be carried out", If: (*Machine).feasible, To: ChangingChannel, Clause: "3.4.3.1, 3.4.4.1", Do: (*Machine).beginChange},
		{From: in(Dedicated), On: moveOrder, Clause: "3.4.3.3, 3.4.4.4", Do: (*Machine).refuseChange},
		{From: in(Dedicated), On: modeOrder, When: "it can be carried out", If: (*Machine).feasible, To: ChangingChannel, Clause: "3.4.6.1.2", Do: (*Machine).beginChange},
		{From: in(Dedicated), On: modeOrder, When: "its multirate configuration is inconsistent", If: (*Machine).inconsistentRates, Clause: "3.4.6.1.3"},
		{From: in(Dedicated), On: modeOrder, Clause: "3.4.6.1.3", Do: (*Machine).refuseChange},
		{From: in(ChangingChannel), On: linkUp, To: Dedicated, Clause: "3.4.3.2, 3.4.4.3", Do: (*Machine).completeChange},
		{From: in(ChangingChannel), On: linkLost, To: Reverting, Clause: "3.4.3.3, 3.4.4.4", Do: (*Machine).revert},
		{From: in(Reverting), On: linkUp, To: Dedicated, Clause: "3.4.3.3, 3.4.4.4", Do: (*Machine).reportFailedChange},

		{From: in(Null), On: handInOrdered, When: "it can be carried out", If: (*Machine).feasibleHandIn, To: HandingIn, Clause: "3.4.4.1", Do: (*Machine).beginHandIn},
		{On: handInOrdered, Clause: "3.4.4.1", Do: (*Machine).refuseHandIn},
		{From: in(HandingIn), On: linkUp, To: Dedicated, Clause: "3.4.4.3, 3.4.25.3", Do: (*Machine).completeHandIn},
		{From: in(HandingIn), On: linkLost, To: Null, Clause: "3.4.4.4", Do: (*Machine).failHandIn},

		{From: in(Dedicated), On: releaseOrder, To: Idle, Clause: "3.4.13.1.1, 8.5.1", Do: release(access.Normal)},
		{From: in(Dedicated, Reverting), On: linkLost, To: Idle, Clause: "3.4.13.2.1", Do: release(access.LinkFailure)},
		{From: busy, On: aborted, To: Idle, Clause: "3.4.13.3", Do: release(access.Aborted)},
		{From: busy, On: releaseOverdue, To: Idle, Clause: "3.4.13.3", Do: release(access.Aborted)},
	},
}

func refuse(why access.Reason) func(*Machine, data) {
	return func(m *Machine, d data) { m.env.Emit(access.ConnectFailed{Domain: d.request.Domain, Reason: why}) }
}

func fail(why access.Reason) func(*Machine, data) {
	return func(m *Machine, _ data) { m.finish(access.ConnectFailed{Domain: access.CS, Reason: why}) }
}

func release(why access.Reason) func(*Machine, data) {
	return func(m *Machine, _ data) { m.finish(access.Released{Domain: access.CS, Reason: why}) }
}
