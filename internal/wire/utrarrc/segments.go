package utrarrc

import (
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/utra"
)

// BlockType is the type of a system information block, by its index on the wire.
type BlockType uint8

// The blocks that layer 3 reads. The radio reads the rest itself.
const (
	MIBType  BlockType = 0
	SIB1Type BlockType = 1
	SIB3Type BlockType = 3
)

// Block is a whole system information block, encoded.
type Block struct {
	Type BlockType
	Bits per.Bits
}

// The sizes of a segment in bits, and of a BCH transport block in octets (10.2.48).
const (
	fixedSegment    = 222
	maxShortSegment = 214
	bchSize         = 31
)

// Assembler joins the segments of one cell's MIB, SIB1 and SIB3 (8.1.1.1.4). The zero value is ready.
type Assembler struct {
	partial [SIB3Type + 1]partialBlock
}

type partialBlock struct {
	bits        per.Bits
	next, count int
}

// Add takes a BCH message and gives the blocks that it completes.
func (a *Assembler) Add(pdu []byte) ([]Block, error) {
	v, err := utra.BCCHBCHMessage.Decode(pdu)
	if err != nil {
		return nil, err
	}
	var blocks []Block
	payload := v.Get("message.payload")
	// A message ends one block, holds whole ones and begins another, in that order.
	for _, part := range []string{"subsequentSegment", "lastSegmentShort", "lastSegment", "completeSIB", "completeSIB-List", "firstSegment"} {
		segment, ok := payload.Find(part)
		switch {
		case !ok:
		case part == "completeSIB-List":
			for item := range segment.Items() {
				blocks = a.add(blocks, item)
			}
		default:
			blocks = a.add(blocks, segment)
		}
	}
	return blocks, v.Err()
}

func (a *Assembler) add(blocks []Block, segment per.Value) []Block {
	typ := BlockType(segment.Get("sib-Type").Int())
	if typ != MIBType && typ != SIB1Type && typ != SIB3Type {
		return blocks
	}
	data, ok := segment.Find("sib-Data-fixed")
	if !ok {
		data = segment.Get("sib-Data-variable")
	}
	p := &a.partial[typ]
	switch index := findInt(segment, "segmentIndex"); index {
	case 0:
		*p = partialBlock{count: max(findInt(segment, "seg-Count"), 1)}
	case p.next:
	default: // a segment was missed, so wait for the next cycle
		*p = partialBlock{}
		return blocks
	}
	p.bits = appendBits(p.bits, data.Bits(), 0, data.Bits().Len)
	if p.next++; p.next == p.count {
		blocks = append(blocks, Block{typ, p.bits})
		*p = partialBlock{}
	}
	return blocks
}

// appendBits appends bits from to to-1 of src, with zeros for those past its end.
func appendBits(dst, src per.Bits, from, to int) per.Bits {
	for i := from; i < to; i++ {
		if dst.Len%8 == 0 {
			dst.Bytes = append(dst.Bytes, 0)
		}
		if i < src.Len {
			dst.Bytes[dst.Len/8] |= src.Bytes[i/8] >> (7 - i%8) & 1 << (7 - dst.Len%8)
		}
		dst.Len++
	}
	return dst
}

// segments gives the number of BCH messages that the block takes.
func (b Block) segments() int {
	if b.Bits.Len <= maxShortSegment {
		return 1
	}
	return max(2, (b.Bits.Len+fixedSegment-1)/fixedSegment)
}

func (b Block) payload(index int) per.Fields {
	from, count := index*fixedSegment, b.segments()
	left := max(b.Bits.Len-from, 1)
	fixed, rest := appendBits(per.Bits{}, b.Bits, from, from+fixedSegment), appendBits(per.Bits{}, b.Bits, from, from+left)
	switch {
	case count == 1:
		return per.Fields{"completeSIB-List": per.List{per.Fields{"sib-Type": b.Type, "sib-Data-variable": rest}}}
	case index == 0:
		return per.Fields{"firstSegment": per.Fields{"sib-Type": b.Type, "seg-Count": count, "sib-Data-fixed": fixed}}
	case index < count-1:
		return per.Fields{"subsequentSegment": per.Fields{"sib-Type": b.Type, "segmentIndex": index, "sib-Data-fixed": fixed}}
	case left > maxShortSegment:
		return per.Fields{"lastSegment": per.Fields{"sib-Type": b.Type, "segmentIndex": index, "sib-Data-fixed": fixed}}
	}
	return per.Fields{"lastSegmentShort": per.Fields{"sib-Type": b.Type, "segmentIndex": index, "sib-Data-variable": rest}}
}

// Segment cuts blocks into BCH messages for consecutive frames.
func Segment(blocks ...Block) ([][]byte, error) {
	var pdus [][]byte
	for _, b := range blocks {
		for i := range b.segments() {
			pdu, err := utra.BCCHBCHMessage.Encode(per.Fields{"message.sfn-Prime": len(pdus), "message.payload": b.payload(i)})
			if err != nil {
				return nil, err
			}
			pdus = append(pdus, append(pdu, make([]byte, bchSize-len(pdu))...))
		}
	}
	return pdus, nil
}
