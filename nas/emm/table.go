package emm

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
)

type (
	row  = machine.Row[*Machine, State, input, data]
	self = *Machine
)

// when and do fit a method that needs no data to a row.
func when(f func(self) bool) func(self, data) bool { return func(m self, _ data) bool { return f(m) } }
func do(f func(self)) func(self, data)             { return func(m self, _ data) { f(m) } }

func cause(causes ...eps.EMMCause) func(self, data) bool {
	return func(_ self, d data) bool { return slices.Contains(causes, d.cause) }
}

var table = &machine.Table[*Machine, State, input, data]{
	Name: "emm", Spec: "TS 24.301", Initial: Null,
	Rows:      slices.Concat(powerRows, deregisteredRows, registeredRows, attachRows, updateRows, serviceRows, detachRows, causeRows, commonRows),
	Otherwise: self.unforeseen,
}

var powerRows = []row{
	{From: in(Null), On: powerOn, To: DeregisteredPLMNSearch, Clause: "5.2.2.2.1"},
	{From: in(Null), On: review, Clause: "5.1.3.2.2.1", Do: do(self.refuse)},
	{From: knownToNetwork, On: switchOff, When: "the network can be told", If: when(self.canDetach), To: DeregisteredInitiated, Clause: "5.5.2.2.1", Do: detachFor(poweringOff)},
	{From: detaching, On: switchOff, Clause: "5.5.2.2.1", Do: detachFor(poweringOff)},
	{On: switchOff, To: Null, Clause: "5.5.2.1", Do: do(self.powerOff)},
}

// deregisteredRows pick the substate, and start an attach.
var deregisteredRows = []row{
	{From: deregistered, On: review, When: "the card has changed", If: when(self.cardChanged), Clause: "5.5.2.1, annex C", Do: do(self.adoptCard)},
	{From: deregistered, On: review, When: "an emergency call needs an emergency attach", If: when(self.emergencyAttachDue), To: RegisteredInitiated, Clause: "5.5.1.2.2", Do: do(self.attachForEmergency)},
	{From: deregistered, On: review, When: "no valid card", If: when(self.noValidCard), To: NoIMSI, Clause: "5.2.2.3.5", Do: do(self.refuse)},
	{From: deregistered, On: review, When: "eCall only, with a cell and no reason to register", If: when(self.inactiveWithCell), To: ECallInactive, Clause: "5.1.3.2.3.9", Do: do(self.fallSilent)},
	{From: in(ECallInactive), On: review, When: "coverage is lost", If: when(self.outOfCoverage), To: DeregisteredPLMNSearch, Clause: "5.2.2.3.8", Do: do(self.refuse)},
	{From: in(DeregisteredPLMNSearch), On: review, When: "network selection has yet to answer", If: when(self.awaitingSelection), Clause: "5.2.2.3.4", Do: do(self.refuse)},
	{From: deregistered, On: review, When: "no LTE cell", If: when(self.notCamped), To: DeregisteredNoCell, Clause: "5.2.2.3.7", Do: do(self.refuse)},
	{From: in(NoIMSI), On: review, When: "this area refused the IMEI", If: when(self.refusedHere), Clause: "5.5.1.2.5A", Do: do(self.refuse)},
	{From: deregistered, On: review, When: "the cell gives no normal service", If: when(self.limited), To: DeregisteredLimited, Clause: "5.2.2.3.2", Do: do(self.refuse)},
	{From: deregistered, On: review, When: "a call waits, or nothing holds the attach back", If: when(self.mayRegister), To: RegisteredInitiated, Clause: "5.2.2.3.1, 5.5.1.2.2", Do: do(self.attach)},
	{From: deregistered, On: review, To: AttemptingToAttach, Clause: "5.2.2.3.3", Do: do(self.refuse)},
}

