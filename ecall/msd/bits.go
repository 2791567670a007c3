package msd

import (
	"fmt"
	"math"
)

// writer packs unaligned PER (X.691) into a fixed buffer, so that encoding
// needs no heap. Bits past the end are counted but not kept.
type writer struct {
	buf  [MaxSize]byte
	used int // bits
}

func (w *writer) bits(value uint32, width int) {
	for width > 0 {
		free := 8 - w.used%8
		n := min(free, width)
		width -= n
		if at := w.used / 8; at < len(w.buf) {
			w.buf[at] |= byte(value>>width&(1<<n-1)) << (free - n)
		}
		w.used += n
	}
}

func (w *writer) flag(set bool) {
	var bit uint32
	if set {
		bit = 1
	}
	w.bits(bit, 1)
}

func (w *writer) length(n int) {
	if n < 128 {
		w.bits(uint32(n), 8)
	} else {
		w.bits(0x8000|uint32(n), 16)
	}
}

// extensionIndex writes a normally small number.
func (w *writer) extensionIndex(index uint16) {
	w.flag(index >= 64)
	switch {
	case index < 64:
		w.bits(uint32(index), 6)
	case index < 256:
		w.length(1)
		w.bits(uint32(index), 8)
	default:
		w.length(2)
		w.bits(uint32(index), 16)
	}
}

func (w *writer) size() int { return (w.used + 7) / 8 }

func (w *writer) bytes() []byte { return w.buf[:w.size()] }

// reader unpacks unaligned PER. It keeps its first error and reads zeros after it.
type reader struct {
	buf   []byte
	used  int    // bits
	field string // what is being read, for the error
	err   error
}

func (r *reader) in(field string) *reader {
	r.field = field
	return r
}

func (r *reader) fail(format string, args ...any) {
	if r.err == nil {
		r.err = &FieldError{Field: r.field, Reason: fmt.Sprintf(format, args...)}
	}
}

func (r *reader) has(width int) bool {
	if width > 8*len(r.buf)-r.used {
		r.fail("the message is truncated")
	}
	return r.err == nil
}

func (r *reader) bits(width int) (value uint32) {
	if !r.has(width) {
		return 0
	}
	for width > 0 {
		left := 8 - r.used%8
		n := min(left, width)
		value = value<<n | uint32(r.buf[r.used/8]>>(left-n))&(1<<n-1)
		r.used += n
		width -= n
	}
	return value
}

func (r *reader) flag() bool { return r.bits(1) == 1 }

func (r *reader) length() int {
	if !r.flag() {
		return int(r.bits(7))
	}
	if r.flag() {
		r.fail("fragmented length, which no MSD can need")
	}
	return int(r.bits(14))
}

func (r *reader) octets() []byte {
	n := r.length()
	if !r.has(8 * n) {
		return nil
	}
	octets := make([]byte, n)
	for i := range octets {
		octets[i] = byte(r.bits(8))
	}
	return octets
}

func (r *reader) extensionIndex() uint16 {
	if !r.flag() {
		return uint16(r.bits(6))
	}
	var index uint32
	for _, octet := range r.octets() {
		if index = index<<8 | uint32(octet); index > math.MaxUint16 {
			r.fail("extension index above %d", math.MaxUint16)
		}
	}
	return uint16(index)
}

// skipExtensions passes over what a later edition added to a sequence (EN 15722 A.1).
func (r *reader) skipExtensions(extended bool) {
	if !extended {
		return
	}
	var count, present int
	if r.in("extensions").flag() {
		count = r.length()
	} else {
		count = int(r.bits(6)) + 1
	}
	if !r.has(count) {
		return
	}
	for range count {
		present += int(r.bits(1))
	}
	for range present {
		r.octets()
	}
}
