package ie

import (
	"encoding/binary"
	"fmt"
)

// Message is anything that can list its elements.
type Message interface {
	Elements(c *Codec)
}

// Codec is one pass over a message's elements. After the first error the rest
// of the pass does nothing.
type Codec struct {
	buf      []byte // what is written so far, or what is left to read
	err      error
	decoding bool
	eps      bool
	midOctet bool // the low half of the current octet is done
	written  bool // the tagged element listed last was written
	tagged   []tagged
}

// Append appends m's elements to b, which usually holds the header.
func Append(b []byte, m Message) ([]byte, error) {
	c := Codec{buf: b}
	m.Elements(&c)
	if c.err != nil {
		return nil, c.err
	}
	return c.buf, nil
}

// Decode fills m, which must be zero, from the octets after the header. On an
// error m keeps the elements read before the fault.
func Decode(body []byte, m Message) error { return decode(body, m, false) }

// DecodeEPS is [Decode] for EMM and ESM, where an unknown element with an
// identifier from 0x78 to 0x7F has a length of two octets (TS 24.007 11.2.4).
func DecodeEPS(body []byte, m Message) error { return decode(body, m, true) }

func decode(body []byte, m Message, eps bool) error {
	c := Codec{buf: body, decoding: true, eps: eps}
	m.Elements(&c)
	if c.err == nil {
		c.readTagged()
	}
	return c.err
}

// Decoding reports whether this pass reads. An untagged element has its value
// as soon as it is listed; tagged ones get theirs after the whole list.
func (c *Codec) Decoding() bool { return c.decoding }

// Half lists a mandatory half octet. The first of a pair takes bits 1 to 4.
func Half[T ~uint8](c *Codec, name string, v *T) {
	if c.err != nil {
		return
	}
	switch {
	case c.decoding && len(c.buf) == 0:
		c.invalid(name, "is missing")
	case c.decoding && c.midOctet:
		*v, c.buf = T(c.buf[0]>>4), c.buf[1:]
	case c.decoding:
		*v = T(c.buf[0] & 15)
	case *v > 15:
		c.err = fmt.Errorf("%s: %d does not fit half an octet", name, uint8(*v))
	case c.midOctet:
		c.buf[len(c.buf)-1] |= byte(*v) << 4
	default:
		c.buf = append(c.buf, byte(*v))
	}
	c.midOctet = !c.midOctet
}

// HalfBits is [Half] for a value whose bits outside mask are spare.
func HalfBits[T ~uint8](c *Codec, name string, v *T, mask T) {
	Half(c, name, v)
	if c.decoding {
		*v &= mask
	}
}

// SpareHalf lists a spare half octet.
func (c *Codec) SpareHalf() {
	var spare uint8
	Half(c, "spare half octet", &spare)
}

// Byte lists a mandatory value of one octet.
func Byte[T ~uint8](c *Codec, name string, v *T) { V(c, name, v, Octet[T]()) }

// V lists a mandatory value of f.Min octets.
func V[T any](c *Codec, name string, v *T, f Format[T]) { untagged(c, name, v, f, fixed) }

// LV lists a mandatory value after a length of one octet.
func LV[T any](c *Codec, name string, v *T, f Format[T]) { untagged(c, name, v, f, short) }

// LVE lists a mandatory value after a length of two octets.
func LVE[T any](c *Codec, name string, v *T, f Format[T]) { untagged(c, name, v, f, long) }

// Rest lists a value that takes all remaining octets, such as rest octets.
func Rest[T any](c *Codec, name string, v *T, f Format[T]) { untagged(c, name, v, f, remainder) }

// framing says how the end of a value is found.
type framing uint8

const (
	fixed     framing = iota // by the format's size
	short                    // by a length of one octet
	long                     // by a length of two octets
	remainder                // by the end of the message
	inTag                    // the value shares the identifier's octet
)

// split cuts a value off the front of b.
func (fr framing) split(b []byte, size int) (value, rest []byte, ok bool) {
	switch {
	case fr == remainder:
		size = len(b)
	case fr == short && len(b) >= 1:
		size, b = int(b[0]), b[1:]
	case fr == long && len(b) >= 2:
		size, b = int(binary.BigEndian.Uint16(b)), b[2:]
	case fr != fixed:
		return nil, nil, false
	}
	if size > len(b) {
		return nil, nil, false
	}
	return b[:size], b[size:], true
}

func untagged[T any](c *Codec, name string, v *T, f Format[T], fr framing) {
	if c.err != nil {
		return
	}
	if !c.decoding {
		if err := write(c, *v, f, fr); err != nil {
			c.err = fmt.Errorf("%s: %w", name, err)
		}
		return
	}
	value, rest, ok := fr.split(c.buf, f.Min)
	switch {
	case !ok:
		c.invalid(name, "is missing or cut short")
	case !f.read(value, v):
		c.invalid(name, "is syntactically incorrect")
	}
	c.buf = rest
}

func write[T any](c *Codec, v T, f Format[T], fr framing) error {
	b, limit := c.buf, f.Max
	switch fr {
	case fixed:
		limit = f.Min
	case short:
		b, limit = append(b, 0), min(limit, 0xFF)
	case long:
		b, limit = append(b, 0, 0), min(limit, 0xFFFF)
	}
	start := len(b)
	b, err := f.Append(b, v)
	if err != nil {
		return err
	}
	n := len(b) - start
	if n < f.Min || n > limit {
		return fmt.Errorf("%d octets, want %d to %d", n, f.Min, limit)
	}
	switch fr {
	case short:
		b[start-1] = byte(n)
	case long:
		binary.BigEndian.PutUint16(b[start-2:], uint16(n))
	}
	c.buf = b
	return nil
}

func (c *Codec) invalid(element, problem string) {
	c.err = &MandatoryError{Element: element, Problem: problem}
}
