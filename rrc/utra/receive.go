package utra

import (
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

func (m *Machine) receive(raw rrc.Message) {
	message, _ := utrarrc.Decode(channelOf(raw.Channel, false), raw.Data) // nil stands for an encoding error
	d := data{message: message, raw: raw}
	switch {
	case raw.Channel != rrc.DCCH:
		m.receiveCommon(d)
	case !m.fsm.In(linked...):
	case m.authentic(&d):
		m.receiveDedicated(d)
	default:
		m.env.Log.Warn("UMTS RRC message failed its integrity check", "bearer", raw.SRB)
	}
}

// receiveCommon ignores what is faulty or for another mobile (9.2, 8.1.3.6).
func (m *Machine) receiveCommon(d data) {
	switch message := d.message.(type) {
	case utrarrc.PagingType1:
		m.fsm.Fire(pagingType1, d)
	case utrarrc.ConnectionSetup:
		if message.Identity == m.request.Identity {
			m.fsm.Fire(connectionSetup, d)
		}
	case utrarrc.ConnectionReject:
		if message.Identity == m.request.Identity {
			m.fsm.Fire(connectionReject, d)
		}
	}
}

func (m *Machine) receiveDedicated(d data) {
	in := unusable
	switch message := d.message.(type) {
	case utrarrc.DownlinkDirectTransfer:
		in, d.domain = directTransfer, message.Domain
	case utrarrc.SignallingRelease:
		in, d.domain = signallingRelease, message.Domain
	case utrarrc.SecurityModeCommand:
		in, d.domain = securityMode, message.Domain
	case utrarrc.ConnectionRelease:
		in = connectionRelease
	case utrarrc.PagingType2:
		in = pagingType2
	case utrarrc.CapabilityEnquiry:
		in = capabilityEnquiry
	case utrarrc.Reconfiguration:
		in = reconfiguration
	case utrarrc.Other:
		if message.Name == "rrcConnectionRelease" { // a release holds even if it is not understood (8.1.4.4)
			in, d.message = connectionRelease, utrarrc.ConnectionRelease{Transaction: message.Transaction}
		}
	}
	m.fsm.Fire(in, d)
}

func (m *Machine) reportWrongState(d data) {
	m.send(utrarrc.RB2, utrarrc.Status{
		Diagnosis: utrarrc.WrongState, Received: "downlinkDirectTransfer", Transaction: d.message.(utrarrc.DownlinkDirectTransfer).Transaction,
	})
}

func (m *Machine) reportUnusable(d data) {
	var answer utrarrc.Message = utrarrc.Status{Diagnosis: utrarrc.EncodingError}
	if other, ok := d.message.(utrarrc.Other); ok {
		answer = other.Refusal()
	}
	if answer != nil {
		m.send(utrarrc.RB2, answer)
	}
}
