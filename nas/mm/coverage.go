package mm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
)

// coverage is what MM was last told of the unit's whereabouts.
type coverage uint8

const (
	unknown coverage = iota
	camped
	lost
	away // on LTE
)

// Camp says that the unit is on a GSM or UMTS cell, or that something about the cell has changed.
func (m *Machine) Camp(cell access.Serving) {
	old, from := m.cell, m.coverage
	m.cell, m.coverage = cell, camped
	if len(cell.PLMNs) == 0 { // reached by handover, and not read yet
		m.coverage = unknown
	} else {
		m.noteCell(old, from)
	}
	m.Review()
}

// LoseCell says that there is no cell at all.
func (m *Machine) LoseCell() {
	m.coverage = lost
	m.Review()
}

// Leave says that the unit is on LTE now. The registration stays, and a waiting call fails.
func (m *Machine) Leave() {
	m.coverage, m.fallback = away, nil
	m.fsm.Fire(leave, cue{reason: access.NoCell})
	m.Review()
}

// Busy reports whether MM has a connection, or is waiting for one.
func (m *Machine) Busy() bool { return !m.fsm.In(idle...) && !m.fsm.In(Null) }

func (m *Machine) onUMTS() bool { return m.cell.ID.RAT == rrc.UTRA }

func (m *Machine) noCell(cue) bool { return m.coverage == lost }

func (m *Machine) searching(cue) bool { return m.coverage == unknown }

func (m *Machine) onLTE(cue) bool { return m.coverage == away }

func (m *Machine) limited(cue) bool {
	return m.cell.Limited || m.bans.Has(nas.ForbiddenAreaRoaming, m.cell)
}
