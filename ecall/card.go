package ecall

import (
	"errors"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

const (
	// A card that cannot be read is tried again, ever more slowly.
	retryCard                        timers.Name = "card-retry"
	firstCardRetry, slowestCardRetry             = 10 * time.Second, time.Hour
)

// card reads the host's card, lends it to the layers, and follows what happens to it.
type card struct {
	core   *core
	client *uicc.Client // nil if the host has no card
	worker *loop.Worker

	// known says that the first reading is over. profile is nil without a usable card.
	known   bool
	profile *uicc.Profile
	// numbers are the emergency codes, which even a locked card gives.
	numbers []ident.EmergencyNumber
	// afterReading holds the requests that need the card's content.
	afterReading []func()

	// reading rises with each reading, so that only the last one counts.
	reading int
	// pending is a reading that waits for the end of a call, which a detach would cut.
	pending *reading
	retry   *timers.Timer
	pause   time.Duration
	unwatch func()
}

type reading struct {
	profile uicc.Profile
	err     error
	// changed says that the card itself announced a change.
	changed bool
}

func newCard(c *core) *card {
	k := &card{core: c, worker: c.loop.NewWorker(), pause: firstCardRetry}
	k.retry = c.loop.Timers.New(retryCard, func() { k.read(false) })
	if c.cfg.Card != nil {
		k.client = uicc.NewClient(c.cfg.Card, c.cfg.PIN)
	}
	return k
}

func (k *card) start() {
	if watcher, ok := k.core.cfg.Card.(usim.Watcher); ok {
		var unwatch func()
		k.call(func() error {
			unwatch = watcher.Watch(func(usim.Change) { k.core.loop.Offer(func() { k.read(true) }) })
			return nil
		}, func(err error) {
			if err == nil {
				k.unwatch = unwatch
			}
			if k.core.stopping {
				k.stop()
			}
		})
	}
	k.read(true)
}

func (k *card) stop() {
	k.reading++
	k.retry.Stop()
	if unwatch := k.unwatch; unwatch != nil {
		k.unwatch = nil
		k.call(func() error {
			unwatch()
			return nil
		}, func(error) {})
	}
}

func (k *card) call(work func() error, done func(error)) {
	k.worker.Call(k.core.loop.Timers.Duration(timers.CardResponse), work, done)
}

// use is the layers' loop.Port.
func (k *card) use(work func(*uicc.Client) error, done func(error)) {
	if k.client == nil {
		k.core.loop.Soon(func() { done(usim.ErrNoCard) })
		return
	}
	k.call(func() error { return work(k.client) }, func(err error) {
		done(err)
		if err != nil && k.profile != nil && !k.core.stopping {
			k.core.fault(PartCard, err)
			k.read(false) // tells a card that is gone from one that refused a command
		}
	})
}

func (k *card) read(changed bool) {
	if k.core.stopping {
		return
	}
	if k.client == nil {
		k.apply(reading{err: usim.ErrNoCard})
		return
	}
	k.reading++
	k.retry.Stop()
	serial := k.reading
	var result reading
	k.call(func() error {
		result.profile, result.err = k.client.Read()
		return nil
	}, func(err error) {
		if serial != k.reading {
			return
		}
		r := reading{err: err}
		if err == nil {
			r = result
		}
		r.changed = changed
		k.pending = &r
		k.applyIfFree()
	})
}

func (k *card) applyIfFree() {
	if r := k.pending; r != nil && (!k.known || k.core.line.Free()) {
		k.pending = nil
		k.apply(*r)
	} else if r != nil && r.err != nil {
		k.core.fault(PartCard, r.err)
	}
}

func (k *card) apply(r reading) {
	c, before, first := k.core, k.profile, !k.known
	k.known, k.profile, k.numbers = true, nil, r.profile.EmergencyNumbers
	if r.err == nil && r.profile.IMSI != "" {
		k.profile, k.pause = &r.profile, firstCardRetry
	}
	problems := []error{r.err}
	for _, p := range r.profile.Problems {
		problems = append(problems, p)
	}
	c.fault(PartCard, errors.Join(problems...))
	if _, watched := c.cfg.Card.(usim.Watcher); k.profile == nil && k.client != nil && (!watched || !errors.Is(r.err, usim.ErrNoCard)) {
		k.retry.StartFor(k.pause)
		k.pause = min(2*k.pause, slowestCardRetry)
	}

	sameIdentity := imsiOf(before) == imsiOf(k.profile)
	if first || !sameIdentity || r.changed {
		if k.profile != nil || c.cfg.ECallOnly { // without a card the mode stays as it was
			c.eCallOnly.Restrict(c.cfg.ECallOnly || r.profile.Mode == usim.ECallOnly)
		}
		if !sameIdentity {
			c.line.Reset()
		}
		if c.unit != nil {
			c.unit.SetCard(k.profile)
		}
		c.loop.Soon(c.review)
		c.loop.Soon(c.selection.cellsChanged)
	}
	for _, request := range k.afterReading {
		c.loop.Soon(request)
	}
	k.afterReading = nil
}

func imsiOf(p *uicc.Profile) ident.IMSI {
	if p == nil {
		return ""
	}
	return p.IMSI
}