// registeredRows pick the substate, and start the procedure that is due.
var registeredRows = []row{
	{From: knownToNetwork, On: review, When: "an emergency call needs an emergency attach", If: when(self.emergencyAttachDue), To: DeregisteredLimited, Clause: "5.2.3.2.3, 5.5.1.2.5B", Do: do(self.detachLocally)},
	{From: knownToNetwork, On: review, When: "the card has changed, and the network can be told", If: when(self.cardDetachPossible), To: DeregisteredInitiated, Clause: "5.5.2.1", Do: detachFor(cardGone)},
	{From: knownToNetwork, On: review, When: "the card has changed", If: when(self.cardDetachDue), To: NoIMSI, Clause: "5.5.2.1", Do: do(self.detachLocally)},
	{From: knownToNetwork, On: startOver, To: DeregisteredNormal, Clause: "5.5.2.1", Do: do(self.detachLocally)},
	{From: registered, On: review, When: "no bearer is left, or an update is due and there is no GUTI", If: when(self.cannotStayRegistered), To: DeregisteredNormal, Clause: "6.4.4.6", Do: do(self.detachLocally)},
	{From: registered, On: review, When: "the eCall timers have run out on another system", If: when(self.inactiveAway), To: ECallInactive, Clause: "TS 24.008 4.7.15", Do: do(self.detachLocally)},
	{From: registered, On: review, When: "no LTE cell", If: when(self.notCamped), To: RegisteredNoCell, Clause: "5.2.3.2.6", Do: do(self.refuse)},
	{From: in(RegisteredPLMNSearch), On: review, When: "network selection has yet to answer", If: when(self.awaitingSelection), Clause: "5.2.3.2.4", Do: do(self.refuse)},
	{From: registered, On: review, When: "idle, the eCall timers have run out, and the network can be told", If: when(self.inactivityDetachPossible), To: DeregisteredInitiated, Clause: "5.5.4", Do: detachFor(inactivity)},
	{From: registered, On: review, When: "idle, and the eCall timers have run out", If: when(self.inactivityDue), To: ECallInactive, Clause: "5.5.4", Do: do(self.detachLocally)},
	{From: registered, On: review, When: "attached for an emergency that is over, with normal service at hand", If: when(self.emergencyOver), To: DeregisteredNormal, Clause: "5.5.2.1", Do: do(self.detachLocally)},
	{From: registered, On: review, When: "the cell gives no service", If: when(self.unserved), To: RegisteredLimited, Clause: "5.2.3.2.3", Do: do(self.refuse)},
	{From: registered, On: review, When: "an update is due and nothing holds it back", If: when(self.updateDue), To: UpdatingInitiated, Clause: "5.5.3.2.2, 5.5.3.3.2", Do: do(self.update)},
	{From: registered, On: review, When: "not updated in this area", If: when(self.notUpdated), To: AttemptingToUpdate, Clause: "5.2.3.2.2", Do: do(self.refuse)},
	{From: registered, On: review, When: "CS fallback is wanted and allowed", If: when(self.fallbackDue), To: ServiceRequestInitiated, Clause: "5.6.1.2.1", Do: do(self.requestFallback)},
	{From: registered, On: review, When: "a connection is wanted and allowed", If: when(self.serviceDue), To: ServiceRequestInitiated, Clause: "5.6.1.2.1", Do: do(self.requestService)},
	{From: registered, On: review, When: "the CS registration is to be tried again", If: when(self.csPending), To: AttemptingToUpdateMM, Clause: "5.2.3.2.7", Do: do(self.serve)},
	{From: registered, On: review, To: RegisteredNormal, Clause: "5.2.3.2.1", Do: do(self.serve)},

	{From: registered, On: t3412Expired, When: "attached for emergency", If: when(self.emergencyAttached), To: DeregisteredNormal, Clause: "5.3.5", Do: do(self.deregister)},
	{From: registeredOrBusy, On: t3412Expired, Clause: "5.3.5", Do: do(self.notePeriodicUpdate)},
	{From: registered, On: paged, Clause: "5.6.2.2.1", Do: do(self.notePaging)},
	{From: registered, On: pagedByID, To: DeregisteredNormal, Clause: "5.6.2.2.2", Do: do(self.startAfresh)},
	{From: registeredOrBusy, On: pagedForCS, When: "registered for CS calls", If: when(self.takesCSCalls), Clause: "5.6.2.3.1", Do: do(self.noteCSPaging)},
}

