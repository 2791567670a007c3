package eutra

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	never = time.Duration(math.MaxInt64)
	// The level and quality of a serving cell that the radio no longer hears, below every threshold.
	unheardLevel, unheardQuality = -200, -50
)

// measurement is one measurement identity and its entry in VarMeasReportList.
type measurement struct {
	lterrc.Measurement
	cells      map[rrc.CellID]progress
	sent       int
	nextReport time.Duration
}

// progress says where a cell stands with an event.
type progress struct {
	triggered bool
	// flipAt is when the time to trigger runs out, while the condition for a change holds.
	flipAt   time.Duration
	changing bool
}

// sendReports evaluates every measurement, and sets the timer for the next moment that matters.
// The radio reports settled levels when they change, so there is no layer 3 filter.
func (m *Machine) sendReports(data) {
	s := &m.conn.measurements
	m.conn.report.Stop()
	if len(s.active) == 0 {
		return
	}
	now, next, heard := m.env.Clock.Elapsed(), never, m.env.Heard()
	serving := rrc.Cell{ID: m.conn.cell, Level: unheardLevel, Quality: unheardQuality}
	if i := slices.IndexFunc(heard, func(c rrc.Cell) bool { return c.ID == serving.ID }); i >= 0 {
		serving = heard[i]
	}
	for _, id := range slices.Sorted(maps.Keys(s.active)) {
		e := s.evaluation(s.active[id], serving)
		cells, due := e.step(now, s.applicable(e, heard))
		if due {
			m.send(srb1, e.report(cells))
		}
		next = min(next, e.deadline(len(cells) > 0))
	}
	if next != never {
		m.conn.report.StartFor(next - now)
	}
}

// evaluation is a measurement with all that it refers to.
type evaluation struct {
	*measurement
	object   lterrc.Object
	config   lterrc.ReportConfig
	quantity lterrc.Quantity // by which the neighbours are compared
	serving  rrc.Cell
	// servingOffset is Ofp + Ocp of 5.5.4.4.
	servingOffset float64
}

func (s *measurements) evaluation(m *measurement, serving rrc.Cell) evaluation {
	e := evaluation{measurement: m, object: s.objects[m.Object], config: s.reports[m.Report], serving: serving}
	e.quantity = cmp.Or(e.config.Neighbour.Quantity, e.config.Quantity, lterrc.Level)
	if e.object.RAT == rrc.UTRA && e.config.Trigger == lterrc.Periodical {
		e.quantity = s.utraQuantity
	}
	e.servingOffset, _ = offset(s.objects[s.objectOf(serving.ID)], serving.ID)
	return e
}

// applicable lists the cells that a measurement looks at (5.5.3.1, 5.5.4.1).
func (s *measurements) applicable(e evaluation, heard []rrc.Cell) []rrc.Cell {
	switch trigger := e.config.Trigger; {
	case trigger == lterrc.EventA1 || trigger == lterrc.EventA2:
		return []rrc.Cell{e.serving}
	case trigger == "", trigger != lterrc.Periodical && e.config.RAT != e.object.RAT,
		s.gate != lterrc.NoGate && e.serving.Level >= s.gate:
		return nil
	}
	return slices.DeleteFunc(slices.Clone(heard), func(c rrc.Cell) bool {
		_, listed := offset(e.object, c.ID)
		ncc := c.ID.Physical >> 3
		return c.ID == e.serving.ID || !e.object.Includes(c.ID) || math.IsNaN(value(c, e.quantity)) ||
			c.ID.RAT == rrc.UTRA && !listed || c.ID.RAT == rrc.GERAN && e.object.ForbiddenNCCs<<ncc&0x80 != 0
	})
}

// offset gives the sum of the carrier's and the cell's offset, and whether the object lists the cell.
func offset(o lterrc.Object, cell rrc.CellID) (dB float64, listed bool) {
	for _, c := range o.Cells {
		if c.Physical == cell.Physical {
			return float64(o.Offset + c.Offset), true
		}
	}
	return float64(o.Offset), false
}

