package textin

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Hex decodes hexadecimal digits of either case. White space, colons and
// commas may stand between octets, and each group may start with 0x. A group
// with half an octet is refused, since "3 24" and "0x3" have no one reading.
// Only a line end may cut an octet, as it does in wrapped text.
func Hex(text string) ([]byte, error) {
	digits := make([]byte, 0, len(text))
	last := 0 // offset of the latest digit
	for i := 0; i < len(text); {
		r, size := utf8.DecodeRuneInString(text[i:])
		whole := len(digits)%2 == 0
		switch {
		case whole && (strings.HasPrefix(text[i:], "0x") || strings.HasPrefix(text[i:], "0X")):
			size = 2
		case unicode.Is(unicode.ASCII_Hex_Digit, r):
			digits, last = append(digits, text[i]), i
		case r == '\n' || r == '\r':
		case !unicode.IsSpace(r) && r != ':' && r != ',' && r != '\ufeff':
			return nil, fmt.Errorf("%q at %s is not a hex digit", r, Place(text, i))
		case !whole:
			return nil, halfOctet(text, last)
		}
		i += size
	}
	switch {
	case len(digits) == 0:
		return nil, errors.New("no hex digits: the input is empty")
	case len(digits)%2 != 0:
		return nil, halfOctet(text, last)
	}
	return hex.AppendDecode(nil, digits)
}

func halfOctet(text string, at int) error {
	return fmt.Errorf("odd number of hex digits: %q at %s is half an octet", text[at], Place(text, at))
}
