// Package enb is a simulated eNodeB: the network's side of TS 36.331, for one
// cell and one mobile. It reports a wrong MAC, count, key, bearer or answer as a violation.
package enb

import (
	"cmp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	// patience is how long the station waits for an answer, beyond the round trip.
	patience = 2 * time.Second
	// linger is how long the context outlives the link, for a re-establishment.
	linger = 5 * time.Second
	// firstRNTI is the C-RNTI in the cell of PCI 0.
	firstRNTI = 0x1000
)

// Station is the eNodeB of one cell. Its fields and methods belong inside the world.
type Station struct {
	// Algorithms are those of the next security mode command.
	Algorithms lterrc.Algorithms
	// SIB2 is broadcast, with the emergency barring of the cell's Config. Call Rebroadcast after changing it.
	SIB2 lterrc.SIB2
	// Reject is how many of the next connection requests are rejected, with RejectWait.
	Reject     int
	RejectWait time.Duration
	// Silent leaves random access unanswered.
	Silent bool
	// RejectReestablishment refuses every re-establishment.
	RejectReestablishment bool

	// Requests and Reports are what the mobile has sent, the latest last.
	Requests []lterrc.ConnectionRequest
	Reports  []lterrc.MeasurementReport

	cell *sim.Cell
	mme  sim.Core
	conn *connection
	// linked says that the mobile's radio has a dedicated link to this cell.
	linked bool
}

// New gives the station of a cell.
func New(cell *sim.Cell, mme sim.Core) *Station {
	cell.RNTI = firstRNTI + cell.ID.Physical
	return &Station{
		Algorithms: lterrc.Algorithms{Ciphering: security.EEA2, Integrity: security.EIA2},
		SIB2:       lterrc.SIB2{T300: time.Second, T301: time.Second, T311: 10 * time.Second},
		RejectWait: 10 * time.Second,
		cell:       cell, mme: mme,
	}
}

func (s *Station) violation(format string, args ...any) {
	s.cell.World.Violation("eNodeB %v: "+format, append([]any{s.cell.ID}, args...)...)
}

// message encodes a downlink message. A test that configures the impossible fails.
func (s *Station) message(channel rrc.Channel, m lterrc.Message) rrc.Message {
	pdu, err := lterrc.Encode(m)
	if err != nil {
		s.violation("cannot send: %v", err)
	}
	return rrc.Message{Channel: channel, Data: pdu}
}

// SystemInfo implements sim.Station. A MinLevel of 0 stands for an ordinary one.
func (s *Station) SystemInfo() []rrc.Message {
	const ordinaryMinLevel, resourceBlocks = -124, 50
	config := s.cell.Config
	sib1 := lterrc.SIB1{
		TAC: config.Area, CellIdentity: config.Identity, Barred: config.Barred,
		MinLevel: cmp.Or(config.MinLevel, ordinaryMinLevel), MinQuality: config.MinQuality,
		Band: band(s.cell.ID.Frequency), TDD: config.TDD, IMSEmergency: config.IMSEmergency, ECallOverIMS: config.ECallOverIMS,
	}
	for _, plmn := range config.PLMNs {
		sib1.Networks = append(sib1.Networks, lterrc.Network{PLMN: plmn})
	}
	sib2 := s.SIB2
	sib2.Barring.Emergency = config.EmergencyBarred
	return []rrc.Message{
		s.message(rrc.BCH, lterrc.MIB{Bandwidth: resourceBlocks}),
		s.message(rrc.BCCH, sib1),
		s.message(rrc.BCCH, lterrc.SystemInformation{SIB2: &sib2}),
	}
}

// band gives the European band that starts nearest below an EARFCN (TS 36.101 5.7.3).
func band(earfcn uint32) (number int) {
	for _, b := range []struct{ number, first uint32 }{{1, 0}, {3, 1200}, {7, 2750}, {8, 3450}, {20, 6150}, {28, 9210}, {38, 37750}} {
		if earfcn >= b.first {
			number = int(b.number)
		}
	}
	return number
}

