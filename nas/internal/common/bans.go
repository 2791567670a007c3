package common

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

const t3247 timers.Name = "T3247"

// Bans reports bans to network selection. One that came of a message without
// integrity protection holds only until T3247 runs out (4.1.1.6A).
type Bans struct {
	env         nas.Env
	timer       *timers.Timer
	provisional []provisional
}

type provisional struct {
	ban nas.Ban
	at  access.Serving
}

// NewBans gives an empty list, which calls lifted at each expiry.
func NewBans(env nas.Env, lifted func()) *Bans {
	b := &Bans{env: env}
	b.timer = env.Timers.New(t3247, func() {
		for _, p := range b.provisional {
			env.Networks.Lift(p.ban, p.at)
		}
		b.provisional = nil
		lifted()
	})
	return b
}

// Add reports a ban.
func (b *Bans) Add(ban nas.Ban, at access.Serving, protected bool) {
	b.env.Networks.Ban(ban, at)
	if protected || b.Has(ban, at) {
		return
	}
	b.provisional = append(b.provisional, provisional{ban, at})
	if !b.timer.Running() {
		b.timer.StartFor(Between(b.env.Loop, 30*time.Minute, time.Hour))
	}
}

// Has reports whether the cell's location area is under a provisional ban of this kind.
func (b *Bans) Has(ban nas.Ban, at access.Serving) bool {
	return slices.ContainsFunc(b.provisional, func(p provisional) bool { return p.ban == ban && p.at.LAI() == at.LAI() })
}

// Forget drops the list, when the card has gone.
func (b *Bans) Forget() {
	b.provisional = nil
	b.timer.Stop()
}
