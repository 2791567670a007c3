package unit_test

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/unit"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/usim"
)

// The card is read twice, to say what will be dialled and by the stack.
func TestAWrongPINCostsOneTry(t *testing.T) {
	parts, err := rig.Open(&config.Config{
		IMEI: "490154203237518", PIN: "9999", ECallOnly: true,
		Card: &usim.SoftCardConfig{IMSI: "001010000000001", Algorithm: usim.TestAlgorithm, K: usim.Key{1}, PIN: "1234"},
		IMS:  &config.IMS{Local: netip.MustParseAddr("127.0.0.1"), Proxies: []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:9")}},
	})
	require.NoError(t, err)
	var printed strings.Builder
	out := screen.New(&printed)
	err = unit.Run(t.Context(), parts, strings.NewReader(""), out, unit.Options{Trigger: ecall.Test, Once: true})
	out.Close()
	require.ErrorIs(t, err, ecall.ErrLimitedService)
	assert.Contains(t, printed.String(), "wrong PIN")

	_, err = uicc.NewClient(parts.Card, "1234").Read()
	assert.NoError(t, err, "a second wrong try would have left only the last")
}
