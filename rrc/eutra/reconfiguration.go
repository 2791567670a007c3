package eutra

import (
	"cmp"
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// dataBearers has the EPS bearer of each data radio bearer, by its identity, or 0.
type dataBearers [33]rrc.BearerID

func (b dataBearers) list() []rrc.BearerID {
	var ids []rrc.BearerID
	for _, id := range b {
		if id != 0 {
			ids = append(ids, id)
		}
	}
	slices.Sort(ids)
	return ids
}

// after gives the bearers that a reconfiguration leaves, and reports false if it makes no sense (5.3.10.2, 5.3.10.3).
func (b dataBearers) after(r lterrc.Reconfiguration) (dataBearers, bool) {
	if r.Full {
		b = dataBearers{}
	}
	for _, id := range r.Resources.Release {
		b[id] = 0
	}
	for _, drb := range r.Resources.Add {
		switch {
		case b[drb.ID] != 0 && (drb.Bearer == 0 || drb.Bearer == b[drb.ID]): // only its lower layers change
		case b[drb.ID] != 0 || drb.Bearer == 0 || slices.Contains(b[:], drb.Bearer):
			return b, false
		default:
			b[drb.ID] = drb.Bearer
		}
	}
	return b, true
}

func (m *Machine) needsSecurity(d data) bool {
	r := d.message.(lterrc.Reconfiguration)
	return r.Handover != nil || len(r.Resources.Add) > 0 || slices.Contains(r.Resources.SRBs, srb2)
}

func (m *Machine) cannotComply(d data) bool {
	r := d.message.(lterrc.Reconfiguration)
	if _, ok := m.conn.drbs.after(r); !ok {
		return true
	}
	h := r.Handover
	if h == nil {
		return false
	}
	// Null integrity is never a change for a connection that has had better.
	a := m.conn.algorithmsAfter(h)
	return a != m.conn.keys.Algorithms && (!m.allows(a) || a.Integrity == security.EIA0) || h.NewKey && !m.hasKeyFor(a)
}

func (c *connection) algorithmsAfter(h *lterrc.Handover) lterrc.Algorithms {
	if h.Algorithms != nil {
		return *h.Algorithms
	}
	return c.keys.Algorithms
}

func (m *Machine) reconfigure(d data) {
	r, before := d.message.(lterrc.Reconfiguration), m.conn.drbs
	m.conn.stopGuard()
	m.conn.applyBearers(r)
	m.configureRadio(d.pdu)
	m.completeReconfiguration(r, before)
}

func (c *connection) applyBearers(r lterrc.Reconfiguration) {
	c.drbs, _ = c.drbs.after(r)
	c.hasSRB2 = c.hasSRB2 || slices.Contains(r.Resources.SRBs, srb2)
	c.suspended = false
}

func (m *Machine) completeReconfiguration(r lterrc.Reconfiguration, before dataBearers) {
	c := m.conn
	m.send(srb1, lterrc.ReconfigurationComplete{Transaction: r.Transaction})
	if now := c.drbs.list(); !slices.Equal(now, before.list()) {
		m.env.Emit(access.BearersUp{Bearers: now})
	}
	for _, nas := range r.NAS {
		m.env.Emit(access.Received{Domain: access.EPS, NAS: nas})
	}
	m.flushNAS()
	if r.Full {
		c.measurements = measurements{}
	}
	if r.Measurements != nil {
		c.measurements.configure(r.Measurements)
	}
	if r.Handover != nil {
		c.measurements.moved(c.source.cell, c.cell)
	}
	m.fsm.Signal(reportDue)
}

func (m *Machine) isHandover(d data) bool { return d.message.(lterrc.Reconfiguration).Handover != nil }

func (m *Machine) handOver(d data) {
	c := m.conn
	c.source, c.order = c.configuration, d.message.(lterrc.Reconfiguration)
	h := c.order.Handover
	c.cell.Physical, c.rnti = h.PCI, h.CRNTI
	if h.Frequency != nil {
		c.cell.Frequency = *h.Frequency
	}
	if a := c.algorithmsAfter(h); h.NewKey {
		c.keys = m.freshKeys(a)
	} else {
		c.keys = c.keys.forCell(c.cell, h.NCC, a)
	}
	c.counts = counts{}
	c.applyBearers(c.order)
	m.startGuard("T304", t304Expired, h.T304)
	m.startCiphering()
	m.configureRadio(d.pdu)
}

func (m *Machine) completeHandover(data) {
	m.conn.stopGuard()
	m.arrived()
	m.completeReconfiguration(m.conn.order, m.conn.source.drbs)
}

// arrived makes the connection's cell the serving one.
func (m *Machine) arrived() {
	if cell := m.conn.cell; cell != m.serving.ID {
		m.serving.ID = cell
		m.env.Emit(access.Moved{Cell: cell})
	}
}

func (m *Machine) revertHandover(d data) {
	m.conn.configuration = m.conn.source
	recoverFrom(lterrc.HandoverFailure)(m, d)
}

func (m *Machine) isFallback(d data) bool { return d.message.(lterrc.MobilityFromEUTRA).CSFallback }

// fallBack takes a packet handover or a cell change order, which the stack cannot carry
// out, as a release with redirection. Going back to LTE would lose the call that waits.
func (m *Machine) fallBack(d data) {
	target := cmp.Or(d.message.(lterrc.MobilityFromEUTRA).Target, rrc.GERAN)
	m.disconnect()
	m.env.Emit(access.Released{Domain: access.EPS, Reason: access.Normal, Redirect: rrc.CellID{RAT: target}})
}

func (m *Machine) isSRVCC(d data) bool { return d.message.(lterrc.MobilityFromEUTRA).Target != "" }

// leaveForTarget starts no timer: the target's own end the wait.
func (m *Machine) leaveForTarget(d data) {
	order := d.message.(lterrc.MobilityFromEUTRA)
	m.conn.stopGuard()
	m.conn.tuned = rrc.CellID{RAT: order.Target}
	m.env.Emit(access.HandoverOrdered{Target: order.Target, Command: order.Command, NASCount: order.NASCount})
}
