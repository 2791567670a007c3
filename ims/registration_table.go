package ims

import (
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

type registrationState string

const (
	notRegistered registrationState = "not registered"
	registering   registrationState = "registering"
	registered    registrationState = "registered"
	refreshing    registrationState = "refreshing"
	deregistering registrationState = "deregistering"
)

type registrationInput string

const (
	register        registrationInput = "register"
	deregister      registrationInput = "deregister"
	refreshDue      registrationInput = "refresh due"
	challenged      registrationInput = "401"
	challengeMet    registrationInput = "challenge is genuine"
	challengeFailed registrationInput = "challenge is stale or forged"
	tooBrief        registrationInput = "423"
	bound           registrationInput = "2xx"
	unavailable     registrationInput = "no response, 305, 408 or 5xx"
	failed          registrationInput = "any other failure"
)

// outcome is the data of an input: a response, an error, or both.
type outcome struct {
	response *sipmsg.Message
	err      error
}

type registrationRow = machine.Row[*registration, registrationState, registrationInput, outcome]

var (
	busyRegistering = []registrationState{registering, refreshing, deregistering}
	binding         = []registrationState{registering, refreshing}
	hasBinding      = []registrationState{registered, refreshing}
)

var registrationTable = &machine.Table[*registration, registrationState, registrationInput, outcome]{
	Name: "ims-registration", Spec: "TS 24.229", Initial: notRegistered,
	Rows: []registrationRow{
		{From: []registrationState{notRegistered}, On: register, To: registering, Clause: "5.1.1.2, 5.1.6.2", Do: (*registration).begin},
		{From: []registrationState{deregistering}, On: register, To: registering, Clause: "5.1.1.2", Do: (*registration).beginAgain},
		{From: hasBinding, On: register, When: "it is no emergency registration", If: (*registration).isNormal, Clause: "5.1.1.2", Do: (*registration).report},
		{From: hasBinding, On: register, To: registering, Clause: "5.1.6.2A", Do: (*registration).beginAfresh},
		{From: []registrationState{registered}, On: refreshDue, To: refreshing, Clause: "5.1.1.4", Do: (*registration).refresh},

		{From: busyRegistering, On: challenged, Clause: "5.1.1.5.1", Do: (*registration).askCard},
		{From: busyRegistering, On: challengeMet, Clause: "5.1.1.5.1; TS 33.203 7.2", Do: (*registration).answerChallenge},
		{From: busyRegistering, On: challengeFailed, When: "it is the first or second in a row", If: (*registration).mayRejectChallenge,
			Clause: "5.1.1.5.3; RFC 3310 3.4", Do: (*registration).rejectChallenge},
		{From: busyRegistering, On: challengeFailed, Clause: "5.1.1.5.12", Do: (*registration).fail},
		{From: binding, On: tooBrief, When: "Min-Expires is more than was asked for", If: (*registration).canAskLonger,
			Clause: "5.1.1.2.1", Do: (*registration).askLonger},
		{From: []registrationState{registering}, On: unavailable, When: "another P-CSCF is untried", If: (*registration).hasOtherProxy,
			Clause: "5.1.1.2.1", Do: (*registration).tryNextProxy},
		{From: busyRegistering, On: tooBrief, Clause: "5.1.1.2.1", Do: (*registration).fail},
		{From: busyRegistering, On: unavailable, Clause: "5.1.1.2.1", Do: (*registration).fail},

		{From: binding, On: bound, When: "it grants no time, or lacks the protection asked for", If: (*registration).worthless,
			Clause: "5.1.1.2.1; TS 33.203 7.4.1a", Do: (*registration).rejectBinding},
		{From: []registrationState{registering}, On: bound, To: registered, Clause: "5.1.1.2.1", Do: (*registration).bindAndReport},
		{From: []registrationState{refreshing}, On: bound, To: registered, Clause: "5.1.1.4.1", Do: (*registration).bind},
		{From: binding, On: failed, To: notRegistered, Clause: "5.1.1.2.1; TS 23.167 6.1", Do: (*registration).reportFailure},

		{From: hasBinding, On: deregister, When: "it is no emergency registration", If: (*registration).isNormal,
			To: deregistering, Clause: "5.1.1.6", Do: (*registration).unbind},
		{From: []registrationState{notRegistered, registering, registered, refreshing}, On: deregister,
			To: notRegistered, Clause: "5.1.6.6", Do: (*registration).reportDeregistered},
		{From: []registrationState{deregistering}, On: bound, To: notRegistered, Clause: "5.1.1.6", Do: (*registration).reportDeregistered},
		{From: []registrationState{deregistering}, On: failed, To: notRegistered, Clause: "5.1.1.6", Do: (*registration).reportDeregistered},
	},
}