var attachRows = []row{
	{From: attaching, On: attachAccept, To: RegisteredNormal, Clause: "5.5.1.2.4, 5.5.1.3.4", Do: self.attachAccepted},
	{From: in(RegisteredNormal), On: bearerRefused, To: DeregisteredInitiated, Clause: "5.5.1.2.6 j", Do: detachFor(noDefaultBearer)},
	{From: registered, On: attachAccept, When: "it repeats the one that was answered", If: self.repeatsAccept, Clause: "5.5.1.2.7 c", Do: do(self.completeAgain)},
	{From: attaching, On: attachReject, Clause: "5.5.1.2.5", Do: self.rejected},
	{From: attaching, On: newArea, To: DeregisteredNormal, Clause: "5.5.1.2.6 e", Do: do(self.restartAttach)},
	{From: attaching, On: cellLost, To: DeregisteredNoCell, Clause: "5.5.1.2.6 b", Do: self.abandonAttach},
	{From: attaching, On: failed, When: "access is barred", If: wasBarred, To: AttemptingToAttach, Clause: "5.5.1.2.6 a", Do: self.abandonAttach},
	{From: attaching, On: failed, When: "it was for an emergency call", If: when(self.forEmergencyCall), To: AttemptingToAttach, Clause: "5.5.1.2.5A, 5.5.1.2.5B", Do: self.abandonAttach},
	{From: attaching, On: failed, When: "it was the fifth attempt, or a protocol error", If: self.lastAttempt, To: AttemptingToAttach, Clause: "5.5.1.2.6 b, c, d", Do: self.giveUpAttach},
	{From: attaching, On: failed, To: AttemptingToAttach, Clause: "5.5.1.2.6 b, c, d", Do: self.retryAttach},
}

var updateRows = []row{
	{From: updating, On: updateAccept, To: RegisteredNormal, Clause: "5.5.3.2.4, 5.5.3.3.4", Do: self.updateAccepted},
	{From: registered, On: updateAccept, When: "it repeats the one that was answered", If: self.repeatsAccept, Clause: "5.5.3.2.7 c", Do: do(self.completeAgain)},
	{From: updating, On: updateReject, Clause: "5.5.3.2.5", Do: self.rejected},
	{From: updating, On: newArea, To: AttemptingToUpdate, Clause: "5.5.3.2.6 e", Do: do(self.restartUpdate)},
	{From: updatingOrRequesting, On: cellLost, To: RegisteredNoCell, Clause: "5.5.3.2.6 b, 5.6.1.6 b", Do: self.abandon},
	{From: updating, On: failed, When: "access is barred", If: wasBarred, To: RegisteredNormal, Clause: "5.5.3.2.6 a", Do: self.abandon},
	{From: updating, On: failed, When: "it was for an emergency call", If: when(self.forEmergencyCall), To: RegisteredNormal, Clause: "5.5.3.2.5A", Do: self.abandon},
	{From: updating, On: failed, When: "it was the fifth attempt, or a protocol error", If: self.lastAttempt, To: AttemptingToUpdate, Clause: "5.5.3.2.6 b, c, d", Do: self.giveUpUpdate},
	{From: updating, On: failed, To: RegisteredNormal, Clause: "5.5.3.2.6 b, c, d", Do: self.retryUpdate},
}

var serviceRows = []row{
	{From: requesting, On: bearersUp, When: "it is not for CS fallback", If: when(self.forPacketService), To: RegisteredNormal, Clause: "5.6.1.4.1", Do: do(self.serviceAccepted)},
	{From: requesting, On: redirected, When: "it is for CS fallback", If: when(self.forFallback), To: RegisteredNormal, Clause: "5.6.1.4.1", Do: do(self.fallbackAccepted)},
	{From: slices.Concat(attaching, updatingOrRequesting, detaching), On: redirected, Clause: "5.3.1.2.1", Do: self.abnormal},
	{From: requesting, On: serviceReject, Clause: "5.6.1.5", Do: self.rejected},
	{From: requesting, On: newArea, When: "it is not in the TAI list", If: when(self.notUpdated), To: RegisteredNormal, Clause: "5.6.1.6 f", Do: do(self.interrupt)},
	{From: requesting, On: failed, To: RegisteredNormal, Clause: "5.6.1.6 a to e", Do: self.serviceFailed},
}

