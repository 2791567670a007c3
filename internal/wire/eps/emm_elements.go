package eps

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// KeySetID is the NAS key set identifier (9.9.3.21).
type KeySetID uint8

// MappedContext is the bit of a [KeySetID] that marks a context mapped from UMTS keys.
const MappedContext KeySetID = 8

// KSI gives the identifier without the type of context.
func (k KeySetID) KSI() ident.KSI { return ident.KSI(k & 7) }

// Identity is the EPS mobile identity (9.9.3.12). Exactly one field is set.
type Identity struct {
	GUTI ident.GUTI `json:",omitzero"`
	IMSI ident.IMSI `json:",omitzero"`
	IMEI ident.IMEI `json:",omitzero"`
}

// Types of identity. Only that of the IMSI is the same as in TS 24.008.
const (
	identityIMSI = 1
	identityIMEI = 3
	identityGUTI = 6
)

var (
	identity = ie.Format[Identity]{Min: 4, Max: 11, Parse: parseIdentity, Append: appendIdentity}

	guti = ie.Format[ident.GUTI]{
		Min: 11, Max: 11,
		Parse: func(b []byte) (ident.GUTI, bool) {
			id, ok := parseIdentity(b)
			return id.GUTI, ok && b[0]&7 == identityGUTI
		},
		Append: func(b []byte, g ident.GUTI) ([]byte, error) { return g.Append(append(b, 0xF0|identityGUTI)), nil },
		Absent: ident.GUTI.IsZero,
	}

	emmCause     = ie.Ptr(ie.Octet[EMMCause]())
	timer        = ie.Ptr(ie.Octet[ie.GPRSTimer]())
	timer3       = ie.Ptr(ie.Octet[ie.GPRSTimer3]())
	nonce        = ie.Ptr(ie.Uint32[uint32]())
	esmMessage   = ie.Bytes(3, 0xFFFF)
	ueCapability = ie.Bytes(2, 13)
)

func parseIdentity(b []byte) (Identity, bool) {
	switch b[0] & 7 {
	case identityGUTI:
		g, ok := ident.DecodeGUTI(b[1:])
		return Identity{GUTI: g}, ok && !g.IsZero()
	case identityIMSI: // the type takes the place of a first digit
		imsi, err := ident.ParseIMSI(ident.DecodeBCD(b)[1:])
		return Identity{IMSI: imsi}, err == nil
	case identityIMEI:
		imei, err := ident.ParseIMEI(ident.DecodeBCD(b)[1:])
		return Identity{IMEI: imei}, err == nil
	}
	return Identity{}, false
}

func appendIdentity(b []byte, id Identity) ([]byte, error) {
	switch {
	case !id.GUTI.IsZero():
		return guti.Append(b, id.GUTI)
	case id.IMSI != "":
		return ie.Identity.Append(b, ie.FromIMSI(id.IMSI))
	}
	return ie.Identity.Append(b, ie.MobileIdentity{Type: identityIMEI, Digits: id.IMEI.Digits()})
}

// The kinds of partial list in a tracking area identity list (9.9.3.33).
const (
	listOfTACs = iota
	rangeOfTACs
	listOfTAIs
)

const maxTAIs = 16

var taiList = ie.Format[[]ident.TAI]{
	Min: 6, Max: 96, Parse: parseTAIList, Append: appendTAIList,
	Absent: func(list []ident.TAI) bool { return len(list) == 0 },
}

func parseTAIList(b []byte) ([]ident.TAI, bool) {
	var list []ident.TAI
	for len(b) > 0 && len(list) < maxTAIs {
		kind, n := b[0]>>5&3, min(int(b[0]&31)+1, maxTAIs)
		tai, ok := ident.DecodeTAI(b[1:])
		if !ok || kind > listOfTAIs {
			return nil, false
		}
		list, b = append(list, tai), b[6:]
		for range n - 1 {
			switch {
			case kind == rangeOfTACs:
				tai.TAC++
			case kind == listOfTACs && len(b) >= 2:
				tai.TAC, b = binary.BigEndian.Uint16(b), b[2:]
			default:
				if tai, ok = ident.DecodeTAI(b); !ok {
					return nil, false
				}
				b = b[5:]
			}
			list = append(list, tai)
		}
	}
	return list[:min(len(list), maxTAIs)], true
}

func appendTAIList(b []byte, list []ident.TAI) ([]byte, error) {
	if len(list) == 0 || len(list) > maxTAIs {
		return nil, fmt.Errorf("%d tracking areas, want 1 to %d", len(list), maxTAIs)
	}
	count := byte(len(list) - 1)
	if slices.ContainsFunc(list, func(t ident.TAI) bool { return t.PLMN != list[0].PLMN }) {
		b = append(b, listOfTAIs<<5|count)
		for _, t := range list {
			b = t.Append(b)
		}
		return b, nil
	}
	b = list[0].PLMN.Append(append(b, listOfTACs<<5|count))
	for _, t := range list {
		b = binary.BigEndian.AppendUint16(b, t.TAC)
	}
	return b, nil
}

// BearerSet is the EPS bearer context status (9.9.2.1): bit n says that bearer n is active.
type BearerSet uint16

// With gives the set with b added.
func (s BearerSet) With(b BearerID) BearerSet { return s | 1<<b }

// Has reports whether b is in the set.
func (s BearerSet) Has(b BearerID) bool { return s>>b&1 != 0 }

var bearerSet = ie.Ptr(ie.Fixed(2,
	func(b []byte) (BearerSet, bool) { return BearerSet(binary.LittleEndian.Uint16(b)), true },
	func(s BearerSet, b []byte) []byte { return binary.LittleEndian.AppendUint16(b, uint16(s)) }))

// Features is the first octet of the EPS network feature support (9.9.3.12A).
type Features uint8

// The features that domain selection depends on.
const (
	IMSVoice Features = 1 << iota
	EmergencyBearers
)

// AdditionalResult qualifies a combined registration (9.9.3.0A).
type AdditionalResult uint8

// SMSOnly says that the CS registration does not serve for CS fallback.
const SMSOnly AdditionalResult = 2

// Algorithms is the NAS security algorithms element (9.9.3.23).
type Algorithms uint8

// NewAlgorithms packs the numbers of a ciphering and an integrity algorithm.
func NewAlgorithms(eea, eia uint8) Algorithms { return Algorithms(eea<<4 | eia) }

// EEA gives the number of the ciphering algorithm.
func (a Algorithms) EEA() uint8 { return uint8(a) >> 4 & 7 }

// EIA gives the number of the integrity algorithm.
func (a Algorithms) EIA() uint8 { return uint8(a) & 7 }

// SecurityCapability gives the UE security capability (9.9.3.36) that a network
// replays to a UE which sent these UE and MS network capabilities. ms may be nil.
func SecurityCapability(ue, ms []byte) ie.Hex {
	var c [5]byte
	n := copy(c[:4], ue)
	c[3] &^= 0x80 // UCS2 support is no algorithm
	if len(ms) >= 2 {
		c[4] = ms[0]>>7<<6 | ms[1]>>1&0x3F // GEA/1, then GEA/2 to GEA/7
	}
	switch {
	case c[4] != 0:
		return c[:]
	case n > 2:
		return c[:4]
	}
	return c[:2]
}
