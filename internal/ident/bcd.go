package ident

import (
	"fmt"
	"strings"
)

// bcdDigits is the alphabet of TS 24.008 table 10.5.118; 15 is the filler.
const bcdDigits = "0123456789*#abc"

// AppendBCD packs digits two to an octet, the first in the low half, and fills an odd count with F.
func AppendBCD(b []byte, digits string) ([]byte, error) {
	for i := range len(digits) {
		v := strings.IndexByte(bcdDigits, digits[i])
		switch {
		case v < 0:
			return nil, fmt.Errorf("number %q: %q cannot be dialled", digits, digits[i])
		case i%2 == 0:
			b = append(b, 0xF0|byte(v))
		default:
			b[len(b)-1] = byte(v)<<4 | b[len(b)-1]&15
		}
	}
	return b, nil
}

// DecodeBCD unpacks digits up to the first filler.
func DecodeBCD(b []byte) string {
	digits := make([]byte, 0, 2*len(b))
	for i := range 2 * len(b) {
		v := b[i/2] >> (4 * (i % 2)) & 15
		if v == 15 {
			break
		}
		digits = append(digits, bcdDigits[v])
	}
	return string(digits)
}

func allDigits(s string) bool {
	return !strings.ContainsFunc(s, func(r rune) bool { return r < '0' || r > '9' })
}