var detachRows = []row{
	{From: detaching, On: connected, When: "no answer will come", If: when(self.detachUnanswered), Clause: "5.5.2.2.1", Do: do(self.detachSent)},
	{From: detaching, On: t3421Expired, When: "fewer than five expiries", If: when(self.mayRepeatDetach), Clause: "5.5.2.2.4 c", Do: do(self.repeatDetach)},
	{From: detaching, On: t3421Expired, To: DeregisteredNormal, Clause: "5.5.2.2.4 c", Do: do(self.abortDetach)},
	{From: detaching, On: detachAccept, To: DeregisteredNormal, Clause: "5.5.2.2.2, 5.5.2.2.3", Do: do(self.detached)},
	{From: detaching, On: failed, To: DeregisteredNormal, Clause: "5.5.2.2.4 a, b", Do: do(self.detached)},
	{From: detaching, On: cellLost, To: DeregisteredNoCell, Clause: "5.5.2.2.4 b", Do: do(self.detached)},
	{From: detaching, On: review, When: "a call waits", If: when(self.callWaits), To: DeregisteredNormal, Clause: "5.2.2.3.8", Do: do(self.abortDetach)},
	{From: detaching, On: detachRequest, To: DeregisteredNormal, Clause: "5.5.2.2.4 d", Do: do(self.detachCollided)},

	{From: attaching, On: detachRequest, When: "it would leave the unit attached, or attaching", If: detachKeepsEPS, Clause: "5.5.1.2.6 g"},
	{From: updating, On: detachRequest, When: "it is for CS services only", If: detachesCSOnly, Clause: "5.5.3.2.6 f"},
	{From: registeredOrBusy, On: detachRequest, When: "it is for CS services only", If: detachesCSOnly, Clause: "5.5.2.3.2", Do: self.detachedFromCS},
	{From: knownToNetwork, On: detachRequest, To: DeregisteredNormal, Clause: "5.5.2.3.2", Do: self.detachedByNetwork},
}

