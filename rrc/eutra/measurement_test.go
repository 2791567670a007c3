package eutra_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

func dBm(level float64) lterrc.Threshold {
	return lterrc.Threshold{Quantity: lterrc.Level, Value: level}
}

func objectFor(id lterrc.ObjectID, cell rrc.CellID) lterrc.Object {
	return lterrc.Object{ID: id, Carriers: lterrc.Carriers{RAT: cell.RAT, Frequencies: []uint32{cell.Frequency}}}
}

// measuring sets up measurement 1, with one report at a time unless the configuration asks for more.
func measuring(object lterrc.Object, report lterrc.ReportConfig) lterrc.MeasurementConfig {
	report.ID, report.RAT, report.MaxCells, report.Interval, report.Amount = 1, object.RAT, 2, 1024*time.Millisecond, max(report.Amount, 1)
	return lterrc.MeasurementConfig{
		Objects: []lterrc.Object{object}, Reports: []lterrc.ReportConfig{report},
		Measurements: []lterrc.Measurement{{ID: 1, Object: object.ID, Report: 1}},
	}
}

func (b *bench) measure(config lterrc.MeasurementConfig) {
	b.network(func() { b.station.Measure(config) })
}

func (b *bench) reports() int { return len(sent[lterrc.MeasurementReport](b)) }

func (b *bench) setLevel(cell *sim.Cell, level int) { b.network(func() { cell.SetLevel(level) }) }

func TestEventB2Hysteresis(t *testing.T) {
	run(t, func(b *bench) {
		cell := b.addNeighbour(gsm, -90)
		b.establish()
		b.measure(measuring(objectFor(1, gsm), lterrc.ReportConfig{Trigger: lterrc.EventB2, Serving: dBm(-69), Neighbour: dBm(-75), Hysteresis: 2}))
		for i, step := range []struct {
			cell           *sim.Cell
			level, reports int
		}{
			{cell, -73, 0}, {cell, -72, 1}, // enters above -75 + 2
			{cell, -77, 1}, {cell, -65, 1}, // has not left
			{cell, -78, 1}, {cell, -65, 2}, // leaves below -75 - 2
			{b.cell, -67, 2}, {b.cell, -85, 2},
			{b.cell, -66, 2}, {b.cell, -71, 2}, {b.cell, -72, 3}, // and the same about -69
		} {
			b.setLevel(step.cell, step.level)
			assert.Equal(b.t, step.reports, b.reports(), "step %d", i)
		}
		assert.Equal(b.t, lterrc.MeasurementReport{
			ID: 1, Serving: rrc.Cell{Level: -72, Quality: -8}, Neighbours: []rrc.Cell{{ID: gsm, Level: -65}},
		}, b.station.Reports[2])
	})
}

func TestTimeToTriggerAndRepeats(t *testing.T) {
	run(t, func(b *bench) {
		cell := b.addNeighbour(gsm, -90)
		b.establish()
		b.measure(measuring(objectFor(1, gsm), lterrc.ReportConfig{
			Trigger: lterrc.EventB2, Serving: dBm(-69), Neighbour: dBm(-75), TimeToTrigger: 640 * time.Millisecond, Amount: 4,
		}))
		b.setLevel(cell, -65)
		b.Run(500 * time.Millisecond)
		b.setLevel(cell, -90)
		b.setLevel(cell, -65)
		b.setLevel(cell, -60) // a change within the condition restarts nothing
		b.Run(440*time.Millisecond - 1)
		assert.Zero(b.t, b.reports())
		b.Run(1)
		assert.Equal(b.t, 1, b.reports())
		b.Run(1024 * time.Millisecond)
		assert.Equal(b.t, 2, b.reports())
		b.Run(time.Hour)
		assert.Equal(b.t, 4, b.reports())
	})
}

