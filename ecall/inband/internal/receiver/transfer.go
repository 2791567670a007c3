package receiver

import (
	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

const (
	// maxSlip is how far either side a sync fragment is looked for.
	maxSlip = 240
	// Normalised correlations for a fragment in its place, and for one elsewhere.
	fragmentInPlace = 0.4
	fragmentMoved   = 0.7
	// maxFragmentMisses in a row mean that sync is lost.
	maxFragmentMisses = 4
	longestPart       = 480 // bits

	// minInformation is where decoding starts to be worth its cost.
	minInformation = coding.InfoBits
	partIterations = 8
)

// transfer follows the redundancy versions after a sync frame.
type transfer struct {
	sync   preamble // its end moves with the signal's timing
	mode   waveform.Mode
	slot   waveform.Slot
	part   int // counted over all versions
	frame  int // the next one in the part
	misses int

	partBits [longestPart]int16 // kept so that they can be taken back
	decoder  *coding.Decoder    // apart, since the heap rounds larger objects up to whole pages
	msd      coding.MSD
}

func (t *transfer) begin(sync preamble, mode waveform.Mode, slot waveform.Slot) {
	t.sync, t.mode, t.slot, t.part, t.frame, t.misses = sync, mode, slot, 0, 0, 0
	t.decoder.Reset()
}

// advance works through all the sound that has arrived.
func (t *transfer) advance(l *line, code *coding.Code) Outcome {
	parts := t.mode.Parts()
	for t.part < coding.Versions*len(parts) {
		version, part := t.part/len(parts), parts[t.part%len(parts)]
		picks := code.Selection[version][part.FirstBit:]
		frameBits := frameSamples / t.slot.Samples * waveform.SymbolBits
		start := t.sync.end + 1 + instant((version*t.mode.VersionFrames()+part.First+t.frame)*frameSamples)

		if t.frame < part.Frames {
			if l.now < start+frameSamples+reach {
				return Nothing
			}
			first := t.frame * frameBits
			soft := t.partBits[first:][:frameBits]
			demodulate(soft, l, start, t.slot, t.sync.polarity)
			for i, s := range soft {
				t.decoder.Add(picks[first+i], s)
			}
			t.frame++
			if t.decode(code, t.frame == part.Frames) {
				return Decoded
			}
			continue
		}

		end := start + waveform.FragmentFrames*frameSamples - 1
		if l.now <= end+maxSlip+spread {
			return Nothing
		}
		if slip := t.track(l, end); slip > spread || slip < -spread {
			// The bits after the slip are wrong, however sure they look.
			for i, s := range t.partBits[:part.Frames*frameBits] {
				t.decoder.Add(picks[i], -s)
			}
			t.decoder.Restart()
		}
		if t.misses >= maxFragmentMisses {
			return SyncLost
		}
		t.part, t.frame = t.part+1, 0
	}
	return Exhausted
}

// decode runs one iteration for each new frame, going on from the last, so the
// MSD comes out about as soon as there are enough bits. The pause after a data
// part is used for more.
func (t *transfer) decode(code *coding.Code, endOfPart bool) bool {
	if t.decoder.Information() < minInformation {
		return false
	}
	iterations := 1
	if endOfPart {
		iterations = partIterations
	}
	for range iterations {
		if t.decoder.Iterate(code, &t.msd) {
			return true
		}
	}
	return false
}

// track looks for the sync fragment that should end at end, follows it, and
// returns how far it had moved.
func (t *transfer) track(l *line, end instant) instant {
	at, match := t.findFragment(l, end, 2)
	if match < fragmentInPlace {
		if at, match = t.findFragment(l, end, maxSlip); match < fragmentMoved {
			t.misses++
			return 0
		}
	}
	t.misses = 0
	t.sync.end += at - end
	return at - end
}

// findFragment prefers the expected place unless another is clearly better.
func (t *transfer) findFragment(l *line, expected, within instant) (at instant, match float32) {
	height := func(end instant) float32 { return t.sync.polarity * l.meanPulse(end, waveform.FragmentPulses) }
	at, best := expected, 1.15*height(expected)
	for end := expected - within; end <= expected+within; end++ {
		if h := height(end); h > best {
			at, best = end, h
		}
	}
	if best < 0.2*t.sync.height {
		return at, 0
	}
	sum, energy := l.correlate(at, waveform.Pulses-waveform.FragmentPulses, waveform.Pulses)
	return at, normalise(t.sync.polarity*sum, energy*waveform.FragmentPulses)
}
