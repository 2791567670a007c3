package uicc

import (
	"encoding/binary"
	"errors"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
)

// The sizes of the files that the stack writes.
const (
	locationSize    = 11
	psLocationSize  = 14
	epsLocationSize = 18
	keysSize        = 33
)

// UpdateStatus is the outcome of the last registration.
type UpdateStatus uint8

// On the card the first two change places. Here the zero value claims no registration.
const (
	NotUpdated UpdateStatus = iota
	Updated
	// RoamingNotAllowed is "PLMN not allowed" in EF_LOCI and EF_PSLOCI.
	RoamingNotAllowed
	// AreaNotAllowed is stored in EF_EPSLOCI as RoamingNotAllowed.
	AreaNotAllowed
)

func decodeStatus(b byte, last UpdateStatus) UpdateStatus {
	switch s := UpdateStatus(b & 7); {
	case s == 0:
		return Updated
	case s == 1 || s > last:
		return NotUpdated
	default:
		return s
	}
}

func (s UpdateStatus) octet() byte {
	if s <= Updated {
		return byte(s ^ 1)
	}
	return byte(s)
}

// Location is EF_LOCI (TS 31.102 4.2.17).
type Location struct {
	TMSI ident.TMSI
	// LAI, once deleted, has ident.DeletedLAC and may keep its network.
	LAI    ident.LAI
	Status UpdateStatus
}

func decodeLocation(b []byte) Location {
	return Location{ident.TMSI(binary.BigEndian.Uint32(b)), decodeArea(b[4:]), decodeStatus(b[10], AreaNotAllowed)}
}

func (l Location) encode() []byte {
	b := binary.BigEndian.AppendUint32(nil, uint32(l.TMSI))
	return append(appendArea(b, l.LAI), apdu.Unused, l.Status.octet())
}

// decodeArea reads a location or tracking area. A new card has the code 0, which also means none.
func decodeArea(b []byte) ident.LAI {
	area, ok := ident.DecodeLAI(b)
	if ok && area.LAC == 0 {
		area.LAC = ident.DeletedLAC
	}
	return area
}

func appendArea(b []byte, area ident.LAI) []byte {
	if area.PLMN.IsZero() {
		return binary.BigEndian.AppendUint16(apdu.Pad(b, len(b)+3), ident.DeletedLAC)
	}
	return area.Append(b)
}

// NoSignature stands for no P-TMSI signature.
const NoSignature = 0xFFFFFF

// PSLocation is EF_PSLOCI (TS 31.102 4.2.23).
type PSLocation struct {
	PTMSI ident.TMSI
	// Signature has 24 bits.
	Signature uint32
	RAI       ident.RAI
	Status    UpdateStatus
}

func decodePSLocation(b []byte) PSLocation {
	l := PSLocation{
		PTMSI:     ident.TMSI(binary.BigEndian.Uint32(b)),
		Signature: binary.BigEndian.Uint32(b[3:]) & NoSignature,
		Status:    decodeStatus(b[13], AreaNotAllowed),
	}
	if lai := decodeArea(b[7:]); !lai.PLMN.IsZero() {
		l.RAI = ident.RAI{LAI: lai, RAC: b[12]}
	}
	return l
}

func (l PSLocation) encode() []byte {
	b := binary.BigEndian.AppendUint32(nil, uint32(l.PTMSI))
	b = append(b, byte(l.Signature>>16), byte(l.Signature>>8), byte(l.Signature))
	return append(appendArea(b, l.RAI.LAI), l.RAI.RAC, l.Status.octet())
}

// EPSLocation is EF_EPSLOCI (TS 31.102 4.2.91). A deleted GUTI or TAI is the zero value.
type EPSLocation struct {
	GUTI    ident.GUTI
	LastTAI ident.TAI
	Status  UpdateStatus
}

// The GUTI is stored as an EPS mobile identity, from its length on.
const gutiLength, gutiType = 0x0B, 0xF6

func decodeEPSLocation(b []byte) EPSLocation {
	l := EPSLocation{Status: decodeStatus(b[17], RoamingNotAllowed)}
	if b[0] == gutiLength && b[1]&7 == gutiType&7 {
		l.GUTI, _ = ident.DecodeGUTI(b[2:])
	}
	if area := decodeArea(b[12:]); area.LAC != ident.DeletedLAC {
		l.LastTAI = ident.TAI{PLMN: area.PLMN, TAC: area.LAC}
	}
	return l
}

