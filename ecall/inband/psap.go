package inband

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/receiver"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

// Ack is how the PSAP answers a good MSD. Each kind of message is sent five times.
type Ack uint8

// The answers.
const (
	AckPositive   Ack = iota // link-layer ACKs, then positive higher-layer ACKs
	AckClearDown             // link-layer ACKs, then higher-layer ACKs that order a clear-down
	AckLinkOnly              // link-layer ACKs alone
	AckHigherOnly            // positive higher-layer ACKs alone
)

// PSAPOptions configure the PSAP's end. The zero value is an ordinary PSAP.
type PSAPOptions struct {
	Ack Ack
	T4  time.Duration // from the first frame until SEND; 5 s
	T8  time.Duration // from the first START until a good MSD; 20 s
	// MinVersions makes the PSAP go on with NACK until this many redundancy
	// versions have passed, however early the CRC holds. It is for testing vehicles.
	MinVersions int
}

const ackRepeats = 5

type psapState uint8

const (
	idle          psapState = iota
	requesting              // sends START, under T8
	receiving               // sends NACK, under T8
	withholding             // has the MSD and still sends NACK, under T8
	acknowledging           // sends the ACKs that are left
)

// PSAP is the far end of the modem, for one call.
type PSAP struct {
	profile *Profile
	options PSAPOptions
	uplink  *receiver.Uplink

	state    psapState
	t4, t8   int // frames left; t4 is 0 once stopped
	withhold int // frames until MinVersions have passed
	msd      coding.MSD
	hasMSD   bool
	pull     bool // asked for while acknowledging

	linkAcks, higherAcks int // still to be begun
	higherBits           uint8

	// The message in progress.
	frame  int
	word   waveform.Word
	higher bool
	bits   uint8
}

// NewPSAP returns a PSAP that waits for SEND. It panics without a profile.
func NewPSAP(profile *Profile, options PSAPOptions) *PSAP {
	profile.mustExist()
	return &PSAP{
		profile: profile,
		options: options,
		uplink:  receiver.NewUplink(&profile.code, profile.words),
		t4:      frames(options.T4, 5*time.Second),
	}
}

// Pull asks the vehicle for an MSD, once any ACKs have gone out. It does
// nothing while a request is in progress.
func (p *PSAP) Pull() {
	if p.state == idle {
		p.request()
	}
	p.pull = p.state == withholding || p.state == acknowledging
}

// ClearDown orders the vehicle to end the call, once any link-layer ACKs have
// gone out. It gives up a request in progress.
func (p *PSAP) ClearDown() {
	p.state, p.t4, p.pull = acknowledging, 0, false
	p.higherAcks, p.higherBits = ackRepeats, ackClearDown
	p.uplink.Drop()
}

// MSD returns a copy of the latest good MSD, all 140 bytes, or nil.
func (p *PSAP) MSD() []byte {
	if !p.hasMSD {
		return nil
	}
	return slices.Clone(p.msd[:])
}

// Active reports whether the modem holds the line, so that the operator is cut off.
func (p *PSAP) Active() bool { return p.state != idle || p.frame > 0 }

// Process takes a frame from the vehicle and writes one for it. in and out may
// be the same frame.
func (p *PSAP) Process(in, out *Frame) Event {
	event := p.hear(p.uplink.Push(in))
	if event == NoEvent {
		event = p.tick()
	}
	p.speak(out)
	return event
}

func (p *PSAP) request() {
	p.state, p.t4, p.t8, p.pull = requesting, 0, frames(p.options.T8, 20*time.Second), false
}

func (p *PSAP) hear(outcome receiver.Outcome) Event {
	switch {
	case outcome == receiver.Nothing:
	case p.state == idle && outcome == receiver.SendHeard:
		p.request()
		return SendHeard
	case p.state == idle || p.state == acknowledging:
		p.uplink.Drop() // an MSD that nobody asked for
	case outcome == receiver.Began:
		p.state = receiving
		p.withhold = min(p.options.MinVersions, 1000) * p.uplink.Mode().VersionFrames()
		return ReceivingStarted
	case outcome == receiver.Decoded:
		p.state, p.msd, p.hasMSD = withholding, *p.uplink.MSD(), true
		if p.withhold == 0 {
			p.acknowledge()
		}
		return MSDReceived
	default: // the transfer failed, or the vehicle is still pushing
		p.state = requesting
	}
	return NoEvent
}

// tick lets a frame's time pass.
func (p *PSAP) tick() Event {
	switch p.state {
	case idle:
		if p.t4 > 0 {
			if p.t4--; p.t4 == 0 {
				return T4Expired
			}
		}
	case requesting, receiving, withholding:
		p.withhold = max(p.withhold-1, 0)
		if p.state == withholding && p.withhold == 0 {
			p.acknowledge()
		} else if p.t8--; p.t8 <= 0 {
			p.state = idle
			p.uplink.Drop()
			return T8Expired
		}
	case acknowledging:
		if p.frame == 0 && p.linkAcks+p.higherAcks == 0 {
			if p.state = idle; p.pull {
				p.request()
			}
			return AckSent
		}
	}
	return NoEvent
}

func (p *PSAP) acknowledge() {
	p.state, p.linkAcks, p.higherAcks, p.higherBits = acknowledging, ackRepeats, ackRepeats, ackPositive
	switch p.options.Ack {
	case AckPositive:
	case AckClearDown:
		p.higherBits = ackClearDown
	case AckLinkOnly:
		p.higherAcks = 0
	case AckHigherOnly:
		p.linkAcks = 0
	}
}

// speak writes a frame of the message in progress. The code word is chosen as
// late as can be, since three STARTs that reach a sending vehicle restart it.
func (p *PSAP) speak(out *Frame) {
	if !p.Active() {
		*out = Frame{}
		return
	}
	if p.frame == 0 {
		if p.higher = p.state == acknowledging && p.linkAcks == 0 && p.higherAcks > 0; p.higher {
			p.higherAcks, p.bits = p.higherAcks-1, p.higherBits
		}
	}
	if p.higher {
		p.profile.shape.HigherAck(out, p.frame, p.bits)
	} else {
		if p.frame == waveform.WordFrame {
			p.word = p.chooseWord()
		}
		p.profile.shape.Message(out, p.frame, p.word)
	}
	p.frame = (p.frame + 1) % waveform.MessageFrames
}

func (p *PSAP) chooseWord() waveform.Word {
	switch {
	case p.state == requesting:
		return waveform.Start
	case p.linkAcks > 0:
		p.linkAcks--
		return waveform.Ack
	default:
		return waveform.Nack
	}
}
