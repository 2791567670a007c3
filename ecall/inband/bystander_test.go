package inband_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

// scenes plays one short sound after another, each at its own level.
func scenes(r *rand.Rand, next func() (sample func() float64)) impairment {
	var left int
	var level float64
	var sample func() float64
	return eachSample(func(int16) int16 {
		if left--; left < 0 {
			left, level, sample = 400+r.IntN(4000), 30000*math.Pow(10, -2*r.Float64()), next()
		}
		return clip(level * sample())
	})
}

// speech is a source-filter voice: gliding glottal pulses or hiss through three
// formants, with pauses. Its pitch range takes in the preamble's 364 Hz.
func speech(r *rand.Rand) impairment {
	return scenes(r, func() func() float64 {
		pitch, glide, kind := 70+350*r.Float64(), 1+(r.Float64()-0.5)*1e-4, r.IntN(6)
		var phase float64
		var formants [3]struct{ k, y1, y2 float64 }
		const radius = 0.94
		for i := range formants {
			formants[i].k = 2 * radius * math.Cos(2*math.Pi*(250+1000*float64(i)+900*r.Float64())/8000)
		}
		return func() float64 {
			x := 0.003 * r.NormFloat64()
			pitch *= glide
			if phase += pitch / 8000; kind == 0 {
				x *= 30
			} else if kind > 1 && phase >= 1 {
				phase, x = phase-1, 0.5
			}
			for i := range formants {
				f := &formants[i]
				x += f.k*f.y1 - radius*radius*f.y2
				f.y1, f.y2 = x, f.y1
			}
			return x
		}
	})
}

// tones are pairs of network tones, DTMF, the modem's own two tones, and sweeps.
func tones(r *rand.Rand) impairment {
	pitches := []float64{0, 350, 8000.0 / 22, 425, 440, 500, 697, 800, 941, 1209, 1633, 2100}
	return scenes(r, func() func() float64 {
		a, b, sweep := pitches[r.IntN(len(pitches))], pitches[r.IntN(len(pitches))], float64(r.IntN(2))*r.Float64()/4
		var n float64
		return func() float64 {
			n++
			return math.Sin(2*math.Pi*(a+sweep*n)*n/8000) + math.Sin(2*math.Pi*b*n/8000)
		}
	})
}

// noises are white noise, rumble, and clicks of random sign on the preamble's grid.
func noises(r *rand.Rand) impairment {
	return scenes(r, func() func() float64 {
		kind, n, rumble := r.IntN(3), 0, 0.0
		return func() float64 {
			x := r.NormFloat64() / 2
			n, rumble = n+1, 0.95*rumble+0.3*x
			switch {
			case kind == 0:
				return x
			case kind == 1:
				return rumble
			case n%22 == 0:
				return math.Copysign(1, x)
			}
			return 0
		}
	})
}

// bystand plays sound to a vehicle that has an MSD ready and to a PSAP that
// keeps asking for one. Neither may take it for a signal.
func bystand(t *testing.T, sound channel, d time.Duration) {
	t.Helper()
	k := newCall(0, clean, inband.Timers{}, inband.PSAPOptions{})
	play := sound(rand.New(rand.NewPCG(7, 7)))
	var in, out inband.Frame
	for now := time.Duration(0); now < d; now += frameTime {
		play(&in)
		if event := k.ivs.Process(&in, &out); event != inband.NoEvent || k.ivs.Active() || out != (inband.Frame{}) {
			t.Fatalf("the vehicle stirred at %v: %v", now, event)
		}
		k.psap.Pull()
		if event := k.psap.Process(&in, &out); event != inband.NoEvent && event != inband.T8Expired {
			t.Fatalf("the PSAP stirred at %v: %v", now, event)
		}
	}
	require.Nil(t, k.psap.MSD())
}

func TestOtherSoundsAreIgnored(t *testing.T) {
	for _, sound := range []channel{speech, tones, noises} {
		bystand(t, sound, time.Minute)
	}
}
