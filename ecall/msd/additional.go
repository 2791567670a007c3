package msd

import (
	"errors"
	"math"
	"math/bits"
)

// ErrOtherBlock is returned when additional data is absent or not of the kind asked for.
var ErrOtherBlock = errors.New("msd: no additional data of that kind")

// AdditionalData is a block that some other document defines (EN 15722 5.1.5).
// It may hold personal data only with the person's consent.
type AdditionalData struct {
	// OID names the content, relative to 1.0.14817.106.2.1.2.
	OID  []uint32
	Data []byte
}

func (a *AdditionalData) write(w *writer) {
	var size int
	for _, arc := range a.OID {
		size += arcSize(arc)
	}
	w.length(size)
	for _, arc := range a.OID {
		for i := arcSize(arc) - 1; i >= 0; i-- {
			w.flag(i > 0)
			w.bits(arc>>(7*i), 7)
		}
	}
	w.length(len(a.Data))
	for _, octet := range a.Data {
		w.bits(uint32(octet), 8)
	}
}

func arcSize(arc uint32) int { return max(1, (bits.Len32(arc)+6)/7) }

func readOID(r *reader) (oid []uint32) {
	var arc uint32
	open := true
	for _, octet := range r.octets() {
		if arc > math.MaxUint32>>7 {
			r.fail("an arc has more than 32 bits")
		}
		arc, open = arc<<7|uint32(octet&0x7f), octet&0x80 != 0
		if !open {
			oid, arc = append(oid, arc), 0
		}
	}
	if open {
		r.fail("empty, or its last arc is unfinished")
	}
	return oid
}
