package eutra_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
)

func TestTsharkReadsAWholeConnection(t *testing.T) {
	var packets []pcap.Record
	run(t, func(b *bench) {
		_, other := b.addLTE(otherLTE, -80)
		target := b.addNeighbour(gsm, -65)
		b.establish()
		b.carriesNAS()
		b.network(func() { b.station.HandOverTo(other, true) })
		b.network(b.World.Radio.BreakLink)
		b.network(func() { other.MeasureB2(target) })
		require.Len(t, b.neighbour.commands, 1)
		packets = trace.Packets(b.Records())
	})
	want := map[string]string{
		"lte-rrc.rat_Type": "0,1,2", "lte-rrc.supportedBandListEUTRA": "6",
		"lte-rrc.eutra_cap_feat_group_ind_9": "1", "lte-rrc.eutra_cap_feat_group_ind_27": "1", // SRVCC
		"lte-rrc.eutra_cap_feat_group_ind_10": "0", // cell change order
		"gsm_a.A5_3_algorithm_sup":            "1", "rrc.start_CS": "000000",
	}
	frames := tshark.Read(t, packets, slices.Collect(maps.Keys(want))...)
	i := slices.IndexFunc(frames, func(f tshark.Frame) bool { return strings.HasPrefix(f.Info(), "UECapabilityInformation") })
	require.GreaterOrEqual(t, i, 0)
	for field, value := range want {
		assert.Equal(t, value, frames[i][field], field)
	}
}

func TestOrdersOfRealNetworksAreCarriedOut(t *testing.T) {
	orders := 0
	for _, v := range shareddata.L3(t, "lte-rrc.json") {
		m, err := lterrc.Decode(lterrc.Channel(v.Channel), v.Bytes)
		require.NoError(t, err)
		order, ok := m.(lterrc.Reconfiguration)
		// One that changes a bearer belongs to a connection whose earlier messages are not known.
		if !ok || slices.ContainsFunc(order.Resources.Add, func(d lterrc.DRB) bool { return d.Bearer == 0 }) {
			continue
		}
		orders++
		run(t, func(b *bench) {
			b.connect(access.Emergency)
			b.secure()
			b.network(func() { b.station.InjectPDU(v.Bytes) })
			if order.Handover != nil {
				assert.Equal(t, eutra.HandingOver, b.state(), v.ID)
			} else {
				assert.Equal(t, []lterrc.ReconfigurationComplete{{Transaction: order.Transaction}}, sent[lterrc.ReconfigurationComplete](b), v.ID)
			}
		})
	}
	assert.GreaterOrEqual(t, orders, 4)
}

// TestAnyProtectedMessageLeavesAWorkingMachine sends altered orders with the right MAC.
func TestAnyProtectedMessageLeavesAWorkingMachine(t *testing.T) {
	measurements := measuring(objectFor(1, gsm), lterrc.ReportConfig{Trigger: lterrc.EventB2, Serving: dBm(-69), Neighbour: dBm(-75)})
	orders := []lterrc.Message{
		lterrc.Reconfiguration{Measurements: &measurements},
		lterrc.Reconfiguration{Resources: lterrc.Resources{Add: []lterrc.DRB{{ID: 32, Bearer: 6}}, Release: []lterrc.DRBIdentity{1}}},
		lterrc.Reconfiguration{Handover: &lterrc.Handover{PCI: 300, T304: moment}},
		lterrc.ConnectionRelease{Redirect: lterrc.Carriers{RAT: rrc.GERAN, Frequencies: []uint32{1, 2}}},
		lterrc.CapabilityEnquiry{Types: []lterrc.CapabilityType{0, 3}},
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 100 {
		pdu, err := lterrc.Encode(orders[i%len(orders)])
		require.NoError(t, err)
		pdu[random.IntN(len(pdu))] ^= 1 << random.IntN(8)
		run(t, func(b *bench) {
			b.Do(func() { b.neighbour.fail = true })
			b.addNeighbour(gsm, -65)
			b.establish()
			b.network(func() { b.station.InjectPDU(pdu) })
			b.Run(time.Minute)
			assert.Contains(t, []eutra.State{eutra.Idle, eutra.Connected}, b.state(), "%x", pdu)
			b.Do(b.Controller.AbortAll)
			b.Run(moment)
			b.establish()
		})
	}
}
