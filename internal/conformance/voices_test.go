package conformance

import (
	"slices"
	"sync"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/inbandprobe"
	"github.com/ecallstack/ecallstack/rrc"
)

const frameTime = 20 * time.Millisecond

// voice is a square wave of this height, which survives G.711 and is like none of the modem's signals.
type voice int16

const (
	occupant voice = 3000
	operator voice = 5000
)

func (v voice) say(f *rrc.Frame) {
	for i := range f {
		f[i] = int16(v) * int16(1-2*(i/8%2))
	}
}

func (v voice) in(samples []int16) bool {
	return !slices.ContainsFunc(samples, func(s int16) bool { return max(s, -s) < int16(v-v/16) || max(s, -s) > int16(v+v/16) })
}

// voices is the people at both ends of the call, and a recording.
type voices struct {
	mu      sync.Mutex
	talking bool
	recording
}

// recording has the line as the PSAP sees it, and the cabin's loudspeaker.
type recording struct{ uplink, downlink, speaker []int16 }

// Exchange implements ecall.Audio.
func (v *voices) Exchange(speaker, microphone *rrc.Frame) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.speaker, *microphone = append(v.speaker, speaker[:]...), rrc.Frame{}
	if v.talking {
		occupant.say(microphone)
	}
	return nil
}

func (v *voices) operator(_, say *rrc.Frame) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.talking {
		operator.say(say)
	}
}

func (v *voices) tap(uplink, downlink *rrc.Frame) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.uplink, v.downlink = append(v.uplink, uplink[:]...), append(v.downlink, downlink[:]...)
}

// cut gives the recording so far and begins another, in which both ends talk or neither does.
func (v *voices) cut(talking bool) (r recording) {
	v.mu.Lock()
	defer v.mu.Unlock()
	r, v.recording, v.talking = v.recording, recording{}, talking
	return r
}

// heard is how long a voice is in the audio.
func (v voice) heard(audio []int16) (d time.Duration) {
	for frame := range slices.Chunk(audio, len(rrc.Frame{})) {
		if v.in(frame) {
			d += frameTime
		}
	}
	return d
}

func during(audio []int16, from, to time.Duration) []int16 {
	index := func(d time.Duration) int { return min(int(d/frameTime)*len(rrc.Frame{}), len(audio)) }
	return audio[index(from):index(to)]
}

// talk has both ends speak for a time, and checks that each hears the other.
func (r *run) talk(d time.Duration) {
	r.t.Helper()
	r.talkThrough(func() { r.wait(d) }, 200*time.Millisecond)
}

// talkThrough has both ends speak during an action. Neither may miss more than so much, the line's delay included.
func (r *run) talkThrough(action func(), missed time.Duration) {
	r.t.Helper()
	began := time.Now()
	r.voices.cut(true)
	action()
	audio, least := r.voices.cut(false), time.Since(began)-missed
	assert.GreaterOrEqual(r.t, occupant.heard(audio.uplink), least, "the PSAP hears the cabin")
	assert.GreaterOrEqual(r.t, operator.heard(audio.speaker), least, "the cabin hears the PSAP")
}

// modemDone lets the PSAP's acknowledgements end, so that the line is free for speech.
func (r *run) modemDone() { r.wait(5 * time.Second) }

// transfer is the signals of one in-band transfer.
type transfer struct {
	sends, starts, nacks, acks []inbandprobe.Signal
	msd                        inbandprobe.Signal
}

// inBand finds the one transfer in a recording, and checks its order (TS 26.267 5.1.8, 6.1.4).
func (r *run) inBand(audio recording) transfer {
	r.t.Helper()
	const preamble = 13 * frameTime
	signals := map[inbandprobe.Kind][]inbandprobe.Signal{}
	for _, s := range slices.Concat(inbandprobe.Scan(audio.uplink), inbandprobe.Scan(audio.downlink)) {
		signals[s.Kind] = append(signals[s.Kind], s)
	}
	require.Len(r.t, signals[inbandprobe.MSD], 1, "transfers in the audio")
	x := transfer{signals[inbandprobe.Send], signals[inbandprobe.Start], signals[inbandprobe.Nack], signals[inbandprobe.Ack], signals[inbandprobe.MSD][0]}

	assert.LessOrEqual(r.t, len(x.sends), 5, "SEND messages")
	require.GreaterOrEqual(r.t, len(x.starts), 3, "START messages")
	assert.GreaterOrEqual(r.t, x.msd.Begin, x.starts[2].Begin+preamble, "the MSD waits for three preambles")
	require.NotEmpty(r.t, x.acks, "ACK messages")
	assert.Greater(r.t, x.acks[0].Begin, x.msd.Begin)
	return x
}
