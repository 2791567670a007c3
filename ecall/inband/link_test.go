package inband_test

import (
	"math/rand/v2"
	"time"

	"github.com/zaf/g711"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

const frameTime = 20 * time.Millisecond

// impairment changes a frame on its way. Each direction of a call has its own.
type impairment func(*inband.Frame)

// channel makes the impairment for one direction.
type channel func(*rand.Rand) impairment

func clean(*rand.Rand) impairment { return func(*inband.Frame) {} }

func eachSample(f func(int16) int16) impairment {
	return func(frame *inband.Frame) {
		for i, s := range frame {
			frame[i] = f(s)
		}
	}
}

func clip(v float64) int16 { return int16(min(max(v, -32767), 32767)) }

func alaw(*rand.Rand) impairment {
	return eachSample(func(s int16) int16 { return g711.DecodeAlawFrame(g711.EncodeAlawFrame(s)) })
}

func gain(g float64) channel {
	return func(*rand.Rand) impairment { return eachSample(func(s int16) int16 { return clip(g * float64(s)) }) }
}

func noise(sigma float64) channel {
	return func(r *rand.Rand) impairment {
		return eachSample(func(s int16) int16 { return clip(float64(s) + sigma*r.NormFloat64()) })
	}
}

func chain(channels ...channel) channel {
	return func(r *rand.Rand) impairment {
		var all []impairment
		for _, c := range channels {
			all = append(all, c(r))
		}
		return func(frame *inband.Frame) {
			for _, impair := range all {
				impair(frame)
			}
		}
	}
}

// path is one direction of a call. The delay comes before the impairment, so
// that a codec's frames do not line up with the modem's.
type path struct {
	inFlight []int16
	impair   impairment
	sent     []int16
}

func (p *path) carry(frame *inband.Frame) {
	p.sent = append(p.sent, frame[:]...)
	p.inFlight = append(p.inFlight, frame[:]...)
	p.inFlight = p.inFlight[copy(frame[:], p.inFlight):]
	p.impair(frame)
}

// slip lengthens the path by some samples, or shortens it, as a jitter buffer does.
func (p *path) slip(samples int) {
	p.inFlight = append(make([]int16, max(samples, 0)), p.inFlight[max(-samples, 0):]...)
}

// call joins the two ends.
type call struct {
	ivs      *inband.IVS
	psap     *inband.PSAP
	msd      []byte
	up, down path
	heard    inband.Frame // by the vehicle, next
	now      time.Duration
	events   []inband.Event                 // of the vehicle
	at       map[inband.Event]time.Duration // the start of the frame in which each event of either end last came
}

// newCall has 200 to 220 ms of round trip, and a random MSD set.
func newCall(seed uint64, c channel, timers inband.Timers, options inband.PSAPOptions) *call {
	r := rand.New(rand.NewPCG(seed, 26267))
	k := &call{
		ivs:  inband.NewIVS(inband.LabProfile(), timers),
		psap: inband.NewPSAP(inband.LabProfile(), options),
		msd:  randomMSD(r),
		up:   path{inFlight: make([]int16, 800+r.IntN(160)), impair: c(r)},
		down: path{inFlight: make([]int16, 640), impair: c(r)}, // and a frame in heard
		at:   map[inband.Event]time.Duration{},
	}
	if err := k.ivs.SetMSD(k.msd); err != nil {
		panic(err)
	}
	return k
}

func randomMSD(r *rand.Rand) []byte {
	msd := make([]byte, 140)
	for i := range msd {
		msd[i] = byte(r.Uint32())
	}
	return msd
}

func (k *call) step() (vehicle, psap inband.Event) {
	frame := &k.heard
	vehicle = k.ivs.Process(frame, frame)
	k.up.carry(frame)
	psap = k.psap.Process(frame, frame)
	k.down.carry(frame)
	if vehicle != inband.NoEvent {
		k.events = append(k.events, vehicle)
	}
	k.at[vehicle], k.at[psap] = k.now, k.now
	k.now += frameTime
	return vehicle, psap
}

func (k *call) run(d time.Duration) {
	for range d / frameTime {
		k.step()
	}
}

// until reports whether either end raises the event within 30 s.
func (k *call) until(event inband.Event) bool {
	for range 30 * time.Second / frameTime {
		if vehicle, psap := k.step(); vehicle == event || psap == event {
			return true
		}
	}
	return false
}

// transferTime runs from the first sample of the MSD's tone to the end of the
// frame with which the CRC held.
func (k *call) transferTime() time.Duration {
	return k.at[inband.MSDReceived] + frameTime - k.at[inband.SendingStarted]
}
