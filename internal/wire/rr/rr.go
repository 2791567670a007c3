// Package rr encodes and decodes the GSM radio resource messages of TS 44.018
// clause 9, in both directions.
//
// A message on the BCCH or CCCH is a block: an L2 pseudo length, the message
// and rest octets, 23 octets in all. On a dedicated channel it starts at the
// protocol discriminator. Faults are reported with the errors of package ie.
package rr

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Discriminator is the first octet of every RR message: skip indicator 0, protocol 6.
const Discriminator = 0x06

const (
	blockSize  = 23
	headerSize = 2
	padding    = 0x2b
)

// ErrNotRR reports another protocol, or a skip indicator other than 0. The message is ignored.
var ErrNotRR = errors.New("not a radio resource message")

// Message is a pointer to one of this package's message structs.
type Message interface {
	ie.Message
	Type() Type
}

// withRestOctets is a message whose rest octets matter.
type withRestOctets interface{ restOctets(c *bits) }

// Encode gives a message for a dedicated channel.
func Encode(m Message) ([]byte, error) {
	b, err := ie.Append([]byte{Discriminator, byte(m.Type())}, m)
	if err != nil {
		return nil, fmt.Errorf("%v: %w", m.Type(), err)
	}
	return b, nil
}

// EncodeBlock gives a block for the BCCH or CCCH.
func EncodeBlock(m Message) ([]byte, error) {
	b, err := Encode(m)
	if err != nil {
		return nil, err
	}
	if len(b) >= blockSize {
		return nil, fmt.Errorf("%v: %d octets do not fit a block", m.Type(), len(b))
	}
	block := bytes.Repeat([]byte{padding}, blockSize)
	block[0] = byte(len(b))<<2 | 1
	end := 1 + copy(block[1:], b)
	if r, ok := m.(withRestOctets); ok {
		r.restOctets(&bits{buf: block[end:], writing: true})
	}
	return block, nil
}

// DecodeDownlink reads a message that the network sent on a dedicated channel.
// With [ie.ErrInvalidMandatory] it also returns the message, as far as it was read.
func DecodeDownlink(b []byte) (Message, error) { return decode(b, downlink, len(b)) }

// DecodeUplink is [DecodeDownlink] for a message that the mobile sent.
func DecodeUplink(b []byte) (Message, error) { return decode(b, uplink, len(b)) }

// DecodeBlock reads a block from the BCCH or CCCH.
func DecodeBlock(b []byte) (Message, error) { return decodeBlock(b, common) }

func decodeBlock(b []byte, on carrier) (Message, error) {
	if len(b) == 0 {
		return nil, ie.ErrTooShort
	}
	return decode(b[1:], on, int(b[0]>>2))
}

// decode reads a message whose rest octets start at end, unless its layout fixes their place.
func decode(b []byte, on carrier, end int) (Message, error) {
	if len(b) < headerSize {
		return nil, ie.ErrTooShort
	}
	if b[0] != Discriminator {
		return nil, fmt.Errorf("%w: first octet %#02x", ErrNotRR, b[0])
	}
	k, ok := kindOf(Type(b[1]))
	if !ok || k.on&on == 0 {
		return nil, fmt.Errorf("%w: %v on this channel", ie.ErrUnknownType, Type(b[1]))
	}
	if k.size != variable {
		// Some pseudo lengths are too small on purpose, to hide the message from old mobiles.
		end = headerSize + k.size
	}
	end = min(max(end, headerSize), len(b))
	m := k.blank()
	if err := ie.Decode(b[headerSize:end], m); err != nil {
		return m, fmt.Errorf("%v: %w", m.Type(), err)
	}
	if r, ok := m.(withRestOctets); ok {
		r.restOctets(&bits{buf: b[end:]})
	}
	return m, nil
}

// DecodeLogged reads a message from a log or capture, for display. The result
// marshals to JSON, and its Type gives its name. Logs keep the L2 pseudo length
// on some blocks and drop it from others, so the caller says which.
func DecodeLogged(b []byte, pseudoLength, fromMobile bool) (Message, error) {
	switch {
	case fromMobile:
		return DecodeUplink(b)
	case pseudoLength:
		return decodeBlock(b, common|downlink)
	}
	// The pseudo length was the longest run of octets that holds only known elements.
	for end := min(len(b), blockSize-1); end >= headerSize; end-- {
		if m, err := decode(b, common, end); err == nil {
			if again, err := Encode(m); err == nil && len(again) == end {
				return m, nil
			}
		}
	}
	return decode(b, common|downlink, len(b))
}
