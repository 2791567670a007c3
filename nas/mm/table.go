package mm

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/timers"
)

// State is a state of TS 24.008 4.1.2.1.1, or a service state of MM IDLE (4.1.2.1.2).
type State string

// The states. Idle lasts only until the service state has been chosen. WaitForRRRelease
// is not in the specification: it covers the time that a local release takes.
const (
	Null State = "MM NULL"

	Idle               State = "MM IDLE"
	NormalService      State = "MM IDLE.NORMAL SERVICE"
	AttemptingToUpdate State = "MM IDLE.ATTEMPTING TO UPDATE"
	LimitedService     State = "MM IDLE.LIMITED SERVICE"
	NoIMSI             State = "MM IDLE.NO IMSI"
	NoCellAvailable    State = "MM IDLE.NO CELL AVAILABLE"
	UpdateNeeded       State = "MM IDLE.LOCATION UPDATE NEEDED"
	PLMNSearch         State = "MM IDLE.PLMN SEARCH"
	ECallInactive      State = "MM IDLE.eCALL INACTIVE"

	WaitForRRUpdating     State = "WAIT FOR RR CONNECTION (LOCATION UPDATING)"
	UpdatingInitiated     State = "LOCATION UPDATING INITIATED"
	UpdateRejected        State = "LOCATION UPDATE REJECTED"
	WaitForRRConnection   State = "WAIT FOR RR CONNECTION (MM CONNECTION)"
	WaitForOutgoing       State = "WAIT FOR OUTGOING MM CONNECTION"
	ConnectionActive      State = "MM CONNECTION ACTIVE"
	WaitForRRActive       State = "WAIT FOR RR ACTIVE"
	WaitForNetworkCommand State = "WAIT FOR NETWORK COMMAND"
	WaitForRRDetach       State = "WAIT FOR RR CONNECTION (IMSI DETACH)"
	DetachInitiated       State = "IMSI DETACH INITIATED"
	WaitForRRRelease      State = "WAIT FOR RR RELEASE"
)

// input is a request, a report from below, a timer's name or a message's name.
type input string

const (
	powerOn input = "power on"
	// review chooses the service state; proceed then starts what is due in it.
	review     input = "review"
	proceed    input = "proceed"
	deactivate input = "switch-off or card removal"
	leave      input = "move to LTE"

	callRequested input = "call requested"
	callAccepted  input = "call accepted"
	callReleased  input = "call released"

	rrEstablished input = "RR established"
	rrFailed      input = "RR not established"
	rrReleased    input = "RR released"
	secured       input = "security mode set"
	paged         input = "paged"
	handedIn      input = "SRVCC"

	cardFailed    input = "card failed"
	networkFailed input = "network failed authentication"

	t3210            = input(timers.T3210)
	t3220            = input(timers.T3220)
	t3230            = input(timers.T3230)
	t3240            = input(timers.T3240)
	abortOverdue     = input(aborting)
	switchOffOverdue = input(switchingOff)

	abort               input = "ABORT"
	authReject          input = "AUTHENTICATION REJECT"
	authRequest         input = "AUTHENTICATION REQUEST"
	identityRequest     input = "IDENTITY REQUEST"
	information         input = "MM INFORMATION"
	reallocationCommand input = "TMSI REALLOCATION COMMAND"
	serviceAccept       input = "CM SERVICE ACCEPT"
	serviceReject       input = "CM SERVICE REJECT"
	status              input = "MM STATUS"
	updatingAccept      input = "LOCATION UPDATING ACCEPT"
	updatingReject      input = "LOCATION UPDATING REJECT"
)

// cue is what comes with an input.
type cue struct {
	message dtap.Message
	// cause and wait come with a reject; reason and wait with a report from below.
	cause  dtap.RejectCause
	reason access.Reason
	wait   time.Duration
	byIMSI bool
}

type states = []State

var (
	idle = states{
		Idle, NormalService, AttemptingToUpdate, LimitedService, NoIMSI, NoCellAvailable, UpdateNeeded, PLMNSearch, ECallInactive,
	}
	connecting = states{WaitForRRUpdating, WaitForRRConnection, WaitForRRActive, WaitForRRDetach}
	// inService has an RR connection on which call control may speak.
	inService = states{WaitForOutgoing, ConnectionActive, WaitForNetworkCommand}
	connected = slices.Concat(inService, states{UpdatingInitiated, UpdateRejected, DetachInitiated})
	busy      = slices.Concat(connecting, connected, states{WaitForRRRelease})
)

