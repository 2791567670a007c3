//go:build vocoders

package vocoder_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/vocoder"
)

// warble is frame number n of a tone whose pitch swings, which passes for a voice.
func warble(n int) (pcm [160]int16) {
	for i := range pcm {
		t := float64(n*160+i) / 8000
		pcm[i] = int16(8000 * math.Sin(2*math.Pi*440*t+9*math.Sin(2*math.Pi*3*t)))
	}
	return pcm
}

func rms(pcm [160]int16) float64 {
	var sum float64
	for _, s := range pcm {
		sum += float64(s) * float64(s)
	}
	return math.Sqrt(sum / 160)
}

func TestAMRModes(t *testing.T) {
	for mode, size := range []int{13, 14, 16, 18, 20, 21, 27, 32} {
		codec := vocoder.NewAMR(false)
		var out [160]int16
		for n := range 20 {
			in := warble(n)
			frame := codec.Encode(nil, &in, vocoder.AMRType(mode))
			require.Equal(t, warble(n), in, "the input is left alone")
			require.Len(t, frame, size)
			require.EqualValues(t, mode, vocoder.AMRTypeOf(frame[0]))
			require.NoError(t, codec.Decode(&out, frame))
		}
		assert.InEpsilon(t, rms(warble(0)), rms(out), 0.3)
		for range 20 {
			require.NoError(t, codec.Decode(&out, nil))
		}
		assert.Less(t, rms(out), 300.0, "lost frames fade out")
	}
}

func TestAMRDTX(t *testing.T) {
	codec := vocoder.NewAMR(true)
	seen := map[vocoder.AMRType]int{}
	var silence, out [160]int16
	for range 40 {
		frame := codec.Encode(nil, &silence, vocoder.AMR122)
		seen[vocoder.AMRTypeOf(frame[0])]++
		require.NoError(t, codec.Decode(&out, frame))
	}
	assert.Positive(t, seen[vocoder.AMRSID])
	assert.Greater(t, seen[vocoder.AMRNoData], 20)
}

func TestGSM(t *testing.T) {
	codec := vocoder.NewGSM()
	var out [160]int16
	require.NoError(t, codec.Decode(&out, nil))
	assert.Zero(t, out)
	for n := range 20 {
		in := warble(n)
		require.NoError(t, codec.Decode(&out, codec.Encode(nil, &in)))
	}
	assert.InEpsilon(t, rms(warble(0)), rms(out), 0.2)
	for range 20 {
		require.NoError(t, codec.Decode(&out, nil))
	}
	assert.Less(t, rms(out), 10.0, "lost frames fade out")
}

func TestMalformedFrames(t *testing.T) {
	var out [160]int16
	assert.ErrorContains(t, vocoder.NewAMR(false).Decode(&out, []byte{0x3c, 1}), "want 32")
	assert.ErrorContains(t, vocoder.NewAMR(false).Decode(&out, []byte{12 << 3}), "type 12")
	assert.ErrorContains(t, vocoder.NewGSM().Decode(&out, []byte{0xd0}), "want 33")
	assert.ErrorContains(t, vocoder.NewGSM().Decode(&out, make([]byte, 33)), "signature")
}

func FuzzDecode(f *testing.F) {
	in := warble(0)
	f.Add(vocoder.NewAMR(false).Encode(nil, &in, vocoder.AMR122))
	f.Add(vocoder.NewGSM().Encode(nil, &in))
	f.Fuzz(func(t *testing.T, frame []byte) {
		var out [160]int16
		amrErr, gsmErr := vocoder.NewAMR(false).Decode(&out, frame), vocoder.NewGSM().Decode(&out, frame)
		assert.True(t, len(frame) == 0 || amrErr != nil || gsmErr != nil, "no frame suits both codecs")
	})
}
