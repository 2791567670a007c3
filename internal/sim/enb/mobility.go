package enb

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// The thresholds of event B2 in case 11.3.8 of TS 36.523-1, in dBm.
const servingThreshold, neighbourThreshold = -69, -75

// b2 is the identity of the measurement that MeasureB2 sets up.
const b2 = 1

// Measure changes the mobile's measurements, if it is connected here.
func (s *Station) Measure(config lterrc.MeasurementConfig) {
	if s.conn != nil {
		s.conn.measure(config)
	}
}

func (c *connection) measure(config lterrc.MeasurementConfig) {
	c.whenReachable(func() {
		c.reconfigure(lterrc.Reconfiguration{Measurements: &config}, nil).repeat = func() { c.measure(config) }
	})
}

// MeasureB2 has the connected mobile watch a GSM or UMTS cell. When the mobile reports it, the MME is asked for SRVCC.
func (s *Station) MeasureB2(target *sim.Cell) {
	if s.conn == nil {
		return
	}
	neighbour := lterrc.Object{ID: 1, Carriers: carriersOf(target)}
	if target.ID.RAT == rrc.UTRA {
		neighbour.Cells = []lterrc.ListedCell{{Index: 1, Physical: target.ID.Physical}}
	}
	s.conn.srvccTarget = target
	s.conn.measure(lterrc.MeasurementConfig{
		Objects: []lterrc.Object{neighbour, {ID: 2, Carriers: carriersOf(s.cell)}},
		Reports: []lterrc.ReportConfig{{
			ID: 1, RAT: target.ID.RAT, Trigger: lterrc.EventB2,
			Serving:    lterrc.Threshold{Quantity: lterrc.Level, Value: servingThreshold},
			Neighbour:  lterrc.Threshold{Quantity: lterrc.Level, Value: neighbourThreshold},
			Hysteresis: 1, MaxCells: 6, Interval: 1024 * time.Millisecond, Amount: 1,
		}},
		Measurements: []lterrc.Measurement{{ID: b2, Object: 1, Report: 1}},
		UTRAQuantity: lterrc.Level,
	})
}

func (c *connection) reported(report lterrc.MeasurementReport) {
	s, target := c.station, c.srvccTarget
	s.Reports = appendRecent(s.Reports, report)
	if !c.link.active {
		s.violation("a measurement report before security")
	}
	if target == nil || report.ID != b2 {
		return
	}
	i := slices.IndexFunc(report.Neighbours, func(n rrc.Cell) bool {
		return n.ID.RAT == target.ID.RAT && n.ID.Physical == target.ID.Physical
	})
	if i < 0 {
		return
	}
	if serving, neighbour := report.Serving.Level, report.Neighbours[i].Level; serving >= servingThreshold || neighbour <= neighbourThreshold {
		s.violation("event B2 reported with the serving cell at %d dBm and the neighbour at %d", serving, neighbour)
		return
	}
	if mme, ok := c.mme.(sim.SRVCCSource); ok {
		c.srvccTarget = nil // a failed handover is not tried again until the test asks
		mme.HandoverRequired(c, target)
	}
}

func (c *connection) HandOver(to *sim.Cell, command []byte, nasCount uint8) {
	c.whenReachable(func() {
		needed := lterrc.CapabilityGERANCS
		if to.ID.RAT == rrc.UTRA {
			needed = lterrc.CapabilityUTRA
		}
		if !c.isCapable(needed) {
			c.station.violation("no capabilities for a handover to %s", to.ID.RAT)
		}
		c.send(srb1, lterrc.MobilityFromEUTRA{Transaction: c.nextTransaction(), Target: to.ID.RAT, Command: command, NASCount: nasCount & 0xf})
		c.interrupt()
	})
}

// handover is a move within LTE that has been ordered.
type handover struct {
	to          *Station
	link        link
	transaction lterrc.Transaction
}

func (h *handover) completedBy(at *Station, m lterrc.Message) bool {
	return h != nil && at == h.to && m == lterrc.Message(lterrc.ReconfigurationComplete{Transaction: h.transaction})
}

