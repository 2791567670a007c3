package utra

import (
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// State is idle mode, connected mode, or a step between them.
type State string

// The states.
const (
	Idle State = "IDLE"
	// Requesting waits for the answer to RRC CONNECTION REQUEST, and Deferring for the wait time of a reject.
	Requesting State = "REQUESTING"
	Deferring  State = "DEFERRING"
	// Synchronising and HandingIn wait for the radio to reach the first dedicated channel.
	Synchronising State = "SYNCHRONISING"
	HandingIn     State = "HANDING-IN"
	// Connected is CELL_DCH or CELL_FACH, which differ only below the Radio port.
	Connected     State = "CONNECTED"
	Reconfiguring State = "RECONFIGURING"
	// Releasing has no signalling connection left, and waits for RRC CONNECTION RELEASE.
	Releasing State = "RELEASING"
)

type input string

const (
	connect    input = "connect"
	abort      input = "abort"
	leave      input = "leave"
	linkUp     input = "link up"
	linkLost   input = "link lost"
	t300Expiry input = "T300 expiry"
	waitExpiry input = "wait expiry"

	pagingType1       input = "PAGING TYPE 1"
	pagingType2       input = "PAGING TYPE 2"
	connectionSetup   input = "RRC CONNECTION SETUP"
	connectionReject  input = "RRC CONNECTION REJECT"
	connectionRelease input = "RRC CONNECTION RELEASE"
	directTransfer    input = "DOWNLINK DIRECT TRANSFER"
	signallingRelease input = "SIGNALLING CONNECTION RELEASE"
	securityMode      input = "SECURITY MODE COMMAND"
	capabilityEnquiry input = "UE CAPABILITY ENQUIRY"
	handoverCommand   input = "HANDOVER TO UTRAN COMMAND"
	reconfiguration   input = "reconfiguration message"
	// signallingEnded follows a SIGNALLING CONNECTION RELEASE, or a bearer release that stands for one.
	signallingEnded input = "signalling connection ended"
	unusable        input = "unusable message"
)

// data comes with an input.
type data struct {
	domain  utrarrc.Domain
	message utrarrc.Message
	raw     rrc.Message
	// secured is the integrity configuration under which a SECURITY MODE COMMAND was verified.
	secured *integrity
}

var (
	accessing = []State{Requesting, Deferring, Synchronising}
	active    = []State{Connected, Reconfiguring}
	linked    = []State{Connected, Reconfiguring, Releasing}
)

func in(states ...State) []State { return states }

var table = &machine.Table[*Machine, State, input, data]{
	Name: "rrc-utra", Spec: "TS 25.331", Initial: Idle,
	Rows: []machine.Row[*Machine, State, input, data]{
		{From: in(Idle), On: pagingType1, Clause: "8.1.2.3", Do: (*Machine).pagedIdle},

		{From: in(Idle), On: connect, When: "the access class is barred", If: (*Machine).barred, Clause: "TS 25.304 5.3.1.2", Do: (*Machine).refuseBarred},
		{From: in(Idle), On: connect, To: Requesting, Clause: "8.1.3.2", Do: (*Machine).beginAccess},
		{From: in(Requesting, Deferring), On: connect, When: "an emergency overtakes another cause", If: (*Machine).overtakes, To: Requesting, Clause: "8.1.3.2", Do: (*Machine).beginAccess},
		{From: in(Requesting), On: t300Expiry, When: "V300 <= N300", If: (*Machine).mayRetry, Clause: "8.1.3.5", Do: (*Machine).sendRequest},
		{From: in(Requesting), On: t300Expiry, To: Idle, Clause: "8.1.3.5", Do: (*Machine).unanswered},
		{From: in(Requesting), On: connectionReject, When: "the wait is worth it", If: (*Machine).mayDefer, To: Deferring, Clause: "8.1.3.9", Do: (*Machine).deferAccess},
		{From: in(Requesting), On: connectionReject, To: Idle, Clause: "8.1.3.9", Do: (*Machine).rejected},
		{From: in(Deferring), On: waitExpiry, To: Requesting, Clause: "8.1.3.9", Do: (*Machine).sendRequest},
		{From: in(Requesting), On: connectionSetup, When: "to CELL_DCH or CELL_FACH", If: (*Machine).usableSetup, To: Synchronising, Clause: "8.1.3.6", Do: (*Machine).synchronise},
		{From: in(Synchronising), On: linkUp, To: Connected, Clause: "8.1.3.6", Do: (*Machine).completeSetup},
		{From: in(Synchronising), On: linkLost, When: "V300 <= N300", If: (*Machine).mayRetry, To: Requesting, Clause: "8.1.3.7", Do: (*Machine).retryAccess},
		{From: in(Synchronising), On: linkLost, To: Idle, Clause: "8.1.3.7", Do: (*Machine).unanswered},

		{From: in(Idle), On: handoverCommand, When: "usable", If: (*Machine).usableHandover, To: HandingIn, Clause: "8.3.6.3", Do: (*Machine).beginHandIn},
		{On: handoverCommand, Clause: "8.3.6.4", Do: (*Machine).refuseHandIn},
		{From: in(HandingIn), On: linkUp, To: Connected, Clause: "8.3.6.3", Do: (*Machine).completeHandIn},
		{From: in(HandingIn), On: linkLost, To: Idle, Clause: "8.3.6.5", Do: (*Machine).failHandIn},
		{From: in(Synchronising, HandingIn, Reconfiguring), On: waitExpiry, Clause: "8.5.4", Do: (*Machine).linkTimedOut},

		{From: active, On: connect, Clause: "8.1.8.2", Do: (*Machine).openSignalling},
		{From: active, On: directTransfer, When: "the domain is connected", If: (*Machine).isOpen, Clause: "8.1.9.3", Do: (*Machine).deliver},
		{From: linked, On: pagingType2, Clause: "8.1.11.3", Do: (*Machine).pagedConnected},
		{From: active, On: capabilityEnquiry, Clause: "8.1.7.3", Do: (*Machine).reportCapability},

		{From: active, On: securityMode, When: "the replayed capability differs", If: (*Machine).downgraded, To: Idle, Clause: "8.1.12.3", Do: (*Machine).dropLink},
		{From: active, On: securityMode, When: "valid", If: (*Machine).verified, Clause: "8.1.12.3", Do: (*Machine).secure},
		{From: active, On: securityMode, Clause: "8.1.12.4c", Do: (*Machine).refuseSecurity},

		{From: in(Connected), On: reconfiguration, When: "it needs a packet bearer or a PCH state", If: (*Machine).unsupported, Clause: "8.2.2.6", Do: (*Machine).refuseUnsupported},
		{From: in(Connected), On: reconfiguration, To: Reconfiguring, Clause: "8.2.2.3", Do: (*Machine).reconfigure},
		{From: in(Reconfiguring), On: reconfiguration, When: "not a repeat", If: (*Machine).anotherOrder, Clause: "8.2.2.12", Do: (*Machine).refuseSimultaneous},
		{From: in(Reconfiguring), On: linkUp, To: Connected, Clause: "8.2.2.4", Do: (*Machine).completeReconfiguration},

		{From: active, On: signallingRelease, When: "the domain is connected", If: (*Machine).isOpen, Clause: "8.1.13.3", Do: (*Machine).endSignalling},
		{From: active, On: signallingEnded, When: "the other domain is in use", If: (*Machine).otherInUse, Clause: "8.1.13.3", Do: (*Machine).closeSignalling},
		{From: active, On: signallingEnded, To: Releasing, Clause: "8.1.13.3", Do: (*Machine).awaitRelease},
		{From: linked, On: connectionRelease, To: Idle, Clause: "8.1.4.3", Do: (*Machine).release},
		{From: in(Releasing), On: waitExpiry, To: Idle, Clause: "8.1.4a", Do: (*Machine).releaseLocally},
		{From: linked, On: linkLost, To: Idle, Clause: "8.5.6", Do: (*Machine).dropLink},

		{From: append(accessing, linked...), On: abort, When: "the other domain is in use", If: (*Machine).otherInUse, Clause: "8.1.14.2", Do: (*Machine).abortDomain},
		{From: append(accessing, linked...), On: abort, To: Idle, Clause: "8.1.4a", Do: (*Machine).abortConnection},
		{On: leave, To: Idle, Clause: "8.5.2", Do: (*Machine).forget},

		{From: linked, On: directTransfer, Clause: "8.1.9.3a", Do: (*Machine).reportWrongState},
		{From: linked, On: unusable, Clause: "9", Do: (*Machine).reportUnusable},
	},
}