// Page implements sim.Station.
func (s *Station) Page(p sim.Paging) {
	page := lterrc.Page{IMSI: p.IMSI, CS: p.Domain == access.CS}
	if p.TMSI != ident.NoTMSI {
		page.STMSI = &ident.STMSI{MMECode: p.MMECode, MTMSI: p.TMSI}
	}
	s.cell.Transmit(s.message(rrc.PCCH, lterrc.Paging{Pages: []lterrc.Page{page}}))
}

// Access implements sim.Station.
func (s *Station) Access(pdu rrc.Message, _ uint32) {
	m, err := lterrc.Decode(lterrc.UplinkCCCH, pdu.Data)
	if err != nil || pdu.Channel != rrc.CCCH {
		s.violation("random access on %s: %v", pdu.Channel, err)
		return
	}
	switch m := m.(type) {
	case lterrc.ConnectionRequest:
		s.Requests = appendRecent(s.Requests, m)
		if !s.Silent {
			s.connect(m)
		}
	case lterrc.ReestablishmentRequest:
		if !s.Silent {
			s.reestablish(m)
		}
	}
}

// appendRecent keeps a long run's memory flat.
func appendRecent[T any](list []T, item T) []T {
	const kept = 256
	return append(list[max(0, len(list)-kept+1):], item)
}

func (s *Station) connect(request lterrc.ConnectionRequest) {
	if s.linked || s.cell.World.Radio.Cell() != s.cell { // overtaken by the mobile's answer, or by its move
		return
	}
	if old := s.context(); old != nil {
		old.close()
	}
	if s.cell.Config.Barred {
		s.violation("access to a barred cell")
	}
	if s.Reject > 0 {
		s.Reject--
		s.cell.Transmit(s.message(rrc.CCCH, lterrc.ConnectionReject{Wait: s.RejectWait}))
		return
	}
	c := &connection{station: s, mme: s.mme, request: request}
	s.conn = c
	s.cell.Transmit(s.message(rrc.CCCH, lterrc.ConnectionSetup{Resources: lterrc.Resources{SRBs: []uint8{srb1}}}))
	c.await(lterrc.ConnectionSetupComplete{}, 0, c.open)
}

// context finds the mobile's connection, at this station or at a neighbour.
func (s *Station) context() *connection {
	cells := s.cell.World.Cells(rrc.EUTRA)
	i := slices.IndexFunc(cells, func(c *sim.Cell) bool {
		other, ok := c.Station.(*Station)
		return ok && other.conn != nil
	})
	if i < 0 {
		return nil
	}
	return cells[i].Station.(*Station).conn
}

// LinkUp implements sim.Station.
func (s *Station) LinkUp(rrc.Connect) {
	if s.linked = true; s.context() == nil {
		s.dropStrayLink()
	}
}

// LinkDown implements sim.Station.
func (s *Station) LinkDown() {
	if s.linked = false; s.conn != nil {
		s.conn.interrupt()
	}
}

// dropStrayLink fails the link of a mobile that has missed its release, as it would with nobody at this end.
func (s *Station) dropStrayLink() {
	w := s.cell.World
	w.After(patience+2*w.Delay, func() {
		if s.linked && s.context() == nil && w.Radio.Cell() == s.cell {
			w.Radio.BreakLink()
		}
	})
}

// Receive implements sim.Station. What crosses a release finds no context, and is dropped.
func (s *Station) Receive(pdu rrc.Message) {
	if c := s.context(); c != nil {
		c.receive(s, pdu)
	}
}

// Connected reports whether the station holds a connection.
func (s *Station) Connected() bool { return s.conn != nil }

// Inject sends any message. On the DCCH it is protected, and its answer is accepted but not awaited.
func (s *Station) Inject(m lterrc.Message) {
	switch lterrc.ChannelOf(m) {
	case lterrc.PCCH:
		s.cell.Transmit(s.message(rrc.PCCH, m))
	case lterrc.DownlinkCCCH:
		s.cell.Transmit(s.message(rrc.CCCH, m))
	default:
		s.InjectPDU(s.message(rrc.DCCH, m).Data)
	}
}

// InjectPDU sends any octets on SRB1, with the right count and MAC.
func (s *Station) InjectPDU(pdu []byte) {
	if s.conn != nil {
		s.conn.unawaited++
		s.conn.transmit(srb1, pdu)
	}
}
