//go:build lab && linux

package lab_test

import (
	"net"
	"os"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/lab"
)

func TestLabIsolation(t *testing.T) {
	t.Run("a subtest (with signs)", func(t *testing.T) {
		lab.Isolated(t, func(t *testing.T) {
			interfaces, err := net.Interfaces()
			require.NoError(t, err)
			for _, i := range interfaces {
				assert.Equal(t, i.Name == "lo", i.Flags&net.FlagUp != 0, i.Name)
			}
			entries, err := os.ReadDir("/run")
			require.NoError(t, err)
			assert.Empty(t, entries)
		})
	})
}

func TestLabPeerIsStopped(t *testing.T) {
	lab.Isolated(t, func(t *testing.T) {
		assert.Equal(t, "hello\n", lab.Run(t, "echo", "hello"))

		stubborn := lab.Start(t, exec.Command("sh", "-c", "trap '' TERM; echo ready; sleep 600"))
		stubborn.AwaitOutput(t, "ready")
		stubborn.Stop()
		assert.EqualError(t, stubborn.Wait(t), "signal: killed")
	})
}
