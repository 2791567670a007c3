package per

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// maxNodes bounds a message whose lists hold elements that take no bits.
const maxNodes = 1 << 16

var errTooManyNodes = errors.New("the message has too many components")

// node is one value of a tree, in which a node's descendants follow it.
type node struct {
	// number is an INTEGER or BOOLEAN, the index of an item or alternative, or the size of a list or, in bits, of a string.
	number int64
	// end is the index after the last descendant. For a string it is where its content starts in tree.strings.
	end  int32
	name table.Name
	typ  table.Ref
}

// tree is a decoded message.
type tree struct {
	schema  *table.Schema
	nodes   []node
	strings writer
	bitLen  int
	misuse  *error // shared with the trees of contained values
}

// Decode reads one message. The result does not refer to data.
func (t Type) Decode(data []byte) (Value, error) {
	v, err := decode(t.Schema, t.Ref, data, new(error))
	return v, within(t.Name, err)
}

func decode(s *table.Schema, typ table.Ref, data []byte, misuse *error) (Value, error) {
	t := &tree{schema: s, misuse: misuse}
	if len(data) > MaxSize {
		return t.absent(typ), fmt.Errorf("%d octets are more than the limit of %d", len(data), MaxSize)
	}
	t.nodes = make([]node, 0, min(16+2*len(data), 512))
	r := reader{data: data, end: 8 * len(data)}
	t.value(&r, table.NoName, typ)
	if r.err != nil {
		return t.absent(typ), r.err
	}
	t.bitLen = r.pos
	return t.at(0), nil
}

func (t *tree) value(r *reader, name table.Name, typ table.Ref) {
	if len(t.nodes) == maxNodes {
		r.fail(errTooManyNodes)
	}
	if r.err != nil {
		return
	}
	typ, _, _ = t.schema.Default(typ)
	self := len(t.nodes)
	t.nodes = append(t.nodes, node{})
	n := node{name: name, typ: typ}
	h := t.schema.Header(typ)
	switch h.Kind() {
	case table.Boolean:
		n.number = int64(r.uint(1))
	case table.Integer:
		n.number = r.constrained(t.schema.Range(typ))
	case table.Enumerated:
		n.number = int64(index(r, h))
	case table.BitString, table.OctetString, table.UTCTime:
		n.end = int32(len(t.strings.Bytes))
		n.number = int64(t.string(r, typ))
	case table.Sequence:
		t.sequence(r, typ)
	case table.SequenceOf:
		least, greatest := t.schema.Size(typ)
		n.number = r.constrained(int64(least), int64(greatest))
		for range n.number {
			t.value(r, table.NoName, t.schema.Element(typ))
		}
	case table.Choice:
		n.number = int64(t.choice(r, typ))
	default:
	}
	if !isString(h.Kind()) {
		n.end = int32(len(t.nodes))
	}
	t.nodes[self] = n
	if r.err != nil {
		r.err = within(t.schema.Text(name), r.err)
	}
}

// index reads which item or alternative was chosen (X.691 14, 23).
func index(r *reader, h table.Header) int {
	if h.Extensible() && r.bool() {
		return h.Root() + r.small()
	}
	return int(r.constrained(0, int64(h.Root()-1)))
}

func isString(k table.Kind) bool {
	return k == table.BitString || k == table.OctetString || k == table.UTCTime
}

// unit gives the bits in each item of a string.
func unit(k table.Kind) int {
	switch k {
	case table.OctetString:
		return 8
	case table.UTCTime: // a VisibleString (X.691 10.6.5, 30.5.2)
		return 7
	default:
		return 1
	}
}

// string keeps the content of a string and gives its size in bits (X.691 16, 17).
func (t *tree) string(r *reader, typ table.Ref) int {
	defer t.strings.pad()
	start, unit := t.strings.Len, unit(t.schema.Header(typ).Kind())
	if least, greatest := t.schema.Size(typ); greatest <= maxConstrainedSize {
		t.strings.copy(r, unit*int(r.constrained(int64(least), int64(greatest))))
		return t.strings.Len - start
	}
	for more := true; more; {
		var n int
		n, more = r.length()
		t.strings.copy(r, unit*n)
	}
	return t.strings.Len - start
}

// sequence reads the components, those of a group as if they stood beside it (X.691 19).
func (t *tree) sequence(r *reader, typ table.Ref) {
	h := t.schema.Header(typ)
	extended := h.Extensible() && r.bool()
	optional := 0
	for i := range h.Root() {
		if t.schema.Member(typ, i).Optional() {
			optional++
		}
	}
	present := r.split(optional)
	for i := range h.Root() {
		if m := t.schema.Member(typ, i); !m.Optional() || present.bool() {
			t.value(r, m.Name(), m.Type())
		}
	}
	if !extended {
		return
	}
	additions := r.smallLength()
	present = r.split(additions)
	for i := range additions {
		if present.bool() {
			t.addition(r, typ, h.Root()+i)
		}
	}
}

func (t *tree) choice(r *reader, typ table.Ref) int {
	h := t.schema.Header(typ)
	i := index(r, h)
	if i >= h.Root() {
		t.addition(r, typ, i)
	} else {
		m := t.schema.Member(typ, i)
		t.value(r, m.Name(), m.Type())
	}
	return i
}

// addition reads member i from an open type, or skips it if the schema is too old to have it.
func (t *tree) addition(r *reader, typ table.Ref, i int) {
	inner := r.split(8 * r.shortLength())
	if i >= t.schema.Header(typ).Members() {
		return
	}
	if m := t.schema.Member(typ, i); m.Name() == table.NoName {
		t.sequence(&inner, m.Type())
	} else {
		t.value(&inner, m.Name(), m.Type())
	}
	r.fail(inner.err)
}
