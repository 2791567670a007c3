package geran_test

import (
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// As osmo-bsc 1.9.0 broadcasts it.
const osmocomType3 = "49061b000100f1100001c90305274700e50000292b2b2b"

// recorded is a station that broadcasts given blocks.
type recorded struct {
	sim.Station
	blocks []rrc.Message
}

func (r recorded) SystemInfo() []rrc.Message { return r.blocks }

func TestCampsOnRealNetworks(t *testing.T) {
	var others []rrc.Message
	type3 := map[*shareddata.Vector]rrc.Message{}
	for _, v := range shareddata.L3(t, "gsm-rr.json") {
		block := rrc.Message{Channel: rrc.BCCH, Data: v.Bytes}
		if v.Channel == "gsm_a_dtap" { // the log dropped the pseudo length
			block.Data = append([]byte{0x49}, v.Bytes...)
		}
		if strings.HasSuffix(v.Message, "Information Type 3") {
			type3[&v] = block
		} else if strings.Contains(v.Message, "System Information") {
			others = append(others, block)
		}
	}
	require.Len(t, type3, 5)
	for v, block := range type3 {
		number := func(field string) int64 {
			n, err := strconv.ParseInt(v.Fields[field], 0, 32)
			require.NoError(t, err)
			return n
		}
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			cell, station := b.addCell(cellB, -80)
			b.World.Do(func() { cell.Station = recorded{station, append(others, block)} })
			serving := b.Camp(cellB)
			assert.EqualValues(t, number("e212.lai.mcc"), serving.PLMN.MCC)
			assert.EqualValues(t, number("e212.lai.mnc"), serving.PLMN.MNC)
			assert.EqualValues(t, number("gsm_a.lac"), serving.Area)
			assert.EqualValues(t, number("gsm_a.bssmap.cell_ci"), serving.Identity)
			assert.EqualValues(t, number("gsm_a.rr.t3212"), serving.T3212/(6*time.Minute))
			assert.True(t, serving.AttachDetach && serving.GPRS)
			b.connect(access.Emergency)
		})
	}
}

func TestCellSelection(t *testing.T) {
	usable := func(b *bench) (n int) {
		b.Do(func() { n = len(b.Controller.Cells()) })
		return n
	}
	run(t, "the broadcast", func(b *bench) {
		assert.Equal(b.t, config, b.Camp(cellA).Broadcast)
		b.rebroadcast(func() { b.cell.Config.EmergencyBarred, b.cell.Config.CombinedUpdates = true, false })
		assert.Equal(b.t, b.cell.Config, b.Camp(cellA).Broadcast)
		b.rebroadcast(func() { b.cell.Config.Barred = true })
		assert.Zero(b.t, usable(b))
	})
	for _, c := range []struct {
		name       string
		arfcn      uint16
		maxTxPower uint8
		weakest    int
	}{
		{"900 MHz within the power class", 20, 5, -100},
		{"900 MHz at 39 dBm", 20, 0, -94},
		{"1800 MHz within the power class", 871, 0, -100},
		{"1800 MHz at 34 dBm", 871, 30, -96},
	} {
		run(t, "C1 on "+c.name, func(b *bench) {
			carriers, err := rr.NewFrequencies(c.arfcn)
			require.NoError(b.t, err)
			b.network(func() {
				b.station.Transmit(rrc.BCCH, &rr.SystemInformation1{CellAllocation: carriers})
				b.station.Transmit(rrc.BCCH, &rr.SystemInformation4{Selection: rr.CellSelection{MaxTxPower: c.maxTxPower, MinRxLevel: 10}})
				b.cell.SetLevel(c.weakest)
			})
			assert.Equal(b.t, 1, usable(b))
			b.World.Do(func() { b.cell.SetLevel(c.weakest - 1) })
			b.Run(0) // the next search would read the station's own broadcast
			assert.Zero(b.t, usable(b))
		})
	}
	run(t, "a qualified bar", func(b *bench) {
		b.network(func() {
			b.station.Transmit(rrc.BCCH, &rr.SystemInformation3{RACH: rr.RACHControl{CellBarred: true}, Reselection: rr.Reselection{BarQualify: true}})
		})
		assert.Equal(b.t, 1, usable(b))
	})
}