// value gives NaN, which meets no condition, for a quality that was not measured.
func value(c rrc.Cell, q lterrc.Quantity) float64 {
	switch {
	case q != lterrc.Quality:
		return float64(c.Level)
	case c.Quality == 0:
		return math.NaN()
	default:
		return float64(c.Quality)
	}
}

// margin says by how many dB the event's inequalities hold for a cell, before
// hysteresis (5.5.4.2 to 5.5.4.8). With two inequalities the weaker one counts.
func (e evaluation) margin(cell rrc.Cell) float64 {
	cellOffset, _ := offset(e.object, cell.ID)
	neighbour := value(cell, e.quantity) + cellOffset
	servingBelow := e.config.Serving.Value - value(e.serving, e.config.Serving.Quantity)
	neighbourAbove := neighbour - e.config.Neighbour.Value
	switch e.config.Trigger {
	case lterrc.EventA1:
		return -servingBelow
	case lterrc.EventA2:
		return servingBelow
	case lterrc.EventA3:
		return neighbour - (value(e.serving, e.quantity) + e.servingOffset + e.config.Offset)
	case lterrc.EventA4, lterrc.EventB1:
		return neighbourAbove
	default:
		return min(servingBelow, neighbourAbove)
	}
}

// step gives the cells that a report would hold, and whether one is due (5.5.4.1).
func (e evaluation) step(now time.Duration, cells []rrc.Cell) (triggered []rrc.Cell, due bool) {
	triggered = cells
	if e.config.Trigger != lterrc.Periodical {
		var entered, left bool
		if triggered, entered, left = e.follow(now, cells); entered {
			e.sent = 0
		}
		due = entered || left && e.config.ReportOnLeave
	}
	if due = due || len(triggered) > 0 && e.repeats() && now >= e.nextReport; due {
		e.sent++
		e.nextReport = now + e.config.Interval
	}
	return triggered, due
}

// follow moves cells in and out of the triggered list, once their condition has held for the time to trigger.
func (e evaluation) follow(now time.Duration, cells []rrc.Cell) (triggered []rrc.Cell, entered, left bool) {
	before := e.cells
	e.cells = make(map[rrc.CellID]progress, len(cells))
	for _, cell := range cells {
		p, margin := before[cell.ID], e.margin(cell)
		if p.triggered {
			margin = -margin
		}
		holds := margin > e.config.Hysteresis
		if holds && !p.changing {
			p.flipAt = now + e.config.TimeToTrigger
		}
		if p.changing = holds; holds && now >= p.flipAt {
			p = progress{triggered: !p.triggered}
			entered = entered || p.triggered
		}
		if e.cells[cell.ID] = p; p.triggered {
			triggered = append(triggered, cell)
		}
	}
	for id, p := range before {
		left = left || p.triggered && !e.cells[id].triggered
	}
	return triggered, entered, left
}

// repeats reports whether reports remain to be sent. A spare interval allows only the first.
func (e evaluation) repeats() bool {
	return e.sent == 0 || e.config.Interval > 0 && (e.config.Amount == 0 || e.sent < e.config.Amount)
}

func (e evaluation) deadline(reporting bool) time.Duration {
	next := never
	if reporting && e.repeats() {
		next = e.nextReport
	}
	for _, p := range e.cells {
		if p.changing {
			next = min(next, p.flipAt)
		}
	}
	return next
}

// report lists the best of the neighbours (5.5.5).
func (e evaluation) report(cells []rrc.Cell) lterrc.MeasurementReport {
	cells = slices.DeleteFunc(slices.Clone(cells), func(c rrc.Cell) bool { return c.ID == e.serving.ID })
	slices.SortStableFunc(cells, func(a, b rrc.Cell) int { return cmp.Compare(value(b, e.quantity), value(a, e.quantity)) })
	for i := range cells { // of a UMTS cell, only the configured quantity
		switch {
		case e.object.RAT != rrc.UTRA:
		case e.quantity == lterrc.Quality:
			cells[i].Level = 0
		default:
			cells[i].Quality = 0
		}
	}
	return lterrc.MeasurementReport{ID: e.ID, Serving: e.serving, Neighbours: cells[:min(len(cells), e.config.MaxCells)], PCS: e.object.PCS}
}
