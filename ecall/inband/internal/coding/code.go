// Package coding is the channel code of the in-band modem: CRC, scrambling,
// the turbo code and its redundancy versions.
package coding

import "math/bits"

// Sizes of TS 26.267.
const (
	MSDBytes    = 140
	msdBits     = 8 * MSDBytes
	CRCBits     = 28
	InfoBits    = msdBits + CRCBits
	TailBits    = 3
	CodedBits   = 3*InfoBits + 4*TailBits
	Versions    = 8
	VersionBits = 1380
)

// MSD is an encoded MSD, padded with zeros.
type MSD = [MSDBytes]byte

// Layout says where each part of the coded buffer begins.
type Layout struct {
	Systematic               int
	Tail, Parity, TailParity [2]int // by encoder
}

// Code is one choice of the tables and polynomials.
type Code struct {
	LSBFirst bool
	CRC      uint32 // the generator, D^28 included
	// Bit n is the coefficient of D^n. Both must have the terms 1 and D^3.
	Feedback, Forward uint8
	Layout            Layout
	Scrambler         [InfoBits]uint8
	Interleaver       [InfoBits]uint16
	Selection         [Versions][VersionBits]uint16
}

// Block is the coded buffer, one bit to a byte.
type Block [CodedBits]uint8

// Encode fills b with the code word of msd.
func (c *Code) Encode(b *Block, msd *MSD) {
	info := b[c.Layout.Systematic:][:InfoBits]
	var crc uint32
	for i := range msdBits {
		info[i] = msd[i/8] >> c.bitShift(i) & 1
		crc = c.crcStep(crc, info[i])
	}
	for i := range CRCBits {
		info[msdBits+i] = uint8(crc >> (CRCBits - 1 - i) & 1)
	}
	for i := range info {
		info[i] ^= c.Scrambler[i]
	}

	var registers [2]uint8
	first, second := b[c.Layout.Parity[0]:], b[c.Layout.Parity[1]:]
	for i, from := range &c.Interleaver {
		registers[0], first[i] = c.step(registers[0], info[i])
		registers[1], second[i] = c.step(registers[1], info[from])
	}
	for e, register := range registers {
		for i := range TailBits {
			u := parity(register << 1 & c.Feedback) // shifts a zero in
			b[c.Layout.Tail[e]+i] = u
			register, b[c.Layout.TailParity[e]+i] = c.step(register, u)
		}
	}
}

// step runs a constituent encoder. Bit n of the register is a[t-1-n].
func (c *Code) step(register, u uint8) (next, parityBit uint8) {
	taps := register << 1
	taps |= u ^ parity(taps&c.Feedback)
	return taps & 7, parity(taps & c.Forward)
}

func parity(v uint8) uint8 { return uint8(bits.OnesCount8(v) & 1) }

func (c *Code) bitShift(i int) int {
	if c.LSBFirst {
		return i & 7
	}
	return 7 - i&7
}

func (c *Code) crcStep(register uint32, bit uint8) uint32 {
	register = register<<1 ^ uint32(bit)<<CRCBits
	return register ^ c.CRC&-(register>>CRCBits)
}

// unpack descrambles the decided bits into msd if their CRC holds.
func (c *Code) unpack(msd *MSD, decided *[InfoBits]uint8) bool {
	var crc uint32
	for i, bit := range decided {
		crc = c.crcStep(crc, bit^c.Scrambler[i])
	}
	if crc != 0 {
		return false
	}
	*msd = MSD{}
	for i := range msdBits {
		msd[i/8] |= (decided[i] ^ c.Scrambler[i]) << c.bitShift(i)
	}
	return true
}
