package inband

import (
	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

// restartShift moves a restarted signal against the frame grid, so that the
// speech codec meets it differently.
const restartShift = 87

// sender makes the vehicle's sound: SENDs, an MSD, or silence.
type sender struct {
	frame    int
	sends    int // SENDs to go, the one in progress included
	transfer bool
	mode     waveform.Mode
	block    coding.Block
	shift    int
	last     Frame // before the shift
}

func (s *sender) push(sends int) { s.frame, s.sends = 0, sends }

// finishSend ends the SENDs after the one in progress.
func (s *sender) finishSend() { s.sends = min(s.sends, s.frame, 1) }

func (s *sender) stop() { s.sends, s.transfer = 0, false }

func (s *sender) begin(msd *coding.MSD, p *Profile) {
	p.code.Encode(&s.block, msd)
	s.frame, s.sends, s.transfer, s.mode, s.shift = 0, 0, true, waveform.Fast, 0
}

func (s *sender) restart(robust bool) {
	s.frame, s.shift, s.last = 0, (s.shift+restartShift)%len(s.last), Frame{}
	if robust {
		s.mode = waveform.Robust
	}
}

func (s *sender) next(out *Frame, p *Profile) {
	switch {
	case s.transfer:
		copy(out[:], s.last[len(s.last)-s.shift:])
		p.shape.Uplink(&s.last, s.frame, s.mode, &p.code, &s.block)
		copy(out[s.shift:], s.last[:])
		s.frame++
	case s.sends > 0:
		p.shape.Message(out, s.frame, waveform.Send)
		if s.frame++; s.frame == waveform.MessageFrames {
			s.frame, s.sends = 0, s.sends-1
		}
	default:
		*out = Frame{}
	}
}
