package eutra_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
)

// recovered checks that the connection lives on after one re-establishment.
func (b *bench) recovered(cause lterrc.ReestablishmentCause) {
	b.t.Helper()
	requests := sent[lterrc.ReestablishmentRequest](b)
	require.Len(b.t, requests, 1)
	assert.Equal(b.t, cause, requests[0].Cause)
	assert.Empty(b.t, b.Run(time.Minute))
	b.carriesNAS()
}

func TestSRVCC(t *testing.T) {
	for _, target := range []rrc.CellID{gsm, umts} {
		run(t, func(b *bench) {
			var count uint8
			b.Do(func() {
				b.SRVCCKeys = func(c uint8) (access.Keys, bool) {
					count = c
					return access.Keys{}, true
				}
			})
			cell := b.addNeighbour(target, -85)
			b.establish()
			b.network(func() { b.station.MeasureB2(cell) })
			assert.Empty(b.t, b.Run(time.Minute))
			assert.Empty(b.t, b.station.Reports)

			assert.Equal(b.t, events(access.HandedIn{Cell: gsm}), b.network(func() { cell.SetLevel(-65) }))
			assert.Equal(b.t, [][]byte{gsmHandover}, b.neighbour.commands)
			assert.EqualValues(b.t, 5, count)
			reported := b.station.Reports[0].Neighbours[0]
			assert.Equal(b.t, rrc.Cell{ID: reported.ID, Level: -65}, reported)
			assert.Equal(b.t, eutra.Idle, b.state())
		})
	}
}

func TestReturnFromFailedSRVCC(t *testing.T) {
	run(t, func(b *bench) {
		b.Do(func() { b.neighbour.fail = true })
		cell := b.addNeighbour(gsm, -65)
		b.establish()
		assert.Empty(b.t, b.network(func() { b.station.MeasureB2(cell) }))
		assert.Len(b.t, b.neighbour.commands, 1)
		b.recovered(lterrc.HandoverFailure)
	})
}

func TestOrdersThatCannotBeMet(t *testing.T) {
	for _, c := range []struct {
		order lterrc.Message
		cause lterrc.ReestablishmentCause
	}{
		{lterrc.MobilityFromEUTRA{Target: "cdma2000-1XRTT"}, lterrc.HandoverFailure},
		{lterrc.Reconfiguration{Resources: lterrc.Resources{Add: []lterrc.DRB{{ID: 9}}}}, lterrc.ReconfigurationFailure},
		{lterrc.Reconfiguration{Resources: lterrc.Resources{Add: []lterrc.DRB{{ID: 9, Bearer: 5}}}}, lterrc.ReconfigurationFailure},
		{lterrc.Reconfiguration{Handover: &lterrc.Handover{T304: moment, Algorithms: &lterrc.Algorithms{}}}, lterrc.ReconfigurationFailure},
	} {
		run(t, func(b *bench) {
			b.establish()
			b.Do(func() { b.Context.NullIntegrity = true }) // which allows no downgrade
			assert.Empty(b.t, b.network(func() { b.station.Inject(c.order) }))
			b.recovered(c.cause)
		})
	}
}

func TestFallbackByPacketHandoverLeavesLTE(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		got := b.network(func() { b.station.Inject(lterrc.MobilityFromEUTRA{Target: rrc.UTRA, CSFallback: true}) })
		assert.Equal(b.t, events(access.Released{Domain: access.EPS, Reason: access.Normal, Redirect: rrc.CellID{RAT: rrc.UTRA}}), got)
		assert.Empty(b.t, sent[lterrc.ReestablishmentRequest](b))
	})
}

func TestHandoverWithinLTE(t *testing.T) {
	run(t, func(b *bench) {
		_, other := b.addLTE(otherLTE, -80)
		b.establish()
		b.network(func() { other.Algorithms = lterrc.Algorithms{Ciphering: security.EEA3, Integrity: security.EIA1} })
		for i := range 10 { // the chaining count wraps
			assert.Equal(b.t, events(access.Moved{Cell: otherLTE}), b.network(func() { b.station.HandOverTo(other, true) }))
			b.carriesNAS()
			assert.Equal(b.t, events(access.Moved{Cell: lte}), b.network(func() { other.HandOverTo(b.station, i%2 == 0) }))
			b.carriesNAS()
		}
		assert.Empty(b.t, b.network(func() { b.station.HandOverTo(b.station, true) }))
		b.network(b.World.Radio.BreakLink)
		b.recovered(lterrc.OtherFailure)
	})
}

