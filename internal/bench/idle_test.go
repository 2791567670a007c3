package bench

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/bench/measure"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// alarmClock notes when its alarms ring, and when a protocol timer runs out.
type alarmClock struct {
	timers.Clock
	mu       sync.Mutex
	rings    []time.Time
	expiries map[time.Time]timers.Name
}

func (c *alarmClock) AfterFunc(d time.Duration, f func()) func() {
	return c.Clock.AfterFunc(d, func() {
		c.mu.Lock()
		c.rings = append(c.rings, c.Wall())
		c.mu.Unlock()
		f()
	})
}

func (c *alarmClock) trace(r ecall.TraceRecord) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if r.Timer != nil && r.Timer.Change == timers.Expired {
		c.expiries[r.Time] = r.Timer.Name
	}
}

// during gives, for each alarm that rings in the next d, the timer that it is for, or "" if there is none.
func (c *alarmClock) during(d time.Duration) (causes []timers.Name) {
	began := c.Wall()
	time.Sleep(d)
	synctest.Wait()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, at := range c.rings {
		if at.After(began) {
			causes = append(causes, c.expiries[at])
		}
	}
	return causes
}

// BenchmarkTargetIdle counts the alarms in a day before a call, in the hours for which the unit
// then stays registered, and in the day after those.
func BenchmarkTargetIdle(b *testing.B) {
	const day = 24 * time.Hour
	for _, rat := range []rrc.RAT{rrc.EUTRA, rrc.UTRA, rrc.GERAN} {
		b.Run(string(rat), func(b *testing.B) {
			var before, registered, after []timers.Name
			for b.Loop() {
				measure.InVirtualTime(b, func(t *testing.T) {
					clock := &alarmClock{Clock: timers.GoClock(), expiries: map[time.Time]timers.Name{}}
					c := newCar(t, rat, func(cfg *ecall.Config) { cfg.Clock, cfg.Trace = clock, clock.trace })
					before = clock.during(day)
					c.call()
					time.Sleep(3 * time.Minute) // the call's SIP transactions and its connection end
					registered, after = clock.during(untilInactive), clock.during(day)
				})
			}
			b.Logf("alarms while registered: %s", registered)
			assert.NotContains(b, registered, timers.Name(""), "an alarm rang and no timer ran out")
			report(b, figures{
				"alarms-inactive": float64(len(before) + len(after)), "alarms-registered": float64(len(registered)),
			})
		})
	}
}
