package psap

import (
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/rrc"
)

// Call is the PSAP's end of a call. It implements sim.Party.
type Call struct {
	// Call's RAT follows a handover.
	sim.Call
	Began    time.Time
	CallBack bool
	// Up says that the call has connected, and Over that it has ended.
	Up, Over bool

	psap     *PSAP
	leg      sim.Leg
	reaction Reaction
	modem    *inband.PSAP // nil until it is needed
}

func (c *Call) later(d time.Duration, step func()) {
	c.psap.world.After(d, func() {
		if !c.Over {
			step()
		}
	})
}

func (c *Call) listen() bool {
	if c.modem == nil && !c.reaction.NoModem {
		c.modem = inband.NewPSAP(c.psap.profile, c.reaction.InBand)
	}
	return c.modem != nil
}

// Answer takes a call that was left unanswered or ringing.
func (c *Call) Answer() { c.leg.Answer(sim.NoAck) }

// RequestMSD asks for an update: by INFO where it can, and otherwise in-band.
func (c *Call) RequestMSD() {
	if c.reaction.Legacy || !c.leg.RequestMSD() {
		c.PullMSD()
	}
}

// PullMSD asks for an update in-band.
func (c *Call) PullMSD() {
	if c.listen() {
		c.modem.Pull()
	}
}

// ClearDown orders the vehicle, in-band, to end the call.
func (c *Call) ClearDown() {
	if c.listen() {
		c.modem.ClearDown()
	}
}

// HangUp ends the call.
func (c *Call) HangUp() { c.leg.HangUp() }

// Connected implements sim.Party.
func (c *Call) Connected() { c.Up = true }

// MSD implements sim.Party.
func (c *Call) MSD(msd []byte) { c.psap.receive(msd, false) }

// Moved implements sim.Party.
func (c *Call) Moved(leg sim.Leg, rat rrc.RAT) { c.leg, c.RAT = leg, rat }

// Ended implements sim.Party.
func (c *Call) Ended() { c.Over, c.modem = true, nil }

// Audio implements sim.Party.
func (c *Call) Audio(heard, say *rrc.Frame) {
	p := c.psap
	*say = rrc.Frame{}
	if c.modem != nil && c.modem.Process(heard, say) == inband.MSDReceived {
		p.receive(c.modem.MSD(), true)
	}
	if p.Operator != nil && (c.modem == nil || !c.modem.Active()) {
		p.Operator(heard, say)
	}
	if p.Tap != nil {
		p.Tap(heard, say)
	}
}
