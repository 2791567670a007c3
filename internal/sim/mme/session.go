package mme

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/rrc"
)

const emergencyAPN = "sos"

// bearer is an EPS bearer. A default one is linked to itself, and has its activation.
type bearer struct {
	id, linked eps.BearerID
	activation *eps.ActivateDefaultRequest
}

func (b *bearer) serves(apn string) bool { return b.activation != nil && b.activation.APN == apn }

func (u *ue) hasEmergencyPDN() bool { return u.pdn(emergencyAPN) != nil }

func (u *ue) pdn(apn string) *bearer {
	if i := slices.IndexFunc(u.bearers, func(b *bearer) bool { return b.serves(apn) }); i >= 0 {
		return u.bearers[i]
	}
	return nil
}

func (u *ue) bearerIDs() (ids []rrc.BearerID) {
	for _, b := range u.bearers {
		ids = append(ids, rrc.BearerID(b.id))
	}
	return ids
}

func (u *ue) bearerSet() (set eps.BearerSet) {
	for _, b := range u.bearers {
		set = set.With(b.id)
	}
	return set
}

func (u *ue) freeBearer() eps.BearerID {
	id := eps.BearerID(5)
	for u.bearerSet().Has(id) {
		id++
	}
	return id
}

// retain keeps the bearers that the mobile has too, and reports whether there are any.
func (u *ue) retain(keep eps.BearerSet) bool {
	u.bearers = slices.DeleteFunc(u.bearers, func(b *bearer) bool { return !keep.Has(b.id) || !keep.Has(b.linked) })
	return len(u.bearers) > 0
}

func (u *ue) remove(id eps.BearerID) { u.retain(^eps.BearerSet(0).With(id)) }

func apnOf(request *eps.PDNConnectivityRequest) string {
	if request.Request == eps.EmergencyRequest {
		return emergencyAPN
	}
	return cmp.Or(request.APN, "internet")
}

// newPDN makes a default bearer. The host part of its addresses is its identity.
func (m *MME) newPDN(request *eps.PDNConnectivityRequest) *eps.ActivateDefaultRequest {
	id := m.ue.freeBearer()
	activate := &eps.ActivateDefaultRequest{
		ESMHeader: eps.ESMHeader{Bearer: id, PTI: request.PTI}, QoS: eps.QoS{QCI: eps.QCISignalling}, APN: apnOf(request),
	}
	if request.PDNType&eps.IPv4 != 0 {
		activate.Address.IPv4 = netip.AddrFrom4([4]byte{10, 45, 0, byte(id)})
	}
	if request.PDNType&eps.IPv6 != 0 {
		activate.Address.IPv6 = netip.AddrFrom16([16]byte{0: 0xFE, 1: 0x80, 15: byte(id)})
	}
	pcscf := m.PCSCF
	if m.IMSOnOwnAPN && activate.APN != "ims" && activate.APN != emergencyAPN {
		pcscf, activate.QoS.QCI = nil, eps.QCIDefault
	}
	for _, address := range pcscf {
		option := eps.Option{ID: eps.OptionPCSCFv6, Data: address.AsSlice()}
		if address.Is4() {
			option.ID = eps.OptionPCSCFv4
		}
		if slices.ContainsFunc(request.PCO, func(asked eps.Option) bool { return asked.ID == option.ID }) {
			activate.PCO = append(activate.PCO, option)
		}
	}
	m.ue.bearers = append(m.ue.bearers, &bearer{id: id, linked: id, activation: activate})
	return activate
}

// session takes an ESM message, and reports false for one that is out of place.
func (m *MME) session(message eps.ESMMessage) bool {
	u, id := m.ue, message.Header().Bearer
	switch message := message.(type) {
	case *eps.PDNConnectivityRequest:
		return u.registered && m.connectPDN(message)
	case *eps.PDNDisconnectRequest:
		return u.registered && m.disconnectPDN(message)
	case *eps.ActivateDefaultAccept, *eps.ActivateDedicatedAccept:
		return u.bearerSet().Has(id)
	case *eps.ActivateDefaultReject:
		u.remove(id)
		return message.Cause == eps.PTIMismatch // the mobile has given the request up
	case *eps.DeactivateAccept:
		return !u.bearerSet().Has(id)
	}
	return false
}

