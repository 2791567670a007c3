package eutra

import (
	"cmp"
	"maps"
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// measurements is VarMeasConfig, with the progress of each measurement. The identities' ranges bound it.
type measurements struct {
	objects      map[lterrc.ObjectID]lterrc.Object
	reports      map[lterrc.ReportID]lterrc.ReportConfig
	active       map[lterrc.MeasurementID]*measurement
	utraQuantity lterrc.Quantity
	gate         int
}

// configure applies a change in the order of 5.5.2.1. A measurement whose parts change starts afresh.
func (s *measurements) configure(c *lterrc.MeasurementConfig) {
	if s.active == nil {
		*s = measurements{
			objects: map[lterrc.ObjectID]lterrc.Object{}, reports: map[lterrc.ReportID]lterrc.ReportConfig{},
			active: map[lterrc.MeasurementID]*measurement{}, utraQuantity: lterrc.Level, gate: lterrc.NoGate,
		}
	}
	for _, id := range c.RemoveObjects {
		delete(s.objects, id)
		s.remove(func(m *measurement) bool { return m.Object == id })
	}
	for _, o := range c.Objects {
		o.Cells = mergeCells(s.objects[o.ID].Cells, o)
		s.objects[o.ID] = o
		s.restart(func(m *measurement) bool { return m.Object == o.ID })
	}
	for _, id := range c.RemoveReports {
		delete(s.reports, id)
		s.remove(func(m *measurement) bool { return m.Report == id })
	}
	for _, r := range c.Reports {
		s.reports[r.ID] = r
		s.restart(func(m *measurement) bool { return m.Report == r.ID })
	}
	if c.UTRAQuantity != "" {
		s.utraQuantity = c.UTRAQuantity
		s.restart(func(m *measurement) bool { return s.objects[m.Object].RAT == rrc.UTRA })
	}
	for _, id := range c.RemoveMeasurements {
		delete(s.active, id)
	}
	for _, m := range c.Measurements {
		s.active[m.ID] = &measurement{Measurement: m}
	}
	s.gate = cmp.Or(c.Gate, s.gate)
}

// mergeCells applies an object's changes to its list of cells (5.5.2.5).
func mergeCells(listed []lterrc.ListedCell, change lterrc.Object) []lterrc.ListedCell {
	listed = slices.DeleteFunc(listed, func(old lterrc.ListedCell) bool {
		return slices.Contains(change.RemoveCells, old.Index) ||
			slices.ContainsFunc(change.Cells, func(c lterrc.ListedCell) bool { return c.Index == old.Index })
	})
	return append(listed, change.Cells...)
}

func (s *measurements) remove(match func(*measurement) bool) {
	maps.DeleteFunc(s.active, func(_ lterrc.MeasurementID, m *measurement) bool { return match(m) })
}

func (s *measurements) restart(match func(*measurement) bool) {
	for _, m := range s.active {
		if match(m) {
			*m = measurement{Measurement: m.Measurement}
		}
	}
}

// moved does what 5.5.6.1 asks after a handover or re-establishment.
func (s *measurements) moved(from, to rrc.CellID) {
	s.remove(func(m *measurement) bool { return s.reports[m.Report].Trigger == lterrc.Periodical })
	s.restart(func(*measurement) bool { return true })
	source, target := s.objectOf(from), s.objectOf(to)
	if target == 0 && from.Frequency != to.Frequency {
		s.remove(func(m *measurement) bool { return m.Object == source })
	}
	for _, m := range s.active {
		switch m.Object {
		case source:
			m.Object = target
		case target:
			m.Object = source
		}
	}
}

// objectOf gives the object for a cell's carrier, or 0.
func (s *measurements) objectOf(cell rrc.CellID) lterrc.ObjectID {
	for _, id := range slices.Sorted(maps.Keys(s.objects)) {
		if s.objects[id].Includes(cell) {
			return id
		}
	}
	return 0
}
