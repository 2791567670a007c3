// Package bss is a simulated GSM base station subsystem: one cell, one mobile.
package bss

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// The timeslots of the cell's one carrier.
const (
	signallingSlot = 0
	immediateSlot  = 2
	assignedSlot   = 3
	handoverSlot   = 4
)

// Station implements sim.Station and sim.HandoverStation. Its fields are set and read inside the world.
type Station struct {
	// TrafficAtOnce answers an emergency request with a TCH/F and later sends
	// CHANNEL MODE MODIFY, as Osmocom does. Otherwise every connection starts on
	// an SDCCH and is moved by ASSIGNMENT COMMAND.
	TrafficAtOnce bool
	// Algorithm is the n of the A5/n that is ordered. It starts as 1; 0 orders no ciphering.
	Algorithm uint8
	// Mode is the speech mode that is assigned. It starts as full rate.
	Mode rr.ChannelMode
	// Extended answers with IMMEDIATE ASSIGNMENT EXTENDED, another mobile's grant first.
	Extended bool
	// Ignore and Reject are how many of the next CHANNEL REQUESTs get no answer, or a reject.
	Ignore, Reject int
	// Wait is the reject's wait indication.
	Wait time.Duration
	// SACCH sends types 5 and 6 every 480 ms and requires measurement reports.
	SACCH bool
	// EarlyClassmark and BarredClasses are broadcast: call Rebroadcast after a change.
	EarlyClassmark bool
	BarredClasses  ident.AccessClasses
	// Lenient lets RR STATUS and a failed assignment pass, for a test that provokes them.
	Lenient bool

	// Heard has the RR messages from the mobile, other than measurement reports.
	Heard []rr.Message
	// Report is the latest measurement report.
	Report *rr.MeasurementReport

	cell      *sim.Cell
	world     *sim.World
	msc, sgsn sim.Core

	granted  *grant
	conn     *conn
	expected *arrival
	packet   *packetConn
}

// grant is a channel that waits for its SABM.
type grant struct {
	channel rr.ChannelDescription
	cause   access.Cause
}

// New gives the station of a cell. The SGSN may be nil in a cell without GPRS.
func New(cell *sim.Cell, msc, sgsn sim.Core) *Station {
	return &Station{Algorithm: 1, Mode: rr.SpeechV1, cell: cell, world: cell.World, msc: msc, sgsn: sgsn}
}

func (s *Station) violation(format string, args ...any) { s.world.Violation("bss: "+format, args...) }

func (s *Station) channel(kind rr.ChannelType, timeslot uint8) rr.ChannelDescription {
	id := s.cell.ID
	return rr.ChannelDescription{Type: kind, Timeslot: timeslot, TrainingSequence: uint8(id.Physical & 7), ARFCN: uint16(id.Frequency)}
}

// encode gives a message in the form that the channel carries.
func (s *Station) encode(on rrc.Channel, m rr.Message) rrc.Message {
	encode := rr.Encode
	if on == rrc.BCCH || on == rrc.CCCH {
		encode = rr.EncodeBlock
	}
	b, err := encode(m)
	if err != nil {
		s.violation("cannot encode: %v", err)
	}
	return rrc.Message{Channel: on, Data: b}
}

// Transmit sends any RR message on any channel.
func (s *Station) Transmit(on rrc.Channel, m rr.Message) { s.cell.Transmit(s.encode(on, m)) }

// Inject sends any octets on the main signalling link.
func (s *Station) Inject(message []byte) {
	s.cell.Transmit(rrc.Message{Channel: rrc.DCCH, Data: message})
}

// Page implements sim.Station.
func (s *Station) Page(p sim.Paging) {
	identity := ie.FromTMSI(p.TMSI)
	if p.TMSI == ident.NoTMSI {
		identity = ie.FromIMSI(p.IMSI)
	}
	s.Transmit(rrc.CCCH, &rr.PagingRequest1{Pages: [2]rr.Page{{Identity: identity}}})
}