// causeRows act on the cause of a reject, or of a detach by the network.
var causeRows = []row{
	{From: slices.Concat(attaching, updatingOrRequesting), On: causeGiven, When: "#3, #6, #7 or #8, unprotected, outside an emergency attach", If: self.doubtfulOfCard, To: DeregisteredLimited, Clause: "5.3.7b", Do: expel(areaForRoaming)},
	{From: refused, On: causeGiven, When: "#3, #6, #7 or #8", If: refusesCard, To: NoIMSI, Clause: rejectClauses, Do: self.invalidateCard},
	{From: attaching, On: causeGiven, When: "#5, to an emergency attach", If: self.imeiRefused, To: NoIMSI, Clause: "5.5.1.2.5A", Do: self.refuseIMEI},
	{From: updatingOrRequesting, On: causeGiven, When: "#9, #10 or #40", If: cause(eps.IdentityNotDerived, eps.ImplicitlyDetached, eps.NoBearerActivated), To: DeregisteredNormal, Clause: "5.5.3.2.5, 5.6.1.5", Do: self.attachAgain},
	{From: refused, On: causeGiven, When: "#11, #14 or #35, unprotected, in the home network", If: self.doubtfulAtHome, To: DeregisteredLimited, Clause: "5.3.7b", Do: expel(areaForRoaming)},
	{From: refused, On: causeGiven, When: "#11 or #35", If: cause(eps.PLMNNotAllowed, eps.ServiceNotAuthorizedInPLMN), To: DeregisteredPLMNSearch, Clause: rejectClauses, Do: expel(network)},
	{From: refused, On: causeGiven, When: "#12", If: cause(eps.TANotAllowed), To: DeregisteredLimited, Clause: rejectClauses, Do: expel(areaForRegion)},
	{From: updatingOrRequesting, On: causeGiven, When: "#13", If: cause(eps.RoamingNotAllowedInTA), To: RegisteredPLMNSearch, Clause: "5.5.3.2.5, 5.6.1.5", Do: self.leaveArea},
	{From: refused, On: causeGiven, When: "#13", If: cause(eps.RoamingNotAllowedInTA), To: DeregisteredPLMNSearch, Clause: "5.5.1.2.5, 5.5.2.3.2", Do: expel(areaForRoaming)},
	{From: slices.Concat(attaching, updating, justDetached), On: causeGiven, When: "#14", If: cause(eps.EPSNotAllowedInPLMN), To: DeregisteredPLMNSearch, Clause: "5.5.1.2.5, 5.5.2.3.2, 5.5.3.2.5", Do: expel(networkForPacket)},
	{From: updatingOrRequesting, On: causeGiven, When: "#15", If: cause(eps.NoSuitableCellsInTA), To: RegisteredLimited, Clause: "5.5.3.2.5, 5.6.1.5", Do: self.leaveArea},
	{From: refused, On: causeGiven, When: "#15", If: cause(eps.NoSuitableCellsInTA), To: DeregisteredLimited, Clause: "5.5.1.2.5, 5.5.2.3.2", Do: expel(areaForRoaming)},
	{From: requesting, On: causeGiven, When: "#18 or #39", If: cause(eps.CSDomainNotAvailable, eps.CSTemporarilyNotAvailable), To: RegisteredNormal, Clause: "5.6.1.5", Do: self.fallbackRefused},
	{From: attaching, On: causeGiven, When: "#22 with T3346", If: congested, To: AttemptingToAttach, Clause: "5.5.1.2.5", Do: self.backOffAttach},
	{From: updating, On: causeGiven, When: "#22 with T3346", If: congested, To: AttemptingToUpdate, Clause: "5.5.3.2.5", Do: self.backOffUpdate},
	{From: requesting, On: causeGiven, When: "#22 with T3346", If: congested, To: RegisteredNormal, Clause: "5.6.1.5", Do: self.backOff},
	{From: justDetached, On: causeGiven, To: AttemptingToAttach, Clause: "5.5.2.3.4", Do: self.giveUpAttach},
	{From: refused, On: causeGiven, When: "#42", If: cause(eps.SevereNetworkFailure), To: DeregisteredPLMNSearch, Clause: "5.5.1.2.5, 5.5.3.2.5, 5.6.1.5", Do: expel(networkForAWhile)},
	{From: refused, On: causeGiven, Clause: "5.5.1.2.6 d, 5.5.3.2.6 d, 5.6.1.6 e", Do: self.abnormal},
}

const rejectClauses = "5.5.1.2.5, 5.5.2.3.2, 5.5.3.2.5, 5.6.1.5"

var commonRows = []row{
	{From: signalling, On: authenticationRequest, Clause: "5.4.2.3", Do: self.challenged},
	{From: detaching, On: authenticationReject, To: DeregisteredNormal, Clause: "5.4.2.5", Do: do(self.detached)},
	{From: knownToNetwork, On: authenticationReject, When: "unprotected, outside an emergency attach", If: self.unproven, To: DeregisteredLimited, Clause: "5.4.2.5 b, 5.3.7b", Do: expel(areaForRoaming)},
	{From: knownToNetwork, On: authenticationReject, To: NoIMSI, Clause: "5.4.2.5 a", Do: self.invalidateCard},
	{From: signalling, On: challengeOverdue, When: "there is an emergency PDN connection, or one is being made", If: when(self.emergencySession), Clause: "5.4.2.7", Do: do(self.goOnForEmergency)},
	{From: signalling, On: challengeOverdue, Clause: "5.4.2.7 f", Do: do(self.distrustNetwork)},
	{From: signalling, On: securityModeCommand, Clause: "5.4.3.3, 5.4.3.5", Do: self.securityMode},
	{From: signalling, On: identityRequest, Clause: "5.4.4.3", Do: self.identify},
	{From: slices.Concat(updating, detaching), On: gutiReallocation, Clause: "5.5.2.2.4 e, 5.5.3.2.6 g"},
	{From: registeredOrBusy, On: gutiReallocation, Clause: "5.4.1.3", Do: self.reallocateGUTI},
}
