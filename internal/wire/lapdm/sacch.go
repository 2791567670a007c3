package lapdm

import "fmt"

const (
	layer1HeaderSize = 2
	maxSACCHInfo     = MaxInfo - layer1HeaderSize
)

// SACCH is a block of the slow associated control channel: the layer 1 header
// of TS 44.004 clause 7 and a UI frame on SAPI 0.
type SACCH struct {
	PowerLevel    uint8
	TimingAdvance uint8
	// Message starts at the protocol discriminator. From the network it runs to
	// the end of the block, because rest octets follow the pseudo length.
	Message []byte
}

// Block encodes the SACCH block as sent by one side.
func (s SACCH) Block(from Side) ([]byte, error) {
	if len(s.Message) > maxSACCHInfo {
		return nil, fmt.Errorf("%w: %d octets on the SACCH, limit %d", ErrLength, len(s.Message), maxSACCHInfo)
	}
	frame := Frame{Type: UI, Info: s.Message}.Block(from)
	return append([]byte{s.PowerLevel & 0x1f, s.TimingAdvance}, frame[:BlockSize-layer1HeaderSize]...), nil
}

// ParseSACCH decodes a SACCH block that one side sent. Message aliases the
// block, and is empty for a fill frame.
func ParseSACCH(block []byte, from Side) (SACCH, error) {
	if len(block) != BlockSize {
		return SACCH{}, fmt.Errorf("%w: SACCH block of %d octets", ErrFrame, len(block))
	}
	f, err := Parse(block[layer1HeaderSize:], from)
	if err != nil {
		return SACCH{}, err
	}
	if f.Type != UI || f.SAPI != 0 {
		return SACCH{}, fmt.Errorf("%w: not a UI frame on SAPI 0", ErrFrame)
	}
	s := SACCH{PowerLevel: block[0] & 0x1f, TimingAdvance: block[1], Message: f.Info}
	if from == Network && len(f.Info) > 0 {
		s.Message = block[layer1HeaderSize+headerSize:]
	}
	return s, nil
}
