package security

import "github.com/free5gc/nas/security/zuc"

func zucStream(key Key, iv [4]uint32, n int) []uint32 {
	k := key.Bytes()
	return zuc.Zuc(k[:], wordBytes(iv[:]...), uint32(n))
}

// zucCipherStream is the key stream of TS 35.221 clause 3.
func zucCipherStream(key Key, in Input, n int) []uint32 {
	return zucStream(key, [4]uint32{in.Count, in.bearerWord(), in.Count, in.bearerWord()}, n)
}

// zucMAC is TS 35.221 clause 4.
func zucMAC(key Key, in Input, message []byte, bits int) MAC {
	bearer, d := uint32(in.Bearer)<<27, in.directionBit()
	z := zucStream(key, [4]uint32{in.Count, bearer, in.Count ^ d<<31, bearer ^ d<<15}, words(bits)+2)
	wordAt := func(bit int) uint32 { return z[bit/32]<<(bit%32) | z[bit/32+1]>>(32-bit%32) }

	var t uint32
	for i := range bits {
		t ^= wordAt(i) & -uint32(message[i/8]>>(7-i%8)&1)
	}
	return macFrom(t ^ wordAt(bits) ^ z[len(z)-1])
}
