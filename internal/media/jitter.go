package media

import (
	"slices"

	"github.com/ecallstack/ecallstack/ims/codec"
)

const (
	// startDelay is how long the first packet waits, in samples.
	startDelay = FrameSamples
	// maxOffset is how far from its time a packet may be before it counts as a new stream.
	maxOffset  = 8000
	maxPackets = 64
	// A delay that was needless for all of shrinkWindow frames is given up, down to spareDelay.
	shrinkWindow = 500
	spareDelay   = 3 * FrameSamples
)

// jitterBuffer plays packets in the order of their timestamps. It never stretches time, which would
// damage the in-band modem's signal: the delay grows in one step when the buffer has run dry, and
// shrinks in one step at most every ten seconds.
type jitterBuffer struct {
	started, playing bool
	ssrc             uint32
	next             uint32 // the timestamp of the sample after those in pcm
	decoded          uint32 // the timestamp after the last sample that came from a packet
	packets          []packet
	spare            [][]byte
	pcm              []int16

	frames      int
	leastBehind int32
}

type packet struct {
	timestamp uint32
	payload   []byte
}

// since gives a - b for timestamps that wrap.
func since(a, b uint32) int32 { return int32(a - b) }

func (j *jitterBuffer) put(ssrc, timestamp uint32, payload []byte) {
	offset := since(timestamp, j.next)
	switch {
	case !j.started || ssrc != j.ssrc || offset > maxOffset || offset < -maxOffset:
		*j = jitterBuffer{started: true, ssrc: ssrc, next: timestamp - startDelay, decoded: timestamp - startDelay, pcm: j.pcm, spare: j.spare}
	case offset < 0 && len(j.packets) == 0 && since(timestamp, j.decoded) >= 0:
		j.next = timestamp
	case offset < 0:
		return
	}
	i, repeated := slices.BinarySearchFunc(j.packets, timestamp, func(p packet, t uint32) int { return int(since(p.timestamp, t)) })
	if repeated || len(j.packets) == maxPackets {
		return
	}
	var kept []byte
	if n := len(j.spare); n > 0 {
		kept, j.spare = j.spare[n-1], j.spare[:n-1]
	}
	j.packets = slices.Insert(j.packets, i, packet{timestamp, append(kept[:0], payload...)})
}

func (j *jitterBuffer) play(frame *[FrameSamples]int16, coder codec.Coder) {
	j.shrink()
	for len(j.pcm) < FrameSamples {
		gap := FrameSamples - len(j.pcm)
		if len(j.packets) > 0 {
			gap = min(gap, int(since(j.packets[0].timestamp, j.next)))
		}
		if gap > 0 {
			j.pcm = append(j.pcm, make([]int16, gap)...)
			j.next += uint32(gap)
			continue
		}
		p := j.packets[0]
		j.packets, j.spare = slices.Delete(j.packets, 0, 1), append(j.spare, p.payload)
		if gap < 0 {
			continue // its time has passed
		}
		if pcm, err := coder.Decode(j.pcm, p.payload); err == nil {
			j.next += uint32(len(pcm) - len(j.pcm))
			j.pcm, j.decoded = pcm, j.next
		}
	}
	j.pcm = slices.Delete(j.pcm, 0, copy(frame[:], j.pcm))
}

func (j *jitterBuffer) shrink() {
	var behind int32
	if n := len(j.packets); n > 0 {
		behind = since(j.packets[n-1].timestamp, j.next)
	}
	if !j.playing && behind > spareDelay { // what came before anybody listened is stale
		j.next, behind = j.next+uint32(behind-startDelay), startDelay
	}
	j.playing = true
	if j.frames == 0 || behind < j.leastBehind {
		j.leastBehind = behind
	}
	if j.frames++; j.frames == shrinkWindow {
		j.next += uint32(max(j.leastBehind-spareDelay, 0))
		j.frames = 0
	}
}
