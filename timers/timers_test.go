package timers_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"go.uber.org/goleak"

	"github.com/ecallstack/ecallstack/timers"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func ExampleDurations() {
	lab := timers.Durations{timers.T3242: time.Hour}
	fmt.Println(lab.Of(timers.T3242), lab.Of(timers.T3444))
	// Output: 1h0m0s 12h0m0s
}

func TestTimersExpireInOrderAndNotWhenStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		set := timers.NewSet(timers.GoClock(), nil)
		var order []timers.Name
		start := func(name timers.Name) *timers.Timer {
			timer := set.New(name, func() { order = append(order, name) })
			timer.Start()
			return timer
		}
		start(timers.T3410)
		start(timers.T3430)
		start(timers.T3417)
		start(timers.T3411).Stop()

		assert.False(t, set.Expire())
		time.Sleep(15 * time.Second)
		for set.Expire() {
		}
		assert.Equal(t, []timers.Name{timers.T3417, timers.T3410, timers.T3430}, order)
	})
}

func TestHandOverCarriesTheTimeLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		set := timers.NewSet(timers.GoClock(), nil)
		lte, gsm := set.New(timers.T3444, nil), set.New(timers.T3242, nil)
		lte.HandOver(gsm)
		assert.False(t, gsm.Running())

		lte.Start()
		time.Sleep(5 * time.Hour)
		lte.HandOver(gsm)
		assert.Equal(t, []timers.Running{{Name: timers.T3242, Left: 7 * time.Hour}}, set.AppendRunning(nil))
	})
}

func TestValidateNamesTheTimer(t *testing.T) {
	assert.ErrorContains(t, timers.Durations{"T1234": time.Second}.Validate(), "T1234")
	assert.ErrorContains(t, timers.Durations{timers.T9: 0}.Validate(), "T9")
	assert.NoError(t, timers.Durations{timers.T9: time.Minute}.Validate())
}

func TestSystemClockRingsAndStops(t *testing.T) {
	clock := timers.SystemClock()
	stop := clock.AfterFunc(time.Hour, func() { t.Error("a stopped alarm rang") })
	stop()

	before := clock.Elapsed()
	rang := make(chan time.Duration)
	clock.AfterFunc(time.Millisecond, func() { rang <- clock.Elapsed() })
	assert.GreaterOrEqual(t, <-rang-before, time.Millisecond)
}
