//go:build vocoders

package inband_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/vocoder"
)

// amr has DTX on, loses a share of its frames, and is followed by A-law.
func amr(mode vocoder.AMRType, loss float64) channel {
	return chain(func(r *rand.Rand) impairment {
		codec := vocoder.NewAMR(true)
		return func(frame *inband.Frame) {
			coded := codec.Encode(nil, frame, mode)
			if r.Float64() < loss {
				coded = nil
			}
			if err := codec.Decode(frame, coded); err != nil {
				panic(err)
			}
		}
	}, alaw)
}

func fullRate(*rand.Rand) impairment {
	codec := vocoder.NewGSM()
	coded := make([]byte, 0, vocoder.GSMFrameSize)
	return func(frame *inband.Frame) {
		if err := codec.Decode(frame, codec.Encode(coded, frame)); err != nil {
			panic(err)
		}
	}
}

var tenChannels = []struct {
	name string
	channel
}{
	{"clean", clean},
	{"A-law", alaw},
	{"AMR-12.2", amr(vocoder.AMR122, 0)},
	{"AMR-12.2-inverted", chain(amr(vocoder.AMR122, 0), gain(-1))},
	{"noise-2300", noise(2300)},
	{"noise-4600", noise(4600)},
	{"AMR-12.2-loss-5%", amr(vocoder.AMR122, 0.05)},
	{"AMR-7.4", amr(vocoder.AMR740, 0)},
	{"GSM-FR", chain(fullRate, alaw)},
	{"AMR-4.75", amr(vocoder.AMR475, 0)},
}

// deliver pushes an MSD, and fails unless it arrives intact and is acknowledged within T7.
func deliver(tb testing.TB, seed uint64, c channel) *call {
	tb.Helper()
	k := newCall(seed, c, inband.Timers{}, inband.PSAPOptions{})
	k.ivs.Push()
	for k.ivs.Active() {
		k.step()
	}
	require.Equal(tb, k.msd, k.psap.MSD(), "seed %d: %v", seed, k.events)
	require.Equal(tb, inband.PositiveAck, k.events[len(k.events)-1], "seed %d: %v", seed, k.events)
	return k
}

func TestTenChannels(t *testing.T) {
	const calls = 10
	var total time.Duration
	for _, c := range tenChannels {
		t.Run(c.name, func(t *testing.T) {
			for seed := range uint64(calls) {
				total += deliver(t, seed, c.channel).transferTime()
			}
		})
	}
	assert.LessOrEqual(t, total.Seconds()/float64(calls*len(tenChannels)), 1.85, "mean transfer time, in the call's own time")
}

// BenchmarkTransferTime places one call for each iteration: use -benchtime 100x.
// Its seeds are not those of the tests.
func BenchmarkTransferTime(b *testing.B) {
	var means float64
	var ran int
	for i, c := range tenChannels {
		b.Run(c.name, func(b *testing.B) {
			var total, worst time.Duration
			for seed := uint64(i+1) << 32; b.Loop(); seed++ {
				took := deliver(b, seed, c.channel).transferTime()
				total, worst = total+took, max(worst, took)
			}
			mean := total.Seconds() / float64(b.N)
			means, ran = means+mean, ran+1
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(mean, "mean-s")
			b.ReportMetric(worst.Seconds(), "worst-s")
			b.ReportMetric(means/float64(ran), "mean-so-far-s")
		})
	}
}

func TestAnHourOfOtherSounds(t *testing.T) {
	for _, sound := range []channel{speech, tones, noises} {
		bystand(t, sound, 14*time.Minute)
		bystand(t, chain(sound, fullRate), 4*time.Minute)
		bystand(t, chain(sound, amr(vocoder.AMR475, 0.02)), 2*time.Minute)
	}
}