// Access implements sim.Station.
func (s *Station) Access(m rrc.Message, frame uint32) {
	cause, ok := causeOf(m.Data)
	if !ok || m.Channel != rrc.CCCH {
		s.violation("%x on %s is no CHANNEL REQUEST of a full-rate mobile", m.Data, m.Channel)
		return
	}
	reference := rr.RequestReference{RA: m.Data[0], Frame: rr.ReduceFrame(frame)}
	switch {
	case s.Ignore > 0:
		s.Ignore--
	case s.Reject > 0:
		s.Reject--
		r := rr.Refusal{Reference: reference, Wait: uint8(min(s.Wait/time.Second, 255))}
		s.Transmit(rrc.CCCH, &rr.ImmediateAssignmentReject{Refusals: [4]rr.Refusal{r, r, r, r}})
	default:
		s.assignImmediately(reference, cause)
	}
}

// causeOf reads table 9.1.8.1 of TS 44.018 for a cell that sets NECI.
func causeOf(request []byte) (access.Cause, bool) {
	if len(request) != 1 {
		return "", false
	}
	switch ra := request[0]; {
	case ra>>5 == 0b101:
		return access.Emergency, true
	case ra>>5 == 0b100:
		return access.PagingResponse, true
	case ra>>5 == 0b111:
		return access.OriginatingCall, true
	case ra>>4 == 0b0000:
		return access.Registration, true
	case ra>>4 == 0b0001:
		return access.Detach, true
	}
	return "", false
}

func (s *Station) assignImmediately(reference rr.RequestReference, cause access.Cause) {
	own := rr.Grant{Channel: s.channel(rr.SDCCH4+1, signallingSlot), Reference: reference}
	if s.TrafficAtOnce && cause == access.Emergency {
		own.Channel = s.channel(rr.TCHF, immediateSlot)
	}
	s.granted = &grant{channel: own.Channel, cause: cause}
	if !s.Extended {
		s.Transmit(rrc.CCCH, &rr.ImmediateAssignment{Grant: own})
		return
	}
	// The other mobile drew the same octet in another frame.
	other := rr.Grant{Channel: s.channel(rr.SDCCH4+2, signallingSlot), Reference: reference}
	other.Reference.Frame.T1 ^= 16
	s.Transmit(rrc.CCCH, &rr.ImmediateAssignmentExtended{Grants: [2]rr.Grant{other, own}})
}

// LinkUp implements sim.Station.
func (s *Station) LinkUp(link rrc.Connect) {
	on := setting{rr.ParseChannelDescription(link.GSM.Channel), rr.ChannelMode(link.GSM.Mode)}
	if link.Speech != (on.mode != rr.SignallingOnly) {
		s.violation("Speech is %v in channel mode %#02x", link.Speech, on.mode)
	}
	switch {
	case link.GSM.First != nil:
		s.open(on, link.GSM.First)
	case s.expected != nil && slices.Equal(link.Order.Data, s.expected.command) && on == s.expected.setting:
		s.arrive()
	case s.conn != nil:
		s.conn.mobileOn = on
	default:
		s.violation("SABM without a first message on %+v, which is not assigned", on)
		s.abandon()
	}
}

func (s *Station) open(on setting, first []byte) {
	granted := s.granted
	s.granted = nil
	s.conn.close()
	s.packet.Release()
	if granted == nil || on != (setting{channel: granted.channel}) {
		s.violation("SABM on %+v, which is not granted", on)
		s.abandon()
		return
	}
	s.checkFirst(granted.cause, first)
	c := &conn{cause: granted.cause, setting: on, announced: true, classmarkDue: s.EarlyClassmark}
	c.settle(s, on)
	c.checkCiphering()
	s.msc.Open(c, first)
}

// abandon lets the link of a mobile that has no connection here time out.
func (s *Station) abandon() {
	c := &conn{}
	c.settle(s, setting{})
	c.Release()
}

// Receive implements sim.Station.
func (s *Station) Receive(m rrc.Message) {
	switch {
	case m.Channel == rrc.GPRS:
		s.receivePacket(m.Data)
	case s.conn != nil && !s.conn.releasing:
		s.conn.receive(m)
	}
}

// LinkDown implements sim.Station.
func (s *Station) LinkDown() {
	if c := s.conn; c != nil && c.target == nil {
		c.close()
	}
}
