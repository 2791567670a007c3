// Package receiver finds the in-band modem's signal in sound and demodulates it.
package receiver

import (
	"math"
	"math/bits"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

// instant counts samples from the first that a line was given.
type instant int64

const (
	historySamples = 4096 // a power of two that holds a sync frame and the word after it
	frameSamples   = waveform.FrameSamples
	spacing        = waveform.PulseSpacing

	// maxSignErrors of the last 64 pulses may have the wrong sign. Noise gets
	// this close about once in ten frames.
	maxSignErrors = 18
	// Normalised correlations with a preamble. Chance can reach
	// minPreambleMatch, so less than certainPreamble needs other evidence.
	certainPreamble  = 0.75
	minPreambleMatch = 0.5
	minExpectedMatch = 0.4
	// spread is how far a channel smears a pulse, either side.
	spread = 4
)

// preambleSigns has a bit set for each negative pulse, the last pulse in bit 0.
var preambleSigns = func() (signs uint64) {
	for i := range waveform.Pulses {
		signs = signs<<1 | uint64(uint32(waveform.PulseSign(i))>>31)
	}
	return signs
}()

// preamble is a preamble that was heard.
type preamble struct {
	end      instant // of its last pulse
	polarity float32 // 1 or -1
	match    float32 // normalised correlation, 0 to 1
	height   float32 // of its mean pulse
}

// line keeps the recent sound and searches it for preambles.
//
// It runs for the whole of a call, so the search has two stages. The first
// keeps only the sign of each sample, in one shift register for each place on
// the pulse grid, and compares 64 pulses in one operation. The second
// correlates the few candidates in full.
type line struct {
	history [historySamples]int16
	now     instant // of the next sample
	signs   [spacing]uint64
	phase   int
	found   preamble // waits for the samples just after it; match is 0 if there is none
}

func (l *line) sample(t instant) int32 { return int32(l.history[t&(historySamples-1)]) }

// edge stresses the middle of the band, which speech codecs keep best. It
// removes the level on which a raised preamble sits, and the slow decay that
// GSM full rate leaves after it.
func (l *line) edge(t instant) int32 { return 2*l.sample(t) - l.sample(t-2) - l.sample(t+2) }

// read copies the samples from t on.
func (l *line) read(out []float32, t instant) {
	for i := range out {
		out[i] = float32(l.sample(t + instant(i)))
	}
}

// push takes a frame and reports a preamble that has just ended.
func (l *line) push(in *waveform.Frame) (preamble, bool) {
	n := copy(l.history[l.now&(historySamples-1):], in[:])
	copy(l.history[:], in[n:])

	x0, x1, x2, x3 := l.sample(l.now-4), l.sample(l.now-3), l.sample(l.now-2), l.sample(l.now-1)
	for done := 0; done < frameSamples; {
		registers := l.signs[l.phase:min(spacing, l.phase+frameSamples-done)]
		for i, s := range in[done:][:len(registers)] {
			signs := registers[i]<<1 | uint64(uint32(2*x2-x0-int32(s))>>31)
			registers[i], x0, x1, x2, x3 = signs, x1, x2, x3, int32(s)
			if wrong := bits.OnesCount64(signs ^ preambleSigns); uint(wrong-maxSignErrors-1) >= 64-2*maxSignErrors-1 {
				l.consider(l.now + instant(done+i-2))
			}
		}
		done += len(registers)
		l.phase = (l.phase + len(registers)) % spacing
	}
	l.now += frameSamples

	if l.found.match == 0 || l.now <= l.found.end+2*spread {
		return preamble{}, false
	}
	p := l.centre(l.found)
	l.found = preamble{}
	return p, true
}

// consider correlates a candidate in full. Four of the five periods of the PN
// sequence must hold up alone, or a sync fragment beside data would pass.
func (l *line) consider(end instant) {
	var sums, energies [5]float32
	var sum, energy float32
	bounds := [...]int{0, 12, 27, 42, 57, waveform.Pulses}
	for i := range sums {
		sums[i], energies[i] = l.correlate(end, bounds[i], bounds[i+1])
		sum += sums[i]
		energy += energies[i]
	}
	match := normalise(abs(sum), energy*waveform.Pulses)
	if match < minPreambleMatch {
		return
	}
	// Pulses stand out from what lies between them. A chance match in speech does not.
	if _, between := l.correlate(end-spacing/2, 0, waveform.Pulses); sum*sum < between*waveform.Pulses {
		return
	}
	good := 0
	for i, s := range sums {
		if s/sum >= 0.08 && normalise(abs(s), energies[i]*float32(bounds[i+1]-bounds[i])) > 0.35 {
			good++
		}
	}
	if good >= 4 && abs(sum) > l.found.height {
		l.found = preamble{end: end, match: match, height: abs(sum)}
	}
}

// expect looks for a preamble where one is due. Knowing the place, it can
// believe a much fainter one than the search does.
func (l *line) expect(end instant) (preamble, bool) {
	p := l.centre(preamble{end: end})
	sum, energy := l.correlate(p.end, 0, waveform.Pulses)
	p.match = normalise(p.polarity*sum, energy*waveform.Pulses)
	return p, p.match >= minExpectedMatch
}

// correlate matches the edges against some pulses of a preamble that ends at end.
func (l *line) correlate(end instant, from, to int) (sum, energy float32) {
	for i := from; i < to; i++ {
		y := float32(l.edge(end - instant((waveform.Pulses-1-i)*spacing)))
		sum += y * float32(waveform.PulseSign(i))
		energy += y * y
	}
	return sum, energy
}

// meanPulse averages the last pulses of a preamble that ends at end.
func (l *line) meanPulse(end instant, pulses int) float32 {
	var sum int32
	for i := range pulses {
		sum += l.sample(end-instant(i*spacing)) * waveform.PulseSign(waveform.Pulses-1-i)
	}
	return float32(sum) / float32(pulses)
}

// centre settles timing and polarity on the samples themselves, since among
// the edges a pulse's neighbours look like inverted pulses.
func (l *line) centre(p preamble) preamble {
	around := p.end
	p.height = 0
	for t := around - spread; t <= around+spread; t++ {
		if h := l.meanPulse(t, waveform.Pulses); abs(h) >= p.height {
			p.end, p.height, p.polarity = t, abs(h), sign(h)
		}
	}
	return p
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

func sign(v float32) float32 { return float32(math.Copysign(1, float64(v))) }

func normalise(sum, energy float32) float32 {
	if energy == 0 {
		return 0
	}
	return sum / float32(math.Sqrt(float64(energy)))
}
