// Package aka is the authentication and key agreement of TS 33.102 clause 6.3,
// for the card's side and for the network's.
package aka

import (
	"crypto/subtle"
	"encoding/binary"
	"errors"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
)

// ErrMAC means that a token was not made with the subscriber's key.
var ErrMAC = errors.New("wrong message authentication code")

// SQN is a 48-bit sequence number: a counter, then a five-bit index (TS 33.102 C.1.1).
type SQN uint64

const (
	indexBits = 5
	indexes   = 1 << indexBits
)

func (s SQN) counter() SQN { return s >> indexBits }
func (s SQN) index() SQN   { return s % indexes }

func (s SQN) octets() []byte { return binary.BigEndian.AppendUint64(nil, uint64(s))[2:] }

// unmask reads the sequence number that a token hides under an anonymity key.
func unmask(token, ak []byte) SQN {
	var b [8]byte
	subtle.XORBytes(b[2:], token[:6], ak)
	return SQN(binary.BigEndian.Uint64(b[:]))
}

// AMF is the authentication management field.
type AMF uint16

const (
	// UMTS marks a vector for GSM, UMTS or IMS.
	UMTS AMF = 0
	// EPS has the separation bit, which LTE requires (TS 33.401 6.1.1).
	EPS AMF = 0x8000
)

func (a AMF) octets() []byte { return binary.BigEndian.AppendUint16(nil, uint16(a)) }

// Vector is a challenge with the answer and the keys that follow from it.
type Vector struct {
	RAND, AUTN [16]byte
	RES        []byte
	Keys       security.UMTSKeys
}

// KASME derives the LTE key for the serving network.
func (v Vector) KASME(serving ident.PLMN) security.KASME {
	return v.Keys.KASME(serving, [6]byte(v.AUTN[:6]))
}

// Triplet is a GSM challenge with its answer and key.
type Triplet struct {
	RAND [16]byte
	SRES [4]byte
	Kc   security.Kc
}

// Algorithm is the functions f1 to f5* under one subscriber's key.
type Algorithm interface {
	// Vector makes the challenge that carries sqn.
	Vector(rand [16]byte, sqn SQN, amf AMF) Vector
	// AUTS makes the token by which a card tells its sequence number.
	AUTS(rand [16]byte, sqn SQN) [14]byte
}

// GSM answers a GSM challenge with the conversions of TS 33.102 6.8.1.2.
func GSM(a Algorithm, rand [16]byte) Triplet {
	v := a.Vector(rand, 0, UMTS)
	return Triplet{RAND: rand, SRES: security.SRES(v.RES), Kc: v.Keys.Kc()}
}

// openAUTN checks a challenge by making it again. A token for sequence number 0 begins with the bare anonymity key.
func openAUTN(a Algorithm, rand, autn [16]byte) (Vector, SQN, error) {
	ak := a.Vector(rand, 0, UMTS).AUTN
	sqn := unmask(autn[:], ak[:])
	v := a.Vector(rand, sqn, AMF(binary.BigEndian.Uint16(autn[6:])))
	if subtle.ConstantTimeCompare(v.AUTN[:], autn[:]) != 1 {
		return Vector{}, 0, ErrMAC
	}
	return v, sqn, nil
}

// openAUTS does the same for a card's token.
func openAUTS(a Algorithm, rand [16]byte, auts [14]byte) (SQN, error) {
	ak := a.AUTS(rand, 0)
	sqn := unmask(auts[:], ak[:])
	if want := a.AUTS(rand, sqn); subtle.ConstantTimeCompare(want[:], auts[:]) != 1 {
		return 0, ErrMAC
	}
	return sqn, nil
}
