package mme

import (
	"encoding/binary"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
)

// context is the network's copy of an EPS security context.
type context struct {
	id    eps.KeySetID
	kasme security.KASME
	eea   security.EEA
	eia   security.EIA
	// Each count is that of the next message.
	uplink, downlink uint32
}

func (c *context) null() bool { return c.eia == security.EIA0 }

func (c *context) code(in security.Input, covered []byte) uint32 {
	mac, _ := c.eia.MAC(c.kasme.NASIntegrityKey(c.eia), in, covered) // an unknown algorithm gives zeros
	return binary.BigEndian.Uint32(mac[:])
}

func (c *context) cipher(in security.Input, p *eps.Protected) {
	if p.Header.Ciphered() {
		p.Body, _ = c.eea.Crypt(c.kasme.NASCipheringKey(c.eea), in, p.Body) // an unknown algorithm gives nothing
	}
}

func (c *context) seal(header eps.SecurityHeader, plain []byte) []byte {
	in := security.Input{Count: c.downlink, Direction: security.Downlink}
	c.downlink++
	p := eps.Protected{Header: header, Sequence: uint8(in.Count), Body: plain}
	c.cipher(in, &p)
	p.MAC = c.code(in, p.Covered())
	return p.Encode()
}

// estimate gives the first unused uplink count whose low bits are a sequence number.
func (c *context) estimate(sequence, mask uint8) security.Input {
	in := security.Input{Count: c.uplink, Direction: security.Uplink}
	for uint8(in.Count)&mask != sequence {
		in.Count++
	}
	return in
}

// unseal deciphers p in place. It fails for a wrong MAC, and so for a count that has been used.
func (c *context) unseal(p *eps.Protected) bool {
	if c == nil {
		return false
	}
	in := c.estimate(p.Sequence, 0xFF)
	if c.code(in, p.Covered()) != p.MAC {
		return false
	}
	c.uplink = in.Count + 1
	c.cipher(in, p)
	return true
}

func (c *context) verifyServiceRequest(request eps.ServiceRequest) bool {
	in := c.estimate(request.Sequence, 0x1F)
	if request.KSI != c.id.KSI() || uint16(c.code(in, request.Covered())) != request.ShortMAC {
		return false
	}
	c.uplink = in.Count + 1
	return true
}

// initial takes the first message of a connection, and reports whether it could.
func (m *MME) initial(pdu []byte) bool {
	if eps.HeaderOf(pdu) == eps.ServiceRequestHeader {
		return m.serviceRequest(pdu)
	}
	p := eps.Protected{Body: pdu}
	var err error
	if eps.HeaderOf(pdu) != eps.Plain {
		if p, err = eps.DecodeProtected(pdu); err != nil || p.Header != eps.Integrity {
			m.violation("a first message with security header type %d", eps.HeaderOf(pdu))
			return false
		}
	}
	message, err := eps.Decode(p.Body, eps.Uplink)
	if err != nil {
		m.violation("%v", err)
		return false
	}
	m.observe(message)
	switch message := message.(type) {
	case *eps.AttachRequest:
		return m.attach(message, p.Body, m.verifyInitial(p, message.KeySet, m.ue.owns(message.Identity.GUTI)))
	case *eps.TAURequest:
		known := m.ue.owns(message.OldGUTI) || m.ue.owns(message.AdditionalGUTI)
		m.update(message, p.Body, m.verifyInitial(p, message.KeySet, known))
	case *eps.DetachRequest:
		m.verifyInitial(p, message.KeySet, m.ue.owns(message.Identity.GUTI))
		m.detach(message)
	case *eps.ExtendedServiceRequest:
		m.verifyInitial(p, message.KeySet, m.ue.guti.MTMSI == message.MTMSI.TMSI)
		m.fallBack(message)
	default:
		m.violation("%v cannot open a connection", eps.TypeOf(message))
		return false
	}
	return true
}

// verifyInitial establishes the secure exchange, if the message names keys that the MME has.
func (m *MME) verifyInitial(p eps.Protected, id eps.KeySetID, known bool) bool {
	keys := m.ue.keys
	switch {
	case (id.KSI() == ident.NoKey) != (p.Header == eps.Plain):
		m.violation("security header type %d with key set identifier %d", p.Header, id)
	case !known || keys == nil || keys.id != id:
	case !keys.unseal(&p):
		m.violation("wrong MAC or count in a first message")
	default:
		m.link.secure, m.link.keNBCount = true, keys.uplink-1
	}
	return m.link.secure
}

// unprotect applies 4.4.4.3 and 4.4.5 to a message on an open connection.
func (m *MME) unprotect(pdu []byte) (eps.Message, []byte, bool) {
	p, verified := eps.Protected{Body: pdu}, false
	if eps.HeaderOf(pdu) != eps.Plain {
		var err error
		if p, err = eps.DecodeProtected(pdu); err != nil {
			m.violation("%v", err)
			return nil, nil, false
		}
		keys := m.ue.keys
		if p.Header == eps.IntegrityCipheredNewContext && m.ue.fresh != nil {
			keys = m.ue.fresh
		}
		if verified = keys.unseal(&p); !verified && (m.link.secure || p.Header.Ciphered()) {
			m.violation("wrong MAC or count")
			return nil, nil, false
		}
	}
	message, err := eps.Decode(p.Body, eps.Uplink)
	if err != nil {
		m.violation("%v", err)
		return nil, nil, false
	}
	if fault := m.headerFault(message, p.Header, verified); fault != "" {
		m.violation("%v %s", eps.TypeOf(message), fault)
		return nil, nil, false
	}
	return message, p.Body, true
}

func (m *MME) headerFault(message eps.Message, header eps.SecurityHeader, verified bool) string {
	_, isComplete := message.(*eps.SecurityModeComplete)
	switch {
	case isComplete != (header == eps.IntegrityCipheredNewContext):
		return "has the wrong security header type"
	case m.link.secure && !verified:
		return "is not integrity protected"
	}
	switch message.(type) {
	case *eps.TAURequest:
		if header.Ciphered() {
			return "is ciphered"
		}
	case *eps.IdentityResponse, *eps.AuthenticationResponse, *eps.AuthenticationFailure,
		*eps.SecurityModeReject, *eps.DetachRequest, *eps.DetachAccept, *eps.EMMStatus:
		// These may come before the mobile has seen a protected message.
	default:
		if !header.Ciphered() {
			return "is not ciphered"
		}
	}
	return ""
}

// MappedKeys gives the SGSN the keys for a routing area update after a move in idle mode.
func (m *MME) MappedKeys() (access.Keys, bool) {
	c := m.ue.keys
	if c == nil || c.null() {
		return access.Keys{}, false
	}
	return c.convert(c.kasme.IdleKeys(c.uplink)), true
}

func (c *context) convert(k security.UMTSKeys) access.Keys {
	return access.Keys{KSI: c.id.KSI(), UMTSKeys: k, Kc: k.Kc()}
}
