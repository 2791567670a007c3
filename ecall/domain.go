package ecall

import (
	"cmp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/line"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	awaitCells      timers.Name = "cell-search"
	awaitCellsLimit             = time.Minute
)

// selection runs one round of attempts for the session's call.
type selection struct {
	core *core
	fsm  *machine.Machine[*selection, selectionState, selectionInput, none]
	wait *timers.Timer

	rule    domainRule
	reason  string
	attempt int
	tried   []way
	cell    rrc.CellID
	// lastErr and linkSound tell of the attempt before.
	lastErr   error
	linkSound bool
}

// way is a network on one technology. Limited service, which on LTE means an emergency attach, is a way of its own.
type way struct {
	rat     rrc.RAT
	plmn    ident.PLMN
	limited bool
}

func newSelection(c *core) *selection {
	s := &selection{core: c}
	s.fsm = selectionTable.New(c.loop, s)
	s.wait = c.loop.Timers.New(awaitCells, func() { s.fsm.Signal(cellsOverdue) })
	return s
}

func (s *selection) call() *call { return s.core.session.call }

func (s *selection) emergency() bool { return s.call().kind.purpose() == nas.EmergencyCall }

func (s *selection) begin(none) {
	s.attempt, s.tried, s.lastErr, s.linkSound = 0, nil, nil, true
	s.wait.StartFor(awaitCellsLimit)
	s.cellsChanged()
}

func (s *selection) cellsChanged() {
	if c := s.core; s.fsm.In(awaitingCells) && c.card.known && (c.unit == nil || c.unit.Ready()) {
		s.wait.Stop()
		s.fsm.Signal(cellsKnown)
	} else if s.fsm.In(readingCells) && c.unit.Ready() && !c.unit.Unread() {
		s.wait.Stop()
		s.fsm.Signal(cellsKnown)
	}
}

func (s *selection) failed(end line.Ended) {
	s.lastErr, s.linkSound = end.Err, end.LinkSound
	if n := len(s.tried); end.LinkSound && s.tried[n-1].rat == rrc.EUTRA {
		// The attach worked, so an emergency attach would only reach the same IMS.
		s.tried = append(s.tried, way{rrc.EUTRA, s.tried[n-1].plmn, true})
	}
	if s.call().failures == nil {
		s.call().failures = map[rrc.CellID]int{}
	}
	s.call().failures[s.cell]++
	s.fsm.Signal(attemptFailed)
}

// candidates lists the cells and networks, best first, but behind the others where this call has failed more often.
func (s *selection) candidates() []access.Serving {
	if s.core.unit == nil {
		return nil
	}
	choices, failures := s.core.unit.Choices(), s.call().failures
	slices.SortStableFunc(choices, func(a, b access.Serving) int { return failures[a.ID] - failures[b.ID] })
	return choices
}

func domainOf(cell access.Serving) Domain {
	if cell.ID.RAT == rrc.EUTRA {
		return PS
	}
	return CS
}

// limited reports whether an emergency has to make do with limited service.
func (s *selection) limited() bool {
	return s.emergency() && !slices.ContainsFunc(s.candidates(), func(c access.Serving) bool { return !c.Limited })
}

// best gives the cell for an attempt of the table.
func (s *selection) best(d Domain) (access.Serving, bool) {
	limited, candidates := s.limited(), s.candidates()
	i := slices.IndexFunc(candidates, func(c access.Serving) bool {
		return domainOf(c) == d && c.Limited == limited && (!limited || d == CS || c.IMSEmergency)
	})
	if i < 0 {
		return access.Serving{}, false
	}
	return candidates[i], true
}

// conditions reads the table's columns. It reports false if VoIMS and EMS are only assumed, for want of an attach.
func (s *selection) conditions() (conditions, bool) {
	cell, ok := s.best(PS)
	if !ok {
		return conditions{}, true
	}
	// A call with no MSD has no need of ECL.
	c := conditions{ps: true, voims: true, ems: true, ecl: cell.ECallOverIMS || !s.call().kind.isECall()}
	if cell.Limited {
		return c, true
	}
	serving, _ := s.core.unit.Serving()
	r, attached := s.core.unit.EMM.Registration()
	if !attached || serving.ID.RAT != rrc.EUTRA || serving.PLMN != cell.PLMN {
		return c, false
	}
	c.voims, c.ems = r.VoIMS, r.EMS || r.Emergency
	return c, true
}

// mustAssess is false without ECL if there is CS: rows B, C and E all begin there.
func (s *selection) mustAssess(none) bool {
	c, known := s.conditions()
	_, hasCS := s.best(CS)
	return !known && (c.ecl || !hasCS) && s.core.admit(s.call().kind) == nil
}

func (s *selection) assess(none) {
	cell, _ := s.best(PS)
	s.cell, s.tried = cell.ID, append(s.tried, way{rat: rrc.EUTRA, plmn: cell.PLMN})
	s.core.line.Assess(cell)
}

