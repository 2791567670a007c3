package utrarrc

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
)

// Transaction pairs a response with its request, 0 to 3.
type Transaction uint8

// Domain is a core network domain.
type Domain uint8

// The domains.
const (
	CS Domain = iota
	PS
)

// RB is a radio bearer identity. 0 to 4 are the signalling bearers.
type RB uint8

// The signalling radio bearers (6.3).
const (
	RB0  RB = iota // CCCH
	RB1            // unacknowledged RRC
	RB2            // acknowledged RRC
	RB3            // NAS
	RB4            // low priority NAS
	SRBs = 5
)

// Start is a START value: the 20 high bits with which the counts of a key begin (TS 33.102 6.4.8).
type Start uint32

// MaxStart is the greatest START value.
const MaxStart Start = 1<<20 - 1

// Starts has a START value for each Domain.
type Starts [2]Start

func (s Starts) literal() per.List {
	return per.List{
		per.Fields{"cn-DomainIdentity": CS, "start-Value": s[CS]},
		per.Fields{"cn-DomainIdentity": PS, "start-Value": s[PS]},
	}
}

func readStarts(list per.Value) (s Starts) {
	for item := range list.Items() {
		s[item.Get("cn-DomainIdentity").Int()] = Start(item.Get("start-Value").Uint())
	}
	return s
}

// Cause is an establishment cause (10.3.3.11).
type Cause uint8

// The establishment causes that the stack gives. Others decode as their index.
const (
	OriginatingConversationalCall     Cause = 0
	OriginatingSubscribedTrafficCall  Cause = 4
	TerminatingConversationalCall     Cause = 5
	TerminatingStreamingCall          Cause = 6
	TerminatingInteractiveCall        Cause = 7
	TerminatingBackgroundCall         Cause = 8
	EmergencyCall                     Cause = 9
	Registration                      Cause = 12
	Detach                            Cause = 13
	TerminatingHighPrioritySignalling Cause = 17
	TerminatingLowPrioritySignalling  Cause = 18
	TerminatingCauseUnknown           Cause = 19
)

// IdentityKind says which identity names the mobile.
type IdentityKind uint8

// The kinds of identity. ANSI-41 identities decode as NoIdentity.
const (
	NoIdentity IdentityKind = iota
	ByIMSI
	ByTMSI
	ByPTMSI
	ByIMEI
)

// Identity names a mobile in a request or a page. It compares with ==.
type Identity struct {
	Kind IdentityKind
	// Digits is the IMSI or IMEI.
	Digits string
	TMSI   ident.TMSI
	// Area is where a TMSI or P-TMSI was given. A page has none, and a TMSI no RAC.
	Area ident.RAI
}

func (id Identity) initial() per.Fields {
	lai := per.Fields{"plmn-Identity": plmnLiteral(id.Area.LAI.PLMN), "lac": id.Area.LAI.LAC}
	switch id.Kind {
	case ByTMSI:
		return per.Fields{"tmsi-and-LAI": per.Fields{"tmsi": id.TMSI, "lai": lai}}
	case ByPTMSI:
		return per.Fields{"p-TMSI-and-RAI": per.Fields{"p-TMSI": id.TMSI, "rai.lai": lai, "rai.rac": id.Area.RAC}}
	case ByIMEI:
		return per.Fields{"imei": digitsLiteral(id.Digits)}
	default:
		return per.Fields{"imsi": digitsLiteral(id.Digits)}
	}
}

func (b *body) initialIdentity() Identity {
	choice := b.need("initialUE-Identity")
	switch v := choice.Chosen(); choice.Name() {
	case "imsi":
		return Identity{Kind: ByIMSI, Digits: readDigits(v)}
	case "imei":
		return Identity{Kind: ByIMEI, Digits: readDigits(v)}
	case "tmsi-and-LAI":
		return Identity{Kind: ByTMSI, TMSI: ident.TMSI(v.Get("tmsi").Uint()), Area: ident.RAI{LAI: readLAI(v.Get("lai"))}}
	case "p-TMSI-and-RAI":
		area := ident.RAI{LAI: readLAI(v.Get("rai.lai")), RAC: uint8(v.Get("rai.rac").Uint())}
		return Identity{Kind: ByPTMSI, TMSI: ident.TMSI(v.Get("p-TMSI").Uint()), Area: area}
	}
	return Identity{}
}

