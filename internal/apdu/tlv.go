package apdu

import (
	"iter"

	"golang.org/x/crypto/cryptobyte"
)

// Tags of the file control parameters (TS 102 221 11.1.1.3) and of EF_DIR (13.1).
const (
	TagFCP          = 0x62
	TagFileSize     = 0x80
	TagDescriptor   = 0x82
	TagFileID       = 0x83
	TagName         = 0x84
	TagLifeCycle    = 0x8A
	TagPINTemplate  = 0xC6
	TagPINStatus    = 0x90
	TagKeyReference = 0x83
	TagApplication  = 0x61
	TagAID          = 0x4F
	TagLabel        = 0x50
)

// TagURI starts a record of EF_FDNURI or EF_SDNURI.
const TagURI = 0x80

// Unused fills what a file does not use.
const Unused = 0xFF

// AppendLV appends a value of at most 255 octets after its length.
func AppendLV(b, value []byte) []byte { return append(append(b, byte(len(value))), value...) }

// AppendTLV appends a BER object whose value has at most 255 octets.
func AppendTLV(b []byte, tag byte, value ...byte) []byte {
	b = append(b, tag)
	if len(value) > 0x7F {
		b = append(b, 0x81)
	}
	return AppendLV(b, value)
}

// Objects yields BER objects with one-octet tags, up to the padding or the first
// that is broken. Cards use lengths that are longer than need be, which DER readers refuse.
func Objects(b []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		s := cryptobyte.String(b)
		var tag byte
		var value cryptobyte.String
		for s.ReadUint8(&tag) && tag != Unused && readValue(&s, &value) && yield(tag, value) {
		}
	}
}

func readValue(s, value *cryptobyte.String) bool {
	switch {
	case s.Empty():
		return false
	case (*s)[0] == 0x81:
		return s.Skip(1) && s.ReadUint8LengthPrefixed(value)
	case (*s)[0] == 0x82:
		return s.Skip(1) && s.ReadUint16LengthPrefixed(value)
	}
	return (*s)[0] < 0x80 && s.ReadUint8LengthPrefixed(value)
}

// Find gives the value of the first object with the tag, or nil.
func Find(b []byte, tag byte) []byte {
	for t, value := range Objects(b) {
		if t == tag {
			return value
		}
	}
	return nil
}

// Pad fills b up to size.
func Pad(b []byte, size int) []byte {
	for len(b) < size {
		b = append(b, Unused)
	}
	return b
}
