// Package lterrc gives the LTE RRC messages (TS 36.331) as Go values, in both
// directions. A value holds the fields that the stack and its simulator use.
// Decoding passes over the others, and encoding fills in ordinary values for
// the layers below.
package lterrc

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/lte"
)

// Channel is a logical channel in one direction, by the name of its Wireshark dissector.
type Channel string

// The channels.
const (
	BCH          Channel = "lte-rrc.bcch.bch"
	BCCH         Channel = "lte-rrc.bcch.dl.sch"
	PCCH         Channel = "lte-rrc.pcch"
	DownlinkCCCH Channel = "lte-rrc.dl.ccch"
	DownlinkDCCH Channel = "lte-rrc.dl.dcch"
	UplinkCCCH   Channel = "lte-rrc.ul.ccch"
	UplinkDCCH   Channel = "lte-rrc.ul.dcch"
)

var channelTypes = map[Channel]*per.Type{
	BCH: &lte.BCCHBCHMessage, BCCH: &lte.BCCHDLSCHMessage, PCCH: &lte.PCCHMessage,
	DownlinkCCCH: &lte.DLCCCHMessage, DownlinkDCCH: &lte.DLDCCHMessage,
	UplinkCCCH: &lte.ULCCCHMessage, UplinkDCCH: &lte.ULDCCHMessage,
}

// Channels lists the channels, sorted.
func Channels() []Channel { return slices.Sorted(maps.Keys(channelTypes)) }

// Uplink reports whether the mobile sends on the channel.
func (c Channel) Uplink() bool { return c == UplinkCCCH || c == UplinkDCCH }

// ErrUnsupported means a valid message that has no type here, or a critical extension of one that has.
var ErrUnsupported = errors.New("unsupported LTE RRC message")

// Transaction is an RRC transaction identifier, 0 to 3. An answer repeats that of its order.
type Transaction uint8

// Message is one of the message types of this package, as a value.
type Message interface {
	// layout says where the message stands in the schema.
	layout() layout
	// content gives its transaction identifier, if it has one, and its information elements.
	content() (Transaction, per.Fields)
}

// layout describes the wrapping around a message's information elements.
type layout struct {
	channel     Channel
	name        string // of its alternative in the channel's type
	transaction bool
	wrapping    wrapping
}

// wrapping is the path from a message to its release 8 elements, less the last name.
type wrapping string

const (
	bare   wrapping = ""
	direct wrapping = "criticalExtensions"
	inC1   wrapping = "criticalExtensions.c1"
)

// Name gives the message's ASN.1 type name, such as "RRCConnectionRequest".
func Name(m Message) string { return typeName(m.layout().name) }

// ChannelOf gives the channel that carries the message.
func ChannelOf(m Message) Channel { return m.layout().channel }

// TransactionOf gives the message's transaction identifier, or 0 if it has none.
func TransactionOf(m Message) Transaction {
	id, _ := m.content()
	return id
}

// typeName turns the name of an alternative into that of its type.
func typeName(alternative string) string {
	for _, acronym := range []string{"rrc", "csfb", "mbms", "scg", "wlan", "dl", "ul", "ue", "rn"} {
		if rest, ok := strings.CutPrefix(alternative, acronym); ok {
			return strings.ToUpper(acronym) + rest
		}
	}
	return strings.ToUpper(alternative[:1]) + alternative[1:]
}

// Encode gives the octets of a message.
func Encode(m Message) ([]byte, error) {
	l := m.layout()
	id, fields := m.content()
	if l.wrapping != bare {
		fields = per.Fields{fmt.Sprintf("%s.%s-r8", l.wrapping, l.name): fields}
	}
	if l.transaction {
		fields["rrc-TransactionIdentifier"] = id
	}
	path := "message"
	if l.channel != BCH {
		path += ".c1." + l.name
	}
	return channelTypes[l.channel].Encode(per.Fields{path: fields})
}

// open decodes a PDU as far as the message in it, and gives the name of its alternative.
func open(channel Channel, pdu []byte) (name string, message per.Value, err error) {
	typ, ok := channelTypes[channel]
	if !ok {
		return "", message, fmt.Errorf("%q is not an LTE RRC channel", channel)
	}
	if message, err = typ.Decode(pdu); err != nil {
		return "", message, err
	}
	message = message.Get("message")
	if channel == BCH {
		return MIB{}.layout().name, message, nil
	}
	for {
		name, message = message.Name(), message.Chosen()
		// Only the uplink DCCH has messages in its class extension.
		isClass := len(name) == len("c1") || name == "messageClassExtension" && channel == UplinkDCCH
		if !isClass {
			return name, message, nil
		}
	}
}

// Describe gives the name of any valid message, and all its fields as JSON.
func Describe(channel Channel, pdu []byte) (name string, fields json.RawMessage, err error) {
	name, message, err := open(channel, pdu)
	if err != nil {
		return "", nil, err
	}
	fields, err = message.MarshalJSON()
	return typeName(name), fields, err
}

// Decode reads a message. The result does not refer to pdu.
func Decode(channel Channel, pdu []byte) (Message, error) {
	name, message, err := open(channel, pdu)
	if err != nil {
		return nil, err
	}
	for _, known := range catalogue {
		if l := known.layout(); l.name == name {
			return decodeAs(known, message)
		}
	}
	return nil, fmt.Errorf("%w: %s", ErrUnsupported, typeName(name))
}

// decoder is a Message that can read others of its type.
type decoder interface {
	Message
	decode(id Transaction, elements per.Value) (Message, error)
}

var catalogue = []decoder{
	MIB{}, SIB1{}, SystemInformation{}, Paging{},
	ConnectionRequest{}, ConnectionSetup{}, ConnectionSetupComplete{}, ConnectionReject{}, ConnectionRelease{},
	ReestablishmentRequest{}, Reestablishment{}, ReestablishmentComplete{}, ReestablishmentReject{},
	DownlinkTransfer{}, UplinkTransfer{}, SecurityModeCommand{}, SecurityModeComplete{}, SecurityModeFailure{},
	CapabilityEnquiry{}, CapabilityInformation{}, Reconfiguration{}, ReconfigurationComplete{},
	MeasurementReport{}, MobilityFromEUTRA{}, CounterCheck{}, CounterCheckResponse{},
}

func decodeAs(known decoder, message per.Value) (Message, error) {
	l := known.layout()
	var id Transaction
	if l.transaction {
		id = Transaction(message.Get("rrc-TransactionIdentifier").Int())
	}
	if l.wrapping != bare {
		choice := message.Get(string(l.wrapping))
		// These two later critical extensions keep the elements that are read here.
		switch release := choice.Name(); release {
		case l.name + "-r8", "mobilityFromEUTRACommand-r9", "dlInformationTransfer-r15":
			message = choice.Chosen()
		default:
			return nil, fmt.Errorf("%w: a critical extension of %s", ErrUnsupported, Name(known))
		}
	}
	m, err := known.decode(id, message)
	if err = errors.Join(err, message.Err()); err != nil {
		return nil, fmt.Errorf("%s: %w", Name(known), err)
	}
	return m, nil
}
