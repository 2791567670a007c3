package textin_test

import (
	"encoding/binary"
	"encoding/hex"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/textin"
)

func wide(text string, order binary.AppendByteOrder) string {
	var out []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		out = order.AppendUint16(out, unit)
	}
	return string(out)
}

func TestDecodeGivesTheCleanForm(t *testing.T) {
	const clean = "name = \"Škoda 🚗\"\nseats = 5\n"
	for _, end := range []string{"\n", "\r\n", "\r"} {
		for _, mark := range []string{"", "\ufeff"} {
			text := mark + strings.ReplaceAll(clean, "\n", end)
			for _, raw := range []string{text, wide(text, binary.LittleEndian), wide(text, binary.BigEndian)} {
				got, err := textin.Decode([]byte(raw))
				require.NoError(t, err, "%q", raw)
				assert.Equal(t, clean, got)
			}
		}
	}
}

func TestDecodeRefusesOtherEncodings(t *testing.T) {
	for raw, want := range map[string]string{
		"a\r\ncaf\xe9":                  "byte 0xE9 at line 2, column 4",
		"\xff\xfe\x00\x00a\x00\x00\x00": "UTF-32",
		"a\x00\x00\x00b\x00\x00\x00":    "byte 0x00",
		"\xff\xfea\x00b":                "broken or cut",
		"\xff\xfe\x00\xd8a\x00":         "broken or cut",
	} {
		_, err := textin.Decode([]byte(raw))
		require.ErrorIs(t, err, textin.ErrEncoding, "%q", raw)
		assert.ErrorContains(t, err, want)
	}
}

func TestReadStopsAtTheLimit(t *testing.T) {
	got, err := textin.Read(strings.NewReader("abcd"), 4)
	require.NoError(t, err)
	assert.Equal(t, "abcd", got)

	long := strings.NewReader("abcdefgh")
	_, err = textin.Read(long, 4)
	require.ErrorIs(t, err, textin.ErrTooLarge)
	assert.Equal(t, 3, long.Len())
}

func TestHex(t *testing.T) {
	for _, text := range []string{"03aB00", "03 AB 00\r\n", "03:ab:00", "0x03AB00", "0X03, 0xab, 0x00", "03A\nB00", "\t03\u00a0ab00 "} {
		got, err := textin.Hex(text)
		require.NoError(t, err, "%q", text)
		assert.Equal(t, []byte{3, 0xab, 0}, got)
	}
	for text, want := range map[string]string{
		"03\n0G":  "'G' at line 2, column 2",
		"03A":     "'A' at line 1, column 3 is half an octet",
		"0x3 0x4": "'3' at line 1, column 3 is half an octet",
		" 0x\n":   "empty",
	} {
		_, err := textin.Hex(text)
		assert.ErrorContains(t, err, want)
	}
}

func FuzzText(f *testing.F) {
	for _, seed := range []string{"0x03:ab\r\n", "\xff\xfe0\x003\x00", "\xef\xbb\xbf00"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		if text, err := textin.Decode(raw); err == nil {
			require.True(t, utf8.ValidString(text))
			require.NotContains(t, text, "\r")
		}
		if octets, err := textin.Hex(string(raw)); err == nil {
			again, err := textin.Hex(hex.EncodeToString(octets))
			require.NoError(t, err)
			require.Equal(t, octets, again)
		}
	})
}
