package waveform

import (
	"math"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
)

// Mode is the modulation of the MSD.
type Mode uint8

// Robust symbols last twice as long as fast ones.
const (
	Fast Mode = iota
	Robust
)

// A sync fragment follows each data part. It ends with the preamble's last pulses.
const (
	VersionParts    = 3
	FragmentFrames  = 4
	FragmentPulses  = 27
	fragmentSilence = 64
	SymbolBits      = 3
)

// Part is a run of data in a redundancy version.
type Part struct{ First, Frames, FirstBit int }

var parts = [2][VersionParts]Part{
	Fast:   {{1, 15, 0}, {22, 15, 450}, {43, 16, 900}},
	Robust: {{1, 30, 0}, {39, 30, 450}, {77, 32, 900}},
}

// Parts lists the data parts of a redundancy version.
func (m Mode) Parts() *[VersionParts]Part { return &parts[m] }

// VersionFrames is the length of a redundancy version.
func (m Mode) VersionFrames() int { return [...]int{Fast: 66, Robust: 116}[m] }

// ToneStep is the pitch of the tone that announces the mode, in radians a sample.
func (m Mode) ToneStep() float64 { return 2 * math.Pi * [...]float64{Fast: 500, Robust: 800}[m] / 8000 }

// Slot is the slot of a data symbol.
func (s *Shape) Slot(m Mode) Slot { return s.slots[m] }

// Uplink writes one frame of an MSD's signal: the sync frame, then the
// redundancy versions, which go round again after the last.
func (s *Shape) Uplink(out *Frame, frame int, m Mode, code *coding.Code, block *coding.Block) {
	if frame < SyncFrames {
		s.sync(out[:], frame*FrameSamples, m, s.plain())
		return
	}
	*out = Frame{}
	frame -= SyncFrames
	selection := &code.Selection[frame/m.VersionFrames()%coding.Versions]
	frame %= m.VersionFrames()
	for _, part := range m.Parts() {
		switch n := frame - part.First; {
		case n < 0:
			return
		case n < part.Frames:
			slot := s.slots[m]
			picks := selection[part.FirstBit+n*SymbolBits*FrameSamples/slot.Samples:]
			for at := 0; at < FrameSamples; at, picks = at+slot.Samples, picks[SymbolBits:] {
				slot.put(out[at:], int(block[picks[0]]<<2|block[picks[1]]<<1|block[picks[2]]))
			}
		case n < part.Frames+FragmentFrames:
			s.sync(out[:], SyncSamples-(part.Frames+FragmentFrames-n)*FrameSamples, m, s.plain())
			if n == part.Frames {
				clear(out[:fragmentSilence])
			}
		}
	}
}
