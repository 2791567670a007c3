// Package ident holds the identities of TS 23.003 that the card, the radio
// layers and the NAS share, with their common wire forms.
package ident

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// PLMN names a mobile network. The zero value is no network.
type PLMN struct {
	MCC, MNC uint16
	// LongMNC marks a three-digit MNC: 001-01 and 001-001 are different networks.
	LongMNC bool
}

// ParsePLMN reads "001-01", "001/01" or "00101".
func ParsePLMN(s string) (PLMN, error) {
	digits := strings.TrimSpace(s)
	if len(digits) > 3 && strings.ContainsRune("-/ ", rune(digits[3])) {
		digits = digits[:3] + digits[4:]
	}
	if len(digits) < 5 || len(digits) > 6 || !allDigits(digits) {
		return PLMN{}, fmt.Errorf("network %q: want a 3-digit MCC and a 2- or 3-digit MNC, such as 001-01", s)
	}
	mcc, _ := strconv.Atoi(digits[:3])
	mnc, _ := strconv.Atoi(digits[3:])
	return PLMN{MCC: uint16(mcc), MNC: uint16(mnc), LongMNC: len(digits) == 6}, nil
}

// DecodePLMN reads the three octets of TS 24.008 10.5.1.3. It reports false
// for short input and for digits that are not decimal, as in an unused entry.
func DecodePLMN(b []byte) (PLMN, bool) {
	if len(b) < 3 {
		return PLMN{}, false
	}
	d := [6]uint16{uint16(b[0] & 15), uint16(b[0] >> 4), uint16(b[1] & 15), uint16(b[2] & 15), uint16(b[2] >> 4), uint16(b[1] >> 4)}
	if max(d[0], d[1], d[2], d[3], d[4]) > 9 || (d[5] > 9 && d[5] != 15) {
		return PLMN{}, false
	}
	p := PLMN{MCC: d[0]*100 + d[1]*10 + d[2], MNC: d[3]*10 + d[4]}
	if d[5] != 15 {
		p.MNC, p.LongMNC = p.MNC*10+d[5], true
	}
	return p, true
}

// Octets gives the wire form of TS 24.008 10.5.1.3.
func (p PLMN) Octets() [3]byte {
	mnc, third := p.MNC, uint16(15)
	if p.LongMNC {
		mnc, third = p.MNC/10, p.MNC%10
	}
	return [3]byte{byte(p.MCC/10%10<<4 | p.MCC/100), byte(third<<4 | p.MCC%10), byte(mnc%10<<4 | mnc/10)}
}

// Append appends the wire form.
func (p PLMN) Append(b []byte) []byte {
	o := p.Octets()
	return append(b, o[:]...)
}

// IsZero reports whether p names no network.
func (p PLMN) IsZero() bool { return p == PLMN{} }

// Digits gives the MCC and MNC run together.
func (p PLMN) Digits() string { return strings.Replace(p.String(), "-", "", 1) }

// IMSDomain gives the home domain of a subscriber with no ISIM (TS 23.003 13.2).
func (p PLMN) IMSDomain() string {
	return fmt.Sprintf("ims.mnc%03d.mcc%03d.3gppnetwork.org", p.MNC, p.MCC)
}

func (p PLMN) String() string {
	if p.LongMNC {
		return fmt.Sprintf("%03d-%03d", p.MCC, p.MNC)
	}
	return fmt.Sprintf("%03d-%02d", p.MCC, p.MNC)
}

// MarshalText gives the form "001-01".
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// LAI is a location area identity. The zero value is no area.
type LAI struct {
	PLMN PLMN
	LAC  uint16
}

// DeletedLAC marks a location area identity as deleted (TS 24.008 10.5.1.3).
const DeletedLAC = 0xFFFE

// DecodeLAI reads five octets.
func DecodeLAI(b []byte) (LAI, bool) {
	p, code, ok := decodeArea(b)
	return LAI{p, code}, ok
}

// Append appends the five octets of the wire form.
func (a LAI) Append(b []byte) []byte { return binary.BigEndian.AppendUint16(a.PLMN.Append(b), a.LAC) }

// TAI is a tracking area identity. The zero value is no area.
type TAI struct {
	PLMN PLMN
	TAC  uint16
}

// DecodeTAI reads five octets.
func DecodeTAI(b []byte) (TAI, bool) {
	p, code, ok := decodeArea(b)
	return TAI{p, code}, ok
}

// Append appends the five octets of the wire form.
func (a TAI) Append(b []byte) []byte { return binary.BigEndian.AppendUint16(a.PLMN.Append(b), a.TAC) }

// RAI is a routing area identity. The zero value is no area.
type RAI struct {
	LAI LAI
	RAC uint8
}

// DecodeRAI reads six octets.
func DecodeRAI(b []byte) (RAI, bool) {
	lai, ok := DecodeLAI(b)
	if !ok || len(b) < 6 {
		return RAI{}, false
	}
	return RAI{lai, b[5]}, true
}

// Append appends the six octets of the wire form.
func (a RAI) Append(b []byte) []byte { return append(a.LAI.Append(b), a.RAC) }

func decodeArea(b []byte) (PLMN, uint16, bool) {
	p, ok := DecodePLMN(b)
	if !ok || len(b) < 5 {
		return PLMN{}, 0, false
	}
	return p, binary.BigEndian.Uint16(b[3:]), true
}
