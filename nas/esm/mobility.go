package esm

import (
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

// AttachRequest gives the PDN connectivity request for an attach.
func (m *Machine) AttachRequest(emergency bool) []byte {
	kind := Default
	if emergency {
		kind = Emergency
	}
	c := m.connection(kind)
	c.fsm.Signal(attach)
	request := c.connectivityRequest()
	if request.APN != "" { // the attach request is not ciphered (6.5.1.2)
		request.APN, request.Transfer = "", new(eps.TransferRequired)
	}
	return m.encode(request)
}

// AttachAccepted takes the bearer of an attach. It gives the answer, or nil to refuse the bearer.
func (m *Machine) AttachAccepted(activate []byte) []byte {
	message, err := eps.Decode(activate, eps.Downlink)
	request, ok := message.(*eps.ActivateDefaultRequest)
	if !ok || err != nil || !request.Bearer.Assignable() {
		return nil
	}
	c := m.find(func(c *connection) bool { return c.fsm.In(Attaching) && c.pti == request.PTI })
	if c == nil {
		return nil
	}
	c.fsm.Fire(activateDefault, data{message: request})
	return m.encode(&eps.ActivateDefaultAccept{ESMHeader: eps.ESMHeader{Bearer: request.Bearer}})
}

// Reachable says that there is a secure connection.
func (m *Machine) Reachable() { m.tellAll(reachable, data{}) }

// Unreachable says that there will be no connection.
func (m *Machine) Unreachable(f nas.Failure) { m.tellAll(unreachable, data{failure: f}) }

// Detached ends every bearer, and the attach's request.
func (m *Machine) Detached() { m.tellAll(detached, data{}) }

func (m *Machine) tellAll(in input, d data) {
	for _, c := range m.connections {
		c.fsm.Fire(in, d)
	}
}

// Bearers gives the active bearers, and those of them that are for emergency.
func (m *Machine) Bearers() (all, emergency eps.BearerSet) {
	for _, c := range m.connections {
		for _, b := range c.bearers {
			all = all.With(b.id)
			if c.kind == Emergency {
				emergency = emergency.With(b.id)
			}
		}
	}
	return all, emergency
}

// EstablishingEmergency reports whether an emergency PDN connection is being made.
func (m *Machine) EstablishingEmergency() bool {
	return m.find(func(c *connection) bool { return c.kind == Emergency && c.fsm.In(Attaching, Connecting) }) != nil
}

// Retain deactivates locally the bearers that are not in the set (6.4.4.6).
func (m *Machine) Retain(keep eps.BearerSet) {
	for id := eps.BearerID(15); id.Assignable(); id-- {
		if !keep.Has(id) {
			m.deactivateLocally(id)
		}
	}
}

// DisconnectOrdinary gives up every PDN connection but the emergency one (5.4.2.7).
func (m *Machine) DisconnectOrdinary() {
	for _, c := range m.connections {
		if c.kind != Emergency {
			c.fsm.Signal(disconnect)
		}
	}
}
