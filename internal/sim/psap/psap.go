// Package psap is the simulated emergency centre: it answers calls over any leg,
// takes the MSD by SIP or in-band, asks for updates, and calls back.
package psap

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/rrc"
)

// Reaction is how the PSAP treats a call. The zero value answers at once and acknowledges the MSD.
type Reaction struct {
	// Ignore never answers.
	Ignore bool
	// Alert rings first. Wait is the time until the answer or refusal.
	Alert bool
	Wait  time.Duration
	// Refuse, if set, is the SIP status with which the call is turned down.
	Refuse int
	// Legacy takes no notice of an MSD in the INVITE, as a PSAP behind a gateway.
	Legacy bool
	// Ack replaces the positive acknowledgement of an MSD in the INVITE.
	Ack sim.Ack
	// NoModem leaves an in-band transfer unanswered.
	NoModem bool
	InBand  inband.PSAPOptions
}

// MSD is one that the PSAP has received.
type MSD struct {
	Time   time.Time
	Bytes  []byte
	InBand bool
}

// PSAP implements sim.Exchange. Its fields and methods belong inside the world.
type PSAP struct {
	// Script has the reactions to the next calls, and Usual is the one after those.
	Script []Reaction
	Usual  Reaction
	// Operator, if set, hears and speaks while the modem does not hold the line.
	Operator func(heard, say *rrc.Frame)
	// Tap, if set, sees all audio of the line.
	Tap func(uplink, downlink *rrc.Frame)

	Calls []*Call
	MSDs  []MSD

	world   *sim.World
	profile *inband.Profile
}

// New gives a PSAP whose modem uses the profile.
func New(w *sim.World, profile *inband.Profile) *PSAP { return &PSAP{world: w, profile: profile} }

// Ring implements sim.Exchange.
func (p *PSAP) Ring(leg sim.Leg, offered sim.Call) sim.Party {
	r := p.Usual
	if len(p.Script) > 0 {
		r, p.Script = p.Script[0], p.Script[1:]
	}
	c := &Call{Call: offered, Began: time.Now(), psap: p, leg: leg, reaction: r}
	p.Calls = append(p.Calls, c)
	if r.Ignore {
		return c
	}

	ack := sim.NoAck
	if offered.MSD != nil && !r.Legacy {
		if ack = max(r.Ack, sim.PositiveAck); ack == sim.PositiveAck {
			p.receive(offered.MSD, false)
		}
	}
	if ack != sim.PositiveAck {
		c.listen()
	}
	if r.Alert {
		c.later(0, func() { c.leg.Alert() })
	}
	c.later(r.Wait, func() {
		if r.Refuse != 0 {
			c.leg.Refuse(r.Refuse, ack)
		} else {
			c.leg.Answer(ack)
		}
	})
	return c
}

// CallBack calls the vehicle through the first node that knows it, and gives nil if none does.
func (p *PSAP) CallBack(rat rrc.RAT, nodes ...func(sim.Party) sim.Leg) *Call {
	c := &Call{Call: sim.Call{RAT: rat}, Began: time.Now(), CallBack: true, psap: p, reaction: p.Usual}
	for _, place := range nodes {
		if c.leg = place(c); c.leg != nil {
			p.Calls = append(p.Calls, c)
			return c
		}
	}
	return nil
}

// Current gives the latest call if it is not over, or nil.
func (p *PSAP) Current() *Call {
	if n := len(p.Calls); n > 0 && !p.Calls[n-1].Over {
		return p.Calls[n-1]
	}
	return nil
}

func (p *PSAP) receive(msd []byte, inBand bool) {
	p.MSDs = append(p.MSDs, MSD{Time: time.Now(), Bytes: slices.Clone(msd), InBand: inBand})
}
