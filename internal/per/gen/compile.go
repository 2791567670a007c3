package main

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// maxAdditions is how many extension additions the encoder's short form can count.
const maxAdditions = 64

// compiler lays out the types that can be reached from some roots.
type compiler struct {
	definitions
	table.Schema
	roots   []string
	names   map[string]table.Name
	byName  map[string]table.Ref
	byShape map[string]table.Ref
	open    map[string]bool // being compiled
	labels  map[table.Ref]string
	err     error
}

// compile runs twice, because the first run finds the names whose sorted places the second writes.
func compile(d definitions, roots []string) (*compiler, error) {
	c := &compiler{definitions: d, roots: slices.Clone(roots), names: map[string]table.Name{"": table.NoName}}
	c.run()
	for i, name := range slices.Sorted(maps.Keys(c.names)) {
		c.names[name] = table.Name(i)
		c.Names += name
		c.NameEnds = append(c.NameEnds, uint32(len(c.Names)))
	}
	c.run()
	if len(c.names) > table.MaxNames || len(c.Words) > math.MaxUint16 {
		c.fail("%d names and %d words are too many for the tables", len(c.names), len(c.Words))
	}
	return c, c.err
}

func (c *compiler) run() {
	c.Words, c.Roots = nil, nil
	c.byName, c.byShape = map[string]table.Ref{}, map[string]table.Ref{}
	c.open, c.labels = map[string]bool{}, map[table.Ref]string{}
	c.add(uint32(table.NewHeader(table.Null, false, 0, 0))) // the type of whatever fails
	for len(c.Roots) < len(c.roots) {                       // contained types join the list on the way
		c.Roots = append(c.Roots, c.named(c.roots[len(c.Roots)]))
	}
}

func (c *compiler) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

// add stores a type, unless one of its shape is there already.
func (c *compiler) add(words ...uint32) table.Ref {
	shape := fmt.Sprint(words)
	ref, ok := c.byShape[shape]
	if !ok {
		ref = table.Ref(len(c.Words))
		c.byShape[shape] = ref
		c.Words = append(c.Words, words...)
	}
	return ref
}

func (c *compiler) named(name string) table.Ref {
	if ref, ok := c.byName[name]; ok {
		return ref
	}
	ref := c.instance(name)
	c.byName[name] = ref
	if c.labels[ref] == "" {
		c.labels[ref] = name
	}
	return ref
}

func (c *compiler) instance(name string) table.Ref {
	if c.types[name] == nil || c.open[name] {
		c.fail("type %s is undefined or recursive", name)
		return 0
	}
	c.open[name] = true
	defer delete(c.open, name)
	return c.typ(c.types[name])
}

func (c *compiler) typ(t *asnType) table.Ref {
	header := uint32(table.NewHeader(t.kind, t.extensible, len(t.root), len(t.root)+len(t.additions)))
	switch {
	case t.argument != nil:
		c.byName[c.parameters[t.reference]] = c.typ(t.argument)
		return c.instance(t.reference)
	case t.reference != "":
		return c.named(t.reference)
	case t.kind == table.Integer:
		lower, upper := c.number(t.lower), c.number(t.upper)
		return c.add(header, uint32(lower), uint32(lower>>32), uint32(upper), uint32(upper>>32))
	case t.kind == table.SequenceOf:
		return c.add(header, c.size(t.lower), c.size(t.upper), uint32(c.typ(t.element)))
	case t.upper != "":
		return c.add(header, c.size(t.lower), c.size(t.upper), 0)
	case t.kind == table.BitString || t.kind == table.OctetString || t.kind == table.UTCTime:
		return c.add(header, 0, table.Unbounded, c.rootNumber(t.contained))
	case len(t.additions) > maxAdditions:
		c.fail("more than %d extension additions after %s", maxAdditions, t.additions[0].name)
	}
	words := []uint32{header}
	for _, m := range slices.Concat(t.root, t.additions) {
		words = append(words, uint32(c.member(m)))
	}
	return c.add(words...)
}

func (c *compiler) rootNumber(name string) uint32 {
	if name != "" && !slices.Contains(c.roots, name) {
		c.roots = append(c.roots, name)
	}
	return uint32(slices.Index(c.roots, name) + 1)
}

func (c *compiler) member(m member) table.Member {
	if _, ok := c.names[m.name]; !ok {
		c.names[m.name] = table.Name(len(c.names))
	}
	var typ table.Ref
	if m.typ != nil {
		typ = c.typ(m.typ)
	}
	if m.defaultValue != "" {
		typ = c.add(uint32(table.NewHeader(table.Default, false, 0, 0)), uint32(typ), uint32(c.defaultValue(typ, m)))
	}
	return table.NewMember(c.names[m.name], typ, m.optional)
}

func (c *compiler) defaultValue(typ table.Ref, m member) int64 {
	switch h := c.Header(typ); h.Kind() {
	case table.Integer:
		return c.number(m.defaultValue)
	case table.BitString:
		if v, err := strconv.ParseInt(strings.Trim(m.defaultValue, "'B"), 2, 32); err == nil {
			return v
		}
	case table.Enumerated:
		for i := range h.Members() {
			if c.Member(typ, i).Name() == c.names[m.defaultValue] {
				return int64(i)
			}
		}
	default:
	}
	c.fail("%s: DEFAULT %s is not supported", m.name, m.defaultValue)
	return 0
}

func (c *compiler) number(text string) int64 {
	if value, ok := c.constants[text]; ok {
		text = value
	}
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		c.fail("%q is neither a number nor a constant", text)
	}
	return n
}

func (c *compiler) size(text string) uint32 {
	n := c.number(text)
	if n < 0 || n > math.MaxUint16 {
		c.fail("a size bound of %d is not supported", n)
	}
	return uint32(n)
}
