package lterrc

import (
	"strings"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/rrc"
)

// MeasurementReport gives the results of one measurement. The wire holds only the
// level and quality of the serving cell, and a frequency only for GSM. A value past
// the end of its range is sent as that end.
type MeasurementReport struct {
	ID      MeasurementID
	Serving rrc.Cell
	// Neighbours are of one technology, the best first. A level or quality of 0 is left out.
	Neighbours []rrc.Cell
	// PCS says that GSM frequencies are in the 1900 MHz band.
	PCS bool
}

// result maps a measured value to its number in a report.
type result struct {
	name                           string
	perDB, atZero, least, greatest int
}

// TS 36.133 9.1.4 and 9.1.7, TS 25.133 9.1.1.3 and 9.1.2.3, TS 45.008 8.1.4.
var (
	rsrp = result{"rsrpResult", 1, 141, 0, 97}
	rsrq = result{"rsrqResult", 2, 40, 0, 34}
	rscp = result{"utra-RSCP", 1, 116, -5, 91}
	ecNo = result{"utra-EcN0", 2, 49, 0, 49}
	rssi = result{"rssi", 1, 110, 0, 63}
)

func (r result) number(value int) int { return min(max(r.perDB*value+r.atZero, r.least), r.greatest) }

func (r result) read(v per.Value) int {
	if v = v.Get(r.name); !v.Present() {
		return 0
	}
	return (v.Int() - r.atZero) / r.perDB
}

func results(c rrc.Cell, level, quality result) per.Fields {
	return per.Fields{level.name: per.If(c.Level != 0, level.number(c.Level)), quality.name: per.If(c.Quality != 0, quality.number(c.Quality))}
}

func (MeasurementReport) layout() layout { return layout{UplinkDCCH, "measurementReport", false, inC1} }

func (m MeasurementReport) content() (Transaction, per.Fields) {
	fields := per.Fields{
		"measId":          m.ID,
		"measResultPCell": per.Fields{rsrp.name: rsrp.number(m.Serving.Level), rsrq.name: rsrq.number(m.Serving.Quality)},
	}
	if len(m.Neighbours) > 0 {
		rat := strings.ToUpper(string(m.Neighbours[0].ID.RAT))
		fields["measResultNeighCells.measResultList"+rat] = per.ListOf(m.Neighbours, m.neighbour)
	}
	return 0, per.Fields{"measResults": fields}
}

func (m MeasurementReport) neighbour(c rrc.Cell) per.Fields {
	switch c.ID.RAT {
	case rrc.GERAN:
		return per.Fields{
			"carrierFreq":     per.Fields{"arfcn": c.ID.Frequency, "bandIndicator": bandIndicator(m.PCS)},
			"physCellId":      per.Fields{"networkColourCode": c.ID.Physical >> 3, "baseStationColourCode": c.ID.Physical & 7},
			"measResult.rssi": rssi.number(c.Level),
		}
	case rrc.UTRA:
		return per.Fields{"physCellId.fdd": c.ID.Physical, "measResult": results(c, rscp, ecNo)}
	default:
		return per.Fields{"physCellId": c.ID.Physical, "measResult": results(c, rsrp, rsrq)}
	}
}

func (MeasurementReport) decode(_ Transaction, v per.Value) (Message, error) {
	v = v.Get("measResults")
	serving, neighbours := v.Get("measResultPCell"), v.Get("measResultNeighCells")
	m := MeasurementReport{ID: MeasurementID(v.Get("measId").Int()), Serving: rrc.Cell{Level: rsrp.read(serving), Quality: rsrq.read(serving)}}
	add := func(rat rrc.RAT, physical, measured per.Value, level, quality result) {
		id := rrc.CellID{RAT: rat, Physical: uint16(physical.Int())}
		m.Neighbours = append(m.Neighbours, rrc.Cell{ID: id, Level: level.read(measured), Quality: quality.read(measured)})
	}
	for c := range neighbours.Get("measResultListEUTRA").Items() {
		add(rrc.EUTRA, c.Get("physCellId"), c.Get("measResult"), rsrp, rsrq)
	}
	for c := range neighbours.Get("measResultListUTRA").Items() {
		add(rrc.UTRA, c.Get("physCellId").Chosen(), c.Get("measResult"), rscp, ecNo)
	}
	for c := range neighbours.Get("measResultListGERAN").Items() {
		bsic := c.Get("physCellId.networkColourCode").Uint()<<3 | c.Get("physCellId.baseStationColourCode").Uint()
		id := rrc.CellID{RAT: rrc.GERAN, Frequency: uint32(c.Get("carrierFreq.arfcn").Int()), Physical: uint16(bsic)}
		m.Neighbours = append(m.Neighbours, rrc.Cell{ID: id, Level: rssi.read(c.Get("measResult"))})
		m.PCS = c.Get("carrierFreq.bandIndicator").Is("pcs1900")
	}
	return m, nil
}
