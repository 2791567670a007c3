// Package measure gives benchmarks virtual time and the process's CPU time.
package measure

import (
	"testing"
	"testing/synctest"
)

// InVirtualTime runs f once under testing/synctest, and fails the benchmark if f fails.
// Synctest takes only a *testing.T, and RunTests is the one way for a benchmark to get one.
func InVirtualTime(b *testing.B, f func(*testing.T)) {
	b.Helper()
	ran := false
	once := func(t *testing.T) {
		if !ran { // RunTests repeats a test for -count and -cpu
			ran = true
			synctest.Test(t, f)
		}
	}
	matchAll := func(_, _ string) (bool, error) { return true, nil }
	if !testing.RunTests(matchAll, []testing.InternalTest{{Name: "InVirtualTime", F: once}}) || !ran {
		b.FailNow()
	}
}
