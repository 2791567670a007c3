package inband_test

import (
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/inbandprobe"
)

var delivered = []inband.Event{inband.RequestHeard, inband.SendingStarted, inband.LinkAck, inband.PositiveAck}

func plainCall() *call { return newCall(1, clean, inband.Timers{}, inband.PSAPOptions{}) }

func mute(frame *inband.Frame) { *frame = inband.Frame{} }

func transfers(audio []int16) (found []inbandprobe.Signal) {
	for _, s := range inbandprobe.Scan(audio) {
		if s.Kind == inbandprobe.MSD {
			found = append(found, s)
		}
	}
	return found
}

// TestPush checks the audio as test case 13.3.1.3 of TS 34.123-1 does.
func TestPush(t *testing.T) {
	k := newCall(1, alaw, inband.Timers{}, inband.PSAPOptions{MinVersions: 3})
	assert.False(t, k.ivs.Active())
	k.ivs.Push()
	assert.True(t, k.ivs.Active())
	require.True(t, k.until(inband.AckSent))
	k.run(time.Second)

	assert.Equal(t, delivered, k.events)
	assert.Equal(t, k.msd, k.psap.MSD())
	assert.False(t, k.ivs.Active() || k.psap.Active())

	up, down := inbandprobe.Scan(k.up.sent), inbandprobe.Scan(k.down.sent)
	transfer := up[len(up)-1]
	assert.Equal(t, 4, inbandprobe.Count(up, inbandprobe.Send))
	assert.Len(t, up, 5)
	assert.Equal(t, 3, transfer.Versions)
	assert.False(t, transfer.Robust)
	assert.Greater(t, transfer.Begin, down[2].End, "the MSD waits for the third START")
	assert.Less(t, transfer.Begin, down[3].End)
	assert.Equal(t, 5, inbandprobe.Count(down, inbandprobe.Ack))
	assert.Equal(t, 5, inbandprobe.Count(down, inbandprobe.HigherAck))
	assert.LessOrEqual(t, inbandprobe.LastSound(k.up.sent), k.at[inband.LinkAck])
}

func TestPullAndLaterUpdates(t *testing.T) {
	k := plainCall()
	require.True(t, k.until(inband.T4Expired))
	assert.Zero(t, inbandprobe.LastSound(k.up.sent), "without a push the vehicle only listens")

	for update := range byte(3) {
		k.events = nil
		k.psap.Pull()
		require.True(t, k.until(inband.RequestHeard))
		assert.True(t, k.ivs.Active())
		require.NoError(t, k.ivs.SetMSD([]byte{1, update}))
		require.True(t, k.until(inband.SendingStarted))
		assert.InDelta(t, 0.8, (k.at[inband.SendingStarted] - k.at[inband.RequestHeard]).Seconds(), 0.03, "update %d", update)
		require.NoError(t, k.ivs.SetMSD([]byte{9}), "too late for this transfer")
		require.True(t, k.until(inband.AckSent))
		k.run(3 * time.Second)
		assert.Equal(t, delivered, k.events)
		assert.Equal(t, append([]byte{1, update}, make([]byte, 138)...), k.psap.MSD())
	}
}

func TestPullStraightAfterTheAcks(t *testing.T) {
	k := plainCall()
	k.ivs.Push()
	require.True(t, k.until(inband.MSDReceived))
	k.psap.Pull()
	require.True(t, k.until(inband.RequestHeard))
	require.NoError(t, k.ivs.SetMSD(countingMSD()))
	require.True(t, k.until(inband.PositiveAck))
	assert.Equal(t, append(delivered[:4:4], delivered...), k.events)
	assert.Equal(t, countingMSD(), k.psap.MSD())
}

func TestHold(t *testing.T) {
	request := func(begin func(*call)) *call {
		k := newCall(1, clean, inband.Timers{Hold: 6 * time.Second}, inband.PSAPOptions{})
		begin(k)
		require.True(t, k.until(inband.RequestHeard))
		return k
	}
	waited := func(k *call) float64 {
		require.True(t, k.until(inband.PositiveAck))
		return (k.at[inband.SendingStarted] - k.at[inband.RequestHeard]).Seconds()
	}
	pull := func(k *call) { k.psap.Pull() }

	k := request(pull)
	k.run(2 * time.Second)
	require.NoError(t, k.ivs.SetMSD(countingMSD()))
	assert.InDelta(t, 2, waited(k), 0.03)
	assert.Equal(t, countingMSD(), k.psap.MSD())

	k = request(pull)
	assert.InDelta(t, 6, waited(k), 0.03)
	assert.Equal(t, k.msd, k.psap.MSD(), "old data is better than none")

	assert.InDelta(t, 0.8, waited(request(func(k *call) { k.ivs.Push() })), 0.03, "a push is not held")
}

