package inband

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/receiver"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
	"github.com/ecallstack/ecallstack/internal/wav"
)

// Mode is the modulation of a transfer.
type Mode uint8

// A transfer begins in fast mode. A restart on a bad line uses robust mode,
// whose symbols last twice as long.
const (
	Fast   = Mode(waveform.Fast)
	Robust = Mode(waveform.Robust)
)

// EncodeWAV writes the vehicle's signal for an MSD, the sync frame and all
// eight redundancy versions, as a WAV file of 8 kHz, 16-bit mono.
func EncodeWAV(w io.Writer, profile *Profile, msd []byte, mode Mode) error {
	profile.mustExist()
	if mode > Robust {
		return fmt.Errorf("in-band mode %d does not exist", mode)
	}
	var padded coding.MSD
	if err := pad(&padded, msd); err != nil {
		return err
	}
	var s sender
	s.begin(&padded, profile)
	s.mode = waveform.Mode(mode)
	var samples []int16
	for range waveform.SyncFrames + coding.Versions*s.mode.VersionFrames() {
		var frame Frame
		s.next(&frame, profile)
		samples = append(samples, frame[:]...)
	}
	return wav.Write(w, samples)
}

// ErrNoMSD is wrapped by the error for a recording that could be read and held
// no MSD with a good CRC. That error says how far decoding got.
var ErrNoMSD = errors.New("no MSD found")

// The receiver follows a clock error of some hundred ppm. Beyond that, the
// recording is tried at other speeds.
const (
	clockStep  = 500e-6
	clockSteps = 10 // either way
)

// DecodeWAV returns the 140 bytes of the first MSD with a good CRC in a
// recording. It takes integer, float, A-law and µ-law samples at any common
// rate, level and polarity, and tries each channel in turn.
func DecodeWAV(r io.Reader, profile *Profile) ([]byte, error) {
	profile.mustExist()
	sound, err := wav.Read(r)
	if err != nil {
		return nil, err
	}
	furthest := progress{account: "the recording is silent"}
	for _, channel := range sound {
		if msd := furthest.listen(profile, stretch{samples: channel}, 1); msd != nil {
			return msd, nil
		}
	}
	for _, channel := range sound {
		for _, s := range afterTones(channel) {
			for try := range 2 * clockSteps {
				var got progress
				if msd := got.listen(profile, s, 1+clockStep*float64((try/2+1)*(1-try%2*2))); msd != nil {
					return msd, nil
				}
				// At a wrong speed, a SEND can pass for a transfer that ends at once.
				if got.rank > max(furthest.rank, synced) {
					furthest = got
				}
			}
		}
	}
	return nil, fmt.Errorf("%w: %s", ErrNoMSD, furthest.account)
}

// stretch is a part of a channel.
type stretch struct {
	first   int
	samples []float32
}

// afterTones finds the stretches that could hold a transfer, so that the rest
// of a long recording is not tried at every speed.
func afterTones(channel []float32) []stretch {
	const window, longestTransfer = waveform.ToneSamples / 2, 20 * wav.Rate
	var found []stretch
	end := 0
	for at := 0; at+window <= len(channel); at += window / 2 {
		if !receiver.IsTone(channel[at : at+window]) {
			continue
		}
		if at >= end {
			found = append(found, stretch{first: max(at-waveform.ToneSamples, 0)})
		}
		end = min(at+longestTransfer, len(channel))
		last := &found[len(found)-1]
		last.samples = channel[last.first:end]
	}
	return found
}

// gainFor brings the peak near full scale. It is 0 for silence.
func gainFor(samples []float32) float64 {
	if peak := max(slices.Max(samples), -slices.Min(samples)); peak > 0 {
		return 0.8 / float64(peak)
	}
	return 0
}

// The ranks of progress. Each redundancy version after the sync frame adds one.
const (
	audible = iota + 1
	sends
	synced
)

// progress is the furthest that decoding has got.
type progress struct {
	rank    int
	account string
}

func (p *progress) reach(rank int, format string, args ...any) {
	if rank > p.rank {
		p.rank, p.account = rank, fmt.Sprintf(format, args...)
	}
}

// listen returns the first good MSD, or notes why there was none.
func (p *progress) listen(profile *Profile, s stretch, speed float64) []byte {
	gain := gainFor(s.samples)
	if gain == 0 {
		return nil
	}
	pcm := wav.PCM(wav.Resample(s.samples, speed), gain)
	// The receiver judges a sync frame only once the place of a code word has passed.
	const flushFrames = waveform.MessageFrames - waveform.SyncFrames
	p.reach(audible, "no sync frame from a vehicle in %.1f s of sound", float64(len(pcm))/wav.Rate)
	uplink := receiver.NewUplink(&profile.code, profile.words)
	began := -1.0
	failed := func(how string) {
		advice := ""
		if uplink.Versions() > 1 {
			advice = "; the line was too poor, or the sender has another profile"
		}
		p.reach(synced+uplink.Versions(), "a sync frame (%s mode) at %.1f s, then %d of %d redundancy versions with no good CRC%s%s",
			[...]string{Fast: "fast", Robust: "robust"}[uplink.Mode()], began, uplink.Versions(), coding.Versions, how, advice)
		began = -1
	}
	var frame Frame
	for at := 0; at < len(pcm)+flushFrames*len(frame); at += len(frame) {
		clear(frame[copy(frame[:], pcm[min(at, len(pcm)):]):])
		switch uplink.Push(&frame) {
		case receiver.Decoded:
			return slices.Clone(uplink.MSD()[:])
		case receiver.SendHeard:
			p.reach(sends, "the vehicle sends SEND, but no transfer follows")
		case receiver.Began:
			began = max(float64(s.first+at-(waveform.WordFrame+waveform.WordFrames-1)*len(frame))/wav.Rate, 0)
		case receiver.SyncLost:
			failed(" before the signal was lost")
		case receiver.Exhausted:
			failed("")
		case receiver.Nothing:
		}
	}
	if began >= 0 {
		failed(" before the recording ends")
	}
	return nil
}
