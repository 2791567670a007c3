// Package eps encodes and decodes the EMM and ESM messages of TS 24.301 in both
// directions. Clause numbers refer to that specification.
//
// [Encode] and [Decode] deal in plain messages; [Protected] is the envelope
// around them. Decoded messages never alias the input.
package eps

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Protocol discriminators (TS 24.007 11.2.3.1.1).
const (
	protocolESM = 2
	protocolEMM = 7
)

// ErrNotEPS is a message of another protocol, or one with a security header
// where none may be. The receiver ignores it.
var ErrNotEPS = errors.New("not a plain EMM or ESM message")

// Direction says who sent a message.
type Direction uint8

// The directions.
const (
	Uplink Direction = 1 << iota
	Downlink
)

// Message is a plain EMM or ESM message.
type Message interface{ ie.Message }

// ESMMessage is a session management message.
type ESMMessage interface {
	Message
	Header() *ESMHeader
}

// BearerID is an EPS bearer identity (9.3.2). Zero is none.
type BearerID uint8

// Assignable reports whether the identity can name a bearer.
func (b BearerID) Assignable() bool { return b >= 5 && b <= 15 }

// PTI is a procedure transaction identity (9.4).
type PTI uint8

// The values that name no transaction.
const (
	NoPTI       PTI = 0
	ReservedPTI PTI = 255
)

// ESMHeader addresses a session management message.
type ESMHeader struct {
	Bearer BearerID
	PTI    PTI
}

// Header gives access to the header of any ESM message.
func (h *ESMHeader) Header() *ESMHeader { return h }

// Encode gives the octets of a plain message.
func Encode(m Message) ([]byte, error) {
	b := make([]byte, 0, 64)
	if esm, ok := m.(ESMMessage); ok {
		h := esm.Header()
		b = append(b, byte(h.Bearer)<<4|protocolESM, byte(h.PTI))
	} else {
		b = append(b, protocolEMM)
	}
	t := TypeOf(m)
	b, err := ie.Append(append(b, byte(t)), m)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", t, err)
	}
	return b, nil
}

// IsESM reports whether a plain message belongs to session management.
func IsESM(plain []byte) bool { return len(plain) > 0 && plain[0]&15 == protocolESM }

// Decode reads a plain message. Its errors tell the cases of clause 7 apart:
//
//   - [ie.ErrTooShort] and [ErrNotEPS] come without a message;
//   - [ie.ErrUnknownType] comes with an [*UnknownESM] if the message is of ESM;
//   - [ie.ErrInvalidMandatory] comes with the message as far as it was read.
func Decode(plain []byte, dir Direction) (Message, error) {
	esm, headerLen := IsESM(plain), 2
	if esm {
		headerLen++
	}
	switch {
	case len(plain) < headerLen:
		return nil, ie.ErrTooShort
	case !esm && plain[0] != protocolEMM:
		return nil, fmt.Errorf("first octet %#02x: %w", plain[0], ErrNotEPS)
	}
	t := Type(plain[headerLen-1])
	header := ESMHeader{BearerID(plain[0] >> 4), PTI(plain[1])}
	m := t.newMessage(dir)
	addressed, isESM := m.(ESMMessage)
	switch {
	case esm && !isESM:
		return &UnknownESM{ESMHeader: header, Code: t}, fmt.Errorf("ESM type %#02x: %w", uint8(t), ie.ErrUnknownType)
	case m == nil || esm != isESM:
		return nil, fmt.Errorf("EMM type %#02x: %w", uint8(t), ie.ErrUnknownType)
	case esm:
		*addressed.Header() = header
	}
	if err := ie.DecodeEPS(plain[headerLen:], m); err != nil {
		return m, fmt.Errorf("%v: %w", t, err)
	}
	return m, nil
}

// UnknownESM is the header of an ESM message whose type is not implemented.
type UnknownESM struct {
	ESMHeader
	noElements
	Code Type
}

// noElements is embedded by messages whose content, if any, is of no interest.
type noElements struct{}

// Elements lists nothing.
func (noElements) Elements(*ie.Codec) {}