var table = &machine.Table[*Machine, State, input, cue]{
	Name: "mm", Spec: "TS 24.008", Initial: Null, Otherwise: (*Machine).outOfState,
	Rows: slices.Concat(serviceStateRows, idleRows, updatingRows, connectionRows, commonRows, releaseRows),
}

type rows = []machine.Row[*Machine, State, input, cue]

var serviceStateRows = rows{
	{From: states{Null}, On: powerOn, To: PLMNSearch, Clause: "4.2.1.1"},
	{From: idle, On: review, When: "an IMSI detach is due", If: (*Machine).detachDue, To: WaitForRRDetach, Clause: "4.3.4.1, 4.4.7", Do: (*Machine).connectToDetach},
	{From: idle, On: review, When: "switched off", If: (*Machine).isOff, To: Null, Clause: "4.3.4", Do: (*Machine).stop},
	{From: idle, On: review, When: "coverage is lost", If: (*Machine).noCell, To: NoCellAvailable, Clause: "4.2.3"},
	{From: idle, On: review, When: "no cell is chosen yet", If: (*Machine).searching, To: PLMNSearch, Clause: "4.2.1.2"},
	{From: idle, On: review, When: "no valid card", If: (*Machine).noValidCard, To: NoIMSI, Clause: "4.2.3"},
	{From: idle, On: review, When: "eCall only, with no call and neither timer", If: (*Machine).inactive, To: ECallInactive, Clause: "4.4.7", Do: (*Machine).becomeInactive},
	{From: idle, On: review, When: "on LTE", If: (*Machine).onLTE, To: NoCellAvailable, Clause: "4.2.3"},
	{From: idle, On: review, When: "updating is not allowed here", If: (*Machine).limited, To: LimitedService, Clause: "4.2.3"},
	{From: idle, On: review, When: "registered in this area", If: (*Machine).registeredHere, To: NormalService, Clause: "4.2.3", Do: (*Machine).enterNormalService},
	{From: idle, On: review, When: "an update has failed", If: (*Machine).holding, To: AttemptingToUpdate, Clause: "4.4.4.9", Do: (*Machine).runPeriodic},
	{From: idle, On: review, To: UpdateNeeded, Clause: "4.2.3"},
}

var idleRows = rows{
	{From: states{NormalService}, On: proceed, When: "a call waits and may be made", If: (*Machine).callAllowed, To: WaitForRRConnection, Clause: "4.5.1.1", Do: (*Machine).connectForCall},
	{From: states{AttemptingToUpdate, LimitedService, NoIMSI}, On: proceed, When: "an emergency call waits, and there is a cell", If: (*Machine).emergencyPossible, To: WaitForRRConnection, Clause: "4.5.1.5", Do: (*Machine).connectForCall},
	{From: states{UpdateNeeded}, On: proceed, When: "an emergency call has had its update", If: (*Machine).emergencyHadUpdate, To: WaitForRRConnection, Clause: "4.4.7", Do: (*Machine).connectForCall},
	{From: states{UpdateNeeded}, On: proceed, To: WaitForRRUpdating, Clause: "4.4.1, 4.4.3", Do: (*Machine).connectToUpdate},
	{From: states{AttemptingToUpdate}, On: proceed, When: "another call waits, and may set off an update", If: (*Machine).callTriggersUpdate, To: WaitForRRUpdating, Clause: "4.2.2.2", Do: (*Machine).updateForCall},
	{From: slices.Concat(idle, states{Null}), On: proceed, When: "a call waits", If: (*Machine).callWaits, Clause: "4.2.2", Do: (*Machine).refuseCall},
	{From: states{NormalService}, On: proceed, When: "paged by CS fallback", If: (*Machine).pagedOverLTE, To: WaitForRRActive, Clause: "4.5.1.3.4", Do: (*Machine).answerPaging},
	{From: states{NormalService}, On: proceed, When: "an update is owed", If: (*Machine).updateOwed, To: WaitForRRUpdating, Clause: "4.4.2, 4.7.1.7b", Do: (*Machine).connectToUpdate},
	{From: states{NormalService, AttemptingToUpdate}, On: paged, To: WaitForRRActive, Clause: "4.2.2.1, 4.2.2.2", Do: (*Machine).answerPaging},
	{From: states{LimitedService}, On: paged, When: "by IMSI", If: pagedByIMSI, To: WaitForRRActive, Clause: "4.2.2.3", Do: (*Machine).answerPaging},
}

