// Package waveform makes the sound of the in-band modem, a frame at a time.
// Samples are counted from the first sample of the sync frame.
package waveform

import "math"

// FrameSamples is 20 ms at 8000 samples a second.
const FrameSamples = 160

// Frame is one frame of PCM.
type Frame = [FrameSamples]int16

// The sync frame is a tone and then a preamble of single-sample pulses.
const (
	SyncFrames   = 13
	SyncSamples  = SyncFrames * FrameSamples
	ToneSamples  = 512
	Pulses       = 69
	PulseSpacing = 22
	firstPulse   = SyncSamples - 1 - (Pulses-1)*PulseSpacing
	// TonePeriod holds whole cycles of both tones.
	TonePeriod = 80
)

const preamble = "----+-+--++-" + "++++-+-++--+---" + "++++-+-++--+---" + "++++-+-++--+---" + "-+-+--++-+++"

// PulseSign is the sign, 1 or -1, of a pulse of the preamble.
func PulseSign(i int) int32 { return ',' - int32(preamble[i]) } // ',' lies between '+' and '-'

// Pulse is the shape of every symbol.
var Pulse = [13]int16{40, -200, 560, -991, -1400, 7636, 15000, 7636, -1400, -991, 560, -200, 40}

// Levels are the sample values of the sync frame.
type Levels struct {
	Tone       int16 `json:"tone"`
	Pulse      int16 `json:"pulse"`
	RaisedHigh int16 `json:"raised_high"`
	RaisedLow  int16 `json:"raised_low"`
	RaisedRest int16 `json:"raised_rest"`
}

// Leads say where in its slot the pulse of symbol 0 begins.
type Leads struct {
	Fast     int `json:"fast"`
	Robust   int `json:"robust"`
	Feedback int `json:"feedback"`
}

// Shape is the signal for one choice of levels and leads. It is read-only.
type Shape struct {
	levels       Levels
	lowHalfFirst bool
	tones        [2][TonePeriod]int16
	slots        [2]Slot
	words        [4][WordSamples]int16
}

// NewShape builds the signal. lowHalfFirst is the order of a higher-layer ACK's two words.
func NewShape(levels Levels, leads Leads, lowHalfFirst bool) *Shape {
	s := &Shape{levels: levels, lowHalfFirst: lowHalfFirst}
	s.slots[Fast] = Slot{Samples: 16, positions: 4, lead: leads.Fast}
	s.slots[Robust] = Slot{Samples: 32, positions: 4, lead: leads.Robust}
	for mode := range s.tones {
		for n := range TonePeriod {
			s.tones[mode][n] = int16(math.Round(float64(levels.Tone) * math.Sin(Mode(mode).ToneStep()*float64(n))))
		}
	}
	slot := Slot{Samples: 32, positions: 8, lead: leads.Feedback}
	for w, word := range codeWords {
		for i := range wordSymbols {
			slot.put(s.words[w][i*slot.Samples:], int(word>>(4*(wordSymbols-1-i))&15))
		}
	}
	return s
}

// Slot is the time that one symbol takes.
type Slot struct{ Samples, positions, lead int }

// Peak is the sample of the slot on which the pulse at a position peaks.
func (s Slot) Peak(position int) int {
	return (s.lead + len(Pulse)/2 + position*s.Samples/s.positions) % s.Samples
}

// put writes a symbol into a slot of silence. The pulse wraps round inside it.
func (s Slot) put(out []int16, symbol int) {
	sign := int16(1)
	if symbol >= s.positions {
		sign, symbol = -1, 2*s.positions-1-symbol
	}
	first := s.lead + symbol*s.Samples/s.positions
	for j, v := range &Pulse {
		out[(first+j)&(s.Samples-1)] = sign * v
	}
}

// form is the values that a preamble's samples take, and the sign of its tone.
type form struct{ high, low, rest, tone int16 }

func (s *Shape) plain() form { return form{s.levels.Pulse, -s.levels.Pulse, 0, 1} }

func (s *Shape) raised(sign int16) form {
	return form{sign * s.levels.RaisedHigh, sign * s.levels.RaisedLow, sign * s.levels.RaisedRest, sign}
}

// sync writes the part of a sync frame that begins at sample from.
func (s *Shape) sync(out []int16, from int, mode Mode, f form) {
	tone := min(max(ToneSamples-from, 0), len(out))
	for i := range tone {
		out[i] = f.tone * s.tones[mode][(from+i)%TonePeriod]
	}
	for i := tone; i < len(out); i++ {
		out[i] = f.rest
	}
	pulse := max(from-firstPulse+PulseSpacing-1, 0) / PulseSpacing
	for at := firstPulse + pulse*PulseSpacing - from; at < len(out); at += PulseSpacing {
		out[at] = f.low
		if PulseSign(pulse) > 0 {
			out[at] = f.high
		}
		pulse++
	}
}
