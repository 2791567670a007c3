package security

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"math"

	"github.com/ecallstack/ecallstack/internal/ident"
)

// The function codes of TS 33.401 annex A and TS 33.102 annex B.
const (
	fcKASME        = 0x10
	fcKeNB         = 0x11
	fcNextHop      = 0x12
	fcKeNBStar     = 0x13
	fcAlgorithmKey = 0x15
	fcHandoverKeys = 0x16
	fcNASToken     = 0x17
	fcMappedKASME  = 0x19
	fcSRVCCKeys    = 0x1A
	fcIdleKeys     = 0x1B
	fcKc128        = 0x32
)

// The algorithm type distinguishers of TS 33.401 table A.7-1.
const (
	nasCiphering = iota + 1
	nasIntegrity
	rrcCiphering
	rrcIntegrity
	userCiphering
	userIntegrity
)

// kdf is the function of TS 33.220 B.2.
func kdf(key [32]byte, fc byte, params ...[]byte) [32]byte {
	s := []byte{fc}
	for _, p := range params {
		s = binary.BigEndian.AppendUint16(append(s, p...), uint16(len(p)))
	}
	h := hmac.New(sha256.New, key[:])
	h.Write(s)
	return [32]byte(h.Sum(nil))
}

func octets(v uint32) []byte { return binary.BigEndian.AppendUint32(nil, v) }

// algorithmKey is A.7.
func algorithmKey(root [32]byte, use, algorithm byte) Key {
	out := kdf(root, fcAlgorithmKey, []byte{use}, []byte{algorithm})
	return NewKey([16]byte(out[16:]))
}

// KASME derives the key of a native context (A.2). sqnXorAK is the first six octets of AUTN.
func (k UMTSKeys) KASME(serving ident.PLMN, sqnXorAK [6]byte) KASME {
	return NewKASME(kdf(k.joined(), fcKASME, serving.Append(nil), sqnXorAK[:]))
}

// MappedKASME derives the key for a move from GERAN or UTRAN in idle mode (A.11).
func (k UMTSKeys) MappedKASME(nonceUE, nonceMME uint32) KASME {
	return NewKASME(kdf(k.joined(), fcMappedKASME, octets(nonceUE), octets(nonceMME)))
}

// NASCipheringKey derives KNASenc.
func (k KASME) NASCipheringKey(a EEA) Key { return algorithmKey(k.Bytes(), nasCiphering, byte(a)) }

// NASIntegrityKey derives KNASint.
func (k KASME) NASIntegrityKey(a EIA) Key { return algorithmKey(k.Bytes(), nasIntegrity, byte(a)) }

// KeNB derives the radio connection's key from the uplink NAS COUNT (A.3).
func (k KASME) KeNB(uplinkCount uint32) KeNB {
	return NewKeNB(kdf(k.Bytes(), fcKeNB, octets(uplinkCount)))
}

// NextHop derives NH from the first KeNB or from the NH before it (A.4).
func (k KASME) NextHop(previous KeNB) KeNB {
	sync := previous.Bytes()
	return NewKeNB(kdf(k.Bytes(), fcNextHop, sync[:]))
}

// HandoverKeys derives CK' and IK' for a packet handover to GERAN or UTRAN (A.8).
func (k KASME) HandoverKeys(downlinkCount uint32) UMTSKeys {
	return splitKeys(kdf(k.Bytes(), fcHandoverKeys, octets(downlinkCount)))
}

// SRVCCKeys derives the circuit-switched keys for a call handed over to GERAN or UTRAN (A.12).
func (k KASME) SRVCCKeys(downlinkCount uint32) UMTSKeys {
	return splitKeys(kdf(k.Bytes(), fcSRVCCKeys, octets(downlinkCount)))
}

// IdleKeys derives CK' and IK' for a move to GERAN or UTRAN in idle mode (A.13).
func (k KASME) IdleKeys(uplinkCount uint32) UMTSKeys {
	return splitKeys(kdf(k.Bytes(), fcIdleKeys, octets(uplinkCount)))
}

// NASToken gives the 16 low bits of the token (A.9), which go into the P-TMSI
// signature after a move in idle mode (TS 33.401 9.1.1).
func (k KASME) NASToken(uplinkCount uint32) uint16 {
	out := kdf(k.Bytes(), fcNASToken, octets(uplinkCount))
	return binary.BigEndian.Uint16(out[30:])
}

// RRCCipheringKey derives KRRCenc.
func (k KeNB) RRCCipheringKey(a EEA) Key { return algorithmKey(k.Bytes(), rrcCiphering, byte(a)) }

// RRCIntegrityKey derives KRRCint.
func (k KeNB) RRCIntegrityKey(a EIA) Key { return algorithmKey(k.Bytes(), rrcIntegrity, byte(a)) }

// UserCipheringKey derives KUPenc.
func (k KeNB) UserCipheringKey(a EEA) Key { return algorithmKey(k.Bytes(), userCiphering, byte(a)) }

// UserIntegrityKey derives KUPint.
func (k KeNB) UserIntegrityKey(a EIA) Key { return algorithmKey(k.Bytes(), userIntegrity, byte(a)) }

// ForCell derives KeNB* for the target cell of a handover or re-establishment (A.5).
func (k KeNB) ForCell(pci uint16, earfcn uint32) KeNB {
	frequency := octets(earfcn)[1:]
	if earfcn <= math.MaxUint16 {
		frequency = frequency[1:]
	}
	return NewKeNB(kdf(k.Bytes(), fcKeNBStar, binary.BigEndian.AppendUint16(nil, pci), frequency))
}

// RequestHash gives HASH_MME or HASH_UE of a plain attach or update request (TS 33.401 I.2).
func RequestHash(request []byte) []byte {
	h := hmac.New(sha256.New, make([]byte, 32))
	h.Write(request)
	return h.Sum(nil)[24:]
}
