// Package utrarrc gives typed forms of the UMTS RRC messages (TS 25.331) that
// the stack and its simulator exchange, on top of the generated codec.
//
// Decoding takes every release's branch of a message and keeps the fields that
// layer 3 needs. Encoding uses the oldest branch that can carry them.
package utrarrc

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/utra"
)

// Channel is a logical channel or a container, by the name of its Wireshark dissector.
type Channel string

// The channels.
const (
	BCH             Channel = "rrc.bcch.bch"
	PCCH            Channel = "rrc.pcch"
	DLCCCH          Channel = "rrc.dl.ccch"
	ULCCCH          Channel = "rrc.ul.ccch"
	DLDCCH          Channel = "rrc.dl.dcch"
	ULDCCH          Channel = "rrc.ul.dcch"
	HandoverToUTRAN Channel = "rrc.irat.ho_to_utran_cmd"
	HandoverInfo    Channel = "rrc.irat.irat_ho_info"
)

var channelTypes = map[Channel]per.Type{
	BCH: utra.BCCHBCHMessage, PCCH: utra.PCCHMessage, "rrc.bcch.fach": utra.BCCHFACHMessage,
	DLCCCH: utra.DLCCCHMessage, ULCCCH: utra.ULCCCHMessage, DLDCCH: utra.DLDCCHMessage, ULDCCH: utra.ULDCCHMessage,
	HandoverToUTRAN: utra.HandoverToUTRANCommand, HandoverInfo: utra.InterRATHandoverInfo,
	"rrc.si.mib": utra.MasterInformationBlock, "rrc.si.sb1": utra.SysInfoTypeSB1, "rrc.si.sb2": utra.SysInfoTypeSB2,
	"rrc.si.sib1": utra.SysInfoType1, "rrc.si.sib2": utra.SysInfoType2, "rrc.si.sib3": utra.SysInfoType3,
	"rrc.si.sib4": utra.SysInfoType4, "rrc.si.sib5": utra.SysInfoType5, "rrc.si.sib7": utra.SysInfoType7,
	"rrc.si.sib11": utra.SysInfoType11, "rrc.si.sib12": utra.SysInfoType12,
	"rrc.si.sib18": utra.SysInfoType18, "rrc.si.sib19": utra.SysInfoType19,
}

// Channels lists every channel that Describe reads, sorted.
func Channels() []Channel { return slices.Sorted(maps.Keys(channelTypes)) }

func (c Channel) decode(data []byte) (per.Value, error) {
	typ, ok := channelTypes[c]
	if !ok {
		return per.Value{}, fmt.Errorf("%q is not a UMTS RRC channel", string(c))
	}
	return typ.Decode(data)
}

// hasChoice reports whether the channel carries a choice of messages.
func (c Channel) hasChoice() bool {
	return c == PCCH || c == DLCCCH || c == ULCCCH || c == DLDCCH || c == ULDCCH
}

// Describe gives the ASN.1 name of any message or system information block, and all its fields as JSON.
func Describe(c Channel, data []byte) (name string, fields json.RawMessage, err error) {
	v, err := c.decode(data)
	if err != nil {
		return "", nil, err
	}
	switch name = channelTypes[c].Name; {
	case c == BCH:
		name = "SystemInformation-BCH"
	case c.hasChoice():
		name = v.Get("message").Name()
	}
	fields, err = v.MarshalJSON()
	return name, fields, err
}

// Message is one of this package's message types.
type Message interface {
	// encode gives the message's channel, its name there, and its content.
	encode() (Channel, string, per.Fields)
}

// ChannelOf gives the channel that carries m.
func ChannelOf(m Message) Channel {
	c, _, _ := m.encode()
	return c
}

// Encode encodes a message without integrity check info.
func Encode(m Message) ([]byte, error) { return encode(m, nil) }

func encode(m Message, check any) ([]byte, error) {
	c, name, fields := m.encode()
	if c.hasChoice() {
		fields = per.Fields{"message." + name: fields}
	}
	if check != nil {
		fields["integrityCheckInfo"] = check
	}
	return channelTypes[c].Encode(fields)
}

// Other is a valid message that has no type here, or whose critical extension is of a later release.
type Other struct {
	Channel     Channel
	Name        string
	Transaction Transaction
	// LaterRelease says that the message has a type here, but came in a form that is unknown.
	LaterRelease bool
}

