package per

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

var errMissing = errors.New("a mandatory component is missing")

// Encode writes a literal as a message, padded to whole octets.
func (t Type) Encode(literal any) ([]byte, error) {
	b, err := t.EncodeBits(literal)
	return b.Bytes, err
}

// EncodeBits is Encode that also tells the size without the padding.
func (t Type) EncodeBits(literal any) (Bits, error) {
	e := encoder{schema: t.Schema}
	if err := e.value(t.Ref, literal); err != nil {
		return Bits{}, within(t.Name, err)
	}
	if len(e.Bytes) > MaxSize {
		return Bits{}, fmt.Errorf("%s: %d octets are more than the limit of %d", t.Name, len(e.Bytes), MaxSize)
	}
	return Bits{e.octets(), e.Len}, nil
}

type encoder struct {
	writer
	schema *table.Schema
}

func (e *encoder) value(typ table.Ref, literal any) error {
	if !given(literal) {
		return errMissing
	}
	if v, ok := literal.(Value); ok {
		literal = v.literal()
	}
	typ, _, _ = e.schema.Default(typ)
	kind := e.schema.Header(typ).Kind()
	switch kind {
	case table.Boolean:
		if v, ok := literal.(bool); ok {
			e.bool(v)
			return nil
		}
	case table.Integer:
		if v, ok := integer(literal); ok {
			lower, upper := e.schema.Range(typ)
			return e.constrained(v, lower, upper)
		}
	case table.Enumerated:
		return e.enumerated(typ, literal)
	case table.BitString, table.OctetString, table.UTCTime:
		return e.string(typ, literal)
	case table.SequenceOf:
		if list := reflect.ValueOf(literal); list.Kind() == reflect.Slice {
			return e.list(typ, list)
		}
	case table.Sequence, table.Choice:
		if paths, ok := entriesOf(literal); ok {
			return e.constructed(typ, paths)
		}
	default:
		if _, ok := literal.(Null); ok {
			return nil
		}
	}
	return errLiteral(literal, kind)
}

func errLiteral(literal any, kind table.Kind) error {
	if _, dotted := literal.(entries); dotted {
		literal = Fields{}
	}
	return fmt.Errorf("%T given for %s", literal, kind)
}

// given reports whether a literal stands for a value rather than for its absence.
func given(literal any) bool {
	v, decoded := literal.(Value)
	return literal != nil && (!decoded || v.Present())
}

func (e *encoder) enumerated(typ table.Ref, literal any) error {
	if i, ok := integer(literal); ok {
		return e.index(typ, i)
	}
	name, ok := literal.(string)
	if !ok {
		return errLiteral(literal, table.Enumerated)
	}
	i, ok := e.schema.Index(typ, name)
	if !ok {
		return fmt.Errorf("no item %q", name)
	}
	return e.index(typ, int64(i))
}

// index writes which item or alternative is chosen. The generator allows no more than 64 additions.
func (e *encoder) index(typ table.Ref, i int64) error {
	h := e.schema.Header(typ)
	root, last := int64(h.Root()), int64(h.Members()-1)
	if i < 0 || i > last {
		return errRange(i, 0, last)
	}
	if h.Extensible() {
		e.bool(i >= root)
	}
	if i >= root {
		e.uint(uint64(i-root), 7)
		return nil
	}
	return e.constrained(i, 0, root-1)
}

func (e *encoder) string(typ table.Ref, literal any) error {
	b, err := e.content(typ, literal)
	if err != nil {
		return err
	}
	unit := unit(e.schema.Header(typ).Kind())
	if b.Len < 0 || b.Len > 8*len(b.Bytes) || b.Len%unit != 0 {
		return fmt.Errorf("%d bits given in %d octets", b.Len, len(b.Bytes))
	}
	least, greatest := e.schema.Size(typ)
	if greatest > maxConstrainedSize {
		e.counted(b, unit)
		return nil
	}
	if err := e.constrained(int64(b.Len/unit), int64(least), int64(greatest)); err != nil {
		return fmt.Errorf("size %w", err)
	}
	e.copy(&reader{data: b.Bytes, end: b.Len}, b.Len)
	return nil
}

