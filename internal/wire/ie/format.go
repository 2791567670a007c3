package ie

import (
	"encoding/binary"
	"encoding/hex"

	"github.com/ecallstack/ecallstack/internal/ident"
)

// Format describes the value part of an element.
type Format[T any] struct {
	// Min and Max bound the value's length in octets.
	Min, Max int
	// Parse is given Min to Max octets, and must not keep them. It reports
	// false if they are syntactically incorrect.
	Parse func(b []byte) (T, bool)
	// Append appends the value.
	Append func(b []byte, v T) ([]byte, error)
	// Absent, if set, tells which values leave a tagged element out.
	Absent func(v T) bool
}

func (f Format[T]) read(b []byte, v *T) bool {
	if len(b) < f.Min {
		return false
	}
	parsed, ok := f.Parse(b[:min(len(b), f.Max)])
	if ok {
		*v = parsed
	}
	return ok
}

// Fixed makes the format of a value of size octets that can always be written.
func Fixed[T any](size int, parse func([]byte) (T, bool), appendTo func(T, []byte) []byte) Format[T] {
	return Format[T]{
		Min: size, Max: size, Parse: parse,
		Append: func(b []byte, v T) ([]byte, error) { return appendTo(v, b), nil },
	}
}

// Ptr makes f optional: a nil pointer is an absent element.
func Ptr[T any](f Format[T]) Format[*T] {
	return Format[*T]{
		Min: f.Min, Max: f.Max,
		Parse:  func(b []byte) (*T, bool) { v, ok := f.Parse(b); return &v, ok },
		Append: func(b []byte, v *T) ([]byte, error) { return f.Append(b, *v) },
		Absent: func(v *T) bool { return v == nil },
	}
}

// Octet is a value of one octet.
func Octet[T ~uint8]() Format[T] {
	return Fixed(1,
		func(b []byte) (T, bool) { return T(b[0]), true },
		func(v T, b []byte) []byte { return append(b, byte(v)) })
}

// Uint16 is a value of two octets, the most significant first.
func Uint16[T ~uint16]() Format[T] {
	return Fixed(2,
		func(b []byte) (T, bool) { return T(binary.BigEndian.Uint16(b)), true },
		func(v T, b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(v)) })
}

// Uint32 is a value of four octets, the most significant first.
func Uint32[T ~uint32]() Format[T] {
	return Fixed(4,
		func(b []byte) (T, bool) { return T(binary.BigEndian.Uint32(b)), true },
		func(v T, b []byte) []byte { return binary.BigEndian.AppendUint32(b, uint32(v)) })
}

// Hex is a value kept as octets. It is assignable to and from []byte, and shows as hex in JSON.
type Hex []byte

// MarshalText gives lower-case hex.
func (h Hex) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, h), nil }

// Bytes is a value of least to most octets, kept as it is. Nil is absent.
func Bytes(least, most int) Format[Hex] {
	return Format[Hex]{
		Min: least, Max: most,
		Parse:  func(b []byte) (Hex, bool) { return append(Hex{}, b...), true },
		Append: func(b []byte, v Hex) ([]byte, error) { return append(b, v...), nil },
		Absent: func(v Hex) bool { return v == nil },
	}
}

// Formats of fixed size.
var (
	// Block is 16 octets, such as RAND or AUTN.
	Block = Fixed(16,
		func(b []byte) ([16]byte, bool) { return [16]byte(b), true },
		func(v [16]byte, b []byte) []byte { return append(b, v[:]...) })
	// LAI is the location area identification (TS 24.008 10.5.1.3).
	LAI = Fixed(5, ident.DecodeLAI, ident.LAI.Append)
	// RAI is the routing area identification (TS 24.008 10.5.5.15).
	RAI = Fixed(6, ident.DecodeRAI, ident.RAI.Append)
	// TAI is the tracking area identity (TS 24.301 9.9.3.32).
	TAI = Fixed(5, ident.DecodeTAI, ident.TAI.Append)
)
