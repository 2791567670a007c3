// Package lapdm is the data link layer of the GSM radio interface (TS 44.006):
// its frames, and a Link that owns no goroutine and reads no clock.
package lapdm

import (
	"bytes"
	"errors"
	"fmt"
)

const (
	// BlockSize is the length of a radio block on every control channel.
	BlockSize = 23
	// MaxInfo is N201 on an SDCCH or FACCH: the most that one frame carries.
	MaxInfo = BlockSize - headerSize
	// MaxMessage is the longest layer 3 message that a link carries.
	MaxMessage = 251

	headerSize = 3
	fill       = 0x2b
	pollBit    = 0x10
)

// ErrFrame reports a block that is not a valid frame. The receiver ignores it.
var ErrFrame = errors.New("lapdm: invalid frame")

// Type is a frame's control field without its sequence numbers and P/F bit.
type Type uint8

// The frame types.
const (
	I    Type = 0x00
	RR   Type = 0x01
	RNR  Type = 0x05
	REJ  Type = 0x09
	UI   Type = 0x03
	DM   Type = 0x0f
	SABM Type = 0x2f
	DISC Type = 0x43
	UA   Type = 0x63
)

func (t Type) supervisory() bool { return t&3 == 1 }

// Side is one end of the radio link.
type Side uint8

// The two ends.
const (
	Mobile Side = iota
	Network
)

func (s Side) peer() Side { return s ^ 1 }

// Frame is a frame of format A or B.
type Frame struct {
	SAPI     uint8
	Type     Type
	Response bool  // a response, not a command
	Poll     bool  // P in a command, F in a response
	NS, NR   uint8 // modulo 8
	More     bool  // further segments of this message follow
	Info     []byte
}

// Block encodes the frame as sent by one side on an SDCCH or FACCH. Info must
// not be longer than MaxInfo.
func (f Frame) Block(from Side) []byte {
	address := f.SAPI&7<<2 | 1
	if f.Response == (from == Mobile) {
		address |= 2
	}
	control := byte(f.Type)
	if f.Poll {
		control |= pollBit
	}
	if f.Type == I {
		control |= f.NS & 7 << 1
	}
	if f.Type == I || f.Type.supervisory() {
		control |= f.NR << 5
	}
	length := byte(len(f.Info))<<2 | 1
	if f.More {
		length |= 2
	}
	return pad(append([]byte{address, control, length}, f.Info...))
}

func pad(b []byte) []byte {
	return append(b, bytes.Repeat([]byte{fill}, max(0, BlockSize-len(b)))...)
}

// Parse decodes a block that one side sent. Info aliases the block.
func Parse(block []byte, from Side) (Frame, error) {
	if len(block) < headerSize || len(block) > BlockSize {
		return Frame{}, fmt.Errorf("%w: block of %d octets", ErrFrame, len(block))
	}
	address, control, length := block[0], block[1], block[2]
	if address&0x61 != 1 || length&1 == 0 {
		return Frame{}, fmt.Errorf("%w: extended field or foreign link protocol", ErrFrame)
	}
	n := int(length >> 2)
	if n > len(block)-headerSize {
		return Frame{}, fmt.Errorf("%w: length %d runs past the block", ErrFrame, n)
	}
	f := Frame{
		SAPI:     address >> 2 & 7,
		Response: (address&2 != 0) == (from == Mobile),
		Poll:     control&pollBit != 0,
		More:     length&2 != 0,
	}
	if n > 0 {
		f.Info = block[headerSize : headerSize+n]
	}
	switch {
	case control&1 == 0:
		f.Type, f.NS, f.NR = I, control>>1&7, control>>5
	case Type(control).supervisory():
		f.Type, f.NR = Type(control&0x0f), control>>5
	default:
		f.Type = Type(control &^ pollBit)
	}
	if !f.valid(len(block) - headerSize) {
		return Frame{}, fmt.Errorf("%w: header % x", ErrFrame, block[:headerSize])
	}
	return f, nil
}

// valid checks that the C/R bit, the length and the M bit suit the frame type.
func (f Frame) valid(n201 int) bool {
	empty := len(f.Info) == 0 && !f.More
	switch f.Type {
	case I:
		return !f.Response && len(f.Info) > 0 && (!f.More || len(f.Info) == n201)
	case RR, RNR, REJ:
		return empty
	case SABM, UI:
		return !f.Response && !f.More
	case UA:
		return f.Response && !f.More
	case DISC:
		return !f.Response && empty
	case DM:
		return f.Response && empty
	}
	return false
}