// encode gives the form that every release must answer with "extension not comprehended".
func (m Other) encode() (Channel, string, per.Fields) {
	return m.Channel, m.Name, per.Fields{"later-than-r3": per.Fields{transactionField: m.Transaction, "criticalExtensions": per.Fields{}}}
}

// Refusal gives the answer of a mobile that cannot act on a DCCH message (clause 9), or nil if none is due.
func (m Other) Refusal() Message {
	switch p := Procedure(m.Name); {
	case m.Name == "ueCapabilityInformationConfirm":
		return nil
	case p == MeasurementControl:
		return Failure{p, m.Transaction, UnsupportedMeasurement}
	case !m.LaterRelease:
		return Status{Diagnosis: TypeNonexistent}
	case slices.Contains(reconfigurations, p):
		return Failure{p, m.Transaction, ProtocolError}
	case m.Name == "securityModeCommand":
		return SecurityModeFailure{m.Transaction, ProtocolError}
	}
	return Status{ExtensionNotComprehended, m.Name, m.Transaction}
}

// Decode reads a message of PCCH, CCCH, DCCH or HandoverToUTRAN. It does not check its integrity.
func Decode(c Channel, data []byte) (Message, error) {
	v, err := c.decode(data)
	if err != nil {
		return nil, err
	}
	b, name := &body{Value: v}, channelTypes[c].Name
	if c.hasChoice() {
		b.Value, name = v.Get("message").Chosen(), v.Get("message").Name()
	}
	read := readerFor(c, name)
	if read == nil {
		return Other{Channel: c, Name: name, Transaction: b.transaction()}, nil
	}
	m := read(b)
	if b.laterRelease {
		return Other{Channel: c, Name: name, Transaction: b.transaction(), LaterRelease: true}, nil
	}
	return m, v.Err()
}

func readerFor(c Channel, name string) func(*body) Message {
	if c == DLCCCH && name != "rrcConnectionSetup" && name != "rrcConnectionReject" {
		return nil // the rest are for states on common channels, and have other layouts than on DCCH
	}
	if read, ok := readers[name]; ok {
		return read
	}
	return reconfigurationReader(name)
}

var readers = map[string]func(*body) Message{
	"pagingType1":                           readPagingType1,
	"pagingType2":                           readPagingType2,
	"rrcConnectionRequest":                  readConnectionRequest,
	"rrcConnectionReject":                   readConnectionReject,
	"rrcConnectionSetup":                    readConnectionSetup,
	"rrcConnectionSetupComplete":            readConnectionSetupComplete,
	"rrcConnectionRelease":                  readConnectionRelease,
	"rrcConnectionReleaseComplete":          readConnectionReleaseComplete,
	"initialDirectTransfer":                 readInitialDirectTransfer,
	"uplinkDirectTransfer":                  readUplinkDirectTransfer,
	"downlinkDirectTransfer":                readDownlinkDirectTransfer,
	"signallingConnectionRelease":           readSignallingRelease,
	"signallingConnectionReleaseIndication": readSignallingReleaseIndication,
	"securityModeCommand":                   readSecurityModeCommand,
	"securityModeComplete":                  readSecurityModeComplete,
	"securityModeFailure":                   readSecurityModeFailure,
	"ueCapabilityEnquiry":                   readCapabilityEnquiry,
	"ueCapabilityInformation":               readCapabilityInformation,
	"rrcStatus":                             readStatus,
	"HandoverToUTRANCommand":                readHandoverCommand,
	"handoverToUTRANComplete":               readHandoverComplete,
}

// body is a message being read. A field keeps its name from release to release
// but not its path, so fields are found by name.
type body struct {
	per.Value
	laterRelease bool
}

// need finds a field that every known release has.
func (b *body) need(name string) per.Value {
	v, ok := b.Find(name)
	b.laterRelease = b.laterRelease || !ok
	return v
}

const transactionField = "rrc-TransactionIdentifier"

func (b *body) transaction() Transaction { return Transaction(findInt(b.Value, transactionField)) }

func (b *body) domain() Domain { return Domain(b.need("cn-DomainIdentity").Int()) }

// findInt gives a number that may be absent, as zero.
func findInt(v per.Value, name string) int {
	if found, ok := v.Find(name); ok {
		return found.Int()
	}
	return 0
}

func r3(name string, fields per.Fields) per.Fields { return per.Fields{"r3." + name + "-r3": fields} }
