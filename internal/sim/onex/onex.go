// Package onex is a simulated cdma2000 1x base station with its switch: one cell,
// one mobile, and emergency calls only.
package onex

import (
	"strings"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	sid, nid    = 1, 1
	codeChannel = 10
	// systemParametersTail is how many bits follow BASE_ID.
	systemParametersTail = 141
)

// Station implements sim.Station. Its fields are set and read inside the world.
type Station struct {
	// Ignore, Stall and Reject are how many of the next Originations get no answer,
	// an acknowledgement and nothing more, or a Reorder Order.
	Ignore, Stall, Reject int
	// Mute sends nothing on the traffic channel. NoService sends no Service Connect.
	Mute, NoService bool
	// Option, if set, is connected in place of the one that the mobile asked for.
	Option is2000.ServiceOption
	// ServiceSeq is the next SERV_CON_SEQ.
	ServiceSeq uint8
	// AccessParameters is broadcast: call Rebroadcast after a change.
	AccessParameters is2000.AccessParameters
	// Heard has the mobile's messages.
	Heard []is2000.PDU

	cell     *sim.Cell
	world    *sim.World
	exchange sim.Exchange

	// granted is the Origination that was last assigned a channel.
	granted *is2000.Origination
	call    *call
}

// New gives the station of a cell. It reads Area, Identity and Barred of the cell's Config.
func New(cell *sim.Cell, exchange sim.Exchange) *Station {
	return &Station{
		cell: cell, world: cell.World, exchange: exchange, ServiceSeq: 2,
		AccessParameters: is2000.AccessParameters{
			PilotPN: cell.ID.Physical, PowerStep: 3, Steps: 3, CapsuleSize: 3, PreambleSize: 2,
			AckTimeout: 3, ProbeBackoff: 1, Backoff: 1, RequestSequences: 2, ResponseSequences: 2, Rest: "0",
		},
	}
}

func (s *Station) violation(format string, args ...any) { s.world.Violation("onex: "+format, args...) }

func (s *Station) encode(on rrc.Channel, p is2000.PDU, more ...is2000.PDU) rrc.Message {
	b, err := is2000.Encode(is2000.ChannelOf(on, false), p, more...)
	if err != nil {
		s.violation("cannot encode: %v", err)
	}
	return rrc.Message{Channel: on, Data: b}
}

// Transmit sends any message, once, with the header given.
func (s *Station) Transmit(on rrc.Channel, p is2000.PDU, more ...is2000.PDU) {
	s.cell.Transmit(s.encode(on, p, more...))
}

// SystemInfo implements sim.Station. A barred cell demands a later protocol revision.
func (s *Station) SystemInfo() []rrc.Message {
	id, config := s.cell.ID, s.cell.Config
	sync := &is2000.SyncChannel{Revision: is2000.Revision, MinRevision: 1, SID: sid, NID: nid, PilotPN: id.Physical, Frequency: uint16(id.Frequency)}
	if config.Barred {
		sync.Revision, sync.MinRevision = is2000.Revision+1, is2000.Revision+1
	}
	system := &is2000.SystemParameters{
		PilotPN: id.Physical, SID: sid, NID: nid, Zone: config.Area, BaseID: uint16(config.Identity),
		Rest: is2000.Bits(strings.Repeat("0", systemParametersTail)),
	}
	return []rrc.Message{
		s.encode(rrc.BCH, is2000.PDU{Message: sync}),
		s.encode(rrc.BCCH, is2000.PDU{Message: system}),
		s.encode(rrc.BCCH, is2000.PDU{Message: &s.AccessParameters}),
	}
}

// Page implements sim.Station. The mobile does not register here, so it cannot be paged.
func (s *Station) Page(sim.Paging) {}

func (s *Station) hear(m rrc.Message, on rrc.Channel) (is2000.PDU, bool) {
	records, err := is2000.Decode(is2000.ChannelOf(on, true), m.Data)
	if err != nil || m.Channel != on {
		s.violation("%x on %s is no message for %s: %v", m.Data, m.Channel, on, err)
		return is2000.PDU{}, false
	}
	s.Heard = append(s.Heard, records[0])
	return records[0], true
}

// Access implements sim.Station.
func (s *Station) Access(m rrc.Message, _ uint32) {
	p, ok := s.hear(m, rrc.CCCH)
	if !ok || isOrder(p, is2000.Acknowledgement) && p.ValidAck && !p.AckReq {
		return
	}
	o, ok := p.Message.(*is2000.Origination)
	switch {
	case !ok || !p.AckReq || p.ESN == 0:
		s.violation("%x is no Origination with an ESN and ACK_REQ", m.Data)
	case o.Revision != is2000.Revision || !o.Option.Voice():
		s.violation("Origination at revision %d for service option %d", o.Revision, o.Option)
	case s.call == nil: // otherwise a late probe
		s.answer(p.Header, o)
	}
}

func (s *Station) answer(to is2000.Header, o *is2000.Origination) {
	reply := is2000.PDU{Header: is2000.Header{AckSeq: to.MsgSeq, ValidAck: true, ESN: to.ESN}}
	switch {
	case s.Ignore > 0:
		s.Ignore--
		return
	case o.Digits != "911" && o.Digits != "112": // a mobile that is not registered may call nothing else
		reply.Message = &is2000.Order{Code: is2000.Intercept}
	case s.Stall > 0:
		s.Stall--
		s.granted, reply.Message = o, &is2000.Order{Code: is2000.Acknowledgement}
	case s.Reject > 0:
		s.Reject--
		reply.AckReq, reply.Message = true, &is2000.Order{Code: is2000.Reorder}
	default:
		pilot := is2000.Pilot{PN: s.cell.ID.Physical, CodeChannel: codeChannel}
		s.granted, reply.Message = o, &is2000.ChannelAssignment{GrantedMode: 2, Pilots: []is2000.Pilot{pilot}}
	}
	s.Transmit(rrc.CCCH, reply)
}

func isOrder(p is2000.PDU, code is2000.OrderCode) bool {
	o, ok := p.Message.(*is2000.Order)
	return ok && o.Code == code
}

// LinkUp implements sim.Station.
func (s *Station) LinkUp(c rrc.Connect) {
	switch {
	case s.call != nil:
		s.call.speech = c.Speech
	case s.granted == nil:
		s.violation("the mobile is on a traffic channel that was not assigned")
	default:
		s.call = &call{station: s, origination: s.granted, ackSeq: is2000.NothingToAcknowledge}
		s.granted = nil
		s.call.assure(&is2000.Order{Code: is2000.Acknowledgement}, s.call.connectService)
	}
}

// Receive implements sim.Station.
func (s *Station) Receive(m rrc.Message) {
	if p, ok := s.hear(m, rrc.DCCH); ok && s.call != nil {
		s.call.receive(p)
	}
}

// LinkDown implements sim.Station.
func (s *Station) LinkDown() {
	if c := s.call; c != nil {
		s.call = nil
		c.repeat.Stop()
		c.part()
	}
}