var updatingRows = rows{
	{From: states{WaitForRRUpdating}, On: rrEstablished, To: UpdatingInitiated, Clause: "4.4.4.1", Do: (*Machine).startT3210},
	{From: states{WaitForRRUpdating}, On: rrFailed, When: "access is barred or put off", If: (*Machine).accessPutOff, To: Idle, Clause: "4.4.4.9 a, b", Do: (*Machine).awaitAccess},
	{From: states{WaitForRRUpdating}, On: rrFailed, When: "first random access failure on GSM", If: (*Machine).firstAccessFailure, To: Idle, Clause: "4.4.4.9 c", Do: (*Machine).awaitT3213},
	{From: states{WaitForRRUpdating}, On: rrFailed, To: Idle, Clause: "4.4.4.9 c, h", Do: (*Machine).updatingCutOff},
	{From: states{WaitForRRUpdating, UpdatingInitiated}, On: rrReleased, To: Idle, Clause: "4.4.4.9 d, f", Do: (*Machine).updatingCutOff},
	{From: states{UpdatingInitiated}, On: t3210, To: WaitForRRRelease, Clause: "4.4.4.9 e", Do: (*Machine).abandonUpdating},
	{From: states{UpdatingInitiated}, On: updatingAccept, When: "follow-on proceed, and a call waits", If: (*Machine).followsOn, To: WaitForOutgoing, Clause: "4.4.4.6", Do: (*Machine).acceptAndFollowOn},
	{From: states{UpdatingInitiated}, On: updatingAccept, To: WaitForNetworkCommand, Clause: "4.4.4.6", Do: (*Machine).acceptAndWait},
	{From: states{UpdatingInitiated}, On: updatingReject, When: "#2, #3 or #6", If: causeIn(dtap.IMSIUnknownInHLR, dtap.IllegalMS, dtap.IllegalME), To: UpdateRejected, Clause: "4.4.4.7, 4.1.1.6A", Do: (*Machine).rejectedForCard},
	{From: states{UpdatingInitiated}, On: updatingReject, When: "#11, #12, #13 or #15", If: bansPlace, To: UpdateRejected, Clause: "4.4.4.7", Do: (*Machine).rejectedForPlace},
	{From: states{UpdatingInitiated}, On: updatingReject, When: "#22 with T3246", If: backsOff, To: UpdateRejected, Clause: "4.4.4.7", Do: (*Machine).rejectedForCongestion},
	{From: states{UpdatingInitiated}, On: updatingReject, To: UpdateRejected, Clause: "4.4.4.9 g", Do: (*Machine).rejectedOtherwise},
}

var connectionRows = rows{
	{From: states{WaitForNetworkCommand, UpdateRejected}, On: callRequested, Clause: "4.5.1.1 b", Do: (*Machine).hurryRelease},
	{From: states{WaitForRRConnection}, On: rrEstablished, To: WaitForOutgoing, Clause: "4.5.1.1 a", Do: (*Machine).startT3230},
	{From: states{WaitForOutgoing}, On: serviceAccept, To: ConnectionActive, Clause: "4.5.1.1", Do: (*Machine).establish},
	{From: states{WaitForOutgoing}, On: secured, To: ConnectionActive, Clause: "4.5.1.1", Do: (*Machine).establish},
	{From: states{WaitForOutgoing}, On: serviceReject, When: "#4", If: causeIn(dtap.IMSIUnknownInVLR), To: WaitForNetworkCommand, Clause: "4.5.1.1", Do: (*Machine).unknownInVLR},
	{From: states{WaitForOutgoing}, On: serviceReject, To: WaitForNetworkCommand, Clause: "4.5.1.1, 4.5.1.5", Do: (*Machine).serviceRefused},
	{From: states{WaitForOutgoing}, On: t3230, To: WaitForNetworkCommand, Clause: "4.5.1.2 b", Do: (*Machine).serviceUnanswered},
	{From: states{WaitForOutgoing}, On: rrReleased, When: "the release has crossed the request on UMTS, for the first time", If: (*Machine).releaseCrossed, To: Idle, Clause: "4.5.1.2 a.1", Do: (*Machine).requestAgain},
	{From: states{WaitForRRConnection}, On: callReleased, To: WaitForRRRelease, Clause: "4.5.1.7", Do: (*Machine).abortLink},
	{From: states{WaitForOutgoing}, On: callReleased, To: WaitForNetworkCommand, Clause: "4.5.1.7", Do: (*Machine).abortService},
	{From: states{ConnectionActive}, On: callReleased, To: WaitForNetworkCommand, Clause: "4.5.3.1", Do: (*Machine).awaitRelease},
	{From: states{WaitForRRActive}, On: rrEstablished, To: WaitForNetworkCommand, Clause: "4.5.1.3.1", Do: (*Machine).awaitTerminatingCall},
	{From: idle, On: handedIn, To: WaitForNetworkCommand, Clause: "4.5.1.8", Do: (*Machine).arriveBySRVCC},
	{From: states{WaitForNetworkCommand}, On: callAccepted, To: ConnectionActive, Clause: "4.5.1.3.1, 4.5.1.8", Do: (*Machine).hostCall},
	{On: callAccepted, Clause: "4.5.1.3.1", Do: (*Machine).noConnection},
}

