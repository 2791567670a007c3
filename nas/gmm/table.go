package gmm

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/timers"
)

// State is a state or substate of TS 24.008 4.1.3.1.
type State string

// The states. Registered lasts only until the substate has been chosen. PoweringOff
// is not in the specification: it covers the wait for a connection to detach on.
const (
	Deregistered       State = "GMM-DEREGISTERED"
	Registered         State = "GMM-REGISTERED"
	NormalService      State = "GMM-REGISTERED.NORMAL-SERVICE"
	Suspended          State = "GMM-REGISTERED.SUSPENDED"
	UpdateNeeded       State = "GMM-REGISTERED.UPDATE-NEEDED"
	AttemptingToUpdate State = "GMM-REGISTERED.ATTEMPTING-TO-UPDATE"
	NoCellAvailable    State = "GMM-REGISTERED.NO-CELL-AVAILABLE"
	LimitedService     State = "GMM-REGISTERED.LIMITED-SERVICE"
	UpdatingInitiated  State = "GMM-ROUTING-AREA-UPDATING-INITIATED"
	DetachInitiated    State = "GMM-DEREGISTERED-INITIATED"
	PoweringOff        State = "GMM-POWERING-OFF"
)

// input is a request, a report from below, a timer's name or a message's name.
type input string

const (
	arrive input = "arrival from LTE"
	// review chooses the substate; proceed then starts what is due in it.
	review      input = "review"
	proceed     input = "proceed"
	deactivate  input = "switch-off or card removal"
	interrupted input = "suspension or move to LTE"

	sent          input = "first message sent"
	linkFailed    input = "lower layer failure"
	networkFailed input = "network failed authentication"

	t3321           = input(timers.T3321)
	t3330           = input(timers.T3330)
	powerOffOverdue = input(poweringOff)

	authReject          input = "AUTHENTICATION AND CIPHERING REJECT"
	authRequest         input = "AUTHENTICATION AND CIPHERING REQUEST"
	detachAccept        input = "DETACH ACCEPT"
	detachRequest       input = "DETACH REQUEST"
	identityRequest     input = "IDENTITY REQUEST"
	information         input = "GMM INFORMATION"
	reallocationCommand input = "P-TMSI REALLOCATION COMMAND"
	status              input = "GMM STATUS"
	updateAccept        input = "ROUTING AREA UPDATE ACCEPT"
	updateReject        input = "ROUTING AREA UPDATE REJECT"
)

// cue is what comes with an input.
type cue struct {
	keys    access.Keys
	message dtap.Message
	// cause and backOff come with a reject or a detach request.
	cause   dtap.RejectCause
	backOff time.Duration
}

type states = []State

var (
	resting  = states{Registered, NormalService, Suspended, UpdateNeeded, AttemptingToUpdate, NoCellAvailable, LimitedService}
	attached = slices.Concat(resting, states{UpdatingInitiated, DetachInitiated})
)

