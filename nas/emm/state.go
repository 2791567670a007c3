package emm

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
)

// State is a state or substate of TS 24.301 5.1.3.2.
type State string

// The states.
const (
	Null State = "EMM-NULL"

	DeregisteredNormal     State = "EMM-DEREGISTERED.NORMAL-SERVICE"
	DeregisteredLimited    State = "EMM-DEREGISTERED.LIMITED-SERVICE"
	DeregisteredPLMNSearch State = "EMM-DEREGISTERED.PLMN-SEARCH"
	DeregisteredNoCell     State = "EMM-DEREGISTERED.NO-CELL-AVAILABLE"
	AttemptingToAttach     State = "EMM-DEREGISTERED.ATTEMPTING-TO-ATTACH"
	NoIMSI                 State = "EMM-DEREGISTERED.NO-IMSI"
	ECallInactive          State = "EMM-DEREGISTERED.eCALL-INACTIVE"

	RegisteredNormal     State = "EMM-REGISTERED.NORMAL-SERVICE"
	RegisteredLimited    State = "EMM-REGISTERED.LIMITED-SERVICE"
	RegisteredPLMNSearch State = "EMM-REGISTERED.PLMN-SEARCH"
	RegisteredNoCell     State = "EMM-REGISTERED.NO-CELL-AVAILABLE"
	AttemptingToUpdate   State = "EMM-REGISTERED.ATTEMPTING-TO-UPDATE"
	AttemptingToUpdateMM State = "EMM-REGISTERED.ATTEMPTING-TO-UPDATE-MM"

	RegisteredInitiated     State = "EMM-REGISTERED-INITIATED"
	UpdatingInitiated       State = "EMM-TRACKING-AREA-UPDATING-INITIATED"
	ServiceRequestInitiated State = "EMM-SERVICE-REQUEST-INITIATED"
	DeregisteredInitiated   State = "EMM-DEREGISTERED-INITIATED"
)

func in(states ...State) []State { return states }

// The sets of states that rows apply in.
var (
	deregistered = in(DeregisteredNormal, DeregisteredLimited, DeregisteredPLMNSearch, DeregisteredNoCell, AttemptingToAttach, NoIMSI, ECallInactive)
	registered   = in(RegisteredNormal, RegisteredLimited, RegisteredPLMNSearch, RegisteredNoCell, AttemptingToUpdate, AttemptingToUpdateMM)

	attaching  = in(RegisteredInitiated)
	updating   = in(UpdatingInitiated)
	requesting = in(ServiceRequestInitiated)
	detaching  = in(DeregisteredInitiated)

	updatingOrRequesting = slices.Concat(updating, requesting)
	registeredOrBusy     = slices.Concat(registered, updatingOrRequesting)
	knownToNetwork       = slices.Concat(registeredOrBusy, attaching)
	signalling           = slices.Concat(knownToNetwork, detaching)
	// justDetached is the state in which the cause of a network's detach is acted on.
	justDetached = in(DeregisteredNormal)
	// refused are the states in which a reject cause is acted on.
	refused = slices.Concat(attaching, updatingOrRequesting, justDetached)
)

type input string

const (
	review    input = "review"
	powerOn   input = "power on"
	switchOff input = "switch off"
	startOver input = "start over"
	newArea   input = "new tracking area"
	cellLost  input = "cell lost"

	connected  input = "connection made"
	bearersUp  input = "radio bearers up"
	redirected input = "released with redirection"
	paged      input = "paging"
	pagedByID  input = "paging by IMSI"
	pagedForCS input = "CS paging"
	// failed is a barring, a lower layer failure, a timeout, or a reject with no rule of its own.
	failed input = "abnormal case"
	// causeGiven follows a reject, or a detach by the network.
	causeGiven input = "EMM cause"

	t3412Expired     input = "T3412 expiry"
	t3421Expired     input = "T3421 expiry"
	challengeOverdue input = "T3418 or T3420 expiry"

	attachAccept          input = "ATTACH ACCEPT"
	bearerRefused         input = "default bearer refused"
	attachReject          input = "ATTACH REJECT"
	updateAccept          input = "TRACKING AREA UPDATE ACCEPT"
	updateReject          input = "TRACKING AREA UPDATE REJECT"
	serviceReject         input = "SERVICE REJECT"
	detachRequest         input = "DETACH REQUEST"
	detachAccept          input = "DETACH ACCEPT"
	authenticationRequest input = "AUTHENTICATION REQUEST"
	authenticationReject  input = "AUTHENTICATION REJECT"
	securityModeCommand   input = "SECURITY MODE COMMAND"
	identityRequest       input = "IDENTITY REQUEST"
	gutiReallocation      input = "GUTI REALLOCATION COMMAND"
)

// data comes with an input.
type data struct {
	message eps.Message
	// protected says that the message passed the integrity check.
	protected bool
	// envelope is around a security mode command, which is checked by its own procedure.
	envelope eps.Protected
	cause    eps.EMMCause
	t3346    *ie.GPRSTimer
	failure  nas.Failure
	// barred says that the cell refused access, so that no attempt was made.
	barred bool
}
