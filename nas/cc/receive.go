package cc

import (
	"errors"

	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Receive takes a call control message from MM, and sorts it in the order of clause 8.
func (m *Machine) Receive(message []byte) {
	pdu, err := dtap.Decode(message, dtap.Downlink)
	if _, answerable := dtap.StatusCause(err); err != nil && !answerable {
		return
	}
	c := cue{ti: pdu.TI, message: pdu.Message, invalid: err != nil}
	var in input
	if pdu.Message != nil {
		in = input(pdu.Message.Type().String())
	}
	ours := m.fsm.In(known...) && pdu.TI == m.ti.Reply()
	switch {
	case in == setup:
		m.receiveSetup(c, ours)
	case !ours:
		if !pdu.TI.Extended && in != releaseComplete {
			m.refuse(pdu.TI, dtap.InvalidTransaction) // 8.3.1 a
		}
	case errors.Is(err, ie.ErrUnknownType):
		m.sendStatus(dtap.CallUnknownMessageType) // 8.4
	case err == nil, in == disconnect, in == release, in == releaseComplete: // 8.5.3 b to d
		m.fsm.Fire(in, c)
	default:
		m.sendStatus(dtap.CallInvalidMandatory) // 8.5
	}
}

func (m *Machine) receiveSetup(c cue, ours bool) {
	switch {
	case c.ti.Extended:
		m.refuse(c.ti, dtap.InvalidTransaction) // 8.3.1
	case ours || c.ti.ToOriginator: // ignored: 8.3.1 c and d
	case c.invalid:
		m.refuse(c.ti, dtap.CallInvalidMandatory) // 8.5.3 a
	default:
		m.fsm.Fire(setup, c)
	}
}

// refuse answers a message whose transaction the unit does not take up.
func (m *Machine) refuse(received dtap.TI, cause Cause) {
	m.connections.Send(dtap.PDU{TI: received.Reply(), Message: &dtap.ReleaseComplete{Cause: &dtap.Cause{Value: cause}}})
}

func (m *Machine) outOfState(_ input, c cue) {
	if c.message != nil {
		m.sendStatus(dtap.CallTypeIncompatible) // 8.4
	}
}

func (m *Machine) sendStatus(cause Cause) {
	m.send(&dtap.Status{Cause: dtap.Cause{Value: cause}, State: stateNumbers[m.State()]})
}

func (m *Machine) answerEnquiry(cue) { m.sendStatus(dtap.ResponseToEnquiry) }

func (*Machine) peerIsNull(c cue) bool { return c.message.(*dtap.Status).State == stateNumbers[Null] }

func (m *Machine) clearIncompatible(c cue) {
	m.refuse(c.ti, dtap.CallIncompatibleWithState)
	m.end(Ended{Cause: dtap.CallIncompatibleWithState, Local: true})
}

func (m *Machine) refuseModify(cue) {
	m.send(&dtap.ModifyReject{Bearer: dtap.SpeechBearer(), Cause: dtap.Cause{Value: dtap.BearerNotAvailable}})
}
