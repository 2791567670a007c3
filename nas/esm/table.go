package esm

import (
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

// State is that of one PDN connection: the state of its default bearer
// (TS 24.301 6.1.3.2), or of its procedure transaction while that is pending.
type State string

// The states.
const (
	Inactive      State = "BEARER CONTEXT INACTIVE"
	Attaching     State = "PROCEDURE TRANSACTION PENDING (attach)"
	Connecting    State = "PROCEDURE TRANSACTION PENDING (connectivity)"
	Active        State = "BEARER CONTEXT ACTIVE"
	Disconnecting State = "PROCEDURE TRANSACTION PENDING (disconnect)"
)

type input string

const (
	attach      input = "attach"
	connect     input = "connect"
	disconnect  input = "disconnect"
	reachable   input = "signalling connection ready"
	unreachable input = "no signalling connection"
	detached    input = "detached"
	lost        input = "local deactivation"
	expired     input = "T3482 or T3492 expiry"
	// refused is the reject that matches the request, or a status that ends it.
	refused input = "reject"

	activateDefault    input = "ACTIVATE DEFAULT EPS BEARER CONTEXT REQUEST"
	deactivateDefault  input = "DEACTIVATE EPS BEARER CONTEXT REQUEST"
	informationRequest input = "ESM INFORMATION REQUEST"
)

type data struct {
	message eps.ESMMessage
	cause   eps.ESMCause
	failure nas.Failure
}

type self = *connection

func in(states ...State) []State { return states }

var table = &machine.Table[*connection, State, input, data]{
	Name: "esm", Spec: "TS 24.301", Initial: Inactive,
	Rows: []machine.Row[*connection, State, input, data]{
		{From: in(Inactive, Connecting), On: attach, To: Attaching, Clause: "6.5.1.2", Do: self.beginAttach},
		{From: in(Attaching), On: informationRequest, Clause: "6.6.1.2.3", Do: self.inform},
		{From: in(Attaching), On: connect, Clause: "6.5.1.2", Do: self.noteAsked},
		{From: in(Attaching), On: activateDefault, To: Active, Clause: "6.4.1.3", Do: self.activate},
		{From: in(Attaching), On: unreachable, When: "somebody waits for it", If: self.wasAsked, Clause: "6.5.1.5", Do: self.tellFailure},
		{From: in(Attaching), On: detached, When: "somebody waits for it", If: self.wasAsked, To: Connecting, Clause: "6.5.1.5", Do: self.beginRequest},
		{From: in(Attaching), On: detached, To: Inactive, Clause: "6.5.1.5"},

		{From: in(Inactive), On: connect, When: "T3396 runs, or the unit is attached for emergency only", If: self.notAllowed, Clause: "6.5.1.2, 6.5.1.4.2", Do: self.refuse},
		{From: in(Inactive), On: connect, To: Connecting, Clause: "6.5.1.2", Do: self.beginRequest},
		{From: in(Connecting, Disconnecting), On: reachable, When: "the request waits to be sent", If: self.isDue, Clause: "6.5.1.2, 6.5.2.2", Do: self.sendRequest},
		{From: in(Connecting), On: connect, Clause: "6.5.1.5", Do: self.repeat},
		{From: in(Connecting), On: activateDefault, To: Active, Clause: "6.4.1.3, 6.5.1.3", Do: self.acceptDefault},
		{From: in(Connecting), On: refused, To: Inactive, Clause: "6.5.1.4, 6.7", Do: self.rejected},
		{From: in(Connecting), On: unreachable, To: Inactive, Clause: "5.6.1.5A", Do: self.fail},
		{From: in(Connecting, Disconnecting), On: expired, When: "fewer than five expiries, and no emergency waits", If: self.mayRepeat, Clause: "6.5.1.5 a, 6.5.2.5 a", Do: self.repeat},
		{From: in(Connecting), On: expired, To: Inactive, Clause: "6.5.1.5 a", Do: self.unanswered},
		{From: in(Connecting), On: disconnect, To: Inactive, Clause: "6.3.2", Do: self.endRequest},

		{From: in(Active), On: connect, Clause: "6.5.1.2", Do: self.announce},
		{From: in(Active), On: activateDefault, Clause: "7.3.1 g", Do: self.acceptAgain},
		{From: in(Active), On: disconnect, When: "another connection remains", If: self.notLast, To: Disconnecting, Clause: "6.5.2.2", Do: self.beginRequest},
		{From: in(Active), On: disconnect, When: "the unit is attached for emergency only", If: self.forEmergency, To: Inactive, Clause: "6.4.4.6", Do: self.release},
		{From: in(Active, Disconnecting), On: deactivateDefault, To: Inactive, Clause: "6.4.4.3, 6.5.2.3", Do: self.deactivate},
		{From: in(Active, Disconnecting), On: lost, To: Inactive, Clause: "6.4.4.6", Do: self.release},
		{From: in(Active, Disconnecting), On: detached, To: Inactive, Clause: "5.5.2", Do: self.release},

		{From: in(Disconnecting), On: connect, Clause: "6.5.1.2", Do: self.noteAsked},
		{From: in(Disconnecting), On: disconnect, Clause: "6.5.2.2", Do: self.forgetAsked},
		{From: in(Disconnecting), On: refused, When: "#49", If: isLastPDN, To: Active, Clause: "6.5.2.4", Do: self.stayUp},
		{From: in(Disconnecting), On: refused, To: Inactive, Clause: "6.5.2.4, 6.7", Do: self.release},
		{From: in(Disconnecting), On: expired, To: Inactive, Clause: "6.5.2.5 a", Do: self.release},
		{From: in(Disconnecting), On: unreachable, To: Inactive, Clause: "6.4.4.6", Do: self.release},
	},
}
