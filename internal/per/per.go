// Package per is the unaligned Packed Encoding Rules (X.691) for the RRC
// protocols. It interprets read-only tables, which packages per/lte (TS 36.331)
// and per/utra (TS 25.331) hold, with a [Type] for each top-level message.
// To make another type available, list it in gen/main.go and run go generate.
//
// # Reading
//
// [Type.Decode] gives a [Value]. Components and alternatives are reached by
// their ASN.1 names, joined by dots:
//
//	msg, err := lte.DLCCCHMessage.Decode(pdu)
//	reject := msg.Get("message.c1.rrcConnectionReject.criticalExtensions.c1.rrcConnectionReject-r8")
//	if reject.Present() {
//		wait = reject.Get("waitTime").Int()
//	}
//	return msg.Err()
//
// What was left out, or not chosen, is absent: it reads as its DEFAULT or as
// zero, and so does everything below it. A name that the schema lacks, or a
// read of the wrong kind, is a mistake in the program. It reads as zero too, and
// [Value.Err] reports it even where the value is absent, so check Err once at the end.
//
// # Building
//
// [Type.Encode] takes a literal and checks every name, bound and mandatory component:
//
//	pdu, err := lte.DLCCCHMessage.Encode(per.Fields{
//		"message.c1.rrcConnectionReject.criticalExtensions.c1.rrcConnectionReject-r8": per.Fields{"waitTime": 10},
//	})
//
// The literals are:
//
//	SEQUENCE, CHOICE  Fields
//	SEQUENCE OF       List, or any other slice of literals
//	INTEGER           any Go integer
//	ENUMERATED        the item's name, or its index as an integer
//	BOOLEAN           bool
//	NULL              Null{}
//	OCTET STRING      []byte
//	BIT STRING        Bits, []byte for whole octets, or an integer if the size is fixed
//	UTCTime           Bits, seven to a character
//	CONTAINING        as its string, or Fields of the contained type
//	any type          a decoded Value of that type
//
// # Limits
//
// Unknown extensions are skipped, and so is whatever follows the message. A
// message of more than [MaxSize] octets is refused. Decoding copies what it
// keeps, and takes time and memory in proportion to the input.
package per

//go:generate go run ./gen ../../../shared/data/asn1

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// MaxSize is the greatest size of a message in octets, twice what LTE's PDCP can carry.
const MaxSize = fragment - 1

// ErrTruncated means that a message ends before its last component.
var ErrTruncated = errors.New("the message ends too soon")

// Type is a top-level type of a schema. Only generated code makes one.
type Type struct {
	Name   string
	Schema *table.Schema
	Ref    table.Ref
}

// Fields is a SEQUENCE, or a CHOICE with its one alternative. A key may be a
// dotted path, and paths may share a beginning. A nil value leaves the component out.
type Fields map[string]any

// List is a SEQUENCE OF.
type List []any

// Null is the value of NULL.
type Null struct{}

// Bits is a BIT STRING: the first Len bits of Bytes, most significant first.
type Bits struct {
	Bytes []byte
	Len   int
}

// UintBits gives the low n bits of v, up to 64, as a BIT STRING.
func UintBits(v uint64, n int) Bits {
	var w writer
	w.uint(v, n)
	return w.Bits
}

// If gives the literal if the condition holds, and otherwise leaves the component out.
func If(condition bool, literal any) any {
	if condition {
		return literal
	}
	return nil
}

// ListOf makes a SEQUENCE OF with a literal for each item. With no items it leaves the component out.
func ListOf[T any](items []T, literal func(T) Fields) any {
	list := make(List, len(items))
	for i, item := range items {
		list[i] = literal(item)
	}
	return If(len(list) > 0, list)
}

// pathError says in which component coding failed.
type pathError struct {
	inward []string // innermost first
	err    error
}

func (e *pathError) Error() string {
	path := slices.Clone(e.inward)
	slices.Reverse(path)
	return strings.Join(path, ".") + ": " + e.err.Error()
}

func (e *pathError) Unwrap() error { return e.err }

func within(name string, err error) error {
	if err == nil || name == "" {
		return err
	}
	located, ok := errors.AsType[*pathError](err)
	if !ok {
		located = &pathError{err: err}
	}
	located.inward = append(located.inward, name)
	return located
}

// integer gives the value of any Go integer.
func integer(literal any) (int64, bool) {
	switch v := reflect.ValueOf(literal); {
	case v.CanInt():
		return v.Int(), true
	case v.CanUint():
		return int64(v.Uint()), true
	}
	return 0, false
}
