// Package gsmtap encodes the datagrams of Osmocom's virtual GSM air interface:
// a GSMTAP version 2 header of type Um, then one radio block.
package gsmtap

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrPacket reports a datagram that is not GSMTAP for the Um interface.
var ErrPacket = errors.New("gsmtap: invalid packet")

const (
	headerSize = 16
	version    = 2
	typeUm     = 1
	uplinkFlag = 0x4000
	pcsFlag    = 0x8000
	arfcnMask  = 0x3fff
)

// Channel is the logical channel of a block.
type Channel uint8

// The channels. TCHF and TCHH carry the FACCH; speech has its own two values.
const (
	BCCH   Channel = 1
	CCCH   Channel = 2
	RACH   Channel = 3
	AGCH   Channel = 4
	PCH    Channel = 5
	SDCCH4 Channel = 7
	SDCCH8 Channel = 8
	TCHF   Channel = 9
	TCHH   Channel = 10
	VoiceF Channel = 0x10
	VoiceH Channel = 0x11
	// SACCH is added to the channel that the SACCH accompanies.
	SACCH Channel = 0x80
)

// Packet is one datagram.
type Packet struct {
	Channel  Channel
	ARFCN    uint16
	PCS      bool // the ARFCN is in the 1900 MHz band
	Uplink   bool
	Timeslot uint8
	Subslot  uint8
	Signal   int8 // dBm
	SNR      int8 // dB
	Frame    uint32
	Payload  []byte
}

// Append appends the encoded packet to b.
func (p Packet) Append(b []byte) []byte {
	arfcn := p.ARFCN & arfcnMask
	if p.Uplink {
		arfcn |= uplinkFlag
	}
	if p.PCS {
		arfcn |= pcsFlag
	}
	b = append(b, version, headerSize/4, typeUm, p.Timeslot)
	b = binary.BigEndian.AppendUint16(b, arfcn)
	b = append(b, byte(p.Signal), byte(p.SNR))
	b = binary.BigEndian.AppendUint32(b, p.Frame)
	b = append(b, byte(p.Channel), 0, p.Subslot, 0)
	return append(b, p.Payload...)
}

// Parse decodes a datagram. The payload aliases it.
func Parse(b []byte) (Packet, error) {
	if len(b) < headerSize {
		return Packet{}, fmt.Errorf("%w: %d octets", ErrPacket, len(b))
	}
	size := int(b[1]) * 4
	if b[0] != version || b[2] != typeUm || size < headerSize || size > len(b) {
		return Packet{}, fmt.Errorf("%w: version %d, type %d, header of %d octets", ErrPacket, b[0], b[2], size)
	}
	arfcn := binary.BigEndian.Uint16(b[4:])
	return Packet{
		Channel:  Channel(b[12]),
		ARFCN:    arfcn & arfcnMask,
		PCS:      arfcn&pcsFlag != 0,
		Uplink:   arfcn&uplinkFlag != 0,
		Timeslot: b[3],
		Subslot:  b[14],
		Signal:   int8(b[6]),
		SNR:      int8(b[7]),
		Frame:    binary.BigEndian.Uint32(b[8:]),
		Payload:  b[size:],
	}, nil
}