func TestAcknowledgements(t *testing.T) {
	for ack, want := range map[inband.Ack][]inband.Event{
		inband.AckClearDown:  {inband.LinkAck, inband.ClearDown},
		inband.AckLinkOnly:   {inband.LinkAck, inband.T6Expired},
		inband.AckHigherOnly: {inband.PositiveAck},
	} {
		k := newCall(1, gain(-0.1), inband.Timers{}, inband.PSAPOptions{Ack: ack})
		k.ivs.Push()
		k.run(12 * time.Second)
		assert.Equal(t, append(delivered[:2:2], want...), k.events)
		assert.False(t, k.ivs.Active())
		assert.LessOrEqual(t, inbandprobe.LastSound(k.up.sent), k.at[want[0]])
		if ack == inband.AckLinkOnly {
			assert.Equal(t, 5*time.Second, k.at[inband.T6Expired]-k.at[inband.LinkAck])
		}
	}
}

func TestLaterClearDown(t *testing.T) {
	for _, polarity := range []float64{1, -1} {
		for _, pause := range []time.Duration{0, 140, 300, 500, 900, 1300, 1700, 10000} {
			k := newCall(1, gain(polarity), inband.Timers{}, inband.PSAPOptions{})
			k.ivs.Push()
			require.True(t, k.until(inband.AckSent))
			k.run(pause * time.Millisecond)
			k.psap.ClearDown()
			k.run(4 * time.Second)
			assert.Equal(t, append(delivered[:4:4], inband.ClearDown), k.events, "after %d ms", pause)
		}
	}
}

func TestNoAnswer(t *testing.T) {
	for t3, sends := range map[time.Duration]int{0: 5, time.Second: 3, time.Minute: 5} {
		k := newCall(1, gain(0), inband.Timers{T3: t3}, inband.PSAPOptions{})
		k.ivs.Push()
		require.True(t, k.until(inband.T5Expired))
		assert.Equal(t, 5*time.Second, k.now)
		assert.False(t, k.ivs.Active())
		assert.Equal(t, sends, inbandprobe.Count(inbandprobe.Scan(k.up.sent), inbandprobe.Send))

		k.up.impair, k.down.impair = clean(nil), clean(nil)
		k.psap.Pull()
		assert.True(t, k.until(inband.PositiveAck), "it goes on listening")
	}
}

func TestDeafPSAP(t *testing.T) {
	k := newCall(1, clean, inband.Timers{T7: 6 * time.Second}, inband.PSAPOptions{T8: 7 * time.Second})
	k.up.impair = mute
	k.psap.Pull()
	k.run(10 * time.Second)
	assert.Equal(t, []inband.Event{inband.RequestHeard, inband.SendingStarted, inband.T7Expired}, k.events)
	assert.Equal(t, 6*time.Second, k.at[inband.T7Expired]-k.at[inband.SendingStarted])
	assert.Equal(t, 7*time.Second-frameTime, k.at[inband.T8Expired])
	assert.False(t, k.ivs.Active() || k.psap.Active())

	tries := transfers(k.up.sent)
	require.Len(t, tries, 5, "every third START restarts the transfer")
	assert.Equal(t, 1200*time.Millisecond+87*time.Second/8000, tries[1].Begin-tries[0].Begin)
	assert.False(t, tries[4].Robust, "there were no NACKs")
}

func TestRestartInRobustMode(t *testing.T) {
	k := plainCall()
	k.ivs.Push()
	require.True(t, k.until(inband.ReceivingStarted))
	// For some seconds, only the sync fragments get through.
	frame := int((k.now-k.at[inband.SendingStarted])/frameTime) - 13 - 5
	k.up.impair = func(f *inband.Frame) {
		if n := frame % 66; frame > 200 || n < 16 || n > 20 && n < 37 || n > 41 && n < 59 {
			mute(f)
		}
		frame++
	}
	k.run(6000 * time.Millisecond)
	k.up.impair = clean(nil)
	require.True(t, k.until(inband.PositiveAck))
	assert.Equal(t, delivered, k.events)
	assert.Equal(t, k.msd, k.psap.MSD())
	tries := transfers(k.up.sent)
	require.Len(t, tries, 2)
	assert.True(t, tries[1].Robust)
}

func TestTimingSlips(t *testing.T) {
	for _, slip := range []int{-160, -3, 1, 77, 160, 240} {
		k := plainCall()
		k.ivs.Push()
		require.True(t, k.until(inband.ReceivingStarted))
		k.run(400 * time.Millisecond)
		k.up.slip(slip)
		k.down.slip(2 * slip)
		require.True(t, k.until(inband.PositiveAck), slip)
		assert.Equal(t, delivered, k.events, slip)
		assert.Equal(t, k.msd, k.psap.MSD(), slip)
		assert.Len(t, transfers(k.up.sent), 1, "a slip of %d needs no restart", slip)
	}
}

func TestHandoverChangesTheDelay(t *testing.T) {
	k := plainCall()
	k.ivs.Push()
	require.True(t, k.until(inband.ReceivingStarted))
	k.up.slip(1111)
	k.down.slip(1111)
	require.True(t, k.until(inband.PositiveAck))
	assert.Equal(t, delivered, k.events)
	assert.Equal(t, k.msd, k.psap.MSD())
}

