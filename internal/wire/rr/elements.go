package rr

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Cause is an RR cause (10.5.2.31).
type Cause uint8

// The causes that the stack sends or tells apart.
const (
	CauseNormal                  Cause = 0
	CauseAbnormalUnspecified     Cause = 1
	CauseAbnormalTimerExpired    Cause = 3
	CauseModeUnacceptable        Cause = 9
	CauseFrequencyNotImplemented Cause = 10
	CauseSemanticallyIncorrect   Cause = 95
	CauseInvalidMandatory        Cause = 96
	CauseUnknownType             Cause = 97
	CauseWrongState              Cause = 98
	CauseConditionalIE           Cause = 100
	CauseNoCellAllocation        Cause = 101
	CauseProtocolError           Cause = 111
)

// ChannelType is the channel type and TDMA offset of 10.5.2.5. A subchannel
// number is added to TCHH, SDCCH4 and SDCCH8.
type ChannelType uint8

// The channel types.
const (
	TCHF   ChannelType = 0b00001
	TCHH   ChannelType = 0b00010
	SDCCH4 ChannelType = 0b00100
	SDCCH8 ChannelType = 0b01000
)

// Split separates the subchannel from the type. A multislot or reserved type is returned as it is.
func (t ChannelType) Split() (base ChannelType, subchannel uint8) {
	for _, base := range [...]ChannelType{TCHH, SDCCH4, SDCCH8} {
		if t >= base && t < 2*base {
			return base, uint8(t - base)
		}
	}
	return t, 0
}

// ChannelDescription is the element of 10.5.2.5 and 10.5.2.5a.
type ChannelDescription struct {
	Type             ChannelType
	Timeslot         uint8
	TrainingSequence uint8
	Hopping          bool
	ARFCN            uint16 // without hopping
	MAIO, HSN        uint8  // with hopping
}

var channelDescription = packed(3, func(d *ChannelDescription, c *bits) {
	field(c, &d.Type, 5)
	field(c, &d.Timeslot, 3)
	field(c, &d.TrainingSequence, 3)
	if c.flag(&d.Hopping); d.Hopping {
		field(c, &d.MAIO, 6)
		field(c, &d.HSN, 6)
		return
	}
	c.spare(2)
	field(c, &d.ARFCN, 10)
})

// ParseChannelDescription reads the element's value.
func ParseChannelDescription(b [3]byte) ChannelDescription {
	d, _ := channelDescription.Parse(b[:]) // every bit pattern is well formed
	return d
}

// Octets gives the element's value.
func (d ChannelDescription) Octets() [3]byte {
	b, _ := channelDescription.Append(nil, d)
	return [3]byte(b)
}

// ChannelMode is the element of 10.5.2.6.
type ChannelMode uint8

// The signalling and narrow-band speech modes.
const (
	SignallingOnly ChannelMode = 0x00
	SpeechV1       ChannelMode = 0x01 // full or half rate
	SpeechV2       ChannelMode = 0x21 // enhanced full rate
	SpeechV3       ChannelMode = 0x41 // AMR
)

// FrameTime is a TDMA frame number modulo 42432, as T1', T3 and T2 (10.5.2.38).
type FrameTime struct{ T1, T3, T2 uint8 }

// ReduceFrame gives the FrameTime of a frame number.
func ReduceFrame(fn uint32) FrameTime {
	return FrameTime{T1: uint8(fn / 1326 % 32), T3: uint8(fn % 51), T2: uint8(fn % 26)}
}

// Number gives the frame number modulo 42432.
func (t FrameTime) Number() uint32 {
	t1, t2, t3 := uint32(t.T1), uint32(t.T2), uint32(t.T3)
	return 1326*t1 + 51*((t3+52-t2)%26) + t3
}

func (t *FrameTime) fields(c *bits) {
	field(c, &t.T1, 5)
	field(c, &t.T3, 6)
	field(c, &t.T2, 5)
}

var startingTime = ie.Ptr(packed(2, (*FrameTime).fields))

// RequestReference names a CHANNEL REQUEST by its content and its frame (10.5.2.30).
type RequestReference struct {
	RA    uint8
	Frame FrameTime
}

var requestReference = packed(3, func(r *RequestReference, c *bits) {
	field(c, &r.RA, 8)
	r.Frame.fields(c)
})

// CipherMode is the cipher mode setting of 10.5.2.9.
type CipherMode uint8

// CipherWith gives the setting for A5/n. A5/0 is no ciphering.
func CipherWith(n uint8) CipherMode {
	if n == 0 {
		return 0
	}
	return CipherMode((n-1)<<1 | 1)
}

// Algorithm gives the n of A5/n, and 0 for no ciphering.
func (m CipherMode) Algorithm() uint8 {
	if m&1 == 0 {
		return 0
	}
	return uint8(m>>1&7) + 1
}

// MarshalText gives the form "A5/1".
func (m CipherMode) MarshalText() ([]byte, error) {
	return fmt.Appendf(nil, "A5/%d", m.Algorithm()), nil
}

// CellDescription names the target of a handover (10.5.2.2).
type CellDescription struct {
	ARFCN uint16
	BSIC  uint8
}

var cellDescription = ie.Fixed(2,
	func(b []byte) (CellDescription, bool) {
		return CellDescription{ARFCN: uint16(b[0]>>6)<<8 | uint16(b[1]), BSIC: b[0] & 63}, true
	},
	func(d CellDescription, b []byte) []byte {
		return append(b, byte(d.ARFCN>>8)<<6|d.BSIC&63, byte(d.ARFCN))
	})

var (
	mobileAllocation = ie.Bytes(0, 8)
	multiRate        = ie.Bytes(2, 8)
	classmark2       = ie.Bytes(3, 3)
)