// HandOverTo moves the secured connection to another LTE cell. With nextHop its key comes from a fresh NH.
func (s *Station) HandOverTo(target *Station, nextHop bool) {
	c := s.conn
	if c == nil {
		return
	}
	c.whenReachable(func() {
		cell := target.cell
		h := &handover{to: target, link: c.link.in(cell.ID, nextHop)}
		h.link.algorithms = target.Algorithms
		if c.link.algorithms == (lterrc.Algorithms{}) {
			h.link.algorithms = c.link.algorithms
		}
		h.transaction = c.reconfigure(lterrc.Reconfiguration{Handover: &lterrc.Handover{
			PCI: cell.ID.Physical, Frequency: &cell.ID.Frequency, T304: time.Second, CRNTI: cell.RNTI,
			NCC: h.link.ncc, Algorithms: &h.link.algorithms,
		}}, c.resume).transaction
		c.handover = h
		c.interrupt()
	})
}

// interrupt keeps the context of a mobile that cannot be reached, if it can come back.
func (c *connection) interrupt() {
	if !c.link.commanded {
		c.close()
		return
	}
	for _, a := range c.awaited {
		a.deadline.Stop()
	}
	c.interrupted.Stop()
	c.interrupted = c.world().After(linger, c.close)
}

func (c *connection) moveTo(s *Station, l link) {
	c.Cell().SetBearers(nil)
	c.station.conn = nil
	s.conn, c.station, c.link, c.handover = c, s, l, nil
}

// resume gives again the orders that went unanswered, and then what was held.
func (c *connection) resume() {
	c.interrupted.Stop()
	unanswered, held := c.awaited, c.held
	c.interrupted, c.awaited, c.held, c.ordered = nil, nil, nil, c.bearers
	c.Cell().SetBearers(c.bearers)
	for _, a := range unanswered {
		a.deadline.Stop()
		call(a.repeat)
	}
	for _, f := range held {
		c.whenReachable(f)
	}
}

func (s *Station) reestablish(request lterrc.ReestablishmentRequest) {
	if s.linked { // a repeat that the mobile's answer overtook
		return
	}
	c := s.context()
	if c != nil && !s.RejectReestablishment && c.isProvedBy(request, s) {
		c.reestablishAt(s)
		return
	}
	s.cell.Transmit(s.message(rrc.CCCH, lterrc.ReestablishmentReject{}))
	if c != nil {
		c.close()
	}
}

func (c *connection) isProvedBy(request lterrc.ReestablishmentRequest, at *Station) bool {
	source := c.Cell()
	if !c.link.commanded || request.PCI != source.ID.Physical {
		return false
	}
	if request.CRNTI != source.RNTI || request.ShortMAC != c.link.shortMAC(at.cell.Config.Identity, request.PCI, request.CRNTI) {
		at.violation("wrong C-RNTI or shortMAC-I in a re-establishment request")
		return false
	}
	return true
}

func (c *connection) reestablishAt(s *Station) {
	c.interrupt()
	c.moveTo(s, c.link.in(s.cell.ID, false))
	id := c.nextTransaction()
	s.cell.Transmit(s.message(rrc.CCCH, lterrc.Reestablishment{Transaction: id, Resources: lterrc.Resources{SRBs: []uint8{srb1}}, NCC: c.link.ncc}))
	c.await(lterrc.ReestablishmentComplete{}, id, func(lterrc.Message) {
		if len(c.ordered) == 0 && !c.hasSRB2 {
			c.resume()
			return
		}
		// Whether the mobile carried out an unanswered order is not known, so the bearers are given in full.
		order := lterrc.Reconfiguration{Resources: resources(nil, c.ordered), Full: !slices.Equal(c.ordered, c.bearers)}
		order.Resources.SRBs = []uint8{srb2}
		c.reconfigure(order, func() {
			c.hasSRB2, c.bearers = true, c.ordered
			c.resume()
		})
	})
}
