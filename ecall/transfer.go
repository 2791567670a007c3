package ecall

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/voice"
	"github.com/ecallstack/ecallstack/timers"
)

// holdMargin lets the modem outwait the vehicle's deadline.
const holdMargin = 100 * time.Millisecond

// transfer gets the MSD to the PSAP in a call, by SIP or in-band, and runs the call's audio.
type transfer struct {
	core    *core
	cabin   *voice.Cabin
	chipset *voice.Chipset

	// audio is nil unless a call is connected.
	audio *voice.Call
	// pushing says that the PSAP's next request only answers the unit's own offer.
	pushing bool
	// sending is the identifier of the MSD on its way in-band. Zero is none.
	sending uint8
	// given is the identifier of the MSD that the modem has.
	given uint8
	muted bool
	// settled says that the first transfer has had its chance. requested says that the PSAP has asked.
	settled, requested bool
}

func newTransfer(c *core) *transfer {
	t := &transfer{core: c}
	if audio := c.cfg.Audio; audio != nil {
		t.cabin = &voice.Cabin{Exchange: audio.Exchange, OnFault: func(err error) { c.loop.Offer(func() { c.fault(PartAudio, err) }) }}
	}
	if c.cfg.InBandModem != nil {
		t.chipset = &voice.Chipset{Modem: c.cfg.InBandModem}
	}
	return t
}

func (t *transfer) call() *call { return t.core.session.call }

// modem gives nil for a call with no MSD: nobody can pull one there.
func (t *transfer) modem() voice.Modem {
	switch duration := t.core.loop.Timers.Duration; {
	case t.call().incident == nil:
		return nil
	case t.chipset != nil:
		return t.chipset
	case t.core.cfg.InBandProfile != nil:
		return voice.Direct{Modem: inband.NewIVS(t.core.cfg.InBandProfile, inband.Timers{
			T3: duration(timers.T3), T5: duration(timers.T5), T6: duration(timers.T6), T7: duration(timers.T7),
			Hold: duration(timers.VehicleResponse) + holdMargin,
		})}
	default:
		return nil
	}
}

func (t *transfer) begin(acknowledged bool) {
	c, call, modem := t.core, t.call(), t.modem()
	t.pushing, t.sending, t.settled = false, 0, false
	t.audio = voice.Start(voice.Config{
		Loop: c.loop, Cabin: t.cabin, Modem: modem,
		OnModem: t.onModem, OnMuted: t.setMuted, OnModemFault: t.modemFailed,
		OnLineFault: func(err error) { c.line.SpeechFailed(err) },
	})
	if t.chipset != nil {
		c.fault(PartModem, nil)
	}
	if call.incident == nil {
		return
	}
	call.incident.then(t.giveMSD(call.incident))
	switch {
	case acknowledged:
		t.acknowledgedInInvite()
	case call.kind == CallBack: // the PSAP pulls
	case modem == nil:
		t.inBandFailed(ErrNoModem)
	default:
		t.pushing = true
		t.audio.Push()
	}
}

func (t *transfer) end() {
	if t.audio != nil {
		t.audio.Stop()
	}
	t.audio, t.requested = nil, false
	t.setMuted(false)
}

// giveMSD gives a function that hands the incident's MSD to the modem, if this call is still up by then.
func (t *transfer) giveMSD(i *incident) func() {
	audio := t.audio
	return func() {
		if t.audio == audio {
			t.given = i.message.Identifier
			audio.SetMSD(i.encoded)
		}
	}
}

func (t *transfer) acknowledgedInInvite() {
	if i := t.call().incident; i != nil {
		i.spent = true
		t.delivered(SIP, i.message.Identifier)
	}
}

func (t *transfer) requestedBySIP() {
	c, call := t.core, t.call()
	i := call.incident
	if i == nil {
		c.line.SendMSD(nil)
		return
	}
	// The INVITE or the push has offered an MSD before.
	t.requested, i.spent = true, i.spent || call.kind != CallBack
	c.emit(MSDRequested{Transport: SIP})
	i.update(func() {
		if t.call() == call {
			i.spent = true
			c.line.SendMSD(i.encoded)
		}
	})
}

func (t *transfer) sentBySIP(encoded []byte, err error) {
	sent, invalid := msd.Decode(encoded)
	if err = cmp.Or(err, invalid); err != nil {
		t.core.emit(MSDFailed{Transport: SIP, Err: err})
	} else {
		t.delivered(SIP, sent.Identifier)
	}
}

func (t *transfer) onModem(e inband.Event) {
	i := t.call().incident
	switch e {
	case inband.RequestHeard:
		if !t.pushing {
			t.requested = true
			t.core.emit(MSDRequested{Transport: InBand})
			i.update(t.giveMSD(i))
		}
	case inband.SendingStarted:
		t.pushing, t.sending, i.spent = false, t.given, true
	case inband.LinkAck, inband.PositiveAck:
		if t.sending != 0 {
			t.delivered(InBand, t.sending)
			t.sending = 0
		}
	case inband.ClearDown: // no proof of receipt: an operator may order it in the middle of a transfer
		t.core.session.fsm.Signal(clearDownOrdered)
	case inband.T5Expired:
		t.inBandFailed(errors.New("the PSAP did not ask for it before T5 ran out"))
	case inband.T7Expired:
		t.inBandFailed(errors.New("the PSAP did not acknowledge it before T7 ran out"))
	default:
	}
}

func (t *transfer) modemFailed(err error) {
	t.core.fault(PartModem, err)
	if t.pushing || t.sending != 0 {
		t.inBandFailed(fmt.Errorf("%s: %w", PartModem, err))
	}
}

func (t *transfer) delivered(by Transport, identifier uint8) {
	t.call().delivered, t.settled = true, true
	profile := t.core.cfg.InBandProfile
	t.core.emit(MSDDelivered{Transport: by, Identifier: identifier, StandIn: by == InBand && profile != nil && profile.StandIn()})
}

func (t *transfer) inBandFailed(err error) {
	t.pushing, t.sending, t.settled = false, 0, true
	t.core.emit(MSDFailed{Transport: InBand, Err: err})
}

func (t *transfer) setMuted(muted bool) {
	if muted != t.muted {
		t.muted = muted
		t.core.emit(CabinMuted{Muted: muted})
	}
}
