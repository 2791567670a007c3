package per

import (
	"errors"
	"fmt"
	"math/bits"
)

const (
	// fragment is the unit in which a long string is cut up (X.691 11.9.3.8).
	fragment = 16384
	// maxConstrainedSize is the greatest upper bound with which a size is sent as a constrained number (X.691 11.9.4.1).
	maxConstrainedSize = 65535
)

var errLength = errors.New("bad length determinant")

// reader is a cursor over bits. After its first failure every read gives zero.
type reader struct {
	data     []byte
	pos, end int
	err      error
}

func (r *reader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *reader) has(n int) bool {
	if n > r.end-r.pos {
		r.fail(ErrTruncated)
	}
	return r.err == nil
}

func (r *reader) uint(n int) (v uint64) {
	if !r.has(n) {
		return 0
	}
	for n > 0 {
		used := r.pos % 8
		take := min(n, 8-used)
		v = v<<take | uint64(r.data[r.pos/8]<<used>>(8-take))
		r.pos += take
		n -= take
	}
	return v
}

func (r *reader) bool() bool { return r.uint(1) == 1 }

// split moves past the next n bits and gives a reader of those alone.
func (r *reader) split(n int) reader {
	if !r.has(n) {
		return reader{err: r.err}
	}
	r.pos += n
	return reader{data: r.data, pos: r.pos - n, end: r.pos}
}

// constrained reads a constrained whole number (X.691 11.5).
func (r *reader) constrained(lower, upper int64) int64 {
	v := lower + int64(r.uint(bits.Len64(uint64(upper-lower))))
	if v > upper {
		r.fail(errRange(v, lower, upper))
		return lower
	}
	return v
}

// length reads an unconstrained length determinant, and whether another follows its items (X.691 11.9.3).
func (r *reader) length() (n int, more bool) {
	switch {
	case !r.bool():
		return int(r.uint(7)), false
	case !r.bool():
		return int(r.uint(14)), false
	}
	n = int(r.uint(6))
	if n < 1 || n > 4 {
		r.fail(errLength)
	}
	return n * fragment, r.err == nil
}

// shortLength reads a length determinant where MaxSize rules out fragments.
func (r *reader) shortLength() int {
	n, more := r.length()
	if more {
		r.fail(errLength)
	}
	return n
}

// small reads a normally small number (X.691 11.6).
func (r *reader) small() int {
	if !r.bool() {
		return int(r.uint(6))
	}
	octets := r.shortLength()
	if octets < 1 || octets > 2 {
		r.fail(errLength)
	}
	return int(r.uint(8 * octets))
}

// smallLength reads a normally small length (X.691 11.9.3.4).
func (r *reader) smallLength() int {
	if r.bool() {
		return r.shortLength()
	}
	return int(r.uint(6)) + 1
}

func errRange(v, lower, upper int64) error {
	return fmt.Errorf("%d is outside %d..%d", v, lower, upper)
}

// writer appends bits.
type writer struct{ Bits }

func (w *writer) uint(v uint64, n int) {
	for n > 0 {
		used := w.Len % 8
		if used == 0 {
			w.Bytes = append(w.Bytes, 0)
		}
		take := min(n, 8-used)
		n -= take
		w.Bytes[w.Len/8] |= byte(v>>n) << (8 - take) >> used
		w.Len += take
	}
}

func (w *writer) bool(set bool) {
	if set {
		w.uint(1, 1)
	} else {
		w.uint(0, 1)
	}
}

// copy moves n bits from r.
func (w *writer) copy(r *reader, n int) {
	for ; n > 0 && r.has(n); n -= 56 {
		w.uint(r.uint(min(n, 56)), min(n, 56))
	}
}

// pad fills the last octet.
func (w *writer) pad() { w.Len = 8 * len(w.Bytes) }

// octets gives a complete encoding, which is never empty (X.691 11.1).
func (w *writer) octets() []byte {
	if w.Len == 0 {
		return []byte{0}
	}
	return w.Bytes
}

func (w *writer) constrained(v, lower, upper int64) error {
	if v < lower || v > upper {
		return errRange(v, lower, upper)
	}
	w.uint(uint64(v-lower), bits.Len64(uint64(upper-lower)))
	return nil
}

// counted writes a string after an unconstrained length in units of so many bits.
func (w *writer) counted(b Bits, unit int) {
	r := reader{data: b.Bytes, end: b.Len}
	n := b.Len / unit
	for n >= fragment {
		blocks := min(n/fragment, 4)
		w.uint(0xc0|uint64(blocks), 8)
		w.copy(&r, blocks*fragment*unit)
		n -= blocks * fragment
	}
	if n < 128 {
		w.uint(uint64(n), 8)
	} else {
		w.uint(0x8000|uint64(n), 16)
	}
	w.copy(&r, n*unit)
}

// open writes a complete encoding as an open type (X.691 11.2).
func (w *writer) open(inner *writer) { w.counted(wholeOctets(inner.octets()), 8) }

func wholeOctets(b []byte) Bits { return Bits{b, 8 * len(b)} }
