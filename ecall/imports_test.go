package ecall_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Packages msd and inband are usable alone: no SIP or RRC code comes with them, even indirectly.
func TestMSDAndInBandStandAlone(t *testing.T) {
	output, err := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", "./msd", "./inband").Output()
	require.NoError(t, err)
	packages := strings.Fields(string(output))
	require.NotEmpty(t, packages)
	for _, p := range packages {
		assert.Regexp(t, `^(github.com/ecallstack/ecallstack/(ecall/msd|ecall/inband|internal/textin|internal/wav)|golang.org/x/text|github.com/zaf/g711)(/|$)`, p)
	}
}
