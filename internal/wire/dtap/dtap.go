// Package dtap encodes and decodes the MM, call control and GMM messages of
// TS 24.008 clause 9 in both directions, and the few session management
// messages that appear beside them. Decoded messages never alias the input.
package dtap

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Protocol is a protocol discriminator (TS 24.007 11.2.3.1.1).
type Protocol uint8

// The protocols of this package.
const (
	CC  Protocol = 3
	MM  Protocol = 5
	GMM Protocol = 8
	SM  Protocol = 10
)

// ProtocolOf gives the discriminator of an encoded message, and 0 for an empty one.
func ProtocolOf(b []byte) Protocol {
	if len(b) == 0 {
		return 0
	}
	return Protocol(b[0] & 15)
}

func (p Protocol) String() string {
	return nameOf(map[Protocol]string{CC: "CC", MM: "MM", GMM: "GMM", SM: "SM"}, p, "protocol %d")
}

func (p Protocol) hasTransactions() bool { return p == CC || p == SM }

// numbered protocols keep a send sequence number in the message type octet.
func (p Protocol) numbered() bool { return p == CC || p == MM }

// Direction tells apart messages that share a type.
type Direction bool

// The directions.
const (
	Downlink Direction = false
	Uplink   Direction = true
)

// Message is one of this package's message structs, by pointer.
type Message interface {
	ie.Message
	Type() Type
}

// TI is a transaction identifier (TS 24.007 11.2.3.1.3).
type TI struct {
	Value uint8
	// ToOriginator is the TI flag: the sender is not the side that chose Value.
	ToOriginator bool
	// Extended says that Value is in an octet of its own, as any above 6 must be.
	Extended bool `json:",omitempty"`
}

// Reply gives the identifier as the other side writes it.
func (t TI) Reply() TI {
	t.ToOriginator = !t.ToOriginator
	return t
}

const extendedTI = 7

// PDU is a message with its header.
type PDU struct {
	TI       TI    // CC and SM only
	Sequence uint8 // uplink MM and CC only
	Message  Message
}

// ErrIgnored is a message that TS 24.008 discards without an answer: another
// protocol's, one with a skip indicator (10.3.1), or a TI that runs on (8.3.1).
var ErrIgnored = errors.New("message is to be ignored")

// Decode reads one message. With [ie.ErrUnknownType] the PDU still has its
// header, and with [ie.ErrInvalidMandatory] also a partly filled message of the
// right type. Any other error means that no answer is due.
func Decode(b []byte, dir Direction) (PDU, error) {
	pdu, t, body, err := decodeHeader(b)
	if err != nil {
		return PDU{}, err
	}
	if pdu.Message = t.blank(dir); pdu.Message == nil {
		return pdu, fmt.Errorf("%v: %w", t, ie.ErrUnknownType)
	}
	if err := ie.Decode(body, pdu.Message); err != nil {
		return pdu, fmt.Errorf("%v: %w", t, err)
	}
	return pdu, nil
}

func decodeHeader(b []byte) (pdu PDU, t Type, body []byte, err error) {
	if len(b) < 2 {
		return pdu, 0, nil, ie.ErrTooShort
	}
	p, high, b := ProtocolOf(b), b[0]>>4, b[1:]
	switch {
	case p.hasTransactions():
		pdu.TI = TI{Value: high & 7, ToOriginator: high&8 != 0}
	case p != MM && p != GMM:
		return pdu, 0, nil, fmt.Errorf("%w: %v is not MM, CC, GMM or SM", ErrIgnored, p)
	case high != 0:
		return pdu, 0, nil, fmt.Errorf("%w: skip indicator %d", ErrIgnored, high)
	}
	if pdu.TI.Value == extendedTI {
		if len(b) < 2 {
			return pdu, 0, nil, ie.ErrTooShort
		}
		if b[0]&lastOctet == 0 {
			return pdu, 0, nil, fmt.Errorf("%w: transaction identifier of more than two octets", ErrIgnored)
		}
		pdu.TI.Value, pdu.TI.Extended, b = b[0]&^lastOctet, true, b[1:]
	}
	code := b[0]
	if p.numbered() {
		pdu.Sequence, code = code>>6, code&0x3F
	}
	return pdu, Type(p)<<8 | Type(code), b[1:], nil
}

// Encode gives the octets of the PDU.
func (p PDU) Encode() ([]byte, error) {
	t := p.Message.Type()
	b := append(make([]byte, 0, 48), byte(t.Protocol()))
	if t.Protocol().hasTransactions() {
		if p.TI.ToOriginator {
			b[0] |= 0x80
		}
		if p.TI.Extended || p.TI.Value >= extendedTI {
			b[0] |= extendedTI << 4
			b = append(b, lastOctet|p.TI.Value)
		} else {
			b[0] |= p.TI.Value << 4
		}
	}
	code := byte(t)
	if t.Protocol().numbered() {
		code |= p.Sequence << 6
	}
	b, err := ie.Append(append(b, code), p.Message)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", t, err)
	}
	return b, nil
}

// Encode gives the octets of a message with transaction and sequence number 0.
func Encode(m Message) ([]byte, error) { return PDU{Message: m}.Encode() }

// Description is a decoded message for showing as JSON.
type Description struct {
	Message  string  `json:"message"`
	Protocol string  `json:"protocol"`
	TI       *TI     `json:"transaction,omitempty"`
	Fields   Message `json:"fields"`
}

// Describe decodes a message into a value that marshals to JSON, with the name
// under "message" and the content under "fields".
func Describe(b []byte, dir Direction) (Description, error) {
	pdu, err := Decode(b, dir)
	if err != nil {
		return Description{}, err
	}
	t := pdu.Message.Type()
	d := Description{Message: t.String(), Protocol: t.Protocol().String(), Fields: pdu.Message}
	if t.Protocol().hasTransactions() {
		d.TI = &pdu.TI
	}
	return d, nil
}

func nameOf[T ~uint8](names map[T]string, v T, otherwise string) string {
	if name, ok := names[v]; ok {
		return name
	}
	return fmt.Sprintf(otherwise, uint8(v))
}
