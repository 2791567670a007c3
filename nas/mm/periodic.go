package mm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

// periodicValue says what T3212 runs for (4.4.2).
type periodicValue struct {
	// assigned, if the last accept had one, replaces the broadcast value.
	assigned *ie.GPRSTimer3
	// inUse is the value that the running timer was started with.
	inUse time.Duration
	// phased is false from activation until the timer's first start, which is for a random part of the value.
	phased bool
}

// period is zero if there is no periodic updating.
func (m *Machine) period() time.Duration {
	if assigned := m.updating.assigned; assigned != nil {
		d, _ := assigned.Duration()
		return d
	}
	return m.cell.T3212
}

func (m *Machine) runPeriodic(cue) {
	u, period := &m.updating, m.period()
	if period == 0 || m.periodic.Running() {
		return
	}
	first := period
	if !u.phased && !u.hold {
		first = common.Between(m.env.Loop, 0, period)
	}
	u.inUse, u.phased = period, true
	m.periodic.StartFor(first)
}

func (m *Machine) followBroadcastPeriod() {
	u, period := &m.updating, m.period()
	if m.cell.Limited || period == u.inUse || !m.periodic.Running() {
		return
	}
	elapsed := max(u.inUse-m.periodic.Left(), 0)
	if u.inUse = period; period > 0 {
		m.periodic.StartFor(period - elapsed%period)
	} else if !u.hold {
		m.periodic.Stop()
	}
}

func (m *Machine) periodicExpired() {
	if m.updating.owed == nil && m.period() > 0 {
		m.updating.owed = new(dtap.PeriodicUpdating)
	}
	m.stopRetries()
	m.Review()
}
