package bench

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/bench/measure"
	"github.com/ecallstack/ecallstack/internal/scenario"
)

// The floor's parts, which docs/performance.md counts step by step.
const (
	hop       = 20 * time.Millisecond
	roundTrip = 2 * hop
	frame     = 20 * time.Millisecond
	// rachWait is the mean of 0 to 13 slots, of which a combined CCCH has 27 in 51 TDMA frames.
	rachWait = 120 * time.Millisecond / 26 * 51 / 27 * 13 / 2

	attach          = 5 * roundTrip
	imsRegistration = 2 * roundTrip
	emergencyPDN    = roundTrip
	invite          = hop
	answer          = hop
	noAnswer        = 15 * time.Second
	redirection     = roundTrip
	umtsUpdating    = 5 * roundTrip
	umtsCall        = 5 * roundTrip
	gsmUpdating     = rachWait + 5*roundTrip
	gsmCall         = rachWait + 6*roundTrip
	inBand          = (39+59+65)*frame + 3*hop

	ngECall = attach + imsRegistration + emergencyPDN + imsRegistration + invite
)

var floors = map[string]time.Duration{
	"ng-ecall":        ngECall,
	"legacy-psap":     ngECall + answer + inBand,
	"gsm":             gsmUpdating + gsmCall + inBand,
	"umts":            umtsUpdating + umtsCall + inBand,
	"cs-fallback":     emergencyPDN + imsRegistration + noAnswer + redirection + umtsCall + inBand,
	"srvcc":           ngECall,
	"limited-service": attach + imsRegistration + invite,
}

func BenchmarkTargetTriggerToMSD(b *testing.B) {
	for _, s := range scenario.All() {
		b.Run(s.Name, func(b *testing.B) {
			require.Contains(b, floors, s.Name)
			var total time.Duration
			for b.Loop() {
				measure.InVirtualTime(b, func(t *testing.T) {
					result, err := s.Run(t.Context(), scenario.Options{Delay: hop})
					require.NoError(t, err)
					total += result.MSDs[0].Time.Sub(result.Triggered)
				})
			}
			mean, floor := total/time.Duration(b.N), floors[s.Name]
			report(b, figures{
				"ms": float64(mean.Milliseconds()), "ms-floor": float64(floor.Milliseconds()),
				"%-over": 100 * float64(mean-floor) / float64(floor),
			})
		})
	}
}

// figures are values by unit.
type figures map[string]float64

// report prints figures in place of the time that it took to find them.
func report(b *testing.B, f figures) {
	b.ReportMetric(0, "ns/op")
	for unit, value := range f {
		b.ReportMetric(value, unit)
	}
}
