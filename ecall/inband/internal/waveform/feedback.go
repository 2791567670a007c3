package waveform

// Word is one of the four code words of TS 26.267 table 3.
type Word uint8

// The code words, in the order of their numbers.
const (
	Start Word = iota
	Nack
	Ack
	Send
)

var codeWords = [4]uint64{0xA72F29841FAB376, 0x4C41FD66ED27179, 0x97A8C41FAB37693, 0xDBE9397946107EA}

// The layout of a feedback message, in frames.
const (
	MessageFrames  = 20
	MessageSamples = MessageFrames * FrameSamples
	WordFrame      = 16
	HigherAckFrame = 14 // where the first of its two words begins
	WordFrames     = 3
	WordSamples    = WordFrames * FrameSamples
	wordSymbols    = 15
)

// Word is the sound of a code word.
func (s *Shape) Word(w Word) *[WordSamples]int16 { return &s.words[w] }

// Message writes one frame of START, NACK, ACK or SEND.
func (s *Shape) Message(out *Frame, frame int, w Word) {
	switch {
	case frame < SyncFrames:
		s.sync(out[:], frame*FrameSamples, Fast, s.raised(1))
	case frame >= WordFrame && frame < WordFrame+WordFrames:
		copy(out[:], s.words[w][(frame-WordFrame)*FrameSamples:])
	default:
		*out = Frame{}
	}
}

// HigherAck writes one frame of a higher-layer ACK that carries four bits.
func (s *Shape) HigherAck(out *Frame, frame int, bits uint8) {
	switch {
	case frame < SyncFrames:
		s.sync(out[:], frame*FrameSamples, Fast, s.raised(-1))
	case frame < HigherAckFrame:
		*out = Frame{}
	default:
		frame -= HigherAckFrame
		w := bits >> 2 & 3
		if second := frame >= WordFrames; second != s.lowHalfFirst {
			w = bits & 3
		}
		copy(out[:], s.words[w][frame%WordFrames*FrameSamples:])
	}
}

// HigherAckBits is the value that two words carry.
func (s *Shape) HigherAckBits(first, second Word) uint8 {
	if s.lowHalfFirst {
		first, second = second, first
	}
	return uint8(first<<2 | second)
}
