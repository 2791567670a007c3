package security

import "crypto/subtle"

// fold xors src into dst, piece by piece.
func fold(dst, src []byte) {
	for i, b := range src {
		dst[i%len(dst)] ^= b
	}
}

// SRES converts a UMTS response to a GSM one: c2 of TS 33.102 6.8.1.2.
func SRES(res []byte) (sres [4]byte) {
	fold(sres[:], res)
	return sres
}

// Kc converts the keys to a GSM key: c3 of TS 33.102 6.8.1.2.
func (k UMTSKeys) Kc() Kc {
	var kc [8]byte
	both := k.joined()
	fold(kc[:], both[:])
	return NewKc(kc)
}

// Kc128 derives the key for A5/4 and GEA4 (TS 33.102 B.5).
func (k UMTSKeys) Kc128() Key {
	out := kdf(k.joined(), fcKc128)
	return NewKey([16]byte(out[:16]))
}

// UMTSKeys converts a GSM key: c4 and c5 of TS 33.102 6.8.2.3.
func (k Kc) UMTSKeys() UMTSKeys {
	kc := k.Bytes()
	var ck, ik [16]byte
	copy(ck[:], kc[:])
	copy(ck[8:], kc[:])
	subtle.XORBytes(ik[:], kc[:4], kc[4:])
	copy(ik[4:], kc[:])
	copy(ik[12:], ik[:4])
	return UMTSKeys{CK: NewKey(ck), IK: NewKey(ik)}
}
