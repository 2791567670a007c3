package ims

import (
	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

type callState string

const (
	idle      callState = "idle"
	calling   callState = "calling"
	early     callState = "early"
	ringing   callState = "ringing"
	accepted  callState = "accepted"
	confirmed callState = "confirmed"
)

type callInput string

const (
	dial        callInput = "dial"
	answer      callInput = "answer"
	hangUp      callInput = "hang up"
	handOver    callInput = "SRVCC"
	gotProgress callInput = "18x"
	gotSuccess  callInput = "2xx"
	gotRefusal  callInput = "3xx to 6xx"
	gotInvite   callInput = "INVITE"
	gotCancel   callInput = "CANCEL"
	gotAck      callInput = "ACK"
	gotBye      callInput = "BYE"
	gotInfo     callInput = "INFO"
	gotUpdate   callInput = "UPDATE"
	gotReinvite callInput = "re-INVITE"
	unanswered  callInput = "emerg-request or ringing time runs out"
	broken      callInput = "transport, dialog or audio fails"
)

// callData is the data of an input. Which fields are set depends on the input.
type callData struct {
	call    Call
	message *sipmsg.Message
	request *sipua.Server
	dialog  *dialog
	err     error
}

type (
	callRow     = machine.Row[*Agent, callState, callInput, callData]
	callMachine = machine.Machine[*Agent, callState, callInput, callData]
)

var (
	dialling = []callState{calling, early}
	talking  = []callState{accepted, confirmed}
	inDialog = []callState{early, accepted, confirmed}
	inCall   = []callState{calling, early, ringing, accepted, confirmed}
)

// onCall makes a row's action of a method of the present call.
func onCall(f func(*call, callData)) func(*Agent, callData) {
	return func(a *Agent, d callData) { f(a.call, d) }
}

var callTable = &machine.Table[*Agent, callState, callInput, callData]{
	Name: "ims-call", Spec: "RFC 3261", Initial: idle,
	Rows: []callRow{
		{From: []callState{idle}, On: dial, To: calling, Clause: "TS 24.229 5.1.6.8, 5.1.6.11", Do: (*Agent).dial},
		{From: []callState{calling}, On: gotProgress, To: early, Clause: "13.2.2.1; RFC 3262 4", Do: onCall((*call).alert)},
		{From: []callState{early}, On: gotProgress, Clause: "13.2.2.1; RFC 3262 4", Do: onCall((*call).progress)},
		{From: dialling, On: gotSuccess, To: confirmed, Clause: "13.2.2.4; TS 24.229 5.1.6.11.2", Do: onCall((*call).connectOutgoing)},
		{From: []callState{calling}, On: gotRefusal, When: "it is 413 or 415, and the INVITE had more than SDP", If: (*Agent).attachmentsRefused,
			Clause: "8.1.3.5", Do: onCall((*call).dialPlain)},
		{From: dialling, On: gotRefusal, To: idle, Clause: "13.2.2.3; TS 24.229 5.1.6.11.2", Do: onCall((*call).refused)},
		{From: dialling, On: unanswered, To: idle, Clause: "TS 24.229 5.1.6.8.1", Do: onCall((*call).giveUp)},
		{From: dialling, On: hangUp, To: idle, Clause: "9.1", Do: onCall((*call).abandon)},
		{From: dialling, On: broken, To: idle, Clause: "8.1.3.1", Do: onCall((*call).abandon)},

		{From: []callState{idle}, On: gotInvite, To: ringing, Clause: "13.3.1", Do: (*Agent).offer},
		{From: inCall, On: gotInvite, Clause: "13.3.1.3", Do: replyWith(486)},
		{From: []callState{ringing}, On: answer, When: "the call has been reported", If: (*Agent).callReported,
			To: accepted, Clause: "13.3.1.4", Do: onCall((*call).accept)},
		{From: []callState{ringing}, On: gotCancel, To: idle, Clause: "9.2", Do: onCall((*call).cancelled)},
		{From: []callState{ringing}, On: hangUp, To: idle, Clause: "13.3.1.3", Do: onCall((*call).decline)},
		{From: []callState{ringing}, On: unanswered, To: idle, Clause: "13.3.1.3", Do: onCall((*call).decline)},
		{From: []callState{ringing}, On: broken, To: idle, Clause: "13.3.1.3", Do: onCall((*call).decline)},
		{From: talking, On: gotAck, To: confirmed, Clause: "13.3.1.4", Do: onCall((*call).acknowledged)},

		{From: inDialog, On: gotInfo, Clause: "RFC 8147 6; RFC 6086 4.2", Do: onCall((*call).info)},
		{From: inDialog, On: gotUpdate, Clause: "RFC 3311 5.2", Do: onCall((*call).modify)},
		{From: []callState{confirmed}, On: gotReinvite, Clause: "14.2", Do: onCall((*call).modify)},
		{From: []callState{early, accepted}, On: gotReinvite, Clause: "14.2", Do: replyWith(491)},
		{From: []callState{ringing, accepted, confirmed}, On: gotBye, To: idle, Clause: "15.1.2", Do: onCall((*call).released)},
		{From: talking, On: hangUp, To: idle, Clause: "15.1.1", Do: onCall((*call).release)},
		{From: talking, On: broken, To: idle, Clause: "12.2.1.2, 13.3.1.4", Do: onCall((*call).release)},
		{From: inCall, On: handOver, To: idle, Clause: "TS 23.216 6.2.2", Do: onCall((*call).forget)},
	},
	Otherwise: func(_ *Agent, _ callInput, d callData) {
		if d.request != nil {
			d.request.Reply(481)
		}
	},
}

func replyWith(status int) func(*Agent, callData) {
	return func(_ *Agent, d callData) { d.request.Reply(status) }
}
