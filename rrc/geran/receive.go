package geran

import (
	"errors"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// maxDeferred bounds the messages kept while the radio confirms a link.
const maxDeferred = 16

type deferred struct {
	input input
	data  data
}

// page is a page that names this mobile.
type page struct {
	access.Paged
	needed rr.ChannelNeeded
}

func (m *Machine) receive(r rrc.Received) {
	switch raw := r.Message; raw.Channel {
	case rrc.CCCH:
		if r.Cell == m.serving.ID {
			m.receiveCommon(raw)
		}
	case rrc.DCCH:
		m.receiveDedicated(raw)
	case rrc.SACCH:
		message, err := rr.DecodeDownlink(raw.Data)
		if err != nil { // in unacknowledged mode a faulty message draws no status (8.4)
			message = nil
		}
		m.fsm.Fire(sacchBlock, data{message: message})
	case rrc.GPRS:
		if m.fsm.In(Idle) {
			m.env.Emit(access.Received{Domain: access.PS, NAS: raw.Data})
		}
	}
}

// receiveCommon picks out of the CCCH what is meant for this mobile.
func (m *Machine) receiveCommon(raw rrc.Message) {
	message, err := rr.DecodeBlock(raw.Data)
	if err != nil {
		return
	}
	switch msg := message.(type) {
	case *rr.PagingRequest1:
		m.onPages(msg.Pages[:])
	case *rr.PagingRequest2:
		m.onPages(msg.Pages[:])
	case *rr.PagingRequest3:
		m.onPages(msg.Pages[:])
	case *rr.ImmediateAssignment:
		if !msg.Packet() {
			m.onGrants(raw, msg.MobileAllocation, msg.Grant)
		}
	case *rr.ImmediateAssignmentExtended:
		m.onGrants(raw, msg.MobileAllocation, msg.Grants[:]...)
	case *rr.ImmediateAssignmentReject:
		m.onReject(msg)
	}
}

func (m *Machine) onGrants(raw rrc.Message, allocation []byte, grants ...rr.Grant) {
	for _, g := range grants {
		if m.attempt.find(g.Reference) != nil {
			m.fsm.Fire(granted, data{raw: raw, grant: grant{g.Channel, allocation}})
			return
		}
	}
}

func (m *Machine) onPages(pages []rr.Page) {
	c := m.env.Context
	for _, p := range pages {
		var event access.Paged
		switch {
		case p.Identity == ie.FromTMSI(ident.NoTMSI): // fills an unused place
			continue
		case p.Identity == ie.FromTMSI(c.TMSI):
			event = access.Paged{Domain: access.CS}
		case p.Identity == ie.FromTMSI(c.PTMSI):
			event = access.Paged{Domain: access.PS}
		case p.Identity == ie.FromIMSI(c.IMSI):
			event = access.Paged{Domain: access.CS, ByIMSI: true}
		default:
			continue
		}
		m.fsm.Fire(paged, data{page: page{event, p.Needed}})
		return
	}
}

func (m *Machine) reportPage(d data) {
	m.needed = d.page.needed
	m.env.Emit(d.page.Paged)
}

// receiveDedicated sorts a message on the main link by the rules of clause 8.
func (m *Machine) receiveDedicated(raw rrc.Message) {
	if len(raw.Data) > 0 && raw.Data[0]&0x0f != rr.Discriminator {
		m.fsm.Fire(nasReceived, data{raw: raw})
		return
	}
	message, err := rr.DecodeDownlink(raw.Data)
	d, in := data{raw: raw, message: message, fault: rr.CauseWrongState}, inputFor(message)
	switch {
	case err == nil, in == releaseOrder:
	case errors.Is(err, ie.ErrUnknownType):
		d.fault = rr.CauseUnknownType
	case errors.Is(err, ie.ErrInvalidMandatory):
		d.fault, in = rr.CauseInvalidMandatory, unforeseen
	default: // too short, or to be skipped
		return
	}
	m.fsm.Fire(in, d)
}

func inputFor(message rr.Message) input {
	switch message.(type) {
	case *rr.CipheringModeCommand:
		return cipherOrder
	case *rr.ClassmarkEnquiry:
		return enquiry
	case *rr.AssignmentCommand, *rr.HandoverCommand:
		return moveOrder
	case *rr.ChannelModeModify:
		return modeOrder
	case *rr.ChannelRelease:
		return releaseOrder
	case *rr.Status, *rr.PhysicalInformation:
		return remark
	}
	return unforeseen
}

// otherwise keeps a message that overtakes the radio's confirmation of a link.
// Any other input without a row is stale, and is ignored.
func (m *Machine) otherwise(in input, d data) {
	if d.raw.Channel == rrc.DCCH && m.fsm.In(LinkPending, ChangingChannel, Reverting, HandingIn) && len(m.conn.downlink) < maxDeferred {
		m.conn.downlink = append(m.conn.downlink, deferred{in, d})
	}
}
