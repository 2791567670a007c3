package loop_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/timers"
)

func TestAnInputRunsToCompletionBeforeTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := looptest.Start(t, nil)
		var order []int
		note := func(n int) func() { return func() { order = append(order, n) } }
		l.Do(func() {
			l.Post(note(4))
			once := loop.Coalesced(l.Loop, note(3))
			l.Soon(note(2))
			once()
			once()
			note(1)()
		})
		assert.Equal(t, []int{1, 2, 3, 4}, order)
	})
}

func TestOfferIsBoundedAndPostIsNot(t *testing.T) {
	l := loop.New(loop.Config{Clock: timers.GoClock()})
	handled := 0
	for range loop.MaxBacklog + 5 {
		l.Offer(func() { handled++ })
	}
	assert.True(t, l.Post(func() { handled++ }))
	l.Stop()
	assert.False(t, l.Post(func() {}))
	l.Run()
	assert.Equal(t, loop.MaxBacklog+1, handled)
}

func TestACallEndsExactlyOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := looptest.Start(t, nil)
		errPort := errors.New("port")
		var results []error
		l.Do(func() {
			w := l.NewWorker()
			for _, work := range []func() error{
				func() error { return errPort },
				func() error { panic("driver") },
				func() error { time.Sleep(2 * time.Second); return nil },
				func() error { t.Error("work ran after its deadline"); return nil },
			} {
				w.Call(time.Second, work, func(err error) { results = append(results, err) })
			}
		})
		time.Sleep(time.Minute)
		l.Do(func() {
			want := []error{errPort, loop.ErrPanic, loop.ErrTimeout, loop.ErrTimeout}
			if assert.Len(t, results, len(want)) {
				for i := range want {
					assert.ErrorIs(t, results[i], want[i])
				}
			}
		})
	})
}

// sleeper is a clock that jumps ahead, as one does that has counted through a suspend.
type sleeper struct {
	timers.Clock
	slept time.Duration
}

func (c *sleeper) Elapsed() time.Duration { return c.Clock.Elapsed() + c.slept }

func TestTimeSpentSuspendedCounts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		clock := &sleeper{Clock: timers.GoClock()}
		l := loop.New(loop.Config{Clock: clock})
		l.Timers.New(timers.T9, l.Stop).Start()
		clock.slept = 50 * time.Minute
		began := time.Now()
		l.Run()
		assert.Equal(t, 10*time.Minute, time.Since(began))
	})
}
