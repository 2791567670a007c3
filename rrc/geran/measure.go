package geran

import (
	"cmp"
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// maxListIndex is the last place of the neighbour list that a report can name.
const maxListIndex = 31

// neighbours is the BA list, as the SACCH gives it.
type neighbours struct {
	main, extension, otherBand rr.Frequencies // types 5, 5bis and 5ter
	// excludedNCCs is the inverse of NCC_PERMITTED, so that all are permitted until type 6 comes.
	excludedNCCs uint8
}

func (n *neighbours) update(message rr.Message) {
	switch si := message.(type) {
	case *rr.SystemInformation5:
		n.main = si.Neighbours
	case *rr.SystemInformation5bis:
		n.extension = si.Neighbours
	case *rr.SystemInformation5ter:
		n.otherBand = si.Neighbours
	case *rr.SystemInformation6:
		n.excludedNCCs = ^si.NCCPermitted
	}
}

// carriers lists them as a report counts them (10.5.2.20).
func (n *neighbours) carriers() []uint16 {
	return append(rr.SortARFCNs(append(n.main.ARFCNs(), n.extension.ARFCNs()...)), n.otherBand.ARFCNs()...)
}

// reportMeasurements answers each downlink SACCH block, so that the network sets the pace.
func (m *Machine) reportMeasurements(d data) {
	n, own := &m.conn.neighbours, m.conn.link.cell
	n.update(d.message)
	level, carriers := m.serving.Level, n.carriers()
	report := rr.MeasurementReport{Valid: true, NoList: n.main == nil, ListSequence: n.main.Sequence()}
	for _, c := range m.env.Heard() {
		index, ncc := slices.Index(carriers, uint16(c.ID.Frequency)), c.ID.Physical>>3&7
		switch {
		case c.ID == own:
			level = c.Level
		case c.ID.RAT == rrc.GERAN && index >= 0 && index <= maxListIndex && n.excludedNCCs>>ncc&1 == 0:
			report.Neighbours = append(report.Neighbours,
				rr.NeighbourResult{RxLevel: rr.RxLevel(c.Level), Index: uint8(index), BSIC: uint8(c.ID.Physical)})
		}
	}
	// The report has room for the six strongest.
	slices.SortStableFunc(report.Neighbours, func(a, b rr.NeighbourResult) int { return cmp.Compare(b.RxLevel, a.RxLevel) })
	report.RxLevelFull, report.RxLevelSub = rr.RxLevel(level), rr.RxLevel(level)
	m.send(rrc.SACCH, &report)
}
