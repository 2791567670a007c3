// Package apdu holds what a card and its client agree on: the commands and
// status words of ETSI TS 102 221, and the file identifiers of TS 31.102.
package apdu

import (
	"encoding/binary"
	"fmt"
)

// Instruction is a command's INS octet.
type Instruction byte

// The instructions of TS 102 221 table 10.5 that the stack uses.
const (
	VerifyPIN    Instruction = 0x20
	Authenticate Instruction = 0x88
	Select       Instruction = 0xA4
	ReadBinary   Instruction = 0xB0
	ReadRecord   Instruction = 0xB2
	GetResponse  Instruction = 0xC0
	UpdateBinary Instruction = 0xD6
	UpdateRecord Instruction = 0xDC
)

// Values of P1 and P2.
const (
	SelectByID     = 0x00
	SelectByName   = 0x04
	ReturnFCP      = 0x04
	ReturnNothing  = 0x0C
	AbsoluteRecord = 0x04
	FirstPIN       = 0x01
	ContextGSM     = 0x80
	Context3G      = 0x81
)

// The first octet of the answer to AUTHENTICATE in the 3G context (TS 31.102 7.1.2.1).
const (
	TagAuthenticated = 0xDB
	TagSyncFailure   = 0xDC
)

// MaxResponse is the most data that one response holds. As Le it asks for all there is.
const MaxResponse = 256

// Command is a short command APDU.
type Command struct {
	Class       byte
	Instruction Instruction
	P1, P2      byte
	// Data has at most 255 octets.
	Data []byte
	// Le is how much data is expected, from 1 to MaxResponse, or 0 for none.
	Le int
}

// Marshal gives the form of ISO/IEC 7816-4.
func (c Command) Marshal() []byte {
	b := []byte{c.Class, byte(c.Instruction), c.P1, c.P2}
	if len(c.Data) > 0 {
		b = AppendLV(b, c.Data)
	}
	if c.Le > 0 {
		b = append(b, byte(c.Le))
	}
	return b
}

// ParseCommand reads a short command. Data aliases b.
func ParseCommand(b []byte) (Command, bool) {
	if len(b) < 4 {
		return Command{}, false
	}
	c, body := Command{Class: b[0], Instruction: Instruction(b[1]), P1: b[2], P2: b[3]}, b[4:]
	if len(body) > 1 {
		n := int(body[0])
		if n == 0 || len(body) <= n || len(body) > n+2 {
			return Command{}, false
		}
		c.Data, body = body[1:1+n], body[1+n:]
	}
	if len(body) == 1 {
		c.Le = Length(body[0])
	}
	return c, true
}

// Length reads Le, or the second octet of 61xx or 6Cxx, where 0 stands for 256.
func Length(b byte) int { return int(b-1) + 1 }

// Status is the two status octets. As an error, it is a card's refusal.
type Status uint16

// The status words of TS 102 221 10.2.1 and TS 31.102 7.3.
const (
	OK                  Status = 0x9000
	WrongLength         Status = 0x6700
	WrongStructure      Status = 0x6981
	SecurityNotMet      Status = 0x6982
	PINBlocked          Status = 0x6983
	ConditionsNotMet    Status = 0x6985
	NoFileSelected      Status = 0x6986
	FileNotFound        Status = 0x6A82
	RecordNotFound      Status = 0x6A83
	WrongParameters     Status = 0x6A86
	ReferenceNotFound   Status = 0x6A88
	WrongOffset         Status = 0x6B00
	UnknownInstruction  Status = 0x6D00
	UnknownClass        Status = 0x6E00
	WrongMAC            Status = 0x9862
	ContextNotSupported Status = 0x9864
)

// The status words whose low bits hold a number.
const (
	MoreData      Status = 0x6100
	TriesLeft     Status = 0x63C0
	WrongLe       Status = 0x6C00
	OKWithRequest Status = 0x9100
)

// Family gives the status without its second octet.
func (s Status) Family() Status { return s &^ 0xFF }

// Append appends the two octets.
func (s Status) Append(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(s)) }

func (s Status) Error() string {
	meaning := "refused"
	switch s {
	case FileNotFound:
		meaning = "file not found"
	case RecordNotFound:
		meaning = "record not found"
	case SecurityNotMet:
		meaning = "access denied"
	case WrongLength:
		meaning = "wrong length"
	case WrongStructure:
		meaning = "wrong file structure"
	case ContextNotSupported:
		meaning = "security context not supported"
	}
	return fmt.Sprintf("%s (status %04X)", meaning, uint16(s))
}
