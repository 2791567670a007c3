package security

import (
	"encoding/binary"
	"slices"
)

// snowStream runs the generator. The key's first word is the generator's last (TS 35.215 3.4).
func snowStream(key Key, iv [4]uint32, n int) []uint32 {
	b := key.Bytes()
	var k [4]uint32
	for i := range k {
		k[3-i] = binary.BigEndian.Uint32(b[4*i:])
	}
	return snowKeyStream(k, iv, n)
}

func snowCipherStream(key Key, in Input, n int) []uint32 {
	return snowStream(key, [4]uint32{in.bearerWord(), in.Count, in.bearerWord(), in.Count}, n)
}

// UIA2 is the UMTS integrity function f9 (TS 35.215 clause 4) over the first
// bits of message: a UTRA RRC message need not end on an octet.
func UIA2(ik Key, count, fresh uint32, direction Direction, message []byte, bits int) MAC {
	d := uint32(direction & 1)
	z := snowStream(ik, [4]uint32{fresh ^ d<<15, count ^ d<<31, fresh, count}, 5)
	p, q := uint64(z[0])<<32|uint64(z[1]), uint64(z[2])<<32|uint64(z[3])

	var eval uint64
	for block := range slices.Chunk(leadingBits(message, bits, 8), 8) {
		eval = multiply(eval^binary.BigEndian.Uint64(block), p)
	}
	eval = multiply(eval^uint64(bits), q)
	return macFrom(uint32(eval>>32) ^ z[4])
}

// multiply works in GF(2^64) modulo x^64 + x^4 + x^3 + x + 1, without branching on its operands.
func multiply(a, b uint64) (product uint64) {
	for range 64 {
		product ^= a & -(b & 1)
		a = a<<1 ^ 0x1B&-(a>>63)
		b >>= 1
	}
	return product
}