var table = &machine.Table[*Machine, State, input, cue]{
	Name: "gmm", Spec: "TS 24.008", Initial: Deregistered, Otherwise: (*Machine).outOfState,
	Rows: []machine.Row[*Machine, State, input, cue]{
		{From: slices.Concat(resting, states{Deregistered}), On: arrive, When: "there is a GUTI", If: (*Machine).hasGUTI, To: Registered, Clause: "4.7.1.7b, 4.7.5.1.1", Do: (*Machine).mapIdentity},

		// Substates
		{From: resting, On: review, When: "a CS connection exists", If: (*Machine).isSuspended, To: Suspended, Clause: "4.1.3.1.3.2"},
		{From: resting, On: review, When: "the inactivity procedure is due, with an SGSN in reach", If: (*Machine).inactiveInReach, To: DetachInitiated, Clause: "4.7.15", Do: (*Machine).requestDetach},
		{From: resting, On: review, When: "the inactivity procedure is due", If: (*Machine).inactive, To: Deregistered, Clause: "4.7.15", Do: (*Machine).detachLocally},
		{From: resting, On: review, When: "no cell, or on LTE", If: (*Machine).noCell, To: NoCellAvailable, Clause: "4.2.5.1.5"},
		{From: resting, On: review, When: "the cell gives no packet service", If: (*Machine).limited, To: LimitedService, Clause: "4.2.5.1.6"},
		{From: resting, On: review, When: "updated in this routing area", If: (*Machine).updatedHere, To: NormalService, Clause: "4.2.5.1.1"},
		{From: resting, On: review, When: "an update has failed", If: (*Machine).holding, To: AttemptingToUpdate, Clause: "4.2.5.1.4"},
		{From: resting, On: review, To: UpdateNeeded, Clause: "4.2.5.1.3"},

		// Routing area updating
		{From: states{UpdateNeeded}, On: proceed, When: "no call is wanted", If: (*Machine).mayUpdate, To: UpdatingInitiated, Clause: "4.7.5.1.1, 4.7.5.2.1", Do: (*Machine).requestUpdate},
		{From: states{NormalService}, On: proceed, When: "an update is owed and no call is wanted", If: (*Machine).updateOwed, To: UpdatingInitiated, Clause: "4.7.2.2, 4.7.5", Do: (*Machine).requestUpdate},
		{From: states{UpdatingInitiated}, On: updateAccept, To: Registered, Clause: "4.7.5.1.3, 4.7.5.2.3", Do: (*Machine).acceptUpdate},
		{From: states{UpdatingInitiated}, On: updateReject, When: "#3, #6 to #12 or #14", If: endsRegistration, To: Deregistered, Clause: "4.7.5.1.4", Do: (*Machine).expelled},
		{From: states{UpdatingInitiated}, On: updateReject, When: "#13 or #15", If: bansArea, To: Registered, Clause: "4.7.5.1.4", Do: (*Machine).rejectedForArea},
		{From: states{UpdatingInitiated}, On: updateReject, When: "#22 with T3346", If: backsOff, To: Registered, Clause: "4.7.5.1.4", Do: (*Machine).rejectedForCongestion},
		{From: states{UpdatingInitiated}, On: updateReject, To: Registered, Clause: "4.7.5.1.5 d", Do: (*Machine).updateFailed},
		{From: states{UpdatingInitiated}, On: linkFailed, To: Registered, Clause: "4.7.5.1.5 a, b", Do: (*Machine).updateFailed},
		{From: states{UpdatingInitiated}, On: t3330, When: "sent fewer than five times", If: (*Machine).mayRepeat, Clause: "4.7.5.1.5 c", Do: (*Machine).repeat},
		{From: states{UpdatingInitiated}, On: t3330, To: Registered, Clause: "4.7.5.1.5 c", Do: (*Machine).abandonUpdate},
		{From: states{UpdatingInitiated}, On: review, When: "the routing area is another", If: (*Machine).areaChanged, To: Registered, Clause: "4.7.5.1.5 e", Do: (*Machine).restartUpdate},
		{From: states{UpdatingInitiated, DetachInitiated}, On: interrupted, To: Registered, Clause: "4.1.3.1.3.2", Do: (*Machine).endProcedure},

		// Detach
		{From: states{DetachInitiated}, On: detachAccept, To: Deregistered, Clause: "4.7.4.1.2, 4.7.4.1.3", Do: (*Machine).detached},
		{From: states{DetachInitiated}, On: t3321, When: "sent fewer than five times", If: (*Machine).mayRepeat, Clause: "4.7.4.1.4 a", Do: (*Machine).repeat},
		{From: states{DetachInitiated}, On: t3321, To: Deregistered, Clause: "4.7.4.1.4 a", Do: (*Machine).detachLocally},
		{From: states{DetachInitiated, PoweringOff}, On: linkFailed, To: Deregistered, Clause: "4.7.4.1.4 b", Do: (*Machine).detachLocally},
		{From: attached, On: deactivate, When: "an SGSN is in reach", If: (*Machine).canSignal, To: PoweringOff, Clause: "4.7.4.1.1", Do: (*Machine).requestPowerOff},
		{From: attached, On: deactivate, To: Deregistered, Clause: "4.7.4.1.1", Do: (*Machine).detachLocally},
		{From: states{PoweringOff}, On: sent, To: Deregistered, Clause: "4.7.4.1.2", Do: (*Machine).detached},
		{From: states{PoweringOff}, On: powerOffOverdue, To: Deregistered, Clause: "4.7.4.1.4", Do: (*Machine).detachLocally},
		{From: attached, On: detachRequest, When: "it is for CS services only", If: sparesPacketService, Clause: "4.7.4.2.2", Do: (*Machine).detachedFromCS},
		{From: attached, On: detachRequest, To: Deregistered, Clause: "4.7.4.2.2", Do: (*Machine).detachedByNetwork},

		// Common procedures
		{From: states{UpdatingInitiated, DetachInitiated}, On: reallocationCommand, Clause: "4.7.4.1.4 d, 4.7.5.1.5 h"},
		{From: resting, On: reallocationCommand, Clause: "4.7.6.2", Do: (*Machine).reallocate},
		{From: attached, On: authRequest, Clause: "4.7.7.2", Do: (*Machine).checkChallenge},
		{From: attached, On: authReject, To: Deregistered, Clause: "4.7.7.5", Do: (*Machine).authenticationRejected},
		{From: attached, On: networkFailed, Clause: "4.7.7.6.1", Do: (*Machine).shunNetwork},
		{From: attached, On: identityRequest, Clause: "4.7.8.2", Do: (*Machine).identify},
		{On: status, Clause: "4.7.10"},
		{From: attached, On: information, Clause: "4.7.12.2"},
	},
}
