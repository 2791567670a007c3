//go:build unix

package bench

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"testing"
	"time"

	"github.com/google/pprof/profile"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/bench/measure"
	"github.com/ecallstack/ecallstack/rrc"
)

// BenchmarkTargetCPU takes, for the stack and for sipgo, the cost of a client that is made, calls
// and is closed, less that of one that is only made and closed. With -artifacts it keeps the profiles.
func BenchmarkTargetCPU(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // a second thread would add its spinning
	var stack, bare time.Duration
	for b.Loop() {
		stack += clientCPU(b, "stack", 6*time.Second, func(t *testing.T) { newCar(t, rrc.EUTRA).call() }) -
			clientCPU(b, "stack-idle", 2*time.Second, func(t *testing.T) { newCar(t, rrc.EUTRA) })
		bare += clientCPU(b, "sipgo", 6*time.Second, func(t *testing.T) { newBareClient(t).call() }) -
			clientCPU(b, "sipgo-idle", 2*time.Second, func(t *testing.T) { newBareClient(t) })
	}
	report(b, figures{
		"µs-stack": float64(stack.Microseconds()) / float64(b.N), "µs-sipgo": float64(bare.Microseconds()) / float64(b.N),
		"times": float64(stack) / float64(bare),
	})
}

// clientCPU repeats play for so much CPU time, and gives the client's share of one run.
func clientCPU(b *testing.B, name string, budget time.Duration, play func(*testing.T)) time.Duration {
	var recorded bytes.Buffer
	runtime.GC()
	require.NoError(b, pprof.StartCPUProfile(&recorded))
	var spent, runs time.Duration
	for ; spent < budget; runs++ {
		spent += measure.CPU(func() { measure.InVirtualTime(b, play) })
	}
	pprof.StopCPUProfile()
	require.NoError(b, os.WriteFile(filepath.Join(b.ArtifactDir(), name+".pprof"), recorded.Bytes(), 0o600))

	p, err := profile.Parse(&recorded)
	require.NoError(b, err)
	samples := map[owner]time.Duration{}
	for _, s := range p.Sample {
		var functions []string
		for _, location := range s.Location {
			for _, line := range location.Line {
				functions = append(functions, line.Function.Name)
			}
		}
		samples[ownerOf(functions)] += time.Duration(s.Value[0])
	}
	// What is nobody's is shared in proportion.
	return spent * samples[client] / (samples[client] + samples[network]) / runs
}
