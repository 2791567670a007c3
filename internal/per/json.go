package per

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"strconv"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// maxContainment is how many strings deep MarshalJSON decodes. The schemas allow no end of them.
const maxContainment = 8

// MarshalJSON gives the value with its ASN.1 names, in the message's order and
// much as X.697 does: strings are hexadecimal, and a BIT STRING of varying size
// is an object with "value" and "length". A CONTAINING string is shown decoded
// if it is valid. An item or alternative of a later release is "unknown-" and its index.
func (v Value) MarshalJSON() ([]byte, error) { return v.appendJSON(nil, maxContainment), nil }

func (v Value) appendJSON(b []byte, depth int) []byte {
	if !v.Present() {
		return append(b, "null"...)
	}
	switch v.kind() {
	case table.Boolean:
		return strconv.AppendBool(b, v.Bool())
	case table.Integer:
		return strconv.AppendInt(b, v.node.number, 10)
	case table.Enumerated, table.Choice:
		if v.Name() == "" {
			return fmt.Appendf(b, `"unknown-%d"`, v.node.number)
		}
		if v.kind() == table.Enumerated {
			return strconv.AppendQuote(b, v.Name())
		}
		fallthrough
	case table.Sequence:
		return append(v.appendChildren(append(b, '{'), depth), '}')
	case table.SequenceOf:
		return append(v.appendChildren(append(b, '['), depth), ']')
	case table.BitString, table.OctetString:
		return v.appendString(b, depth)
	case table.UTCTime:
		var text []byte
		for r := (reader{data: v.Bytes(), end: v.Bits().Len}); r.pos < r.end; {
			text = append(text, byte(r.uint(unit(table.UTCTime))))
		}
		quoted, _ := json.Marshal(string(text)) // a string always marshals
		return append(b, quoted...)
	default:
		return append(b, "null"...)
	}
}

func (v Value) appendChildren(b []byte, depth int) []byte {
	for child := range v.children {
		if child.index > v.index+1 {
			b = append(b, ',')
		}
		if child.node.name != table.NoName {
			b = append(strconv.AppendQuote(b, v.tree.schema.Text(child.node.name)), ':')
		}
		b = child.appendJSON(b, depth)
	}
	return b
}

func (v Value) appendString(b []byte, depth int) []byte {
	if _, ok := v.tree.schema.Contained(v.node.typ); ok && depth > 0 {
		if inner, err := v.Contained(); err == nil {
			return inner.appendJSON(b, depth-1)
		}
	}
	if least, greatest := v.tree.schema.Size(v.node.typ); v.kind() == table.BitString && least != greatest {
		return fmt.Appendf(b, `{"value":"%x","length":%d}`, v.Bytes(), v.node.number)
	}
	return append(hex.AppendEncode(append(b, '"'), v.Bytes()), '"')
}