func TestReturnFromFailedHandover(t *testing.T) {
	for _, delay := range []time.Duration{0, time.Millisecond} { // T304 expires first, or the radio gives up
		run(t, func(b *bench) {
			cell, other := b.addLTE(otherLTE, -70)
			b.establish()
			b.network(func() {
				cell.Deaf = true
				if delay == 0 {
					b.station.HandOverTo(other, true)
				} else {
					b.station.Inject(lterrc.Reconfiguration{Handover: &lterrc.Handover{PCI: 77, T304: 2 * time.Second}})
				}
			})
			assert.Equal(b.t, eutra.HandingOver, b.state())
			b.Do(func() { b.Controller.Send(access.EPS, nasUp) })
			assert.Empty(b.t, b.Run(time.Second+moment))
			assert.Equal(b.t, [][]byte{nasUp, nasUp}, b.mme.received, "what waited is sent")
			b.recovered(lterrc.HandoverFailure)
		})
	}
}

func TestLinkFailureBeforeSecurity(t *testing.T) {
	run(t, func(b *bench) {
		b.connect(access.Emergency)
		assert.Equal(b.t, events(linkFailed), b.network(b.World.Radio.BreakLink))
		assert.Equal(b.t, 1, b.mme.closed)
	})
}

func TestReestablishmentOnCellThatAppearedMeanwhile(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.addLTE(otherLTE, -100)
		b.network(func() { b.cell.SetLevel(sim.Off) })
		assert.Equal(b.t, events(access.Moved{Cell: otherLTE}), b.Run(time.Second+moment))
		b.recovered(lterrc.OtherFailure)
	})
}

func TestReestablishmentAfterTunnel(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		b.network(func() { b.cell.SetLevel(sim.Off) })
		assert.Empty(b.t, b.Run(4*time.Second))
		assert.Equal(b.t, eutra.SelectingCell, b.state())
		b.network(func() { b.cell.SetLevel(-90) })
		b.recovered(lterrc.OtherFailure)
	})
}

func TestUnansweredOrderSurvivesReestablishment(t *testing.T) {
	run(t, func(b *bench) {
		b.establish()
		done := 0
		b.tapDownlink("RRCConnectionReconfiguration", lose)
		b.network(func() { b.mme.conn.SetBearers([]rrc.BearerID{5, 6}, nasDown, func() { done++ }) })
		b.World.Do(b.World.Radio.BreakLink)
		assert.Equal(b.t, events(access.BearersUp{Bearers: []rrc.BearerID{5, 6}}, access.Received{Domain: access.EPS, NAS: nasDown}), b.Run(time.Second))
		assert.Equal(b.t, 1, done)
		b.recovered(lterrc.OtherFailure)
	})
}

func TestReestablishmentFails(t *testing.T) {
	for name, c := range map[string]struct {
		fault func(b *bench)
		after time.Duration
	}{
		"rejected": {func(b *bench) { b.station.RejectReestablishment = true }, 20 * time.Millisecond},
		"T301":     {func(b *bench) { b.station.Silent = true }, time.Second},
		"T311":     {func(b *bench) { b.cell.SetLevel(sim.Off) }, 10 * time.Second},
	} {
		run(t, func(b *bench) {
			b.establish()
			b.World.Do(func() { c.fault(b); b.World.Radio.BreakLink() })
			assert.Empty(b.t, b.Run(c.after-1), name)
			assert.Equal(b.t, events(linkFailed), b.Run(1), name)
		})
	}
}

func TestOtherTechnologyEndsTheSearchAtOnce(t *testing.T) {
	run(t, func(b *bench) {
		b.addNeighbour(gsm, -80)
		b.establish()
		assert.Equal(b.t, events(linkFailed), b.network(func() { b.cell.SetLevel(sim.Off); b.World.Radio.BreakLink() }))
	})
}

func TestRadioIsBackOnServingCellAfterFailureElsewhere(t *testing.T) {
	run(t, func(b *bench) {
		_, other := b.addLTE(otherLTE, -70)
		b.establish()
		assert.Equal(b.t, events(linkFailed), b.network(func() { other.RejectReestablishment = true; b.World.Radio.BreakLink() }))
		b.establish()
		assert.Len(b.t, b.station.Requests, 2)
	})
}

func TestBearersThatAreNeverResumed(t *testing.T) {
	run(t, func(b *bench) {
		b.network(func() { b.station.SIB2.T311 = time.Second; b.cell.Rebroadcast() })
		b.establish()
		b.tapDownlink("RRCConnectionReconfiguration", lose)
		b.network(b.World.Radio.BreakLink)
		b.Do(func() { b.Controller.Send(access.EPS, nasUp) })
		assert.Equal(b.t, events(linkFailed), b.Run(time.Second))
		assert.Empty(b.t, sent[lterrc.UplinkTransfer](b))
	})
}
