package eps

import "fmt"

// EMMCause says why a mobility management request was refused (9.9.3.9).
type EMMCause uint8

// The EMM causes.
const (
	IMSIUnknownInHSS           EMMCause = 2
	IllegalUE                  EMMCause = 3
	IMEINotAccepted            EMMCause = 5
	IllegalME                  EMMCause = 6
	EPSNotAllowed              EMMCause = 7
	EPSAndNonEPSNotAllowed     EMMCause = 8
	IdentityNotDerived         EMMCause = 9
	ImplicitlyDetached         EMMCause = 10
	PLMNNotAllowed             EMMCause = 11
	TANotAllowed               EMMCause = 12
	RoamingNotAllowedInTA      EMMCause = 13
	EPSNotAllowedInPLMN        EMMCause = 14
	NoSuitableCellsInTA        EMMCause = 15
	MSCNotReachable            EMMCause = 16
	NetworkFailure             EMMCause = 17
	CSDomainNotAvailable       EMMCause = 18
	ESMFailure                 EMMCause = 19
	MACFailure                 EMMCause = 20
	SynchFailure               EMMCause = 21
	Congestion                 EMMCause = 22
	CapabilitiesMismatch       EMMCause = 23
	SecurityModeRejected       EMMCause = 24
	NotAuthorizedForCSG        EMMCause = 25
	NonEPSAuthentication       EMMCause = 26
	ServiceNotAuthorizedInPLMN EMMCause = 35
	CSTemporarilyNotAvailable  EMMCause = 39
	NoBearerActivated          EMMCause = 40
	SevereNetworkFailure       EMMCause = 42
	EMMSemanticError           EMMCause = 95
	EMMInvalidMandatory        EMMCause = 96
	EMMUnknownType             EMMCause = 97
	EMMTypeNotCompatible       EMMCause = 98
	EMMUnknownElement          EMMCause = 99
	EMMProtocolError           EMMCause = 111
)

var emmCauseNames = map[EMMCause]string{
	IMSIUnknownInHSS:           "IMSI unknown in HSS",
	IllegalUE:                  "illegal UE",
	IMEINotAccepted:            "IMEI not accepted",
	IllegalME:                  "illegal ME",
	EPSNotAllowed:              "EPS services not allowed",
	EPSAndNonEPSNotAllowed:     "EPS and non-EPS services not allowed",
	IdentityNotDerived:         "UE identity cannot be derived",
	ImplicitlyDetached:         "implicitly detached",
	PLMNNotAllowed:             "PLMN not allowed",
	TANotAllowed:               "tracking area not allowed",
	RoamingNotAllowedInTA:      "roaming not allowed in this tracking area",
	EPSNotAllowedInPLMN:        "EPS services not allowed in this PLMN",
	NoSuitableCellsInTA:        "no suitable cells in tracking area",
	MSCNotReachable:            "MSC temporarily not reachable",
	NetworkFailure:             "network failure",
	CSDomainNotAvailable:       "CS domain not available",
	ESMFailure:                 "ESM failure",
	MACFailure:                 "MAC failure",
	SynchFailure:               "synch failure",
	Congestion:                 "congestion",
	CapabilitiesMismatch:       "UE security capabilities mismatch",
	SecurityModeRejected:       "security mode rejected",
	NotAuthorizedForCSG:        "not authorized for this CSG",
	NonEPSAuthentication:       "non-EPS authentication unacceptable",
	ServiceNotAuthorizedInPLMN: "service option not authorized in this PLMN",
	CSTemporarilyNotAvailable:  "CS service temporarily not available",
	NoBearerActivated:          "no EPS bearer context activated",
	SevereNetworkFailure:       "severe network failure",
	EMMSemanticError:           "semantically incorrect message",
	EMMInvalidMandatory:        "invalid mandatory information",
	EMMUnknownType:             "message type not implemented",
	EMMTypeNotCompatible:       "message type not compatible with the state",
	EMMUnknownElement:          "element not implemented",
	EMMProtocolError:           "protocol error",
}

func (c EMMCause) String() string { return causeText(uint8(c), emmCauseNames[c]) }

// ESMCause says why a session management request was refused or a bearer ended (9.9.4.4).
type ESMCause uint8

// The ESM causes that the stack sends or acts on, and the common refusals.
const (
	OperatorBarring       ESMCause = 8
	InsufficientResources ESMCause = 26
	UnknownAPN            ESMCause = 27
	RequestRejected       ESMCause = 31
	ServiceNotSupported   ESMCause = 32
	RegularDeactivation   ESMCause = 36
	ReactivationRequested ESMCause = 39
	TFTOperationError     ESMCause = 41
	TFTSyntaxError        ESMCause = 42
	InvalidBearer         ESMCause = 43
	FilterSyntaxError     ESMCause = 45
	PTIMismatch           ESMCause = 47
	LastPDN               ESMCause = 49
	IPv4Only              ESMCause = 50
	IPv6Only              ESMCause = 51
	InvalidPTI            ESMCause = 81
	ESMInvalidMandatory   ESMCause = 96
	ESMUnknownType        ESMCause = 97
	ESMTypeNotCompatible  ESMCause = 98
)

var esmCauseNames = map[ESMCause]string{
	OperatorBarring:       "operator determined barring",
	InsufficientResources: "insufficient resources",
	UnknownAPN:            "missing or unknown APN",
	RequestRejected:       "request rejected",
	ServiceNotSupported:   "service option not supported",
	RegularDeactivation:   "regular deactivation",
	ReactivationRequested: "reactivation requested",
	TFTOperationError:     "semantic error in the TFT operation",
	TFTSyntaxError:        "syntactical error in the TFT operation",
	InvalidBearer:         "invalid EPS bearer identity",
	FilterSyntaxError:     "syntactical error in a packet filter",
	PTIMismatch:           "PTI mismatch",
	LastPDN:               "last PDN disconnection not allowed",
	IPv4Only:              "IPv4 only allowed",
	IPv6Only:              "IPv6 only allowed",
	InvalidPTI:            "invalid PTI value",
	ESMInvalidMandatory:   "invalid mandatory information",
	ESMUnknownType:        "message type not implemented",
	ESMTypeNotCompatible:  "message type not compatible with the state",
}

func (c ESMCause) String() string { return causeText(uint8(c), esmCauseNames[c]) }

func causeText(value uint8, name string) string {
	if name == "" {
		return fmt.Sprintf("#%d", value)
	}
	return fmt.Sprintf("#%d (%s)", value, name)
}