func TestWhatIsReported(t *testing.T) {
	listed, offset, forbidden := objectFor(1, umts), objectFor(1, gsm), objectFor(1, gsm)
	listed.Cells, offset.Offset, forbidden.ForbiddenNCCs = []lterrc.ListedCell{{Index: 1, Physical: umts.Physical}}, -6, 0b0100_0000
	favoured := objectFor(1, otherLTE)
	favoured.Cells = []lterrc.ListedCell{{Index: 1, Physical: otherLTE.Physical, Offset: 2}}
	b1 := lterrc.ReportConfig{Trigger: lterrc.EventB1, Neighbour: dBm(-85)}
	// The serving cell is at -85 dBm and every neighbour at -80, all with a quality of -8 dB.
	for name, c := range map[string]struct {
		object lterrc.Object
		report lterrc.ReportConfig
		gate   int
		want   int
	}{
		"GSM":                  {object: objectFor(1, gsm), report: b1, want: 1},
		"GSM with an offset":   {object: offset, report: b1},
		"GSM, forbidden NCC":   {object: forbidden, report: b1},
		"GSM, another carrier": {object: objectFor(1, rrc.CellID{RAT: rrc.GERAN, Frequency: 21}), report: b1},
		"above s-Measure":      {object: objectFor(1, gsm), report: b1, gate: -90},
		"below s-Measure":      {object: objectFor(1, gsm), report: b1, gate: -80, want: 1},
		"UMTS, listed":         {object: listed, report: b1, want: 1},
		"UMTS, not listed":     {object: objectFor(1, umts), report: b1},
		"UMTS by Ec/No":        {object: listed, report: lterrc.ReportConfig{Trigger: lterrc.EventB1, Neighbour: lterrc.Threshold{Quantity: lterrc.Quality, Value: -8.5}}, want: 1},
		"A1":                   {object: objectFor(1, lte), report: lterrc.ReportConfig{Trigger: lterrc.EventA1, Serving: dBm(-86)}, want: 1},
		"A2":                   {object: objectFor(1, lte), report: lterrc.ReportConfig{Trigger: lterrc.EventA2, Serving: dBm(-86)}},
		"A3":                   {object: objectFor(1, otherLTE), report: lterrc.ReportConfig{Trigger: lterrc.EventA3, Offset: 6}},
		"A3 with cell offset":  {object: favoured, report: lterrc.ReportConfig{Trigger: lterrc.EventA3, Offset: 6}, want: 1},
		"A4":                   {object: objectFor(1, otherLTE), report: lterrc.ReportConfig{Trigger: lterrc.EventA4, Neighbour: dBm(-81)}, want: 1},
		"A5":                   {object: objectFor(1, otherLTE), report: lterrc.ReportConfig{Trigger: lterrc.EventA5, Serving: dBm(-90), Neighbour: dBm(-81)}},
		"periodical":           {object: objectFor(1, gsm), report: lterrc.ReportConfig{Trigger: lterrc.Periodical, Amount: 8}, want: 8},
	} {
		run(t, func(b *bench) {
			b.addNeighbour(gsm, -80)
			b.addNeighbour(umts, -80)
			b.addLTE(otherLTE, -80)
			b.establish()
			config := measuring(c.object, c.report)
			config.Gate = c.gate
			b.measure(config)
			b.Run(time.Minute)
			assert.Equal(b.t, c.want, b.reports(), name)
		})
	}
}

func TestBestCellsAreReportedOnlyAfterSecurity(t *testing.T) {
	run(t, func(b *bench) {
		for bsic, level := range []int{-70, -60, -80} {
			b.addNeighbour(rrc.CellID{RAT: rrc.GERAN, Frequency: gsm.Frequency, Physical: uint16(bsic)}, level)
		}
		b.connect(access.Emergency)
		b.measure(measuring(objectFor(1, gsm), lterrc.ReportConfig{Trigger: lterrc.EventB1, Neighbour: dBm(-85)}))
		assert.Zero(b.t, b.reports())
		b.secure()
		require.Len(b.t, b.station.Reports, 1)
		cells := b.station.Reports[0].Neighbours
		require.Len(b.t, cells, 2)
		assert.Equal(b.t, []int{-60, -70}, []int{cells[0].Level, cells[1].Level})
	})
}

func TestRemovingAnyPartEndsAMeasurement(t *testing.T) {
	for _, removal := range []lterrc.MeasurementConfig{
		{RemoveObjects: []lterrc.ObjectID{1}}, {RemoveReports: []lterrc.ReportID{1}}, {RemoveMeasurements: []lterrc.MeasurementID{1}},
	} {
		run(t, func(b *bench) {
			b.addNeighbour(gsm, -60)
			b.establish()
			b.measure(measuring(objectFor(1, gsm), lterrc.ReportConfig{Trigger: lterrc.Periodical, Amount: 64}))
			b.measure(removal)
			b.Run(time.Minute)
			assert.Equal(b.t, 1, b.reports())
		})
	}
}

func TestMeasurementsSwapCarriersInHandover(t *testing.T) {
	run(t, func(b *bench) {
		cell, other := b.addLTE(otherLTE, -80)
		b.establish()
		config := measuring(objectFor(1, otherLTE), lterrc.ReportConfig{Trigger: lterrc.EventA3, ReportOnLeave: true})
		config.Objects = append(config.Objects, objectFor(2, lte))
		b.measure(config)
		b.network(func() { b.station.HandOverTo(other, false) })
		b.setLevel(cell, -100)
		b.setLevel(cell, -70)
		require.Len(b.t, other.Reports, 2)
		assert.Equal(b.t, lte.Physical, other.Reports[0].Neighbours[0].ID.Physical)
		assert.Empty(b.t, other.Reports[1].Neighbours, "the report on leaving")
	})
}