// content gives the bits that a literal stands for in a string.
func (e *encoder) content(typ table.Ref, literal any) (Bits, error) {
	switch v := literal.(type) {
	case Bits:
		return v, nil
	case []byte:
		return wholeOctets(v), nil
	case Fields, entries:
		if contained, ok := e.schema.Contained(typ); ok {
			inner := encoder{schema: e.schema}
			err := inner.value(contained, v)
			return wholeOctets(inner.octets()), err
		}
	}
	kind := e.schema.Header(typ).Kind()
	least, greatest := e.schema.Size(typ)
	v, ok := integer(literal)
	if !ok || least != greatest || least*unit(kind) > 64 {
		return Bits{}, errLiteral(literal, kind)
	}
	size := least * unit(kind)
	if uint64(v)>>size != 0 {
		return Bits{}, fmt.Errorf("%d does not fit %d bits", v, size)
	}
	return UintBits(uint64(v), size), nil
}

func (e *encoder) list(typ table.Ref, list reflect.Value) error {
	least, greatest := e.schema.Size(typ)
	if err := e.constrained(int64(list.Len()), int64(least), int64(greatest)); err != nil {
		return fmt.Errorf("size %w", err)
	}
	for i := range list.Len() {
		if err := e.value(e.schema.Element(typ), list.Index(i).Interface()); err != nil {
			return err
		}
	}
	return nil
}

func (e *encoder) constructed(typ table.Ref, paths entries) error {
	fields, err := e.components(typ, paths)
	if err != nil {
		return err
	}
	h := e.schema.Header(typ)
	if h.Kind() == table.Sequence {
		return e.sequence(typ, fields)
	}
	if len(fields) != 1 {
		return fmt.Errorf("%d alternatives given for a CHOICE", len(fields))
	}
	i, _ := e.schema.Index(typ, fields[0].key)
	if err := e.index(typ, int64(i)); err != nil {
		return err
	}
	if i >= h.Root() {
		return e.addition(e.schema.Member(typ, i), fields)
	}
	return e.member(e.schema.Member(typ, i), fields)
}

func (e *encoder) sequence(typ table.Ref, fields entries) error {
	h := e.schema.Header(typ)
	extended := e.hasAny(typ, h.Root(), fields)
	if h.Extensible() {
		e.bool(extended)
	}
	for i := range h.Root() {
		if m := e.schema.Member(typ, i); m.Optional() {
			e.bool(e.has(m, fields))
		}
	}
	for i := range h.Root() {
		if m := e.schema.Member(typ, i); !m.Optional() || e.has(m, fields) {
			if err := e.member(m, fields); err != nil {
				return err
			}
		}
	}
	if !extended {
		return nil
	}
	e.uint(uint64(h.Members()-h.Root()-1), 7)
	for i := h.Root(); i < h.Members(); i++ {
		e.bool(e.has(e.schema.Member(typ, i), fields))
	}
	for i := h.Root(); i < h.Members(); i++ {
		if m := e.schema.Member(typ, i); e.has(m, fields) {
			if err := e.addition(m, fields); err != nil {
				return err
			}
		}
	}
	return nil
}

// has reports whether a component, or any of a group, is given.
func (e *encoder) has(m table.Member, fields entries) bool {
	if m.Name() == table.NoName {
		return e.hasAny(m.Type(), 0, fields)
	}
	return fields.find(e.schema.Text(m.Name())) != nil
}

func (e *encoder) hasAny(typ table.Ref, from int, fields entries) bool {
	for i := from; i < e.schema.Header(typ).Members(); i++ {
		if e.has(e.schema.Member(typ, i), fields) {
			return true
		}
	}
	return false
}

func (e *encoder) member(m table.Member, fields entries) error {
	if m.Name() == table.NoName {
		return e.sequence(m.Type(), fields)
	}
	name := e.schema.Text(m.Name())
	found := fields.find(name)
	if found == nil {
		return within(name, errMissing)
	}
	return within(name, e.value(m.Type(), found.literal))
}

func (e *encoder) addition(m table.Member, fields entries) error {
	inner := encoder{schema: e.schema}
	err := inner.member(m, fields)
	e.open(&inner.writer)
	return err
}
