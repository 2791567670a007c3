package ie

import "fmt"

// tagged is an element of the non-imperative part, as listed for decoding.
type tagged struct {
	iei      byte
	framing  framing
	size     int
	read     func(value []byte) bool // nil to skip
	required string                  // its name, if it is mandatory
	seen     bool
	valid    bool
}

// T lists an element that is its identifier alone.
func T(c *Codec, iei byte, present *bool) {
	if c.decoding {
		c.tagged = append(c.tagged, tagged{iei: iei, read: func([]byte) bool { *present = true; return true }})
	} else if c.written = *present; c.written {
		c.buf = append(c.buf, iei)
	}
}

// TVHalf lists a half-octet value. Its identifier is the high half of iei: "9-" is 0x90.
func TVHalf[T ~uint8](c *Codec, iei byte, v **T) {
	if c.decoding {
		read := func(b []byte) bool { *v = new(T(b[0] & 15)); return true }
		c.tagged = append(c.tagged, tagged{iei: iei, framing: inTag, read: read})
	} else if c.written = *v != nil; c.written {
		c.buf = append(c.buf, iei|byte(**v)&15)
	}
}

// TV lists an identifier and a value of f.Min octets.
func TV[T any](c *Codec, iei byte, v *T, f Format[T]) { listTagged(c, iei, v, f, fixed) }

// TLV lists an identifier, a length of one octet and a value.
func TLV[T any](c *Codec, iei byte, v *T, f Format[T]) { listTagged(c, iei, v, f, short) }

// TLVE lists an identifier, a length of two octets and a value.
func TLVE[T any](c *Codec, iei byte, v *T, f Format[T]) { listTagged(c, iei, v, f, long) }

// SkipTV lists a TV element that is never written or kept. Its value has size octets.
func (c *Codec) SkipTV(iei byte, size int) { c.skip(tagged{iei: iei, size: size}) }

// SkipTLV lists a TLV element that is never written or kept.
func (c *Codec) SkipTLV(iei byte) { c.skip(tagged{iei: iei, framing: short}) }

func (c *Codec) skip(t tagged) {
	if c.decoding {
		c.tagged = append(c.tagged, t)
	}
}

// Require makes the tagged element listed last mandatory.
func (c *Codec) Require(name string) {
	if c.decoding {
		c.tagged[len(c.tagged)-1].required = name
	} else if !c.written && c.err == nil {
		c.err = fmt.Errorf("%s is mandatory", name)
	}
}

func listTagged[T any](c *Codec, iei byte, v *T, f Format[T], fr framing) {
	if c.decoding {
		read := func(b []byte) bool { return f.read(b, v) }
		c.tagged = append(c.tagged, tagged{iei: iei, framing: fr, size: f.Min, read: read})
		return
	}
	c.written = f.Absent == nil || !f.Absent(*v)
	if !c.written || c.err != nil {
		return
	}
	c.buf = append(c.buf, iei)
	if err := write(c, *v, f, fr); err != nil {
		c.err = fmt.Errorf("element %#02x: %w", iei, err)
	}
}

// readTagged reads the non-imperative part (TS 24.008 8.5 to 8.7).
func (c *Codec) readTagged() {
	next := 0 // elements listed before this one are out of sequence
	for len(c.buf) > 0 {
		iei := c.buf[0]
		at, t := c.find(iei, next)
		if at < next && !t.seen && c.comprehensionRequired(iei) {
			c.invalid(fmt.Sprintf("element %#02x", iei), "is unknown or out of sequence, and must be understood")
			return
		}
		value, rest, ok := c.buf[:1], c.buf[1:], true
		if t.framing != inTag {
			value, rest, ok = t.framing.split(rest, t.size)
		}
		c.buf = rest
		if ok && at >= next {
			c.tagged[at].seen = true
			c.tagged[at].valid = t.read == nil || t.read(value)
			next = at + 1
			// A malformed one counts as absent (8.7.1), so that its allowed repeat takes its place.
			if !c.tagged[at].valid && next < len(c.tagged) && c.tagged[next].iei == iei {
				next = at
			}
		}
	}
	for _, t := range c.tagged {
		if t.required != "" && !t.valid {
			c.invalid(t.required, "is missing or syntactically incorrect")
			return
		}
	}
}

// find prefers a listing at or after next. For an unknown identifier it gives
// -1 and the framing of TS 24.007 11.2.4.
func (c *Codec) find(iei byte, next int) (int, tagged) {
	for n := range c.tagged {
		at := (next + n) % len(c.tagged)
		if t := c.tagged[at]; t.iei == iei || t.framing == inTag && t.iei == iei&0xF0 {
			return at, t
		}
	}
	switch {
	case iei >= 0x80:
		return -1, tagged{framing: inTag}
	case c.eps && iei >= 0x78:
		return -1, tagged{framing: long}
	}
	return -1, tagged{framing: short}
}

// comprehensionRequired is the scheme of TS 24.007 11.2.5.
func (c *Codec) comprehensionRequired(iei byte) bool {
	return iei < 0x10 || c.eps && iei&0xFE == 0x7E
}
