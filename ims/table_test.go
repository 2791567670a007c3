package ims

import (
	"testing"

	"github.com/ecallstack/ecallstack/internal/machine/machinetest"
)

func TestTablesAreDocumented(t *testing.T) {
	machinetest.Document(t, registrationTable)
	machinetest.Document(t, callTable)
}
