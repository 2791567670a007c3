package dtap

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// RejectCause is an MM reject cause (10.5.3.6) or a GMM cause (10.5.5.14),
// which share their numbering.
type RejectCause uint8

// The reject causes.
const (
	IMSIUnknownInHLR          RejectCause = 2
	IllegalMS                 RejectCause = 3
	IMSIUnknownInVLR          RejectCause = 4
	IMEINotAccepted           RejectCause = 5
	IllegalME                 RejectCause = 6
	GPRSNotAllowed            RejectCause = 7
	NoServicesAllowed         RejectCause = 8
	IdentityNotDerived        RejectCause = 9
	ImplicitlyDetached        RejectCause = 10
	PLMNNotAllowed            RejectCause = 11
	LocationAreaNotAllowed    RejectCause = 12
	RoamingNotAllowed         RejectCause = 13
	GPRSNotAllowedInPLMN      RejectCause = 14
	NoSuitableCells           RejectCause = 15
	MSCNotReachable           RejectCause = 16
	NetworkFailure            RejectCause = 17
	MACFailure                RejectCause = 20
	SynchFailure              RejectCause = 21
	Congestion                RejectCause = 22
	GSMAuthUnacceptable       RejectCause = 23
	NotAuthorizedForCSG       RejectCause = 25
	ServiceNotSupported       RejectCause = 32
	ServiceNotSubscribed      RejectCause = 33
	ServiceOutOfOrder         RejectCause = 34
	CallNotIdentified         RejectCause = 38
	SemanticallyIncorrect     RejectCause = 95
	InvalidMandatory          RejectCause = 96
	UnknownMessageType        RejectCause = 97
	TypeIncompatibleWithState RejectCause = 98
	UnknownElement            RejectCause = 99
	ConditionalElementError   RejectCause = 100
	IncompatibleWithState     RejectCause = 101
	ProtocolError             RejectCause = 111
)

var rejectCauseNames = map[RejectCause]string{
	IMSIUnknownInHLR: "IMSI unknown in HLR", IllegalMS: "illegal MS", IMSIUnknownInVLR: "IMSI unknown in VLR",
	IMEINotAccepted: "IMEI not accepted", IllegalME: "illegal ME", GPRSNotAllowed: "GPRS services not allowed",
	NoServicesAllowed: "GPRS and non-GPRS services not allowed", IdentityNotDerived: "MS identity cannot be derived",
	ImplicitlyDetached: "implicitly detached", PLMNNotAllowed: "PLMN not allowed",
	LocationAreaNotAllowed: "location area not allowed", RoamingNotAllowed: "roaming not allowed in this location area",
	GPRSNotAllowedInPLMN: "GPRS services not allowed in this PLMN", NoSuitableCells: "no suitable cells in location area",
	MSCNotReachable: "MSC temporarily not reachable", NetworkFailure: "network failure", MACFailure: "MAC failure",
	SynchFailure: "synch failure", Congestion: "congestion", GSMAuthUnacceptable: "GSM authentication unacceptable",
	NotAuthorizedForCSG: "not authorized for this CSG", ServiceNotSupported: "service option not supported",
	ServiceNotSubscribed: "service option not subscribed", ServiceOutOfOrder: "service option out of order",
	CallNotIdentified: "call cannot be identified", SemanticallyIncorrect: "semantically incorrect message",
	InvalidMandatory: "invalid mandatory information", UnknownMessageType: "message type not implemented",
	TypeIncompatibleWithState: "message type not compatible with the state", UnknownElement: "element not implemented",
	ConditionalElementError: "conditional element error", IncompatibleWithState: "message not compatible with the state",
	ProtocolError: "protocol error",
}

func (c RejectCause) String() string { return numbered(uint8(c), rejectCauseNames[c]) }

// IsProtocolError reports whether c says that repeating the same message is
// of no use (4.4.4.9 g, 4.7.3.1.5 d, 4.7.5.1.5 d).
func (c RejectCause) IsProtocolError() bool {
	switch c {
	case SemanticallyIncorrect, InvalidMandatory, UnknownMessageType, UnknownElement, ProtocolError:
		return true
	}
	return false
}

// StatusCause gives the cause of the status message that an error of [Decode]
// calls for. It reports false if the message is ignored in silence.
func StatusCause(err error) (RejectCause, bool) {
	switch {
	case errors.Is(err, ie.ErrUnknownType):
		return UnknownMessageType, true
	case errors.Is(err, ie.ErrInvalidMandatory):
		return InvalidMandatory, true
	}
	return 0, false
}

// CallCause is a call control cause value (10.5.4.11).
type CallCause uint8

// The call control causes that the stack or its simulator acts on.
const (
	UnassignedNumber          CallCause = 1
	NormalClearing            CallCause = 16
	UserBusy                  CallCause = 17
	NoUserResponding          CallCause = 18
	NoAnswer                  CallCause = 19
	CallRejected              CallCause = 21
	ResponseToEnquiry         CallCause = 30
	NormalUnspecified         CallCause = 31
	NoChannelAvailable        CallCause = 34
	NetworkOutOfOrder         CallCause = 38
	TemporaryFailure          CallCause = 41
	SwitchCongestion          CallCause = 42
	ResourcesUnavailable      CallCause = 47
	BearerNotAvailable        CallCause = 58
	InvalidTransaction        CallCause = 81
	IncompatibleDestination   CallCause = 88
	CallInvalidMandatory      CallCause = 96
	CallUnknownMessageType    CallCause = 97
	CallTypeIncompatible      CallCause = 98
	CallIncompatibleWithState CallCause = 101
	RecoveryOnTimerExpiry     CallCause = 102
)

var callCauseNames = map[CallCause]string{
	UnassignedNumber: "unassigned number", NormalClearing: "normal call clearing", UserBusy: "user busy",
	NoUserResponding: "no user responding", NoAnswer: "no answer", CallRejected: "call rejected",
	ResponseToEnquiry: "response to STATUS ENQUIRY", NormalUnspecified: "normal, unspecified",
	NoChannelAvailable: "no channel available", NetworkOutOfOrder: "network out of order",
	TemporaryFailure: "temporary failure", SwitchCongestion: "switching equipment congestion",
	ResourcesUnavailable: "resources unavailable", BearerNotAvailable: "bearer capability not available",
	InvalidTransaction: "invalid transaction identifier", IncompatibleDestination: "incompatible destination",
	CallInvalidMandatory: "invalid mandatory information", CallUnknownMessageType: "message type not implemented",
	CallTypeIncompatible:      "message type not compatible with the state",
	CallIncompatibleWithState: "message not compatible with the state", RecoveryOnTimerExpiry: "recovery on timer expiry",
}

func (c CallCause) String() string { return numbered(uint8(c), callCauseNames[c]) }

func numbered(value uint8, name string) string {
	if name == "" {
		return fmt.Sprintf("#%d", value)
	}
	return fmt.Sprintf("#%d (%s)", value, name)
}
