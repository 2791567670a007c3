package security

import (
	"math/bits"
	"sync"
)

// The three fields of TS 35.216, each by the low octet of its polynomial.
const (
	rijndaelField = 0x1B
	dicksonField  = 0x69
	alphaField    = 0xA9
)

// snowTables holds the functions of one octet that each clock of SNOW 3G needs (TS 35.216 3.3 and 3.4).
type snowTables struct {
	s1, s2             sBox
	mulAlpha, divAlpha [256]uint32
}

// sBox has what a word's first octet adds to the result. The other octets add the same, rotated.
type sBox [256]uint32

func (t *sBox) apply(w uint32) uint32 {
	return t[w>>24] ^ bits.RotateLeft32(t[byte(w>>16)], -8) ^
		bits.RotateLeft32(t[byte(w>>8)], -16) ^ bits.RotateLeft32(t[byte(w)], -24)
}

// sharedSnowTables works the tables out from their definitions, at first use.
var sharedSnowTables = sync.OnceValue(func() *snowTables {
	column := func(s, field byte) uint32 {
		twice := times(s, 2, field)
		return uint32(twice)<<24 | uint32(twice^s)<<16 | uint32(s)<<8 | uint32(s)
	}
	scaled := func(c byte, exponents ...int) (w uint32) {
		for _, e := range exponents {
			w = w<<8 | uint32(times(c, power(2, e, alphaField), alphaField))
		}
		return w
	}
	t := new(snowTables)
	for i := range 256 {
		c := byte(i)
		t.s1[c], t.s2[c] = column(rijndaelBox(c), rijndaelField), column(dicksonBox(c), dicksonField)
		t.mulAlpha[c], t.divAlpha[c] = scaled(c, 23, 245, 48, 239), scaled(c, 16, 39, 6, 64)
	}
	return t
})

// rijndaelBox is SR, the S-box of AES.
func rijndaelBox(c byte) byte {
	inverse, s := power(c, 254, rijndaelField), byte(0x63)
	for i := range 5 {
		s ^= bits.RotateLeft8(inverse, i)
	}
	return s
}

// dicksonBox is SQ, from the Dickson polynomial g49.
func dicksonBox(c byte) byte {
	s := byte(0x25)
	for _, e := range []int{1, 9, 13, 15, 33, 41, 45, 47, 49} {
		s ^= power(c, e, dicksonField)
	}
	return s
}

func times(a, b, field byte) (product byte) {
	for ; b != 0; b >>= 1 {
		product ^= a & -(b & 1)
		a = a<<1 ^ field&-(a>>7)
	}
	return product
}

func power(a byte, exponent int, field byte) byte {
	result := byte(1)
	for ; exponent != 0; exponent >>= 1 {
		if exponent&1 != 0 {
			result = times(result, a, field)
		}
		a = times(a, a, field)
	}
	return result
}

// snowKeyStream gives n words of key stream (TS 35.216 clause 4).
func snowKeyStream(k, iv [4]uint32, n int) []uint32 {
	const initialClocks = 32
	t := sharedSnowTables()
	// The shift register is a ring: at clock i, stage j is s[(i+j)%16].
	s := [16]uint32{
		^k[0], ^k[1], ^k[2], ^k[3], k[0], k[1], k[2], k[3],
		^k[0], ^k[1] ^ iv[3], ^k[2] ^ iv[2], ^k[3], k[0] ^ iv[1], k[1], k[2], k[3] ^ iv[0],
	}
	var r1, r2, r3 uint32
	stream := make([]uint32, 0, n)
	for i := uint(0); len(stream) < n; i++ {
		s0, s11 := s[i%16], s[(i+11)%16]
		f := (s[(i+15)%16] + r1) ^ r2
		r1, r2, r3 = r2+(r3^s[(i+5)%16]), t.s1.apply(r1), t.s2.apply(r2)
		next := s0<<8 ^ t.mulAlpha[s0>>24] ^ s[(i+2)%16] ^ s11>>8 ^ t.divAlpha[byte(s11)]
		if i < initialClocks {
			next ^= f
		} else if i > initialClocks { // the first word is discarded
			stream = append(stream, f^s0)
		}
		s[i%16] = next
	}
	return stream
}