func (m *MME) connectPDN(request *eps.PDNConnectivityRequest) bool {
	u, emergency := m.ue, request.Request == eps.EmergencyRequest
	if request.PTI == eps.NoPTI || request.Bearer != 0 || emergency && request.APN != "" || !emergency && u.emergency {
		return false
	}
	r := &m.OnPDN
	if emergency {
		r = &m.OnEmergencyPDN
	}
	reject := &eps.PDNConnectivityReject{ESMHeader: request.ESMHeader, Cause: eps.ServiceNotSupported}
	switch old := u.pdn(apnOf(request)); {
	case r.take():
		if reject.Cause = eps.ESMCause(r.Cause); r.BackOff > 0 {
			reject.BackOff = new(ie.NewGPRSTimer3(r.BackOff))
		}
		if r.Cause != 0 {
			m.send(reject)
		}
	case emergency && !m.EMS:
		m.send(reject)
	case old != nil && old.activation.PTI == request.PTI:
		m.send(old.activation)
	default:
		if old != nil { // the mobile has lost it (6.5.1.6 a)
			u.remove(old.id)
		}
		m.setUpBearers(m.newPDN(request), func() {})
	}
	return true
}

func (m *MME) disconnectPDN(request *eps.PDNDisconnectRequest) bool {
	u, r := m.ue, &m.OnPDNDisconnect
	cause := eps.ESMCause(r.Cause)
	switch {
	case r.take():
	case !u.bearerSet().Has(request.Linked):
		cause = eps.InvalidBearer
	case !slices.ContainsFunc(u.bearers, func(b *bearer) bool { return b.linked != request.Linked }):
		cause = eps.LastPDN
	default:
		m.deactivate(eps.ESMHeader{Bearer: request.Linked, PTI: request.PTI}, eps.RegularDeactivation)
		return true
	}
	if cause != 0 {
		m.send(&eps.PDNDisconnectReject{Refusal: eps.Refusal{ESMHeader: request.ESMHeader, Cause: cause}})
	}
	return request.PTI != eps.NoPTI
}

func (m *MME) deactivate(h eps.ESMHeader, cause eps.ESMCause) {
	m.ue.remove(h.Bearer)
	m.setUpBearers(&eps.DeactivateRequest{ESMHeader: h, Cause: cause}, func() {})
}

// Deactivate ends a bearer, and with a default one its PDN connection.
func (m *MME) Deactivate(id rrc.BearerID, cause eps.ESMCause) {
	m.whenConnected(func() { m.deactivate(eps.ESMHeader{Bearer: eps.BearerID(id)}, cause) })
}

// AddDedicatedBearer gives the newest PDN connection a voice bearer, for UDP in both directions.
func (m *MME) AddDedicatedBearer() {
	m.whenConnected(func() {
		u := m.ue
		if len(u.bearers) == 0 || !u.freeBearer().Assignable() {
			return
		}
		b := &bearer{id: u.freeBearer(), linked: u.bearers[len(u.bearers)-1].linked}
		u.bearers = append(u.bearers, b)
		const kbit64, udp = 0x40, 17
		m.setUpBearers(&eps.ActivateDedicatedRequest{
			ESMHeader: eps.ESMHeader{Bearer: b.id}, Linked: b.linked,
			QoS: eps.QoS{QCI: eps.QCIVoice, Rates: ie.Hex{kbit64, kbit64, kbit64, kbit64}},
			// Create one filter: its direction and number, precedence, length, and a protocol.
			TFT: ie.Hex{0x21, 0x31, byte(b.id), 2, 0x30, udp},
		}, func() {})
	})
}
