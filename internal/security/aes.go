package security

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/subtle"

	"github.com/aead/cmac"
)

func aesBlock(key Key) cipher.Block {
	k := key.Bytes()
	block, _ := aes.NewCipher(k[:]) // fails only for a wrong key length
	return block
}

// aesCrypt is TS 33.401 B.1.3.
func aesCrypt(key Key, in Input, data []byte) []byte {
	out := make([]byte, len(data))
	cipher.NewCTR(aesBlock(key), wordBytes(in.Count, in.bearerWord(), 0, 0)).XORKeyStream(out, data)
	return out
}

// aesMAC is TS 33.401 B.2.3.
func aesMAC(key Key, in Input, message []byte, bits int) MAC {
	block := aesBlock(key)
	m := append(wordBytes(in.Count, in.bearerWord()), message...)
	bits += 64
	if bits%8 == 0 {
		m = m[:bits/8]
	} else {
		m = padForCMAC(block, m, bits)
	}
	sum, _ := cmac.Sum(m, block, aes.BlockSize) // fails only for a wrong block or tag size
	return MAC(sum)
}

// padForCMAC gives whole blocks with the same CMAC as a message that ends inside
// an octet, which the library cannot take. CMAC masks a padded last block with
// its second subkey and a whole one with its first, so both are applied here.
func padForCMAC(block cipher.Block, m []byte, bits int) []byte {
	m = leadingBits(m, bits, aes.BlockSize)
	m[bits/8] |= 0x80 >> (bits % 8)
	last := m[len(m)-aes.BlockSize:]

	var subkey [aes.BlockSize]byte
	block.Encrypt(subkey[:], subkey[:])
	for range 2 {
		carry := 0x87 & -(subkey[0] >> 7)
		for i := len(subkey) - 1; i >= 0; i-- {
			subkey[i], carry = subkey[i]<<1^carry, subkey[i]>>7
		}
		subtle.XORBytes(last, last, subkey[:])
	}
	return m
}
