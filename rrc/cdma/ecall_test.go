package cdma_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestWholeECall(t *testing.T) {
	var records []trace.Record
	synctest.Test(t, func(t *testing.T) {
		network := ecalltest.NewNetwork(t, ecalltest.Options{})
		network.AddCell(ecalltest.CellConfig{RAT: rrc.CDMA})
		cfg := network.Config()
		cfg.Trace = func(r ecall.TraceRecord) { records = append(records, r) }
		ivs := network.Start(cfg)
		time.Sleep(time.Minute)
		require.Zero(t, network.Transmissions())
		require.ErrorIs(t, ivs.Trigger(ecall.Test), ecall.ErrLimitedService)

		require.NoError(t, ivs.Trigger(ecall.Automatic))
		assert.Equal(t, rrc.CDMA, ecalltest.Await[ecall.Connected](ivs).RAT)
		assert.Equal(t, ecall.InBand, ecalltest.Await[ecall.MSDDelivered](ivs).Transport)
		assert.Equal(t, ecalltest.Car().VIN, network.PSAP.MSDs()[0].VIN)
		network.PSAP.HangUp()
		assert.Equal(t, ecall.RemoteHangUp, ecalltest.Await[ecall.Ended](ivs).Reason)
		ivs.SwitchOff()
	})

	var ladder []string
	for _, r := range records {
		if r.Message != nil && !dissect.Traced(*r.Message).Broadcast {
			ladder = append(ladder, r.Message.Name)
		}
	}
	assert.Equal(t, []string{
		"Origination", "Extended Channel Assignment", "Acknowledgement Order", "Acknowledgement Order",
		"Service Connect", "Service Connect Completion", "Acknowledgement Order", "Release Order", "Release Order",
	}, ladder)
	tshark.Read(t, trace.Packets(records))
}

func TestRedialAndLateAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		network := ecalltest.NewNetwork(t, ecalltest.Options{})
		cell := network.AddCell(ecalltest.CellConfig{RAT: rrc.CDMA})
		cell.SetDeaf(true)
		network.PSAP.Script(ecalltest.Reaction{Refuse: 486}, ecalltest.Reaction{Ring: 4 * time.Second})
		ivs := network.Start(network.Config())
		require.NoError(t, ivs.Trigger(ecall.Manual))
		ecalltest.Await[ecall.AttemptFailed](ivs)
		cell.SetDeaf(false)

		// The PSAP that rings for 4 s has missed the unit's offer, and must ask.
		ecalltest.Await[ecall.MSDFailed](ivs)
		network.PSAP.RequestMSD()
		ecalltest.Await[ecall.MSDDelivered](ivs)
		network.PSAP.ClearDown()
		assert.Equal(t, ecall.ClearedDown, ecalltest.Await[ecall.Ended](ivs).Reason)
	})
}
