//go:build unix

package bench

import (
	"runtime/debug"
	"testing"
	"time"

	"github.com/ecallstack/ecallstack/internal/bench/measure"
	"github.com/ecallstack/ecallstack/rrc"
)

// BenchmarkTargetScale has all units in their calls at once. Each has its own network, which is counted.
func BenchmarkTargetScale(b *testing.B) {
	for b.Loop() {
		fewCPU, fewMemory := eachOf(b, 1000)
		manyCPU, manyMemory := eachOf(b, 10000)
		report(b, figures{
			"µs-of-1000": fewCPU, "µs-of-10000": manyCPU, "times-CPU": manyCPU / fewCPU,
			"kB-of-1000": fewMemory, "kB-of-10000": manyMemory, "times-memory": manyMemory / fewMemory,
		})
	}
}

// eachOf gives, for each car, the CPU time from switch-on to release, and the heap and goroutine stacks in the call.
func eachOf(b *testing.B, cars int) (microseconds, kilobytes float64) {
	debug.FreeOSMemory() // so that both sizes pay for fresh pages
	measure.InVirtualTime(b, func(t *testing.T) {
		before := liveHeap()
		var f fleet
		spent := measure.CPU(func() {
			f = newFleet(t, rrc.EUTRA, cars)
			f.each((*car).trigger, (*car).awaitDelivery)
		})
		inCall := liveHeap()
		spent += measure.CPU(func() { f.each((*car).hangUp, (*car).awaitEnd) })
		f.each(func(c *car) { c.stop() }) // side by side, which takes less virtual time

		microseconds = float64(spent/time.Microsecond) / float64(cars)
		kilobytes = float64(inCall.HeapAlloc+inCall.StackInuse-before.HeapAlloc-before.StackInuse) / float64(cars) / kB
	})
	return microseconds, kilobytes
}
