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

// The two clients take turns, so that a change in the machine's speed meets both.
const rounds = 5

// BenchmarkTargetCPU takes, for the stack and for sipgo, the cost of a client that is made, calls
// and is closed, less that of one that is only made and closed. With -artifacts it keeps the last profiles.
func BenchmarkTargetCPU(b *testing.B) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1)) // a second thread would add its spinning
	for b.Loop() {
		stack, bare := costs{}, costs{}
		for range rounds {
			stack.addRound(b, "stack", func(t *testing.T) func() { return newCar(t, rrc.EUTRA).call })
			bare.addRound(b, "sipgo", func(t *testing.T) func() { return newBareClient(t).call })
		}
		found := figures{"µs-stack": stack.sum(), "µs-sipgo": bare.sum(), "times": stack.sum() / bare.sum()}
		for o, microseconds := range stack {
			found["µs-stack-"+string(o)] = microseconds
		}
		report(b, found)
	}
}

// costs are microseconds of CPU time.
type costs map[owner]float64

func (c costs) sum() (total float64) {
	for _, microseconds := range c {
		total += microseconds
	}
	return total
}

func (c costs) addRound(b *testing.B, name string, newClient func(*testing.T) (call func())) {
	for o, microseconds := range clientCPU(b, name, 2*time.Second, func(t *testing.T) { newClient(t)() }) {
		c[o] += microseconds / rounds
	}
	for o, microseconds := range clientCPU(b, name+"-no-call", time.Second, func(t *testing.T) { newClient(t) }) {
		c[o] -= microseconds / rounds
	}
}

// clientCPU repeats play for so much CPU time, and gives what one run costs but for the network.
func clientCPU(b *testing.B, name string, budget time.Duration, play func(*testing.T)) costs {
	var recorded bytes.Buffer
	runtime.GC()
	require.NoError(b, pprof.StartCPUProfile(&recorded))
	var spent time.Duration
	runs := 0
	for ; spent < budget; runs++ {
		spent += measure.CPU(func() { measure.InVirtualTime(b, play) })
	}
	pprof.StopCPUProfile()
	require.NoError(b, os.WriteFile(filepath.Join(b.ArtifactDir(), name+".pprof"), recorded.Bytes(), 0o600))

	p, err := profile.Parse(&recorded)
	require.NoError(b, err)
	c := costs{}
	for _, s := range p.Sample {
		var functions []string
		for _, location := range s.Location {
			for _, line := range location.Line {
				functions = append(functions, line.Function.Name)
			}
		}
		c[ownerOf(functions)] += float64(s.Value[0])
	}
	delete(c, nobody) // which shares it out in proportion
	perSample := float64(spent.Microseconds()) / float64(runs) / c.sum()
	delete(c, network)
	for o := range c {
		c[o] *= perSample
	}
	return c
}
