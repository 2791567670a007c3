package eutra

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

func recoverFrom(failure lterrc.ReestablishmentCause) func(*Machine, data) {
	return func(m *Machine, _ data) {
		c := m.conn
		c.failure, c.suspended = failure, true
		if system := m.system(); system != nil {
			c.sib2 = system.sib2
		}
		m.env.Radio(rrc.Release{})
		m.startGuard("T311", t311Expired, c.sib2.T311)
		m.fsm.Signal(selectCell)
	}
}

func (m *Machine) selectAgain(d data) { m.fsm.Fire(selectCell, d) }

// suitableCell picks the best LTE cell of the network. After a failed handover the
// source comes first: it has the context, and the best is likely the one that failed.
func (m *Machine) suitableCell() (access.Cell, bool) {
	cells := slices.DeleteFunc(m.env.Cells(), func(c access.Cell) bool {
		return c.ID.RAT != rrc.EUTRA || !slices.Contains(c.PLMNs, m.serving.PLMN)
	})
	if len(cells) == 0 {
		return access.Cell{}, false
	}
	if m.conn.failure != lterrc.HandoverFailure {
		return cells[0], true
	}
	return cells[max(0, slices.IndexFunc(cells, func(c access.Cell) bool { return c.ID == m.conn.cell }))], true
}

func (m *Machine) hasSuitableCell(data) bool {
	_, ok := m.suitableCell()
	return ok
}

// foundOnlyOthers lets a call move to another network or technology without waiting for T311.
func (m *Machine) foundOnlyOthers(d data) bool { return d.searched && len(m.env.Cells()) > 0 }

// search reads the cells that appeared while the radio was on the link, or have since.
func (m *Machine) search(d data) {
	if !d.searched {
		m.env.Radio(rrc.Search{})
	}
}

func (m *Machine) requestReestablishment(data) {
	c := m.conn
	cell, _ := m.suitableCell()
	c.tuned, c.sib2 = cell.ID, cell.System.(*systemInfo).sib2
	m.env.Radio(rrc.Camp{Cell: cell.ID})
	m.startGuard("T301", t301Expired, c.sib2.T301)
	m.access(lterrc.ReestablishmentRequest{CRNTI: c.rnti, PCI: c.cell.Physical, ShortMAC: c.shortMAC(cell.Identity), Cause: c.failure})
}

func (m *Machine) completeReestablishment(d data) {
	c, order := m.conn, d.message.(lterrc.Reestablishment)
	c.measurements.moved(c.cell, c.tuned)
	c.cell, c.rnti, c.counts = c.tuned, 0, counts{}
	c.keys = c.keys.forCell(c.cell, order.NCC, c.keys.Algorithms)
	m.startCiphering()
	m.configureRadio(d.pdu)
	m.send(srb1, lterrc.ReestablishmentComplete{Transaction: order.Transaction})
	m.arrived()
	c.stopGuard()
	if c.hasSRB2 {
		// The specification sets no limit, but a call is mute for as long as its bearers are suspended.
		m.startGuard("RRC-resume", resumeExpired, c.sib2.T311)
	}
	m.flushNAS()
}