var commonRows = rows{
	{From: connected, On: reallocationCommand, Clause: "4.3.1.2", Do: (*Machine).reallocate},
	{From: connected, On: authRequest, Clause: "4.3.2.2", Do: (*Machine).checkChallenge},
	{From: states{DetachInitiated}, On: authReject, Clause: "4.3.2.5", Do: (*Machine).cardRefused},
	{From: connected, On: authReject, To: WaitForNetworkCommand, Clause: "4.3.2.5", Do: (*Machine).authenticationRejected},
	{From: states{WaitForOutgoing, ConnectionActive}, On: networkFailed, When: "the call is an emergency call", If: (*Machine).inEmergency, Clause: "4.3.2.6", Do: (*Machine).resumeGuard},
	{From: connected, On: networkFailed, To: WaitForRRRelease, Clause: "4.3.2.6.1", Do: (*Machine).shunNetwork},
	{From: states{UpdatingInitiated, WaitForOutgoing}, On: cardFailed, To: WaitForRRRelease, Clause: "4.3.2.2", Do: (*Machine).doWithoutCard},
	{From: connected, On: cardFailed, Clause: "4.3.2.2", Do: (*Machine).resumeGuard},
	{From: connected, On: identityRequest, Clause: "4.3.3.2", Do: (*Machine).identify},
	{From: states{WaitForOutgoing, ConnectionActive}, On: abort, To: WaitForNetworkCommand, Clause: "4.3.5.2", Do: (*Machine).serviceRefused},
	{From: connected, On: information, Clause: "4.3.6.2"},
	{From: connected, On: status, Clause: "4.6"},
}

var releaseRows = rows{
	{From: inService, On: deactivate, When: "an IMSI detach is owed", If: (*Machine).detachOwed, To: DetachInitiated, Clause: "4.3.4.1", Do: (*Machine).detachOnLink},
	{From: slices.Concat(inService, states{WaitForRRUpdating, UpdatingInitiated, UpdateRejected, WaitForRRConnection, WaitForRRActive}), On: deactivate, To: WaitForRRRelease, Clause: "4.3.4.0", Do: (*Machine).cutShort},
	{From: states{WaitForRRDetach}, On: rrEstablished, To: DetachInitiated, Clause: "4.3.4.1", Do: (*Machine).startT3220},
	{From: states{DetachInitiated}, On: t3220, To: WaitForRRRelease, Clause: "4.3.4.3", Do: (*Machine).abortLink},
	{From: busy, On: switchOffOverdue, To: Idle, Clause: "4.3.4.3", Do: (*Machine).dropLink},
	{From: states{WaitForNetworkCommand, UpdateRejected}, On: t3240, To: WaitForRRRelease, Clause: "4.4.4.8, 4.5.3.1", Do: (*Machine).abortLink},
	{From: states{WaitForRRRelease}, On: abortOverdue, To: Idle, Clause: "4.5.3.1", Do: (*Machine).enterIdle},
	{From: slices.Concat(connecting, states{WaitForRRRelease}), On: rrFailed, To: Idle, Clause: "4.3.4.4, 4.5.1.2 d, e", Do: (*Machine).linkGone},
	{From: busy, On: rrReleased, To: Idle, Clause: "4.2.3, 4.5.1.2 a, 4.5.2.3", Do: (*Machine).linkGone},
	{From: busy, On: leave, To: Idle, Clause: "4.2.3", Do: (*Machine).dropLink},
}

func causeIn(causes ...dtap.RejectCause) func(*Machine, cue) bool {
	return func(_ *Machine, c cue) bool { return slices.Contains(causes, c.cause) }
}