func (s *selection) tryFirst(none) {
	c, known := s.conditions()
	s.reason = c.String()
	switch {
	case s.core.unit == nil:
		s.rule, s.reason = domainRule{first: PS, second: NoDomain}, "plain IP connection"
	case !s.emergency():
		s.rule, s.reason = lookUp(tableOrdinary, c), "not an emergency; "+when(!c.ps || !c.voims, "no ")+"VoIMS"
	case s.limited():
		s.rule = lookUp(tableLimited, c)
	default:
		s.rule = lookUp(tableH2, c)
		s.reason += when(!known, "; VoIMS and EMS assumed, as the unit is not attached")
	}
	if cell, ok := s.best(PS); ok && !c.ems {
		s.tried = append(s.tried, way{rrc.EUTRA, cell.PLMN, false}, way{rrc.EUTRA, cell.PLMN, true})
	}
	if s.lastErr = s.core.admit(s.call().kind); s.lastErr != nil {
		s.rule = domainRule{first: NoDomain, second: NoDomain}
	}
	s.try(s.rule.first)
}

func (s *selection) tryAfterFailedAttach(none) {
	s.rule, s.reason, s.attempt = domainRule{row: NoRow}, "the attach failed", 1
	s.try(CS)
}

func (s *selection) trySecond(none) { s.try(s.rule.second) }

func (s *selection) try(d Domain) {
	s.attempt++
	cell, ok := s.best(d)
	if ok || d == PS && s.core.unit == nil {
		s.dial(d, cell, cell.Limited, s.reason)
		return
	}
	why := cmp.Or(when(d != NoDomain, "; "+string(d)+" is not available"), "; no attempt is allowed")
	s.core.emit(DomainSelected{Row: s.rule.row, Attempt: s.attempt, Domain: NoDomain, Reason: s.reason + why})
	s.fsm.Signal(attemptFailed)
}

// other gives a way that this round has not tried. Emergency attaches where a normal one is possible come last.
func (s *selection) other() (cell access.Serving, emergencyAttach, ok bool) {
	candidates := s.candidates()
	for _, forced := range []bool{false, true} {
		for _, c := range candidates {
			w := way{c.ID.RAT, c.PLMN, c.Limited || forced && domainOf(c) == PS}
			if attach := w.limited && domainOf(c) == PS; !slices.Contains(s.tried, w) && (!attach || c.IMSEmergency) {
				return c, attach, true
			}
		}
	}
	return access.Serving{}, false, false
}

func (s *selection) hasOther(none) bool {
	_, _, ok := s.other()
	return ok && s.emergency()
}

// mustReadCells is for a dialled emergency call, which has no next round in which to try a new cell.
func (s *selection) mustReadCells(none) bool {
	return s.call().kind == Emergency && s.core.unit != nil && s.core.unit.Unread()
}

func (s *selection) readCells(none) {
	s.core.unit.Disconnect()
	s.wait.StartFor(awaitCellsLimit)
}

func (s *selection) tryOther(none) {
	s.attempt++
	cell, emergencyAttach, _ := s.other()
	s.dial(domainOf(cell), cell, emergencyAttach, "both attempts failed; trying "+when(cell.PLMN.IsZero(), "another network")+
		when(!cell.PLMN.IsZero(), cell.PLMN.String())+when(cell.Limited || emergencyAttach, " in limited service"))
}

func (s *selection) dial(d Domain, cell access.Serving, emergencyAttach bool, reason string) {
	c, call := s.core, s.call()
	emergencyAttach = emergencyAttach && d == PS
	s.cell, s.tried = cell.ID, append(s.tried, way{cell.ID.RAT, cell.PLMN, emergencyAttach || cell.Limited})
	c.emit(DomainSelected{Row: s.rule.row, Attempt: s.attempt, Domain: d, RAT: cell.ID.RAT, Reason: reason})

	untriedCS := slices.ContainsFunc(s.candidates(), func(o access.Serving) bool {
		return domainOf(o) == CS && !slices.Contains(s.tried, way{o.ID.RAT, o.PLMN, o.Limited})
	})
	// In a fallback the network chooses the cell, and would choose the same one again.
	failedOnCS := slices.ContainsFunc(s.candidates(), func(o access.Serving) bool { return domainOf(o) == CS && call.failures[o.ID] > 0 })
	to := c.address(call)
	if call.incident != nil {
		to.Data = call.incident.whenReady
	}
	c.line.Dial(line.Route{
		Cell: cell, IMS: d == PS, EmergencyAttach: emergencyAttach,
		MSDInInvite: c.unit == nil || cell.ECallOverIMS,
		LastResort:  !untriedCS,
		MayFallBack: s.linkSound && s.attempt <= 2 && !failedOnCS,
	}, to)
}

func (s *selection) giveUp(none) {
	s.core.session.fsm.Fire(roundFailed, sessionData{err: cmp.Or(s.lastErr, ErrNoNetwork)})
}
