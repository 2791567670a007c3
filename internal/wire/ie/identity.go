package ie

import (
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
)

// IdentityType says which identity is meant (TS 24.008 10.5.1.4 and 10.5.3.4).
type IdentityType uint8

// The identity types.
const (
	NoIdentity IdentityType = iota
	IMSI
	IMEI
	IMEISV
	TMSI
)

func (t IdentityType) String() string {
	if t > TMSI {
		return fmt.Sprintf("identity type %d", uint8(t))
	}
	return [...]string{"none", "IMSI", "IMEI", "IMEISV", "TMSI"}[t]
}

// MarshalText gives the type's name.
func (t IdentityType) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// MobileIdentity is the element of TS 24.008 10.5.1.4. The zero value is "no identity".
type MobileIdentity struct {
	Type   IdentityType
	Digits string     `json:",omitempty"`
	TMSI   ident.TMSI `json:",omitempty"`
}

// FromIMSI gives the mobile identity for an IMSI.
func FromIMSI(i ident.IMSI) MobileIdentity { return MobileIdentity{Type: IMSI, Digits: string(i)} }

// FromIMEI gives the mobile identity for an IMEI.
func FromIMEI(i ident.IMEI) MobileIdentity { return MobileIdentity{Type: IMEI, Digits: i.Digits()} }

// FromIMEISV gives the mobile identity for an IMEI with the software version.
func FromIMEISV(i ident.IMEI) MobileIdentity {
	return MobileIdentity{Type: IMEISV, Digits: i.WithVersion()}
}

// FromTMSI gives the mobile identity for a TMSI, P-TMSI or M-TMSI.
func FromTMSI(t ident.TMSI) MobileIdentity { return MobileIdentity{Type: TMSI, TMSI: t} }

// Identity is the format of a [MobileIdentity]. As a tagged element, the zero value is absent.
var Identity = Format[MobileIdentity]{
	Min: 1, Max: 9, Parse: parseIdentity, Append: appendIdentity,
	Absent: func(m MobileIdentity) bool { return m.Type == NoIdentity },
}

const oddDigits = 0x08

func parseIdentity(b []byte) (MobileIdentity, bool) {
	switch t := IdentityType(b[0] & 7); t {
	case NoIdentity:
		return MobileIdentity{}, true
	case TMSI:
		if len(b) < 5 {
			return MobileIdentity{}, false
		}
		return FromTMSI(ident.TMSI(binary.BigEndian.Uint32(b[1:]))), true
	case IMSI, IMEI, IMEISV:
		// The type takes the place of a first digit.
		digits := ident.DecodeBCD(b)[1:]
		return MobileIdentity{Type: t, Digits: digits}, isDecimal(digits)
	}
	return MobileIdentity{}, false
}

func appendIdentity(b []byte, m MobileIdentity) ([]byte, error) {
	switch {
	case m.Type == NoIdentity:
		return append(b, 0xF0), nil
	case m.Type == TMSI:
		return binary.BigEndian.AppendUint32(append(b, 0xF0|byte(TMSI)), uint32(m.TMSI)), nil
	case m.Type > TMSI || !isDecimal(m.Digits):
		return nil, fmt.Errorf("%v %q is not a mobile identity", m.Type, m.Digits)
	}
	first := (m.Digits[0]-'0')<<4 | byte(m.Type)
	if len(m.Digits)%2 == 1 {
		first |= oddDigits
	}
	return ident.AppendBCD(append(b, first), m.Digits[1:])
}

func isDecimal(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
