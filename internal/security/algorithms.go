package security

import (
	"bytes"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
)

// ErrAlgorithm means that an algorithm's number is not one of 0 to 3.
var ErrAlgorithm = errors.New("unsupported security algorithm")

// Direction is the DIRECTION bit.
type Direction uint8

// The directions.
const (
	Uplink Direction = iota
	Downlink
)

// Input is what makes each use of a key differ (TS 33.401 B.1.1 and B.2.1).
type Input struct {
	Count uint32
	// Bearer has five bits: 0 for NAS, and the radio bearer's identity less one for RRC.
	Bearer    uint8
	Direction Direction
}

// bearerWord is BEARER, DIRECTION and 26 zero bits.
func (in Input) bearerWord() uint32 { return uint32(in.Bearer)<<27 | in.directionBit()<<26 }

func (in Input) directionBit() uint32 { return uint32(in.Direction & 1) }

// EEA is a ciphering algorithm, by its number on the wire.
type EEA uint8

// The ciphering algorithms: null, SNOW 3G, AES and ZUC.
const (
	EEA0 EEA = iota
	EEA1
	EEA2
	EEA3
)

func (a EEA) String() string { return fmt.Sprintf("EEA%d", uint8(a)) }

// Supported reports whether Crypt knows the algorithm.
func (a EEA) Supported() bool { return a <= EEA3 }

// Crypt ciphers or deciphers data into a new slice. Its only error is ErrAlgorithm.
func (a EEA) Crypt(key Key, in Input, data []byte) ([]byte, error) {
	switch a {
	case EEA0:
		return bytes.Clone(data), nil
	case EEA1:
		return xorWords(data, snowCipherStream(key, in, words(8*len(data)))), nil
	case EEA2:
		return aesCrypt(key, in, data), nil
	case EEA3:
		return xorWords(data, zucCipherStream(key, in, words(8*len(data)))), nil
	}
	return nil, fmt.Errorf("%w: %v", ErrAlgorithm, a)
}

// EIA is an integrity algorithm, by its number on the wire.
type EIA uint8

// The integrity algorithms: null, SNOW 3G, AES and ZUC.
const (
	EIA0 EIA = iota
	EIA1
	EIA2
	EIA3
)

func (a EIA) String() string { return fmt.Sprintf("EIA%d", uint8(a)) }

// Supported reports whether MAC knows the algorithm.
func (a EIA) Supported() bool { return a <= EIA3 }

// MAC is a message authentication code.
type MAC [4]byte

// Equal compares in constant time.
func (m MAC) Equal(other MAC) bool { return subtle.ConstantTimeCompare(m[:], other[:]) == 1 }

// MAC computes the code of a message. Its only error is ErrAlgorithm.
func (a EIA) MAC(key Key, in Input, message []byte) (MAC, error) {
	return a.mac(key, in, message, 8*len(message))
}

// Verify reports whether mac is the message's code. EIA0 accepts any code
// (TS 33.401 B.0), and an unsupported algorithm none.
func (a EIA) Verify(key Key, in Input, message []byte, mac MAC) bool {
	want, err := a.MAC(key, in, message)
	return err == nil && (a == EIA0 || want.Equal(mac))
}

func (a EIA) mac(key Key, in Input, message []byte, bits int) (MAC, error) {
	switch a {
	case EIA0:
		return MAC{}, nil
	case EIA1:
		return UIA2(key, in.Count, uint32(in.Bearer)<<27, in.Direction, message, bits), nil
	case EIA2:
		return aesMAC(key, in, message, bits), nil
	case EIA3:
		return zucMAC(key, in, message, bits), nil
	}
	return MAC{}, fmt.Errorf("%w: %v", ErrAlgorithm, a)
}

// words gives the number of 32-bit words that hold so many bits.
func words(bits int) int { return (bits + 31) / 32 }

// leadingBits copies the first bits of message, and fills with zeros to a multiple of block octets.
func leadingBits(message []byte, bits, block int) []byte {
	used := (bits + 7) / 8
	out := make([]byte, (used+block-1)/block*block)
	copy(out[:used], message)
	if bits%8 != 0 {
		out[used-1] &= 0xFF << (8 - bits%8)
	}
	return out
}

func xorWords(data []byte, stream []uint32) []byte {
	out := make([]byte, len(data))
	for i, b := range data {
		out[i] = b ^ byte(stream[i/4]>>(24-8*(i%4)))
	}
	return out
}

func macFrom(word uint32) (m MAC) {
	binary.BigEndian.PutUint32(m[:], word)
	return m
}

func wordBytes(words ...uint32) (b []byte) {
	for _, w := range words {
		b = binary.BigEndian.AppendUint32(b, w)
	}
	return b
}
