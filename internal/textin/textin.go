// Package textin reads text as people save and type it.
package textin

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

var (
	// ErrEncoding is wrapped by the error for input that is neither UTF-8 nor UTF-16.
	ErrEncoding = errors.New("not UTF-8 or UTF-16 text")
	// ErrTooLarge is wrapped by the error for input past the limit of Read.
	ErrTooLarge = errors.New("input is too large")
)

// Read reads and decodes all of r. It stops at once when r holds more than limit bytes.
func Read(r io.Reader, limit int64) (string, error) {
	raw, err := io.ReadAll(io.LimitReader(r, limit+1))
	if err != nil {
		return "", err
	}
	if int64(len(raw)) > limit {
		return "", fmt.Errorf("%w: the limit is %d bytes", ErrTooLarge, limit)
	}
	return Decode(raw)
}

// Decode turns UTF-8 or UTF-16, with or without a byte order mark, into UTF-8
// with no mark and "\n" for every line end. It does not guess at code pages.
func Decode(raw []byte) (string, error) {
	if bytes.HasPrefix(raw, []byte("\xff\xfe\x00\x00")) || bytes.HasPrefix(raw, []byte("\x00\x00\xfe\xff")) {
		return "", encodingError("it is UTF-32")
	}
	if order, ok := utf16Order(raw); ok {
		var err error
		if raw, err = fromUTF16(raw, order); err != nil {
			return "", err
		}
	}
	text := strings.TrimLeft(string(raw), "\ufeff")
	text = strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
	for i, r := range text {
		if r == 0 || r == utf8.RuneError && !strings.HasPrefix(text[i:], "\ufffd") {
			return "", encodingError(fmt.Sprintf("byte 0x%02X at %s", text[i], Place(text, i)))
		}
	}
	return text, nil
}

// Place names the line and column of a byte offset in decoded text, both counted from 1.
func Place(text string, offset int) string {
	before := text[:min(max(offset, 0), len(text))]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	return fmt.Sprintf("line %d, column %d", strings.Count(before, "\n")+1, column)
}

// utf16Order recognises UTF-16 by its mark or, failing that, by the zero half
// of its ASCII characters, which make up much of any file read here.
func utf16Order(raw []byte) (order unicode.Endianness, ok bool) {
	switch {
	case bytes.HasPrefix(raw, []byte("\xff\xfe")):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(raw, []byte("\xfe\xff")):
		return unicode.BigEndian, true
	}
	var zeros [2]int
	for i, b := range raw {
		if b == 0 {
			zeros[i%2]++
		}
	}
	order = unicode.LittleEndian
	if zeros[0] > zeros[1] {
		order = unicode.BigEndian
	}
	return order, max(zeros[0], zeros[1]) > len(raw)/8
}

func fromUTF16(raw []byte, order unicode.Endianness) ([]byte, error) {
	utf16 := unicode.UTF16(order, unicode.IgnoreBOM)
	text, err := utf16.NewDecoder().Bytes(raw)
	if err != nil {
		return nil, encodingError(err.Error())
	}
	// The decoder silently replaces what it cannot read; the way back shows it.
	if back, err := utf16.NewEncoder().Bytes(text); err != nil || !bytes.Equal(back, raw) {
		return nil, encodingError("it looks like UTF-16 but has a broken or cut character")
	}
	return text, nil
}

func encodingError(detail string) error {
	return fmt.Errorf("%w (%s): save it as UTF-8", ErrEncoding, detail)
}
