package receiver

import (
	"math"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

const (
	// sendsNeeded is how many SENDs with the same timing make a request.
	sendsNeeded = 2
	// minToneShare of the energy makes a tone. White noise gives 0.005.
	minToneShare = 0.15
)

// Outcome is what a frame of the uplink brought.
type Outcome uint8

// The outcomes.
const (
	Nothing   Outcome = iota
	SendHeard         // the IVS asks for START
	Began             // the sync frame of an MSD was found
	Decoded           // the CRC holds
	SyncLost          // the sync fragments have stopped
	Exhausted         // the last redundancy version has passed
)

// Uplink receives the vehicle's signal.
type Uplink struct {
	code  *coding.Code
	words *Words
	line  line

	// A preamble is held until it is clear whether a code word follows it.
	held     preamble
	heldMode waveform.Mode
	lastSend instant
	sends    int
	failed   bool // an earlier attempt came to nothing

	receiving bool
	transfer  transfer
}

// NewUplink returns a receiver for the given code and signal.
func NewUplink(code *coding.Code, words *Words) *Uplink {
	return &Uplink{code: code, words: words, transfer: transfer{decoder: new(coding.Decoder)}}
}

// MSD is the message after Decoded, until the next frame is pushed.
func (u *Uplink) MSD() *coding.MSD { return &u.transfer.msd }

// Mode is that of the latest transfer.
func (u *Uplink) Mode() waveform.Mode { return u.transfer.mode }

// Versions is how many redundancy versions of the latest transfer have passed in full.
func (u *Uplink) Versions() int { return u.transfer.part / waveform.VersionParts }

// Drop gives up the transfer in progress.
func (u *Uplink) Drop() { u.receiving, u.failed = false, false }

// Push takes a frame.
func (u *Uplink) Push(in *waveform.Frame) Outcome {
	if p, ok := u.line.push(in); ok && p.height > u.held.height && u.credible(p) {
		if mode, heard := u.announcedMode(p); heard || p.match >= certainPreamble {
			u.held, u.heldMode = p, mode
		}
	}
	if u.held.height > 0 && u.line.now >= u.held.end+afterPreamble(waveform.WordFrame+waveform.WordFrames) {
		if outcome := u.classify(); outcome != Nothing {
			return outcome
		}
	}
	if !u.receiving {
		return Nothing
	}
	outcome := u.transfer.advance(&u.line, u.code)
	if outcome != Nothing {
		u.receiving, u.failed = false, outcome != Decoded
	}
	return outcome
}

// credible keeps a chance likeness to a preamble from ending a transfer that
// is going well. A real restart is about as clear as the first sync frame was.
func (u *Uplink) credible(p preamble) bool {
	sync := u.transfer.sync
	return !u.receiving || u.transfer.misses > 0 || p.match > 0.85*sync.match && p.height > 0.6*sync.height
}

// classify tells an MSD from a SEND or an echo of the PSAP's own messages,
// whose sync frames look alike.
func (u *Uplink) classify() Outcome {
	p := u.held
	u.held = preamble{}
	word, match := u.words.best(&u.line, p.end+afterPreamble(waveform.WordFrame), p.polarity)
	if match < reliableWord {
		u.receiving = true
		u.transfer.begin(p, u.heldMode, u.words.shape.Slot(u.heldMode))
		return Began
	}
	if word != waveform.Send {
		return Nothing
	}
	// SENDs between the two may have been lost.
	gap := p.end - u.lastSend + sameTiming
	if gap > 5*waveform.MessageSamples || gap%waveform.MessageSamples > 2*sameTiming {
		u.sends = 0
	}
	u.lastSend = p.end
	if u.sends++; u.sends < sendsNeeded {
		return Nothing
	}
	u.Drop()
	return SendHeard
}

// announcedMode reads the tone before a preamble. If none is heard, a first
// attempt is taken as fast and a later one as robust.
func (u *Uplink) announcedMode(p preamble) (mode waveform.Mode, heard bool) {
	var tone [5 * waveform.TonePeriod]float32
	u.line.read(tone[:], p.end-waveform.SyncSamples+waveform.ToneSamples-instant(len(tone)))
	fast, robust := share(tone[:], waveform.Fast.ToneStep()), share(tone[:], waveform.Robust.ToneStep())
	heard = max(fast, robust) > minToneShare
	if heard && robust > fast || !heard && u.failed {
		return waveform.Robust, heard
	}
	return waveform.Fast, heard
}

// IsTone reports whether much of a sound is one of the tones that begin a sync frame.
func IsTone(x []float32) bool {
	return max(share(x, waveform.Fast.ToneStep()), share(x, waveform.Robust.ToneStep())) > 0.4
}

// share is the part of the energy that lies at one pitch, by the Goertzel algorithm.
func share(x []float32, step float64) float32 {
	k := float32(2 * math.Cos(step))
	var a, b, energy float32
	for _, v := range x {
		a, b, energy = v+k*a-b, a, energy+v*v
	}
	if energy == 0 {
		return 0
	}
	return 2 * (a*a + b*b - k*a*b) / (energy * float32(len(x)))
}
