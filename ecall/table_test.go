package ecall

import (
	"testing"

	"github.com/ecallstack/ecallstack/internal/machine/machinetest"
)

func TestTablesAreDocumented(t *testing.T) {
	machinetest.Document(t, sessionTable)
	machinetest.Document(t, selectionTable)
}
