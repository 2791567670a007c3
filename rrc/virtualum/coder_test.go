package virtualum_test

import (
	"encoding/binary"

	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
)

// lost is the first sample of a frame that did not arrive.
const lost = -1

// numbering is a coder that carries only the first sample, so that a test can follow each frame.
type numbering struct{}

func newNumbering() virtualum.Coder { return numbering{} }

func (numbering) Encode(dst []byte, pcm *rrc.Frame) []byte {
	frame := [33]byte{0xd0}
	binary.BigEndian.PutUint16(frame[1:], uint16(pcm[0]))
	return append(dst, frame[:]...)
}

func (numbering) Decode(pcm *rrc.Frame, frame []byte) error {
	if pcm[0] = lost; len(frame) > 0 {
		pcm[0] = int16(binary.BigEndian.Uint16(frame[1:]))
	}
	return nil
}
