//go:build lab && linux

package main_test

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/lab"
)

var strict = []string{"-Wall", "-Wextra", "-Werror", "-pedantic", "-I."}

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 8*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=1")
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, "%s %q\n%s", program, args, out)
	return string(out)
}

func archive(t *testing.T, tags string) string {
	path := filepath.Join(t.TempDir(), "libecall.a")
	run(t, "go", "build", "-buildvcs=false", "-tags", tags, "-buildmode=c-archive", "-o", path, ".")
	return path
}

// The namespaces keep port 5060 free.
func TestLabCProgramPlacesECall(t *testing.T) {
	lab.Need(t, "go", "gcc")
	lab.Isolated(t, func(t *testing.T) {
		firmware := filepath.Join(t.TempDir(), "firmware")
		run(t, "gcc", slices.Concat(strict, []string{"-std=c11", "-o", firmware, "firmware/main.c", archive(t, "carchive,simulator"), "-pthread", "-lm"})...)
		for network, transport := range map[string]string{"gsm": "inband", "umts": "inband", "1x": "inband", "lte": "sip", "ip": "sip"} {
			out := run(t, firmware, network)
			assert.Contains(t, out, "MSD 1 delivered by "+transport, network)
			assert.Contains(t, out, "the PSAP has CF1RMWARE00000042 (N1) at 48.2082, 16.3738", network)
		}
	})
}

func TestLabCPlusPlusLinksWithoutTheSimulator(t *testing.T) {
	lab.Need(t, "go", "g++", "nm")
	source, program := filepath.Join(t.TempDir(), "main.cc"), filepath.Join(t.TempDir(), "program")
	require.NoError(t, os.WriteFile(source, []byte(`#include "ecall_sim.h"
int main() { return ecall_trigger(0, ECALL_MANUAL) != ECALL_ERR_STOPPED; }
`), 0o600))
	run(t, "g++", slices.Concat(strict, []string{"-std=c++11", "-o", program, source, archive(t, "carchive"), "-pthread"})...)
	run(t, program)
	symbols := run(t, "nm", program)
	assert.Contains(t, symbols, " T ecall_start\n")
	assert.NotRegexp(t, `ecall_sim_|internal/sim\b`, symbols)
}
