package common

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	t3247 timers.Name = "T3247"
	// maxProvisional bounds what false base stations can make the unit remember.
	maxProvisional = 32
)

// Bans reports bans to network selection. One that came of a message without
// integrity protection holds only until T3247 runs out (4.1.1.6A, TS 24.301 5.3.7b).
type Bans struct {
	env         nas.Env
	lifted      func(nas.Ban)
	timer       *timers.Timer
	provisional []provisional
}

type provisional struct {
	ban nas.Ban
	at  access.Serving
}

// NewBans gives an empty list, which calls lifted for each ban that it ends.
func NewBans(env nas.Env, lifted func(nas.Ban)) *Bans {
	b := &Bans{env: env, lifted: lifted}
	b.timer = env.Timers.New(t3247, func() {
		for len(b.provisional) > 0 {
			b.liftOldest()
		}
	})
	return b
}

// Add reports a ban.
func (b *Bans) Add(ban nas.Ban, at access.Serving, protected bool) {
	if !protected {
		if ban == nas.ForbiddenPLMN {
			ban = nas.ForbiddenPLMNUnproven
		}
		b.remember(ban, at)
	}
	b.env.Networks.Ban(ban, at)
}

func (b *Bans) remember(ban nas.Ban, at access.Serving) {
	if b.Has(ban, at) {
		return
	}
	if len(b.provisional) == maxProvisional {
		b.liftOldest()
	}
	b.provisional = append(b.provisional, provisional{ban, at})
	if !b.timer.Running() {
		b.timer.StartFor(Between(b.env.Loop, 30*time.Minute, time.Hour))
	}
}

func (b *Bans) liftOldest() {
	oldest := b.provisional[0]
	b.provisional = slices.Delete(b.provisional, 0, 1)
	b.env.Networks.Lift(oldest.ban, oldest.at)
	b.lifted(oldest.ban)
}

// Has reports whether the cell's area is under a provisional ban of this kind.
func (b *Bans) Has(ban nas.Ban, at access.Serving) bool {
	return slices.ContainsFunc(b.provisional, func(p provisional) bool { return p.ban == ban && p.at.LAI() == at.LAI() })
}

// Forget drops the list, when the card has gone.
func (b *Bans) Forget() {
	b.provisional = nil
	b.timer.Stop()
}
