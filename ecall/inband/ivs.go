package inband

import (
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/receiver"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
)

// Timers are the vehicle's timers of EN 16062. Zero means the default.
type Timers struct {
	T3 time.Duration // how long SEND is repeated, five times at most; 2 s
	T5 time.Duration // from Push, or from a request, until the transfer begins; 5 s
	T6 time.Duration // from the link-layer ACK until the higher-layer ACK; 5 s
	T7 time.Duration // from the start of the transfer until an ACK; 20 s

	// Hold gives the host time to fetch fresh data. A transfer that the PSAP
	// asks for without a push waits until SetMSD has been called after
	// RequestHeard, but no longer than this after that event. The default is
	// not to wait.
	Hold time.Duration
}

// The counts of TS 26.268.
const (
	maxSends         = 5
	maxUnsureStarts  = 6 // passed over before one is believed
	startsToRestart  = 3
	nacksForRobust   = 10
	acksToStop       = 2
	higherAcks       = 3
	higherAcksIfSure = 2
)

type ivsState uint8

const (
	listening    ivsState = iota
	pushing               // sends SEND and waits for START, under T5
	requested             // has heard START and waits for the lock and the MSD, under T5
	sending               // under T7
	acknowledged          // waits for the higher-layer ACK, under T6
)

// IVS is the vehicle's end of the modem.
type IVS struct {
	profile              *Profile
	t3, t5, t6, t7, hold int // in frames
	ivsCall
}

// ivsCall is what Reset forgets.
type ivsCall struct {
	state     ivsState
	timer     int // frames until the state's timer runs out
	holding   int // frames for which the transfer still waits for SetMSD
	confirmed bool

	msd    coding.MSD
	hasMSD bool

	downlink     receiver.Downlink
	run          run
	unsureStarts int
	nacks        int
	wantsAck     bool // a transfer has begun and had no higher-layer ACK

	sender sender
}

// run counts equal messages in a row.
type run struct {
	kind          receiver.Kind
	bits          uint8
	length, sure  int
	sureInARow    int
	clearDownSeen bool
}

func (r *run) add(m receiver.Message) {
	if m.Kind != r.kind || m.Bits != r.bits {
		*r = run{kind: m.Kind, bits: m.Bits}
	}
	r.length++
	if m.Reliable {
		r.sure++
		r.sureInARow++
	} else {
		r.sureInARow = 0
	}
}

var _ Modem = (*IVS)(nil)

// NewIVS returns a modem that listens and has no MSD. It panics without a profile.
func NewIVS(profile *Profile, timers Timers) *IVS {
	profile.mustExist()
	return &IVS{
		profile: profile,
		t3:      frames(timers.T3, 2*time.Second),
		t5:      frames(timers.T5, 5*time.Second),
		t6:      frames(timers.T6, 5*time.Second),
		t7:      frames(timers.T7, 20*time.Second),
		hold:    frames(timers.Hold, 0),
	}
}

// SetMSD implements [Modem]. A shorter MSD is padded with zeros. No transfer
// begins before the first call.
func (v *IVS) SetMSD(msd []byte) error {
	if err := pad(&v.msd, msd); err != nil {
		return err
	}
	v.hasMSD, v.holding = true, 0
	return nil
}

// Push implements [Modem]. It does nothing while the modem is active.
func (v *IVS) Push() {
	if v.state == listening {
		v.enter(pushing, v.t5)
		v.sender.push(min(maxSends, (v.t3+waveform.MessageFrames-1)/waveform.MessageFrames))
	}
}

// Active implements [Modem]. It is true from Push or RequestHeard until a
// higher-layer ACK or the expiry of T5, T6 or T7.
func (v *IVS) Active() bool { return v.state != listening }

// Reset implements [Modem].
func (v *IVS) Reset() { v.ivsCall = ivsCall{} }

// Process implements [Modem]. in and out may be the same frame.
func (v *IVS) Process(in, out *Frame) Event {
	event := NoEvent
	if m, ok := v.downlink.Push(in, v.profile.words); ok {
		event = v.hear(m)
	}
	if event == NoEvent && v.state != listening {
		event = v.tick()
	}
	v.sender.next(out, v.profile)
	return event
}

func (v *IVS) enter(state ivsState, timer int) {
	v.state, v.timer, v.confirmed, v.unsureStarts = state, timer, false, 0
	if state == listening || state == acknowledged {
		v.sender.stop()
	}
}

// tick lets a frame's time pass.
func (v *IVS) tick() Event {
	v.holding = max(v.holding-1, 0)
	if v.confirmed && v.hasMSD && v.holding == 0 {
		v.enter(sending, v.t7)
		v.run, v.nacks, v.wantsAck = run{}, 0, true
		v.sender.begin(&v.msd, v.profile)
		return SendingStarted
	}
	if v.timer--; v.timer > 0 {
		return NoEvent
	}
	expired := [...]Event{pushing: T5Expired, requested: T5Expired, sending: T7Expired, acknowledged: T6Expired}[v.state]
	v.enter(listening, 0)
	return expired
}

func (v *IVS) hear(m receiver.Message) Event {
	v.run.add(m)
	switch m.Kind {
	case receiver.Start:
		return v.hearStart(m)
	case receiver.Nack:
		v.nacks++
	case receiver.Ack:
		if v.state == sending && v.run.length >= acksToStop && v.run.sure > 0 {
			v.enter(acknowledged, v.t6)
			return LinkAck
		}
	case receiver.HigherAck:
		if m.Locked && (v.run.length >= higherAcks && v.run.sure > 0 || v.run.sure >= higherAcksIfSure) {
			return v.hearHigherAck(m.Bits)
		}
	case receiver.Unclear:
	}
	return NoEvent
}

func (v *IVS) hearStart(m receiver.Message) Event {
	if v.state == sending {
		if v.run.sureInARow >= startsToRestart {
			v.run = run{}
			v.sender.restart(v.nacks >= nacksForRobust)
		}
		return NoEvent
	}
	if !m.Reliable {
		if !m.Locked {
			return NoEvent
		}
		if v.unsureStarts++; v.unsureStarts <= maxUnsureStarts {
			return NoEvent
		}
	}
	event := NoEvent
	if v.state != requested {
		event, v.holding = RequestHeard, v.hold
		if v.state == pushing {
			v.holding = 0
		}
		v.enter(requested, v.t5+v.holding)
		v.sender.finishSend()
	}
	v.confirmed = v.confirmed || m.Locked
	return event
}

func (v *IVS) hearHigherAck(bits uint8) Event {
	event := PositiveAck
	if bits&ackMeaning == ackClearDown {
		if v.run.clearDownSeen {
			return NoEvent
		}
		v.run.clearDownSeen, event = true, ClearDown
	} else if !v.wantsAck {
		return NoEvent
	}
	v.wantsAck = false
	v.enter(listening, 0)
	return event
}
