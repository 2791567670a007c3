//go:build vocoders && linux

package inband_test

import (
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

// cost is the CPU time that the calling thread spends in f, so that other
// load on the machine does not count.
func cost(f func()) time.Duration {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var before, after unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &before) // cannot fail for this clock
	f()
	_ = unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &after)
	return time.Duration(after.Nano() - before.Nano())
}

type end interface {
	Process(in, out *inband.Frame) inband.Event
}

// libgsm encodes and decodes each frame.
type libgsm struct{ impairment }

func (g libgsm) Process(in, out *inband.Frame) inband.Event {
	*out = *in
	g.impairment(out)
	return inband.NoEvent
}

func replay(e end, frames []inband.Frame) time.Duration {
	out := new(inband.Frame)
	return cost(func() {
		for i := range frames {
			e.Process(&frames[i], out)
		}
	})
}

// overhear keeps the frames that a path delivers.
func overhear(p *path, frames *[]inband.Frame) {
	impair := p.impair
	p.impair = func(frame *inband.Frame) {
		impair(frame)
		*frames = append(*frames, *frame)
	}
}

// BenchmarkCPU records one call for each iteration and replays it to each end.
// It averages from the MSD's first frame to the good CRC, the busiest stretch.
func BenchmarkCPU(b *testing.B) {
	for _, c := range tenChannels {
		b.Run(c.name, func(b *testing.B) {
			var gsm, vehicle, psap, worst time.Duration
			var frames int
			for seed := uint64(0); b.Loop(); seed++ {
				k := newCall(seed, c.channel, inband.Timers{}, inband.PSAPOptions{})
				up, down := []inband.Frame{}, []inband.Frame{{}}
				overhear(&k.up, &up)
				overhear(&k.down, &down)
				k.ivs.Push()
				require.True(b, k.until(inband.MSDReceived))
				first := int(k.at[inband.SendingStarted] / frameTime)
				frames += len(up) - first

				during := func(e end, heard []inband.Frame) time.Duration {
					replay(e, heard[:first])
					return replay(e, heard[first:len(up)])
				}
				fresh := func() *call {
					k := newCall(seed, clean, inband.Timers{}, inband.PSAPOptions{})
					k.ivs.Push()
					return k
				}
				again := fresh()
				gsm += during(libgsm{fullRate(nil)}, up)
				vehicle += during(again.ivs, down)
				psap += during(again.psap, up)
				require.Equal(b, k.msd, again.psap.MSD())

				again = fresh()
				for i := range up {
					worst = max(worst, replay(again.ivs, down[i:i+1]), replay(again.psap, up[i:i+1]))
				}
			}
			report(b, frames, gsm, vehicle, psap)
			b.ReportMetric(float64(worst.Microseconds()), "worst-frame-µs")
		})
	}
}

// BenchmarkListening is the cost during the rest of a call, while people talk.
func BenchmarkListening(b *testing.B) {
	talk := make([]inband.Frame, 1000)
	speak := speech(rand.New(rand.NewPCG(1, 2)))
	for i := range talk {
		speak(&talk[i])
	}
	k := newCall(0, clean, inband.Timers{}, inband.PSAPOptions{})
	var gsm, vehicle, psap time.Duration
	for b.Loop() {
		gsm += replay(libgsm{fullRate(nil)}, talk)
		vehicle += replay(k.ivs, talk)
		psap += replay(k.psap, talk)
	}
	report(b, b.N*len(talk), gsm, vehicle, psap)
}

func report(b *testing.B, frames int, gsm, vehicle, psap time.Duration) {
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(gsm.Seconds()*1e6/float64(frames), "libgsm-µs/frame")
	b.ReportMetric(float64(vehicle)/float64(gsm), "ivs/libgsm")
	b.ReportMetric(float64(psap)/float64(gsm), "psap/libgsm")
}
