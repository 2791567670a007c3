package scenario_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/scenario"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
)

func named(name string) scenario.Scenario {
	all := scenario.All()
	return all[slices.IndexFunc(all, func(s scenario.Scenario) bool { return s.Name == name })]
}

func TestEveryScenarioDelivers(t *testing.T) {
	for _, s := range scenario.All() {
		t.Run(s.Name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var records []trace.Record
				result, err := s.Run(t.Context(), scenario.Options{Trace: func(r trace.Record) { records = append(records, r) }})
				require.NoError(t, err, ladder.Format(records))
				assert.True(t, result.Delivered)
				assert.True(t, result.MSDs[0].Time.After(result.Triggered))
			})
		})
	}
}

func TestAnUndeliveredMSDFailsTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		result, err := named("gsm").Run(t.Context(), scenario.Options{Prepare: func(b *testbed.Bed) {
			b.Do(func() { b.PSAP.Usual.NoModem = true })
		}})
		require.ErrorContains(t, err, "MSD not delivered by inband")
		assert.False(t, result.Delivered)
		assert.Empty(t, result.MSDs)
		assert.Equal(t, rrc.GERAN, result.RAT)
	})
}

func TestAViolationFailsTheRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		result, err := named("ng-ecall").Run(t.Context(), scenario.Options{Prepare: func(b *testbed.Bed) {
			b.Do(func() { b.Violation("a wrong %s", "MAC") })
		}})
		require.EqualError(t, err, "the network saw a violation: a wrong MAC")
		assert.True(t, result.Delivered)
	})
}

func TestARunEndsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
		defer cancel()
		began := time.Now()
		result, err := named("cs-fallback").Run(ctx, scenario.Options{})
		require.ErrorIs(t, err, context.DeadlineExceeded)
		assert.False(t, result.Delivered)
		assert.Less(t, time.Since(began), 11*time.Second)
	})
}
