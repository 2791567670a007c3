package rr

import "github.com/ecallstack/ecallstack/internal/wire/ie"

// bits is one pass over bit fields, most significant first. The same list of
// fields reads and writes. Past the end, writes are dropped and reads give
// padding, which is L in rest octets (8.9).
type bits struct {
	buf     []byte
	at      int
	writing bool
}

func (c *bits) flag(v *bool) {
	i, mask := c.at/8, byte(0x80)>>(c.at%8)
	c.at++
	switch {
	case i >= len(c.buf):
		if !c.writing {
			*v = padding&mask != 0
		}
	case !c.writing:
		*v = c.buf[i]&mask != 0
	case *v:
		c.buf[i] |= mask
	default:
		c.buf[i] &^= mask
	}
}

// inverted lists a bit that is 0 for true.
func (c *bits) inverted(v *bool) {
	bit := !*v
	c.flag(&bit)
	if !c.writing {
		*v = !bit
	}
}

// high lists an L/H bit of rest octets: H differs from the padding at its place.
func (c *bits) high(v *bool) {
	if padding&(0x80>>(c.at%8)) != 0 {
		c.inverted(v)
	} else {
		c.flag(v)
	}
}

// present lists the L/H bit before an optional part, and says whether the part follows.
func (c *bits) present(given bool) bool {
	c.high(&given)
	return given
}

// chosen lists the bit before a part that is read but never written.
func (c *bits) chosen() (set bool) {
	c.flag(&set)
	return set
}

func (c *bits) spare(n int) { field(c, new(uint8), n) }

func field[T ~uint8 | ~uint16](c *bits, v *T, n int) {
	var read T
	for i := n - 1; i >= 0; i-- {
		bit := *v>>i&1 != 0
		if c.flag(&bit); bit {
			read |= 1 << i
		}
	}
	if !c.writing {
		*v = read
	}
}

// packed makes the format of an element from its list of bit fields.
func packed[T any](size int, fields func(*T, *bits)) ie.Format[T] {
	return ie.Fixed(size,
		func(b []byte) (v T, ok bool) {
			fields(&v, &bits{buf: b})
			return v, true
		},
		func(v T, b []byte) []byte {
			b = append(b, make([]byte, size)...)
			fields(&v, &bits{buf: b[len(b)-size:], writing: true})
			return b
		})
}
