// Package nas holds what the mobility layers of the non-access stratum share,
// above all the eCall-only rule. Package ecall drives them; a host does not.
package nas

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
)

// Env is what EMM, MM and GMM are built with.
type Env struct {
	*loop.Loop
	Link      access.Link
	Context   *access.Context
	ECallOnly *ECallOnly
	Networks  Networks
}

// Purpose is the kind of call that service is wanted for.
type Purpose string

// The purposes.
const (
	NoCall Purpose = ""
	// EmergencyCall is an eCall or a dialled emergency call.
	EmergencyCall Purpose = "emergency"
	// TestCall is a call to the card's test or reconfiguration number.
	TestCall Purpose = "test"
	// OrdinaryCall is any other, which an eCall-only unit cannot make.
	OrdinaryCall Purpose = "ordinary"
)

// Networks is what a mobility layer tells network selection. A change of cell or
// of service that follows from it comes later, as a Camp.
type Networks interface {
	// Ban keeps the unit from the place where it was rejected.
	Ban(Ban, access.Serving)
	// Lift undoes a ban that came of an unprotected reject, when T3247 has run out.
	Lift(Ban, access.Serving)
	// Registered names the network that accepted the unit, and its equivalents.
	Registered(plmn ident.PLMN, equivalent []ident.PLMN)
	// ForgetEquivalents deletes the list of equivalent networks.
	ForgetEquivalents()
}

// Ban is what a reject cause rules out (TS 23.122 3.1).
type Ban string

// The bans.
const (
	ForbiddenPLMN          Ban = "forbidden PLMN"
	ForbiddenPLMNForPacket Ban = "forbidden PLMN for packet service"
	ForbiddenAreaRoaming   Ban = "forbidden area for roaming"
	ForbiddenAreaRegional  Ban = "forbidden area for regional service"
	// ForbiddenPLMNUnproven is ForbiddenPLMN on the word of a message that anybody
	// could have sent. It is kept off the card, so that it ends with T3247 or the power.
	ForbiddenPLMNUnproven Ban = "forbidden PLMN, unproven"
	// ShunnedForAWhile makes this network and technology the last choice, after
	// a severe failure, five failed attempts, or a network that failed authentication.
	ShunnedForAWhile Ban = "shunned for a while"
	// CardInvalidForPacket and CardInvalidForCS hold everywhere, until the card is changed.
	CardInvalidForPacket Ban = "card invalid for packet service"
	CardInvalidForCS     Ban = "card invalid for circuit-switched service"
)

// Failure says why a procedure did not give the service that was asked for.
type Failure struct {
	// Procedure is the specification's name for it, such as "attach".
	Procedure string
	Kind      FailureKind
	// Cause is the number of the reject cause, for Rejected.
	Cause uint8
	// Access is the lower layers' reason, for LowerLayers.
	Access access.Reason
}

// FailureKind sorts failures by where they arose.
type FailureKind string

// The kinds of failure.
const (
	Rejected    FailureKind = "rejected"
	Unanswered  FailureKind = "not answered"
	LowerLayers FailureKind = "failed"
	// NotAllowed is a request that the present state rules out; nothing was sent.
	NotAllowed FailureKind = "not allowed in this state"
)

func (f Failure) Error() string {
	switch f.Kind {
	case Rejected:
		return fmt.Sprintf("%s rejected with cause #%d", f.Procedure, f.Cause)
	case LowerLayers:
		return fmt.Sprintf("%s failed: %s", f.Procedure, f.Access)
	default:
		return fmt.Sprintf("%s %s", f.Procedure, f.Kind)
	}
}
