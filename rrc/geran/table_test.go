package geran

import (
	"testing"

	"github.com/ecallstack/ecallstack/internal/machine/machinetest"
)

func TestStateTable(t *testing.T) { machinetest.Document(t, table) }
