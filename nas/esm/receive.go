package esm

import (
	"cmp"
	"errors"

	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Receive takes a plain ESM message that has passed the integrity check. It
// makes the checks of clause 7 in their order: PTI, bearer, type, content.
func (m *Machine) Receive(plain []byte) {
	decoded, err := eps.Decode(plain, eps.Downlink)
	message, ok := decoded.(eps.ESMMessage)
	if !ok {
		return // too short (7.2)
	}
	var invalid eps.ESMCause
	if errors.Is(err, ie.ErrInvalidMandatory) {
		invalid = eps.ESMInvalidMandatory
	}
	h := *message.Header()
	switch message := message.(type) {
	case *eps.ActivateDefaultRequest:
		m.receiveDefault(message, invalid)
	case *eps.ActivateDedicatedRequest:
		m.receiveDedicated(message, invalid)
	case *eps.ModifyRequest:
		m.receiveModify(message, invalid)
	case *eps.DeactivateRequest:
		if h.PTI == eps.NoPTI || m.transaction(h.PTI) != nil {
			m.deactivate(message)
		}
	case *eps.PDNConnectivityReject:
		m.receiveReject(Connecting, data{message: message, cause: message.Cause}, invalid)
	case *eps.PDNDisconnectReject:
		m.receiveReject(Disconnecting, data{message: message, cause: message.Cause}, invalid)
	case *eps.ESMInformationRequest:
		m.receiveInformationRequest(h)
	case *eps.Notification:
		m.status(h, cmp.Or(m.unaskedFault(h.PTI), m.bearerFault(h.Bearer), invalid))
	case *eps.ESMStatus:
		m.receiveStatus(message)
	default:
		m.status(h, eps.ESMUnknownType)
	}
}

// transaction gives the connection whose pending procedure has a PTI, or nil.
func (m *Machine) transaction(pti eps.PTI) *connection {
	return m.find(func(c *connection) bool { return c.pending() && c.pti == pti })
}

// unaskedFault checks the PTI of a procedure that the unit never asks for (7.3.1 f and i to l).
func (m *Machine) unaskedFault(pti eps.PTI) eps.ESMCause {
	switch {
	case pti == eps.ReservedPTI:
		return eps.InvalidPTI
	case pti != eps.NoPTI && m.transaction(pti) == nil:
		return eps.PTIMismatch
	}
	return 0
}

func (m *Machine) bearerFault(id eps.BearerID) eps.ESMCause {
	if m.owner(id) == nil {
		return eps.InvalidBearer
	}
	return 0
}

// status reports a fault, if there is one.
func (m *Machine) status(h eps.ESMHeader, cause eps.ESMCause) {
	if cause != 0 {
		m.send(&eps.ESMStatus{Refusal: eps.Refusal{ESMHeader: h, Cause: cause}})
	}
}

func refusal(id eps.BearerID, cause eps.ESMCause) eps.Refusal {
	return eps.Refusal{ESMHeader: eps.ESMHeader{Bearer: id}, Cause: cause}
}

func (m *Machine) receiveDefault(request *eps.ActivateDefaultRequest, cause eps.ESMCause) {
	c := m.find(func(c *connection) bool {
		return c.pti == request.PTI && (c.fsm.In(Connecting) || c.fsm.In(Active) && c.isDefault(request.Bearer))
	})
	switch {
	case request.PTI == eps.NoPTI || request.PTI == eps.ReservedPTI:
		cause = eps.InvalidPTI
	case c == nil:
		cause = eps.PTIMismatch
	case !request.Bearer.Assignable():
		cause = eps.InvalidBearer
	case cause == 0:
		c.fsm.Fire(activateDefault, data{message: request})
		return
	}
	m.send(&eps.ActivateDefaultReject{Refusal: refusal(request.Bearer, cause)})
	if c != nil { // the network will not try again
		c.fsm.Fire(refused, data{cause: cause})
	}
}

func (m *Machine) receiveDedicated(request *eps.ActivateDedicatedRequest, invalid eps.ESMCause) {
	cause := cmp.Or(m.unaskedFault(request.PTI), invalid)
	if cause == 0 {
		cause = m.activateDedicated(request)
	}
	if cause == 0 {
		m.send(&eps.ActivateDedicatedAccept{ESMHeader: eps.ESMHeader{Bearer: request.Bearer}})
	} else {
		m.send(&eps.ActivateDedicatedReject{Refusal: refusal(request.Bearer, cause)})
	}
}

func (m *Machine) receiveModify(request *eps.ModifyRequest, invalid eps.ESMCause) {
	cause := cmp.Or(m.unaskedFault(request.PTI), invalid)
	if cause == 0 {
		cause = m.modify(request)
	}
	if cause == 0 {
		m.send(&eps.ModifyAccept{ESMHeader: eps.ESMHeader{Bearer: request.Bearer}})
	} else {
		m.send(&eps.ModifyReject{Refusal: refusal(request.Bearer, cause)})
	}
}

// receiveReject ignores a reject that matches no request (7.3.1 a and b, 7.3.2 a and b).
func (m *Machine) receiveReject(awaitedIn State, d data, invalid eps.ESMCause) {
	h := *d.message.Header()
	switch c := m.transaction(h.PTI); {
	case c == nil || h.Bearer != 0:
	case invalid != 0:
		m.status(h, invalid)
	case c.fsm.In(awaitedIn):
		c.fsm.Fire(refused, d)
	case !c.fsm.In(Attaching): // in an attach, the attach reject follows
		m.status(h, eps.ESMTypeNotCompatible)
	}
}

// receiveInformationRequest is 7.3.1 e and 7.3.2 e.
func (m *Machine) receiveInformationRequest(h eps.ESMHeader) {
	switch c := m.transaction(h.PTI); {
	case h.PTI == eps.NoPTI || h.PTI == eps.ReservedPTI:
	case c == nil || !c.fsm.In(Attaching) || c.apn() == "":
		m.status(h, eps.PTIMismatch)
	case h.Bearer != 0:
		m.status(h, eps.InvalidBearer)
	default:
		c.fsm.Signal(informationRequest)
	}
}

// receiveStatus is 6.7.
func (m *Machine) receiveStatus(status *eps.ESMStatus) {
	switch c := m.transaction(status.PTI); {
	case status.Cause == eps.InvalidBearer:
		m.deactivateLocally(status.Bearer)
	case c != nil && (status.Cause == eps.InvalidPTI || status.Cause == eps.ESMUnknownType):
		c.fsm.Fire(refused, data{cause: status.Cause})
	}
}