func (l EPSLocation) encode() []byte {
	b := apdu.Pad(nil, 1+gutiLength)
	if !l.GUTI.IsZero() {
		b = l.GUTI.Append([]byte{gutiLength, gutiType})
	}
	b = appendArea(b, ident.LAI{PLMN: l.LastTAI.PLMN, LAC: l.LastTAI.TAC})
	return append(b, min(l.Status, RoamingNotAllowed).octet())
}

// EPSContext is EF_EPSNSC (TS 31.102 4.2.92). There is none if KSI is ident.NoKey.
type EPSContext struct {
	KSI                        ident.KSI
	KASME                      security.KASME
	UplinkCount, DownlinkCount uint32
	Ciphering                  security.EEA
	Integrity                  security.EIA
}

// The tags of EF_EPSNSC.
const (
	tagContext       = 0xA0
	tagKSI           = 0x80
	tagKASME         = 0x81
	tagUplinkCount   = 0x82
	tagDownlinkCount = 0x83
	tagAlgorithms    = 0x84
)

func decodeEPSContext(b []byte) (EPSContext, error) {
	none, context := EPSContext{KSI: ident.NoKey}, apdu.Find(b, tagContext)
	ksi, key, algorithms := apdu.Find(context, tagKSI), apdu.Find(context, tagKASME), apdu.Find(context, tagAlgorithms)
	up, down := apdu.Find(context, tagUplinkCount), apdu.Find(context, tagDownlinkCount)
	switch {
	case isUnused(b), len(ksi) == 1 && (ident.KSI(ksi[0]&7) == ident.NoKey || len(key) == 0):
		return none, nil
	case len(ksi) != 1 || len(key) != 32 || len(up) != 4 || len(down) != 4 || len(algorithms) != 1:
		return none, errors.New("a malformed security context")
	}
	return EPSContext{
		KSI:           ident.KSI(ksi[0] & 7),
		KASME:         security.NewKASME([32]byte(key)),
		UplinkCount:   binary.BigEndian.Uint32(up),
		DownlinkCount: binary.BigEndian.Uint32(down),
		Ciphering:     security.EEA(algorithms[0] >> 4 & 7),
		Integrity:     security.EIA(algorithms[0] & 7),
	}, nil
}

// encode gives nothing for no context, so that the padding wipes the old key.
func (c EPSContext) encode() []byte {
	if c.KSI >= ident.NoKey || c.KASME.IsZero() {
		return nil
	}
	key := c.KASME.Bytes()
	b := apdu.AppendTLV(nil, tagKSI, byte(c.KSI))
	b = apdu.AppendTLV(b, tagKASME, key[:]...)
	b = apdu.AppendTLV(b, tagUplinkCount, binary.BigEndian.AppendUint32(nil, c.UplinkCount)...)
	b = apdu.AppendTLV(b, tagDownlinkCount, binary.BigEndian.AppendUint32(nil, c.DownlinkCount)...)
	b = apdu.AppendTLV(b, tagAlgorithms, byte(c.Ciphering)<<4|byte(c.Integrity))
	return apdu.AppendTLV(nil, tagContext, b...)
}

// Keys is EF_Keys or EF_KeysPS (TS 31.102 4.2.3). There are none if KSI is ident.NoKey.
type Keys struct {
	KSI ident.KSI
	security.UMTSKeys
}

func decodeKeys(b []byte) Keys {
	k := Keys{KSI: ident.KSI(b[0] & 7)}
	if k.KSI != ident.NoKey {
		k.CK, k.IK = security.NewKey([16]byte(b[1:])), security.NewKey([16]byte(b[17:]))
	}
	return k
}

func (k Keys) encode() []byte {
	if k.KSI >= ident.NoKey || k.UMTSKeys == (security.UMTSKeys{}) {
		return apdu.Pad([]byte{byte(ident.NoKey)}, keysSize)
	}
	ck, ik := k.CK.Bytes(), k.IK.Bytes()
	return append(append([]byte{byte(k.KSI)}, ck[:]...), ik[:]...)
}
