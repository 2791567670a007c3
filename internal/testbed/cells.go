package testbed

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/onex"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/rrc"
)

// Level is a new cell's level, in dBm.
const Level = -85

// Home is the network of the bed's cards.
func Home() ident.PLMN { return ident.PLMN{MCC: 1, MNC: 1} }

// AddCell puts a cell of the home network on the air. An LTE cell supports eCall
// over IMS. Each change is applied to what the cell will broadcast.
func (b *Bed) AddCell(rat rrc.RAT, changes ...func(*access.Broadcast)) (cell *sim.Cell) {
	b.Do(func() {
		n := uint16(len(b.Cells(rat)))
		config := access.Broadcast{PLMNs: []ident.PLMN{Home()}, Area: 1, Identity: uint32(n) + 1, MinLevel: -105}
		if rat == rrc.UTRA || rat == rrc.GERAN {
			config.T3212, config.AttachDetach, config.GPRS, config.RAC = 3*time.Hour, true, true, 1
		}
		id := rrc.CellID{RAT: rat}
		var station func(*sim.Cell) sim.Station
		switch rat {
		case rrc.EUTRA:
			id.Frequency, id.Physical = 6300, 1+n
			config.IMSEmergency, config.ECallOverIMS, config.MinLevel = true, true, -110
			station = func(c *sim.Cell) sim.Station { return enb.New(c, b.MME) }
		case rrc.UTRA:
			id.Frequency, id.Physical = 10700, 100+n
			station = func(c *sim.Cell) sim.Station { return rnc.New(c, b.MSC, b.MSC.SGSN()) }
		case rrc.GERAN:
			id.Frequency, id.Physical = 20+uint32(n), 0o15
			station = func(c *sim.Cell) sim.Station { return bss.New(c, b.MSC, b.MSC.SGSN()) }
		case rrc.CDMA:
			id.Frequency, id.Physical = 425, 78+n
			station = func(c *sim.Cell) sim.Station { return onex.New(c, b.PSAP) }
		default:
			b.t.Errorf("there is no simulated %q cell", rat)
			return
		}
		for _, change := range changes {
			change(&config)
		}
		cell = b.World.AddCell(id, Level, config, station)
	})
	return cell
}

// On puts a cell on another network.
func On(plmn ident.PLMN) func(*access.Broadcast) {
	return func(c *access.Broadcast) { c.PLMNs = []ident.PLMN{plmn} }
}

// NoECallOverIMS takes eCallOverIMS-Support out of an LTE cell's SIB1.
func NoECallOverIMS(c *access.Broadcast) { c.ECallOverIMS = false }

// SetLevel sets a cell's level in dBm, or with sim.Off switches it off.
func (b *Bed) SetLevel(cell *sim.Cell, level int) { b.Do(func() { cell.SetLevel(level) }) }

// HandOver has an LTE cell ask for measurements of a GSM or UMTS cell, and raises that cell above the threshold.
func (b *Bed) HandOver(from, to *sim.Cell) {
	b.Do(func() {
		station, ok := from.Station.(*enb.Station)
		if !ok {
			b.t.Errorf("cell %v is not an LTE cell", from.ID)
			return
		}
		station.MeasureB2(to)
		to.SetLevel(-65)
	})
}
