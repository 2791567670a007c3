package receiver

import (
	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

const (
	reach = 6
	taps  = 2*reach + 1
)

// demodulator turns frames of data into soft bits.
type demodulator struct {
	slot   waveform.Slot
	filter [taps]float32
}

func (d *demodulator) reset(slot waveform.Slot) {
	d.slot = slot
	d.filter = [taps]float32{4: -0.4, 5: 0.2, 6: 1, 7: 0.2, 8: -0.4}
}

func (d *demodulator) frameBits() int { return frameSamples / d.slot.Samples * waveform.SymbolBits }

func (d *demodulator) demodulate(soft []int16, l *line, start instant, polarity float32) {
	var x [frameSamples + 2*reach]float32
	l.read(x[:], start-reach)
	var z [10][4]float32
	symbols := frameSamples / d.slot.Samples
	var level, energy float32
	for s := range symbols {
		var top float32
		for k := range 4 {
			var sum float32
			for j, v := range x[s*d.slot.Samples+d.slot.Peak(k):][:taps] {
				sum += v * d.filter[j]
			}
			z[s][k] = polarity * sum
			top = max(top, abs(sum))
			energy += sum * sum
		}
		level += top
	}
	level /= float32(symbols)
	noise := (energy/float32(symbols)-level*level)/3 + 0.02*level*level + 1
	for s := range symbols {
		v := z[s]
		for b, llr := range [3]float32{
			max(v[0], v[1], v[2], v[3]) + min(v[0], v[1], v[2], v[3]),
			max(v[0], v[1], -v[2], -v[3]) + min(v[0], v[1], -v[2], -v[3]),
			max(v[0], -v[1], v[2], -v[3]) + min(v[0], -v[1], v[2], -v[3]),
		} {
			soft[3*s+b] = int16(min(max(llr*level/noise*0.7, -10), 10) * coding.SoftScale)
		}
	}
}
