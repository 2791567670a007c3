// Package rnc is a strict simulated UMTS radio network controller, with one cell, for one mobile.
package rnc

import (
	"cmp"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// Station implements sim.Station and sim.HandoverStation. Its fields and methods belong inside the world.
type Station struct {
	// Ciphering is the UEA number. It is 2 at first, and 0 turns ciphering off.
	Ciphering uint8
	// T300, N300 and BarredClasses are broadcast beside the cell's Config.
	T300          time.Duration
	N300          int
	BarredClasses ident.AccessClasses
	// Ignore is the number of connection requests to leave unanswered.
	Ignore int
	// Reject is the number of connection requests to reject after those, with RejectWait as the wait time.
	Reject     int
	RejectWait time.Duration
	// Replay, if set, is sent in place of the mobile's security capability, as if that had been tampered with.
	Replay *utrarrc.SecurityCapability
	// Redirection goes into every RRC CONNECTION RELEASE.
	Redirection utrarrc.Redirection
	// Answers collects what the mobile says to injected messages. Otherwise an answer that no order asked for is a violation.
	Answers []utrarrc.Message

	cell  *sim.Cell
	cores [2]sim.Core
	// radio is what the mobile's radio was last told, or nil while it has no link here.
	radio *rrc.Connect
	// offered says that a RRC CONNECTION SETUP waits for its answer.
	offered  bool
	handover *handover
	link     *link
}

// New gives the station of a cell. The SGSN may be nil if the cell has no GPRS.
func New(cell *sim.Cell, msc, sgsn sim.Core) *Station {
	return &Station{Ciphering: 2, T300: time.Second, N300: 3, cell: cell, cores: [2]sim.Core{msc, sgsn}}
}

func (s *Station) violation(format string, args ...any) {
	s.cell.World.Violation("rnc: "+format, args...)
}

// SystemInfo implements sim.Station.
func (s *Station) SystemInfo() []rrc.Message {
	const weakest, strongest, emergencyClass = -115, -25, 1 << 10
	c := s.cell.Config
	info := utrarrc.SystemInfo{
		MIB: &utrarrc.MIB{PLMNs: c.PLMNs},
		SIB1: &utrarrc.SIB1{
			LAC: c.Area, Domains: [2]bool{true, c.GPRS}, T3212: c.T3212, Attach: c.AttachDetach,
			RAC: c.RAC, ModeII: !c.CombinedUpdates, T300: s.T300, N300: s.N300,
		},
		SIB3: &utrarrc.SIB3{
			CellIdentity: c.Identity, Barred: c.Barred, BarredClasses: s.BarredClasses, MaxPower: 24,
			// The broadcast values are the best that do not pass.
			MinLevel: min(max(cmp.Or(c.MinLevel, weakest)-1, weakest), strongest), MinQuality: cmp.Or(c.MinQuality, -23) - 1,
		},
	}
	if c.EmergencyBarred {
		info.SIB3.BarredClasses |= emergencyClass
	}
	pdus, err := info.Broadcast()
	if err != nil {
		s.violation("the cell's configuration cannot be broadcast: %v", err)
	}
	messages := make([]rrc.Message, len(pdus))
	for i, pdu := range pdus {
		messages[i] = rrc.Message{Channel: rrc.BCH, Data: pdu}
	}
	return messages
}

func (s *Station) links() utrarrc.Links {
	return utrarrc.Links{Frequency: s.cell.ID.Frequency, Codes: []uint16{s.cell.ID.Physical}}
}

func (s *Station) transmit(channel rrc.Channel, m utrarrc.Message) {
	pdu, err := utrarrc.Encode(m)
	s.put(rrc.Message{Channel: channel, Data: pdu}, err)
}

func (s *Station) put(m rrc.Message, encoding error) {
	if encoding != nil {
		s.violation("cannot encode: %v", encoding)
		return
	}
	s.cell.Transmit(m)
}

// Access implements sim.Station.
func (s *Station) Access(m rrc.Message, _ uint32) {
	message, err := utrarrc.Decode(utrarrc.ULCCCH, m.Data)
	request, ok := message.(utrarrc.ConnectionRequest)
	switch {
	case !ok || m.Channel != rrc.CCCH || request.Identity.Kind == utrarrc.NoIdentity:
		s.violation("random access with %x on %s is no RRC CONNECTION REQUEST (%v)", m.Data, m.Channel, err)
	case s.radio != nil:
		s.violation("RRC CONNECTION REQUEST from a mobile on a dedicated channel")
	case request.Identity.Kind == utrarrc.ByIMEI && request.Cause != utrarrc.EmergencyCall && request.Cause != utrarrc.Detach:
		s.violation("a mobile with no card asks for a connection with cause %d", request.Cause)
	case s.Ignore > 0:
		s.Ignore--
	case s.Reject > 0:
		s.Reject--
		s.transmit(rrc.CCCH, utrarrc.ConnectionReject{Identity: request.Identity, Wait: s.RejectWait})
	default:
		s.offered = true
		s.transmit(rrc.CCCH, utrarrc.ConnectionSetup{Identity: request.Identity, Transaction: setupTransaction, Links: s.links()})
	}
}

const setupTransaction = 1

// LinkUp implements sim.Station.
func (s *Station) LinkUp(c rrc.Connect) { s.radio = &c }

// LinkDown implements sim.Station.
func (s *Station) LinkDown() {
	if s.link != nil {
		s.link.close()
	}
	s.radio, s.link = nil, nil
}

// Receive implements sim.Station.
func (s *Station) Receive(m rrc.Message) {
	message, err := utrarrc.Decode(utrarrc.ULDCCH, m.Data)
	switch {
	case err != nil || m.Channel != rrc.DCCH:
		s.violation("%x on %s is no UL-DCCH message (%v)", m.Data, m.Channel, err)
	case !onItsBearer(message, utrarrc.RB(m.SRB)):
		s.violation("%T on RB%d", message, m.SRB)
	case s.link != nil:
		s.link.receive(m, message)
	default:
		s.establish(message)
	}
}

func onItsBearer(m utrarrc.Message, rb utrarrc.RB) bool {
	switch m.(type) {
	case utrarrc.InitialDirectTransfer, utrarrc.UplinkDirectTransfer:
		return rb == utrarrc.RB3
	case utrarrc.ConnectionReleaseComplete:
		return rb == utrarrc.RB1 || rb == utrarrc.RB2
	}
	return rb == utrarrc.RB2
}

func (s *Station) establish(message utrarrc.Message) {
	switch m := message.(type) {
	case utrarrc.ConnectionSetupComplete:
		if s.offered && m.Transaction == setupTransaction && s.radio != nil {
			s.offered, s.link = false, &link{station: s, capability: m.Capability, starts: m.Starts}
			return
		}
	case utrarrc.HandoverComplete:
		if s.handover != nil && s.radio != nil {
			s.arrive(m)
			return
		}
	}
	s.violation("%T without a connection", message)
}

// Page implements sim.Station.
func (s *Station) Page(p sim.Paging) {
	page := utrarrc.Page{Cause: utrarrc.TerminatingConversationalCall, Identity: utrarrc.Identity{Kind: utrarrc.ByTMSI, TMSI: p.TMSI}}
	if p.Domain == access.PS {
		page.Domain, page.Cause, page.Identity.Kind = utrarrc.PS, utrarrc.TerminatingCauseUnknown, utrarrc.ByPTMSI
	}
	if p.TMSI == ident.NoTMSI {
		page.Identity = utrarrc.Identity{Kind: utrarrc.ByIMSI, Digits: string(p.IMSI)}
	}
	if l := s.link; l != nil && !l.closed {
		l.send(utrarrc.RB2, utrarrc.PagingType2{Domain: page.Domain, Cause: page.Cause, ByIMSI: p.TMSI == ident.NoTMSI})
		return
	}
	s.transmit(rrc.PCCH, utrarrc.PagingType1{Pages: []utrarrc.Page{page}})
}

// Inject sends any DCCH message on the connection, with its integrity protection.
// From then on the mobile's answers are collected. Raw bytes go by Cell.Transmit.
func (s *Station) Inject(m utrarrc.Message) {
	if s.link != nil {
		s.link.injected = true
		s.link.send(utrarrc.RB2, m)
	}
}

// handover is a speech channel that waits for a mobile from LTE.
type handover struct {
	keys      access.Keys
	ciphering uint8
	arrived   func(sim.CSConn)
}

// PrepareHandover implements sim.HandoverStation.
func (s *Station) PrepareHandover(keys access.Keys, arrived func(sim.CSConn)) []byte {
	s.handover = &handover{keys: keys, arrived: arrived}
	if !keys.CK.IsZero() {
		s.handover.ciphering = s.Ciphering
	}
	command, err := utrarrc.Encode(utrarrc.HandoverCommand{Links: s.links(), Ciphering: s.handover.ciphering, RABs: []utrarrc.RAB{utrarrc.SpeechRAB()}})
	if err != nil {
		s.violation("cannot encode: %v", err)
	}
	return command
}

// arrive starts integrity protection, which a handover leaves off (TS 33.102 6.8.5).
// The capability would have come through the core network, so the stack's is assumed.
func (s *Station) arrive(m utrarrc.HandoverComplete) {
	h := s.handover
	l := &link{station: s, capability: utrarrc.Offer(), starts: m.Starts, speech: true}
	s.handover, s.link = nil, l
	l.expectCiphering(h.ciphering, h.keys)
	l.checkCiphering()
	if !s.radio.Speech {
		s.violation("HANDOVER TO UTRAN COMPLETE without a speech channel")
	}
	c := &conn{link: l, domain: utrarrc.CS, cause: access.Emergency}
	l.conns[utrarrc.CS] = c
	if !h.keys.IK.IsZero() {
		c.Secure(h.keys, func() {})
	}
	h.arrived(c)
}
