package receiver

import "github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"

// Normalised correlations with a code word. Noise gives about 0.05.
const (
	certainWord  = 0.4
	reliableWord = 0.25
	audibleWord  = 0.15
)

// afterPreamble is how long after a preamble's last pulse a frame of its message begins.
func afterPreamble(frame int) instant {
	return instant((frame-waveform.SyncFrames)*frameSamples + 1)
}

// Words is the four code words as a receiver compares them. It is read-only.
type Words struct {
	shape  *waveform.Shape
	slopes [waveform.WordSamples - 2][4]float32
	energy [4]float32
}

// NewWords prepares the code words of a signal.
func NewWords(shape *waveform.Shape) *Words {
	words := &Words{shape: shape}
	for w := range words.energy {
		x := shape.Word(waveform.Word(w))
		for i := range words.slopes {
			slope := float32(x[i+2]) - float32(x[i])
			words.slopes[i][w] = slope
			words.energy[w] += slope * slope
		}
	}
	return words
}

// best finds the word that best matches the sound from start on. It compares
// slopes, which stress the middle of the band and ignore the level.
func (ws *Words) best(l *line, start instant, polarity float32) (word waveform.Word, match float32) {
	var s0, s1, s2, s3, energy float32
	for i := range ws.slopes {
		t, want := start+instant(i), &ws.slopes[i]
		y := float32(l.sample(t+2) - l.sample(t))
		s0, s1, s2, s3, energy = s0+y*want[0], s1+y*want[1], s2+y*want[2], s3+y*want[3], energy+y*y
	}
	for w, sum := range [...]float32{s0, s1, s2, s3} {
		if m := normalise(polarity*sum, energy*ws.energy[w]); m > match {
			word, match = waveform.Word(w), m
		}
	}
	return word, match
}
