package bench

import (
	"debug/elf"
	"debug/gosym"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// BenchmarkTargetSize builds examples/embed, and weighs each radio technology's state machine in it.
func BenchmarkTargetSize(b *testing.B) {
	binary := filepath.Join(b.TempDir(), "embed")
	for b.Loop() {
		build := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", binary, module+"examples/embed")
		build.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "CGO_ENABLED=0")
		output, err := build.CombinedOutput()
		require.NoError(b, err, "%s", output)
	}
	info, err := os.Stat(binary)
	require.NoError(b, err)
	found := figures{"MB": float64(info.Size()) / kB / kB}

	linked := functionsIn(b, binary)
	for _, technology := range []string{"eutra", "utra", "geran", "cdma"} {
		unit := "kB-" + technology
		for _, f := range linked {
			if strings.HasPrefix(f.Name, module+"rrc/"+technology+".(*") { // methods, not initialisers
				found[unit] += float64(f.End-f.Entry) / kB
			}
		}
		require.Positive(b, found[unit], "%s is not linked", technology)
	}
	report(b, found)
}

// functionsIn reads the table that even a stripped binary keeps for its tracebacks.
func functionsIn(b *testing.B, binary string) []gosym.Func {
	file, err := elf.Open(binary)
	require.NoError(b, err)
	defer func() { _ = file.Close() }()
	lines, err := file.Section(".gopclntab").Data()
	require.NoError(b, err)
	table, err := gosym.NewTable(nil, gosym.NewLineTable(lines, file.Section(".text").Addr))
	require.NoError(b, err)
	return table.Funcs
}
