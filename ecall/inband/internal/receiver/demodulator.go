package receiver

import (
	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

const (
	// reach is how many samples pulseAt looks either side.
	reach = 4

	positions    = 4
	frameSymbols = 10 // at most

	// These three were tuned on the speech codecs, whose errors are not Gaussian.
	confidence = 1.2
	noiseFloor = 0.04 // relative to the pulses' power
	maxRatio   = 10
)

// pulseAt filters for a pulse in the middle of x. It is the matched filter less
// some of the low frequencies, where speech codecs put most of their error.
func pulseAt(x *[2*reach + 1]float32) float32 {
	return x[4] + 0.45*(x[3]+x[5]) - 0.35*(x[2]+x[6]) - 0.15*(x[1]+x[7]) - 0.1*(x[0]+x[8])
}

// demodulate turns one frame of data into soft bits. Level and noise are
// measured on that frame alone, so one that the codec has mangled or lost counts
// for little beside its neighbours.
func demodulate(soft []int16, l *line, start instant, slot waveform.Slot, polarity float32) {
	var x [frameSamples + 2*reach]float32
	l.read(x[:], start-reach)
	var peaks [positions]int
	for k := range peaks {
		peaks[k] = slot.Peak(k)
	}

	var buffer [frameSymbols][positions]float32
	symbols := buffer[:frameSamples/slot.Samples]
	var level, energy float32
	for s := range symbols {
		var top float32
		for k, peak := range peaks {
			v := pulseAt((*[2*reach + 1]float32)(x[s*slot.Samples+peak:]))
			symbols[s][k], top, energy = v, max(top, abs(v)), energy+v*v
		}
		level += top
	}
	level /= float32(len(symbols))
	noise := (energy/float32(len(symbols))-level*level)/(positions-1) + noiseFloor*level*level + 1
	scale := polarity * confidence * level / noise

	for s, v := range symbols {
		// Inverting a symbol inverts all its bits, so the best symbol with a 1
		// is the negative of the worst with a 0.
		for bit, zeros := range [waveform.SymbolBits][positions]float32{
			{v[0], v[1], v[2], v[3]},
			{v[0], v[1], -v[2], -v[3]},
			{v[0], -v[1], v[2], -v[3]},
		} {
			ratio := scale * (max(zeros[0], zeros[1], zeros[2], zeros[3]) + min(zeros[0], zeros[1], zeros[2], zeros[3]))
			soft[s*waveform.SymbolBits+bit] = int16(min(max(ratio, -maxRatio), maxRatio) * coding.SoftScale)
		}
	}
}
