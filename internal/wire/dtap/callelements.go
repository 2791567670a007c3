package dtap

import (
	"fmt"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

const (
	lastOctet = 0x80 // the extension bit of an octet group
	gsmCoding = 0x60 // the coding standard of a cause or a progress indicator
)

// Location says where a cause or a progress indicator arose.
type Location uint8

// The two usual locations.
const (
	AtUser          Location = 0
	AtPublicNetwork Location = 2
)

// Cause is the element of 10.5.4.11, without its diagnostics.
type Cause struct {
	Location Location
	Value    CallCause
}

var causeFormat = ie.Format[Cause]{
	Min: 2, Max: 30,
	Parse: func(b []byte) (Cause, bool) {
		value := b[1:]
		if b[0]&lastOctet == 0 { // a recommendation comes first
			value = b[2:]
		}
		if len(value) == 0 {
			return Cause{}, false
		}
		return Cause{Location(b[0] & 15), CallCause(value[0] &^ lastOctet)}, true
	},
	Append: func(b []byte, c Cause) ([]byte, error) {
		return append(b, lastOctet|gsmCoding|byte(c.Location&15), lastOctet|byte(c.Value)), nil
	},
}

// ProgressDescription is the value of a progress indicator (10.5.4.21).
type ProgressDescription uint8

// The progress descriptions that call control acts on.
const (
	NotEndToEndISDN    ProgressDescription = 1
	DestinationNotISDN ProgressDescription = 2
	InBandAvailable    ProgressDescription = 8
	Queueing           ProgressDescription = 64
)

var progressFormat = ie.Fixed(2,
	func(b []byte) (ProgressDescription, bool) { return ProgressDescription(b[1] &^ lastOctet), true },
	func(p ProgressDescription, b []byte) []byte {
		return append(b, lastOctet|gsmCoding|byte(AtPublicNetwork), lastOctet|byte(p))
	})

// CallState is the number of a call control state (10.5.4.6): 10 is U10 or N10.
type CallState uint8

const (
	gsmCallState           = 0xC0
	activeState  CallState = 10
)

var callStateFormat = ie.Fixed(1,
	func(b []byte) (CallState, bool) {
		if b[0]&gsmCallState != gsmCallState { // another standard's state counts as active
			return activeState, true
		}
		return CallState(b[0] &^ gsmCallState), true
	},
	func(s CallState, b []byte) []byte { return append(b, gsmCallState|byte(s)) })

// Number is a party's number (10.5.4.7, 10.5.4.9). An international one starts with "+".
type Number string

const (
	unknownNumber       = 0x01 // in the ISDN numbering plan
	internationalNumber = 0x11
)

var numberFormat = ie.Format[Number]{
	Min: 1, Max: 41,
	Parse: func(b []byte) (Number, bool) {
		digits := b[1:]
		if b[0]&lastOctet == 0 && len(digits) > 0 { // presentation and screening come first
			digits = digits[1:]
		}
		n := Number(ident.DecodeBCD(digits))
		if n != "" && b[0]&0x70 == internationalNumber&0x70 {
			return "+" + n, true
		}
		return n, n != ""
	},
	Append: func(b []byte, n Number) ([]byte, error) {
		digits, international := strings.CutPrefix(string(n), "+")
		if digits == "" {
			return nil, fmt.Errorf("number %q has no digits", n)
		}
		if international {
			return ident.AppendBCD(append(b, lastOctet|internationalNumber), digits)
		}
		return ident.AppendBCD(append(b, lastOctet|unknownNumber), digits)
	},
	Absent: func(n Number) bool { return n == "" },
}

// SpeechBearer gives the unit's bearer capability (10.5.4.5): speech on a full
// rate channel, version 3 (AMR) or 1. Some switches refuse one that lists no version.
func SpeechBearer() ie.Hex { return ie.Hex{0x20, 0x04, lastOctet} }

// IsSpeech reports whether a bearer capability asks for circuit mode speech.
func IsSpeech(bearer ie.Hex) bool { return len(bearer) > 0 && bearer[0]&0x1F == 0 }

// categoryFormat leaves out an empty category: the call then goes to the default centre.
var categoryFormat = ie.Format[ident.Category]{
	Min: 1, Max: 1,
	Parse:  func(b []byte) (ident.Category, bool) { return ident.Category(b[0] & 0x7F), true },
	Append: func(b []byte, c ident.Category) ([]byte, error) { return append(b, byte(c)), nil },
	Absent: func(c ident.Category) bool { return c == 0 },
}
