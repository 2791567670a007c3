package timers

import "time"

// Clock is the stack's source of time. Its methods must not block.
type Clock interface {
	// Elapsed gives the time since a fixed origin. It keeps counting while the
	// unit is suspended and ignores changes to the wall clock.
	Elapsed() time.Duration
	// Wall gives the date and time, for timestamps and stored deadlines only.
	Wall() time.Time
	// AfterFunc calls f, on any goroutine, once Elapsed has advanced by d, unless stop is called first.
	AfterFunc(d time.Duration, f func()) (stop func())
}

// GoClock gives a clock on Go's own timers. Under testing/synctest it runs in
// virtual time. On Linux it stands still during suspend, so a unit uses SystemClock.
func GoClock() Clock { return goClock{origin: time.Now()} }

type goClock struct{ origin time.Time }

func (c goClock) Elapsed() time.Duration { return time.Since(c.origin) }

func (goClock) Wall() time.Time { return time.Now() }

func (goClock) AfterFunc(d time.Duration, f func()) func() {
	t := time.AfterFunc(d, f)
	return func() { t.Stop() }
}
