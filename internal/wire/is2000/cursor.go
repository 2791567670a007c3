package is2000

import (
	"fmt"
	"strings"
)

// cursor reads or writes fields, most significant bit first, so that one layout serves both ways.
// After an error it does nothing.
type cursor struct {
	buf     []byte
	at, end int // in bits; end bounds reading
	writing bool
	err     error
	// note, if set, is told each named field that is read.
	note func(name string, value any)
}

func (c *cursor) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

func (c *cursor) left() int { return c.end - c.at }

// move writes or reads the next bits, and gives their value.
func (c *cursor) move(name string, v uint64, width int) uint64 {
	switch {
	case c.err != nil:
		return 0
	case c.writing && v>>width != 0:
		c.fail("%s: %d does not fit %d bits", name, v, width)
	case c.writing:
		for i := width - 1; i >= 0; i-- {
			if c.at%8 == 0 {
				c.buf = append(c.buf, 0)
			}
			c.buf[c.at/8] |= byte(v>>i&1) << (7 - c.at%8)
			c.at++
		}
	case width > c.left():
		c.fail("it ends within %s", name)
		return 0
	default:
		v = 0
		for range width {
			v = v<<1 | uint64(bit(c.buf, c.at))
			c.at++
		}
	}
	return v
}

func bit(b []byte, i int) byte { return b[i/8] >> (7 - i%8) & 1 }

func (c *cursor) report(name string, value any) {
	if c.note != nil && c.err == nil {
		c.note(name, value)
	}
}

func field[T ~uint8 | ~uint16 | ~uint32 | ~uint64](c *cursor, name string, v *T, width int) {
	*v = T(c.move(name, uint64(*v), width))
	c.report(name, uint64(*v))
}

func (c *cursor) flag(name string, set *bool) {
	var v uint8
	if *set {
		v = 1
	}
	field(c, name, &v, 1)
	*set = v == 1
}

// fixed is a field that is sent with one value, and that nothing acts on.
func (c *cursor) fixed(name string, v uint64, width int) { field(c, name, &v, width) }

func (c *cursor) reserved(width int) { c.move("a reserved field", 0, width) }

// count is the number of items in a list.
func (c *cursor) count(name string, n, width int) int {
	v := uint64(n)
	field(c, name, &v, width)
	return int(v)
}

// list is count items.
func list[T any](c *cursor, count int, items *[]T, each func(*T)) {
	if !c.writing && count > 0 {
		*items = make([]T, count)
	}
	for i := range *items {
		each(&(*items)[i])
	}
}

// counted is a length in octets and then a record, padded to that length. Reading
// skips what a later revision has appended. The length counts own octets besides.
func (c *cursor) counted(name string, width, own int, record func(*cursor)) {
	if c.writing {
		inner := cursor{writing: true, err: c.err}
		record(&inner)
		c.err = inner.err
		c.move(name, uint64(own+len(inner.buf)), width)
		for _, b := range inner.buf {
			c.move(name, uint64(b), 8)
		}
		return
	}
	size := 8 * (int(c.move(name, 0, width)) - own)
	if size < 0 || size > c.left() {
		c.fail("%s does not fit the message", name)
		return
	}
	outer := c.end
	c.end = c.at + size
	record(c)
	c.at, c.end = c.end, outer
}

// Bits is the part of a message that is not interpreted, padding included, as 0s and 1s.
type Bits string

func (c *cursor) rest(b *Bits) {
	if c.writing {
		for _, digit := range []byte(*b) {
			c.move("the rest", uint64(digit-'0'), 1)
		}
		return
	}
	var s strings.Builder
	for ; c.err == nil && c.left() > 0; c.at++ {
		s.WriteByte('0' + bit(c.buf, c.at))
	}
	if *b = Bits(s.String()); *b != "" {
		c.report("UNDECODED_BITS", *b)
	}
}
