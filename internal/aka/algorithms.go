package aka

import (
	"crypto/subtle"
	"slices"

	"github.com/free5gc/util/milenage"

	"github.com/ecallstack/ecallstack/internal/security"
)

// Milenage is the algorithm of TS 35.206.
//
// The library under it fails only for arguments of the wrong length, which the array types rule out.
type Milenage struct{ K, OPc security.Key }

// MilenageFromOP derives OPc from the operator's constant.
func MilenageFromOP(k, op security.Key) Milenage {
	kBytes, opBytes := k.Bytes(), op.Bytes()
	opc, _ := milenage.GenerateOPc(kBytes[:], opBytes[:])
	return Milenage{K: k, OPc: key(opc)}
}

// Vector makes the challenge that carries sqn.
func (m Milenage) Vector(rand [16]byte, sqn SQN, amf AMF) Vector {
	k, opc := m.K.Bytes(), m.OPc.Bytes()
	ik, ck, res, autn, _ := milenage.GenerateAKAParameters(opc[:], k[:], rand[:], sqn.octets(), amf.octets())
	return Vector{RAND: rand, AUTN: [16]byte(autn), RES: res, Keys: security.UMTSKeys{CK: key(ck), IK: key(ik)}}
}

// AUTS makes the token by which a card tells its sequence number.
func (m Milenage) AUTS(rand [16]byte, sqn SQN) [14]byte {
	k, opc := m.K.Bytes(), m.OPc.Bytes()
	auts, _ := milenage.GenerateAUTS(opc[:], k[:], rand[:], sqn.octets())
	return [14]byte(auts)
}

// XOR is the test algorithm of TS 34.108 8.1.2, with a 16-octet RES. It keeps nothing secret.
type XOR struct{ K security.Key }

// Vector makes the challenge that carries sqn.
func (x XOR) Vector(rand [16]byte, sqn SQN, amf AMF) Vector {
	k := x.K.Bytes()
	out := xor(k[:], rand[:])
	rotated := func(n int) security.Key { return key(slices.Concat(out[n:], out[:n])) }
	ak, mac := out[3:9], xor(out[:8], slices.Concat(sqn.octets(), amf.octets()))
	return Vector{
		RAND: rand,
		AUTN: [16]byte(slices.Concat(xor(sqn.octets(), ak), amf.octets(), mac)),
		RES:  out,
		Keys: security.UMTSKeys{CK: rotated(1), IK: rotated(2)},
	}
}

// AUTS makes the token by which a card tells its sequence number. Here f1* is f1, and f5* is f5.
func (x XOR) AUTS(rand [16]byte, sqn SQN) [14]byte {
	autn := x.Vector(rand, sqn, 0).AUTN
	return [14]byte(slices.Concat(autn[:6], autn[8:]))
}

func key(b []byte) security.Key { return security.NewKey([16]byte(b)) }

func xor(a, b []byte) []byte {
	out := make([]byte, len(a))
	subtle.XORBytes(out, a, b)
	return out
}
