//go:build unix

package conformance

import (
	"testing"

	"github.com/ecallstack/ecallstack/internal/bench/measure"
	"github.com/ecallstack/ecallstack/internal/testbed"
)

// BenchmarkTargetTwelveHours plays case 11.3.1 with the simulator, the trace and every check but tshark's.
func BenchmarkTargetTwelveHours(b *testing.B) {
	spent := measure.CPU(func() {
		for b.Loop() {
			measure.InVirtualTime(b, func(t *testing.T) {
				r := newRun(t, testbed.OnlyIMS())
				twelveHoursAfterECall(r)
				r.nothingElse()
				r.captureAgreesWithAir()
			})
		}
	})
	b.ReportMetric(1000*spent.Seconds()/float64(b.N), "ms-CPU/op")
}
