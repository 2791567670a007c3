package cc

import (
	"testing"

	"github.com/ecallstack/ecallstack/internal/machine/machinetest"
)

func TestTableIsDocumented(t *testing.T) { machinetest.Document(t, table) }