func TestLongRoundTrip(t *testing.T) {
	k := plainCall()
	k.up.slip(2000)
	k.down.slip(2000)
	k.ivs.Push()
	require.True(t, k.until(inband.PositiveAck))
	assert.Len(t, transfers(k.up.sent), 1, "700 ms needs no restart")
}

func TestEcho(t *testing.T) {
	for _, delay := range []int{40, 900, 1700, 2500} {
		k := plainCall()
		echo := func(of *path) impairment {
			return func(frame *inband.Frame) {
				for i := range frame {
					if at := len(of.sent) - 160 - delay + i; at >= 0 {
						frame[i] = clip(0.8*float64(frame[i]) + 0.2*float64(of.sent[at]))
					}
				}
			}
		}
		k.up.impair, k.down.impair = echo(&k.down), echo(&k.up)
		k.ivs.Push()
		k.run(12 * time.Second)
		assert.Equal(t, delivered, k.events, delay)
		assert.Equal(t, k.msd, k.psap.MSD(), delay)
	}
}

func TestNoisyLines(t *testing.T) {
	lossy := func(r *rand.Rand) impairment {
		return func(frame *inband.Frame) {
			if r.IntN(10) == 0 {
				mute(frame)
			}
		}
	}
	for i, c := range []channel{noise(4600), noise(7000), lossy, gain(0.003), gain(4)} {
		for seed := range uint64(3) {
			k := newCall(seed, c, inband.Timers{}, inband.PSAPOptions{})
			k.ivs.Push()
			require.True(t, k.until(inband.PositiveAck), "line %d, seed %d", i, seed)
			assert.Equal(t, k.msd, k.psap.MSD())
		}
	}
}

func TestSetMSDAndReset(t *testing.T) {
	k := plainCall()
	assert.ErrorContains(t, k.ivs.SetMSD(make([]byte, 141)), "141 bytes")
	assert.ErrorContains(t, k.ivs.SetMSD(nil), "0 bytes")
	k.ivs.Push()
	require.True(t, k.until(inband.MSDReceived))
	assert.Equal(t, k.msd, k.psap.MSD(), "a refused MSD leaves the old one")

	k.ivs.Reset()
	assert.False(t, k.ivs.Active())
	k.events, k.up.sent = nil, nil
	k.psap.Pull()
	require.True(t, k.until(inband.T5Expired))
	assert.Equal(t, []inband.Event{inband.RequestHeard, inband.T5Expired}, k.events)
	assert.Zero(t, inbandprobe.LastSound(k.up.sent), "the last call's MSD is never sent")
}

func TestNoAllocation(t *testing.T) {
	k := plainCall()
	var frame inband.Frame
	acknowledged := 0
	assert.Zero(t, testing.AllocsPerRun(1, func() {
		k.ivs.Reset()
		_ = k.ivs.SetMSD(k.msd)
		k.ivs.Push()
		for range 500 {
			if k.ivs.Process(&frame, &frame) == inband.PositiveAck {
				acknowledged++
			}
			k.psap.Process(&frame, &frame)
		}
	}))
	assert.Equal(t, 2, acknowledged)
}

func TestStateSize(t *testing.T) {
	profile := inband.LabProfile()
	heap := func(create func() any) int {
		var before, after runtime.MemStats
		var kept [64]any
		runtime.ReadMemStats(&before)
		for i := range kept {
			kept[i] = create()
		}
		runtime.ReadMemStats(&after)
		runtime.KeepAlive(kept)
		return int(after.TotalAlloc-before.TotalAlloc) / len(kept)
	}
	vehicle := heap(func() any { return inband.NewIVS(profile, inband.Timers{}) })
	psap := heap(func() any { return inband.NewPSAP(profile, inband.PSAPOptions{}) })
	t.Logf("heap: vehicle %d bytes, PSAP %d bytes", vehicle, psap)
	assert.Less(t, vehicle, 20000)
	assert.Less(t, psap, 40000)
}

// FuzzProcess plays arbitrary sound into a call at an arbitrary moment.
func FuzzProcess(f *testing.F) {
	f.Add([]byte{0x7f, 0x80, 0}, uint8(140))
	f.Add([]byte("the quick brown fox ju"), uint8(60))
	f.Fuzz(func(t *testing.T, sound []byte, from uint8) {
		if len(sound) == 0 {
			return
		}
		k := plainCall()
		k.ivs.Push()
		k.run(time.Duration(from) * frameTime)
		n := 0
		k.up.impair = eachSample(func(int16) int16 { n++; return int16(sound[n%len(sound)]) << 8 })
		k.down.impair = k.up.impair
		k.run(3 * time.Second)
		if got := k.psap.MSD(); got != nil {
			assert.Equal(t, k.msd, got)
		}
	})
}
