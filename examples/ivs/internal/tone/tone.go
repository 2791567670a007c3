// Package tone stands in for a voice in tests: it makes a tone, and finds one in a recording.
package tone

import (
	"bytes"
	"io"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/wav"
)

const frame = wav.Rate / 50

// WAV gives a file with a second of the tone.
func WAV(hz float64) []byte {
	samples := make([]int16, wav.Rate)
	for i := range samples {
		samples[i] = int16(8000 * math.Sin(phase(hz, i)))
	}
	var file bytes.Buffer
	_ = wav.Write(&file, samples) // a buffer takes everything
	return file.Bytes()
}

// Heard gives how much of a WAV file is mostly the tone. What cannot be read has none of it.
func Heard(file io.Reader, hz float64) (length time.Duration) {
	sound, err := wav.Read(file)
	if err != nil {
		return 0
	}
	for samples := range slices.Chunk(sound.Mix(), frame) {
		var sum complex128
		var energy float64
		for i, s := range samples {
			sum += cmplx.Rect(float64(s), phase(hz, i))
			energy += float64(s * s)
		}
		if energy > 0.1 && 2*math.Pow(cmplx.Abs(sum), 2)/frame > 0.8*energy {
			length += frame * time.Second / wav.Rate
		}
	}
	return length
}

func phase(hz float64, sample int) float64 { return 2 * math.Pi * hz * float64(sample) / wav.Rate }
