package rr

import (
	"cmp"
	"encoding/json"
	"fmt"
	mathbits "math/bits"
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

const (
	arfcnCount      = 1024
	descriptionSize = 16
	lastPrimaryGSM  = 124
	originBits      = 10
	originOffset    = 7 // bits before ORIG-ARFCN
)

// Frequencies is a set of carriers in its wire form: a frequency list
// (10.5.2.13), or the cell channel or neighbour cell description that shares
// its formats. It shows in JSON as a list of ARFCNs.
type Frequencies []byte

func frequencies(least, most int) ie.Format[Frequencies] {
	return ie.Format[Frequencies]{
		Min: least, Max: most,
		Parse:  func(b []byte) (Frequencies, bool) { return slices.Clone(b), true },
		Append: func(b []byte, f Frequencies) ([]byte, error) { return append(b, f...), nil },
		Absent: func(f Frequencies) bool { return f == nil },
	}
}

var (
	description   = frequencies(descriptionSize, descriptionSize)
	shortList     = frequencies(9, 9)
	frequencyList = frequencies(2, 130)
)

// NewFrequencies encodes a description of 16 octets as a bit map. The carriers
// must be in the primary GSM band, or lie within 111 of the lowest.
func NewFrequencies(arfcns ...uint16) (Frequencies, error) {
	f := make(Frequencies, descriptionSize)
	set := func(bit int) { f[bit/8] |= 0x80 >> (bit % 8) }
	if !slices.ContainsFunc(arfcns, func(n uint16) bool { return n == 0 || n > lastPrimaryGSM }) {
		for _, n := range arfcns {
			set(descriptionSize*8 - int(n))
		}
		return f, nil
	}
	origin := slices.Min(arfcns)
	f[0] = 0x8e
	field(&bits{buf: f, at: originOffset, writing: true}, &origin, originBits)
	for _, n := range arfcns {
		bit := originOffset + originBits - 1 + int(n-origin)
		if n >= arfcnCount || bit >= descriptionSize*8 {
			return nil, fmt.Errorf("ARFCN %d does not fit a bit map that starts at %d", n, origin)
		}
		if n != origin {
			set(bit)
		}
	}
	return f, nil
}

// Sequence is the BA-IND bit of a neighbour cell description.
func (f Frequencies) Sequence() bool { return len(f) > 0 && f[0]&0x10 != 0 }

// MarshalJSON lists the ARFCNs.
func (f Frequencies) MarshalJSON() ([]byte, error) { return json.Marshal(f.ARFCNs()) }

// ARFCNs gives the carriers in the order of [SortARFCNs].
func (f Frequencies) ARFCNs() []uint16 {
	if len(f) < 2 {
		return nil
	}
	var list []uint16
	c := &bits{buf: f}
	switch format := f[0] >> 1 & 7; {
	case f[0]&0x80 == 0: // bit map 0
		c.at = descriptionSize*8 - lastPrimaryGSM
		for n := uint16(lastPrimaryGSM); n > 0 && c.at < len(f)*8; n-- {
			list = appendIfSet(list, c, n)
		}
	case format < 4: // range 1024
		c.at = 5
		list = appendIfSet(list, c, 0)
		list = appendRange(list, c, 0, originBits)
	default:
		var origin uint16
		c.at = originOffset
		field(c, &origin, originBits)
		list = append(list, origin)
		if format < 7 { // range 512, 256 or 128
			list = appendRange(list, c, origin, 13-int(format))
			break
		}
		for n := origin + 1; c.at < len(f)*8; n++ {
			list = appendIfSet(list, c, n%arfcnCount)
		}
	}
	return SortARFCNs(list)
}

// SortARFCNs puts carriers in the order by which mobile allocations and
// measurement reports index them: ascending, with 0 last, each once.
func SortARFCNs(list []uint16) []uint16 {
	slices.SortFunc(list, func(a, b uint16) int { return cmp.Compare(a-1, b-1) })
	return slices.Compact(list)
}

func appendIfSet(list []uint16, c *bits, arfcn uint16) []uint16 {
	var set bool
	if c.flag(&set); set {
		return append(list, arfcn)
	}
	return list
}

// appendRange decodes the tree of W(k) in 10.5.2.13.3 to 10.5.2.13.6. W(1) has
// rootBits bits, and each level below it one fewer.
func appendRange(list []uint16, c *bits, origin uint16, rootBits int) []uint16 {
	w, span := []int{0}, 1<<rootBits
	for k := 1; ; k++ {
		level := mathbits.Len(uint(k)) - 1
		size := rootBits - level
		if size == 0 || c.at+size > len(c.buf)*8 {
			return list
		}
		var value uint16
		if field(c, &value, size); value == 0 {
			return list
		}
		w = append(w, int(value))
		n := int(value)
		for index, j := k, 1<<level; index > 1; j /= 2 {
			offset := 2 * span / j
			if 2*index < 3*j { // a left child
				index, offset = index-j/2, span/j
			} else {
				index -= j
			}
			n = (n+w[index]+offset-2)%(2*span/j-1) + 1
		}
		list = append(list, (origin+uint16(n))%arfcnCount)
	}
}

// ChannelSequence decodes a frequency channel sequence (10.5.2.12).
func ChannelSequence(b []byte) []uint16 {
	c := &bits{buf: b, at: 1}
	var n, step uint16
	field(c, &n, 7)
	list := []uint16{n}
	for c.at < len(b)*8 {
		if field(c, &step, 4); step == 0 {
			n += 15
			continue
		}
		n += step
		list = append(list, n)
	}
	return list
}

// Allocate picks from a cell allocation the carriers that a mobile allocation
// names (10.5.2.21). It reports false if it names one that the cell lacks.
func Allocate(cell []uint16, mobile []byte) ([]uint16, bool) {
	var list []uint16
	for i := range len(mobile) * 8 {
		if mobile[len(mobile)-1-i/8]>>(i%8)&1 == 0 {
			continue
		}
		if i >= len(cell) {
			return nil, false
		}
		list = append(list, cell[i])
	}
	return list, true
}
