package bench

import (
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/bench/measure"
	"github.com/ecallstack/ecallstack/rrc"
)

const kB = 1000

func BenchmarkTargetHeap(b *testing.B) {
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	for _, rat := range []rrc.RAT{rrc.EUTRA, rrc.UTRA, rrc.GERAN} {
		b.Run(string(rat), func(b *testing.B) {
			const cars = 20
			found := figures{}
			for b.Loop() {
				// A first call fills the tables that all stacks share.
				measure.InVirtualTime(b, func(t *testing.T) { newCar(t, rat).call() })
				runtime.MemProfileRate = 1
				measure.InVirtualTime(b, func(t *testing.T) {
					before := stacksHeap()
					note := func(unit string) { found[unit] = float64(stacksHeap()-before) / cars / kB }
					f := newFleet(t, rat, cars)
					note("kB-inactive")
					f.each((*car).trigger, (*car).awaitDelivery)
					note("kB-in-call")
					f.each((*car).hangUp, (*car).awaitEnd, (*car).awaitInactive)
					time.Sleep(time.Minute)
					note("kB-inactive-again")
					runtime.KeepAlive(f)
				})
			}
			report(b, found)
		})
	}
}

// stacksHeap gives the live bytes in the heap profile that the network did not allocate.
func stacksHeap() (total int64) {
	liveHeap()
	n, _ := runtime.MemProfile(nil, false)
	var records []runtime.MemProfileRecord
	for ok := false; !ok; {
		records = make([]runtime.MemProfileRecord, n+100)
		n, ok = runtime.MemProfile(records, false)
	}
	for _, r := range records[:n] {
		var functions []string
		for frames, more := runtime.CallersFrames(r.Stack()), true; more; {
			var frame runtime.Frame
			frame, more = frames.Next()
			functions = append(functions, frame.Function)
		}
		if ownerOf(functions) != network {
			total += r.InUseBytes()
		}
	}
	return total
}

// liveHeap gives the memory in use once the present instant has played out.
func liveHeap() (stats runtime.MemStats) {
	synctest.Wait()
	runtime.GC()
	runtime.GC() // what a sync.Pool holds goes only now
	runtime.ReadMemStats(&stats)
	return stats
}

// BenchmarkTargetGrowth has one unit call again and again: from eCALL-INACTIVE, and while it is
// still registered from the last call. It weighs the whole process, so the simulator counts too.
func BenchmarkTargetGrowth(b *testing.B) {
	const warmUp, calls = 500, 1000
	for _, between := range []struct {
		name  string
		pause time.Duration
	}{{"inactive", untilInactive}, {"registered", time.Minute}} {
		b.Run(between.name, func(b *testing.B) {
			for b.Loop() {
				measure.InVirtualTime(b, func(t *testing.T) {
					c := newCar(t, rrc.EUTRA)
					after := func(calls int) (heap, goroutines float64) {
						for range calls {
							c.call()
							time.Sleep(between.pause)
							require.Len(t, c.MSDs(), 1)
							c.Do(func() { c.PSAP.Calls, c.PSAP.MSDs = nil, nil })
						}
						return float64(liveHeap().HeapAlloc), float64(runtime.NumGoroutine())
					}
					heap, goroutines := after(warmUp)
					laterHeap, laterGoroutines := after(calls)
					report(b, figures{"B-more/call": (laterHeap - heap) / calls, "goroutines-more": laterGoroutines - goroutines})
				})
			}
		})
	}
}
