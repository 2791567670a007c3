package cdma

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/machine/machinetest"
)

func TestStateTable(t *testing.T) { machinetest.Document(t, table) }

func TestPseudoESN(t *testing.T) { assert.Equal(t, uint32(0x8051f1ab), pseudoESN("A0000000002329")) }