func digitsLiteral(digits string) per.List {
	list := make(per.List, len(digits))
	for i := range list {
		list[i] = digits[i] - '0'
	}
	return list
}

func readDigits(list per.Value) string {
	var digits []byte
	for digit := range list.Items() {
		digits = append(digits, '0'+byte(digit.Int()))
	}
	return string(digits)
}

func plmnLiteral(p ident.PLMN) per.Fields {
	digits := p.Digits()
	return per.Fields{"mcc": digitsLiteral(digits[:3]), "mnc": digitsLiteral(digits[3:])}
}

func readPLMN(v per.Value) ident.PLMN {
	return plmnOf(readDigits(v.Get("mcc")), readDigits(v.Get("mnc")))
}

func plmnOf(mcc, mnc string) ident.PLMN {
	p, _ := ident.ParsePLMN(mcc + mnc) // the schema allows only digits; an absent identity gives no network
	return p
}

func readLAI(v per.Value) ident.LAI {
	return ident.LAI{PLMN: readPLMN(v.Get("plmn-Identity")), LAC: uint16(v.Get("lac").Uint())}
}

// FailureCause says why an order was refused (10.3.3.13).
type FailureCause string

// The failure causes that the stack gives.
const (
	ConfigurationUnsupported FailureCause = "configurationUnsupported"
	SimultaneousOrders       FailureCause = "incompatibleSimultaneousReconfiguration"
	InvalidConfiguration     FailureCause = "invalidConfiguration"
	UnsupportedMeasurement   FailureCause = "unsupportedMeasurement"
	// ProtocolError is sent with the diagnosis "message extension not comprehended".
	ProtocolError FailureCause = "protocolError"
)

func failure(t Transaction, cause FailureCause) per.Fields {
	var detail any = per.Null{}
	if cause == ProtocolError {
		detail = per.Fields{"diagnosticsType.type1.protocolErrorCause": string(ExtensionNotComprehended)}
	}
	return per.Fields{transactionField: t, "failureCause." + string(cause): detail}
}

func (b *body) failureCause() FailureCause { return FailureCause(b.need("failureCause").Name()) }

// Diagnosis is the protocol error that a Status reports (10.3.3.26).
type Diagnosis string

// The diagnoses that the stack gives.
const (
	EncodingError            Diagnosis = "asn1-ViolationOrEncodingError"
	TypeNonexistent          Diagnosis = "messageTypeNonexistent"
	WrongState               Diagnosis = "messageNotCompatibleWithReceiverState"
	ExtensionNotComprehended Diagnosis = "messageExtensionNotComprehended"
)

// Status is RRC STATUS.
type Status struct {
	Diagnosis Diagnosis
	// Received and Transaction name the message at fault, unless it could not be decoded or has no type.
	Received    string
	Transaction Transaction
}

const diagnosisPath = "protocolErrorInformation.diagnosticsType.type1"

func (m Status) encode() (Channel, string, per.Fields) {
	var detail any = per.Null{}
	if m.Received != "" {
		detail = per.Fields{transactionField: m.Transaction, "receivedMessageType": m.Received}
	}
	return ULDCCH, "rrcStatus", per.Fields{diagnosisPath + "." + string(m.Diagnosis): detail}
}

func readStatus(b *body) Message {
	m := Status{Diagnosis: Diagnosis(b.Get(diagnosisPath).Name()), Transaction: b.transaction()}
	if v, ok := b.Find("receivedMessageType"); ok {
		m.Received = v.Name()
	}
	return m
}
