package per

import (
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// Value is a part of a decoded message, or the absence of one. The values of
// one message are for one goroutine at a time.
type Value struct {
	tree      *tree
	node      node
	index     int // in tree.nodes; negative if absent
	defaulted bool
}

func (t *tree) at(i int) Value { return Value{tree: t, node: t.nodes[i], index: i} }

func (t *tree) absent(typ table.Ref) Value {
	return Value{tree: t, node: node{typ: typ}, index: -1}
}

func (v Value) kind() table.Kind { return v.tree.schema.Header(v.node.typ).Kind() }

func (v Value) misused(format string, args ...any) {
	if *v.tree.misuse == nil {
		*v.tree.misuse = within(v.tree.schema.Text(v.node.name), fmt.Errorf(format, args...))
	}
}

// is reports whether the value is of one of the kinds, and records the mistake if not.
func (v Value) is(kinds ...table.Kind) bool {
	ok := slices.Contains(kinds, v.kind())
	if !ok {
		v.misused("%s read as %s", v.kind(), kinds[0])
	}
	return ok
}

// Err gives the first mistake in reading any part of the message: an unknown name or the wrong kind.
func (v Value) Err() error { return *v.tree.misuse }

// Present reports whether the message holds the value. A DEFAULT that was left out is not present.
func (v Value) Present() bool { return v.tree != nil && v.index >= 0 }

// BitLen gives the size of the whole message without its padding.
func (v Value) BitLen() int { return v.tree.bitLen }

// next gives the index of the first node that is not part of the value.
func (v Value) next() int {
	if isString(v.kind()) {
		return v.index + 1
	}
	return int(v.node.end)
}

func (v Value) children(yield func(Value) bool) {
	if !v.Present() {
		return
	}
	for i := v.index + 1; i < v.next(); {
		child := v.tree.at(i)
		if !yield(child) {
			return
		}
		i = child.next()
	}
}

// Get follows a dotted path of components and alternatives.
func (v Value) Get(path string) Value {
	for name := range strings.SplitSeq(path, ".") {
		v = v.component(name)
	}
	return v
}

func (v Value) component(name string) Value {
	if !v.is(table.Sequence, table.Choice) {
		return v.tree.absent(v.node.typ)
	}
	m, ok := v.tree.schema.Component(v.node.typ, name)
	if !ok {
		v.misused("no component %q", name)
		return v.tree.absent(v.node.typ)
	}
	for child := range v.children {
		if child.node.name == m.Name() {
			return child
		}
	}
	typ, number, hasDefault := v.tree.schema.Default(m.Type())
	missing := v.tree.absent(typ)
	missing.node.name = m.Name()
	if hasDefault && v.Present() {
		missing.node.number, missing.defaulted = number, true
	}
	return missing
}

// All yields every component or alternative of that name below the value, at
// any depth, in the message's order. It does not look into CONTAINING strings.
// The name is checked only against the schema as a whole.
func (v Value) All(name string) iter.Seq[Value] {
	id, ok := v.tree.schema.Lookup(name)
	if !ok {
		v.misused("the schema has no %q", name)
	}
	return func(yield func(Value) bool) {
		if !ok || !v.Present() {
			return
		}
		for i := v.index + 1; i < v.next(); i++ {
			if v.tree.nodes[i].name == id && !yield(v.tree.at(i)) {
				return
			}
		}
	}
}

// Find gives the first of All. It spares spelling out a chain of non-critical
// extensions, or the alternatives of each release.
func (v Value) Find(name string) (Value, bool) {
	for found := range v.All(name) {
		return found, true
	}
	return v.tree.absent(v.node.typ), false
}

// Int gives an INTEGER, or the index of an ENUMERATED item or CHOICE alternative.
func (v Value) Int() int { return int(v.Int64()) }

// Int64 is Int for a number that may not fit 31 bits.
func (v Value) Int64() int64 {
	if !v.is(table.Integer, table.Enumerated, table.Choice) {
		return 0
	}
	return v.node.number
}

// Bool gives a BOOLEAN.
func (v Value) Bool() bool { return v.is(table.Boolean) && v.node.number == 1 }

// Name gives the name of an ENUMERATED item or of a CHOICE's alternative. It is
// empty if the value is absent or comes from a later release.
func (v Value) Name() string {
	s := v.tree.schema
	if !v.is(table.Enumerated, table.Choice) || !v.Present() && !v.defaulted ||
		int(v.node.number) >= s.Header(v.node.typ).Members() {
		return ""
	}
	return s.Text(s.Member(v.node.typ, int(v.node.number)).Name())
}

// Is reports whether Name is the one given, which the type must have.
func (v Value) Is(name string) bool {
	if _, ok := v.tree.schema.Index(v.node.typ, name); !ok {
		v.misused("no item %q", name)
	}
	return v.Name() == name
}

// Chosen gives the value of a CHOICE's alternative. If there is none, or it
// comes from a later release, it gives the first alternative, absent.
func (v Value) Chosen() Value {
	if !v.is(table.Choice) {
		return v.tree.absent(v.node.typ)
	}
	for child := range v.children {
		return child
	}
	return v.tree.absent(v.tree.schema.Member(v.node.typ, 0).Type())
}

// Len gives the number of elements in a SEQUENCE OF.
func (v Value) Len() int {
	if !v.is(table.SequenceOf) {
		return 0
	}
	return int(v.node.number)
}

// Items yields the elements of a SEQUENCE OF.
func (v Value) Items() iter.Seq[Value] {
	if !v.is(table.SequenceOf) {
		v.index = -1
	}
	return v.children
}

// At gives element i of a SEQUENCE OF, which is absent if the list is shorter.
func (v Value) At(i int) Value {
	if !v.is(table.SequenceOf) {
		return v.tree.absent(v.node.typ)
	}
	for item := range v.children {
		if i == 0 {
			return item
		}
		i--
	}
	return v.tree.absent(v.tree.schema.Element(v.node.typ))
}

// Bits gives a BIT STRING or OCTET STRING. Its bytes belong to the message.
func (v Value) Bits() Bits {
	switch {
	case !v.is(table.BitString, table.OctetString, table.UTCTime):
	case v.defaulted:
		size, _ := v.tree.schema.Size(v.node.typ)
		return UintBits(uint64(v.node.number), size)
	case v.Present():
		start := int(v.node.end)
		end := start + (int(v.node.number)+7)/8
		return Bits{v.tree.strings.Bytes[start:end:end], int(v.node.number)}
	}
	return Bits{}
}

// Bytes gives an OCTET STRING, or a BIT STRING padded with zeros.
func (v Value) Bytes() []byte { return v.Bits().Bytes }

// Uint gives a string as a number: its last 64 bits, if it is longer.
func (v Value) Uint() uint64 {
	b := v.Bits()
	r := reader{data: b.Bytes, end: b.Len}
	return r.uint(b.Len)
}

// Contained decodes what a string is declared as CONTAINING. It is absent if the string is.
func (v Value) Contained() (Value, error) {
	if !v.is(table.OctetString, table.BitString) {
		return v.tree.absent(v.node.typ), v.Err()
	}
	typ, ok := v.tree.schema.Contained(v.node.typ)
	if !ok {
		v.misused("no contained type")
		return v.tree.absent(v.node.typ), v.Err()
	}
	if !v.Present() {
		return v.tree.absent(typ), nil
	}
	inner, err := decode(v.tree.schema, typ, v.Bytes(), v.tree.misuse)
	return inner, within(v.tree.schema.Text(v.node.name), err)
}

// literal gives the value as the encoder takes it, one level deep.
func (v Value) literal() any {
	switch v.kind() {
	case table.Boolean:
		return v.Bool()
	case table.Integer, table.Enumerated:
		return v.node.number
	case table.BitString, table.OctetString, table.UTCTime:
		return v.Bits()
	case table.SequenceOf:
		return slices.Collect(v.children)
	case table.Sequence, table.Choice:
		fields := Fields{}
		for child := range v.children {
			fields[v.tree.schema.Text(child.node.name)] = child
		}
		return fields
	default:
		return Null{}
	}
}
