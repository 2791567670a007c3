package dtap

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// IMSIDetachIndication is IMSI DETACH INDICATION (9.2.12).
type IMSIDetachIndication struct {
	Classmark1 uint8
	Identity   ie.MobileIdentity
}

// Type implements [Message].
func (*IMSIDetachIndication) Type() Type { return mmType | 0x01 }

// Elements implements [Message].
func (m *IMSIDetachIndication) Elements(c *ie.Codec) {
	ie.Byte(c, "classmark", &m.Classmark1)
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
}

// LocationUpdatingAccept is LOCATION UPDATING ACCEPT (9.2.13).
type LocationUpdatingAccept struct {
	LAI              ident.LAI
	Identity         ie.MobileIdentity       `json:",omitzero"`
	FollowOnProceed  bool                    `json:",omitzero"`
	EquivalentPLMNs  []ident.PLMN            `json:",omitzero"`
	EmergencyNumbers []ident.EmergencyNumber `json:",omitzero"`
	T3212            *ie.GPRSTimer3          `json:",omitzero"`
}

// Type implements [Message].
func (*LocationUpdatingAccept) Type() Type { return mmType | 0x02 }

// Elements implements [Message].
func (m *LocationUpdatingAccept) Elements(c *ie.Codec) {
	ie.V(c, "location area", &m.LAI, ie.LAI)
	ie.TLV(c, 0x17, &m.Identity, ie.Identity)
	ie.T(c, 0xA1, &m.FollowOnProceed)
	ie.TLV(c, 0x4A, &m.EquivalentPLMNs, ie.PLMNList)
	ie.TLV(c, 0x34, &m.EmergencyNumbers, ie.EmergencyNumbers)
	ie.TLV(c, 0x35, &m.T3212, optionalTimer3)
}

// LocationUpdatingReject is LOCATION UPDATING REJECT (9.2.14).
type LocationUpdatingReject struct {
	Cause RejectCause
	T3246 *ie.GPRSTimer `json:",omitzero"`
}

// Type implements [Message].
func (*LocationUpdatingReject) Type() Type { return mmType | 0x04 }

// Elements implements [Message].
func (m *LocationUpdatingReject) Elements(c *ie.Codec) {
	ie.Byte(c, "reject cause", &m.Cause)
	ie.TLV(c, 0x36, &m.T3246, optionalTimer)
}

// LocationUpdatingRequest is LOCATION UPDATING REQUEST (9.2.15).
type LocationUpdatingRequest struct {
	Updating   UpdatingType
	FollowOn   bool `json:",omitzero"`
	CKSN       ident.KSI
	LAI        ident.LAI
	Classmark1 uint8
	Identity   ie.MobileIdentity
	Classmark2 ie.Hex            `json:",omitzero"`
	Additional *UpdateParameters `json:",omitzero"`
}

// Type implements [Message].
func (*LocationUpdatingRequest) Type() Type { return mmType | 0x08 }

// Elements implements [Message].
func (m *LocationUpdatingRequest) Elements(c *ie.Codec) {
	half := m.Updating
	if m.FollowOn {
		half |= followOnRequest
	}
	ie.Half(c, "location updating type", &half)
	if c.Decoding() {
		m.Updating, m.FollowOn = half&3, half&followOnRequest != 0
	}
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	ie.V(c, "location area", &m.LAI, storedLAI)
	ie.Byte(c, "classmark", &m.Classmark1)
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
	ie.TLV(c, 0x33, &m.Classmark2, classmark2)
	ie.TVHalf(c, 0xC0, &m.Additional)
}

// AuthenticationReject is AUTHENTICATION REJECT (9.2.1).
type AuthenticationReject struct{ bare }

// Type implements [Message].
func (*AuthenticationReject) Type() Type { return mmType | 0x11 }

// AuthenticationRequest is AUTHENTICATION REQUEST (9.2.2).
type AuthenticationRequest struct {
	CKSN ident.KSI
	RAND ie.Hex
	AUTN ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*AuthenticationRequest) Type() Type { return mmType | 0x12 }

// Elements implements [Message].
func (m *AuthenticationRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	c.SpareHalf()
	ie.V(c, "RAND", &m.RAND, block)
	ie.TLV(c, 0x20, &m.AUTN, block)
}

// AuthenticationResponse is AUTHENTICATION RESPONSE (9.2.3).
type AuthenticationResponse struct {
	RES       ie.Hex
	Extension ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*AuthenticationResponse) Type() Type { return mmType | 0x14 }

// Elements implements [Message].
func (m *AuthenticationResponse) Elements(c *ie.Codec) {
	ie.V(c, "response", &m.RES, response)
	ie.TLV(c, 0x21, &m.Extension, responseExtension)
}

// IdentityRequest is IDENTITY REQUEST (9.2.10).
type IdentityRequest struct {
	Wanted ie.IdentityType
}

// Type implements [Message].
func (*IdentityRequest) Type() Type { return mmType | 0x18 }

// Elements implements [Message].
func (m *IdentityRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "identity type", &m.Wanted, 7)
	c.SpareHalf()
}

// IdentityResponse is IDENTITY RESPONSE (9.2.11).
type IdentityResponse struct {
	Identity ie.MobileIdentity
}

// Type implements [Message].
func (*IdentityResponse) Type() Type { return mmType | 0x19 }

// Elements implements [Message].
func (m *IdentityResponse) Elements(c *ie.Codec) {
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
}

// TMSIReallocationCommand is TMSI REALLOCATION COMMAND (9.2.17).
type TMSIReallocationCommand struct {
	LAI      ident.LAI
	Identity ie.MobileIdentity
}

// Type implements [Message].
func (*TMSIReallocationCommand) Type() Type { return mmType | 0x1A }

// Elements implements [Message].
func (m *TMSIReallocationCommand) Elements(c *ie.Codec) {
	ie.V(c, "location area", &m.LAI, ie.LAI)
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
}

// TMSIReallocationComplete is TMSI REALLOCATION COMPLETE (9.2.18).
type TMSIReallocationComplete struct{ bare }

// Type implements [Message].
func (*TMSIReallocationComplete) Type() Type { return mmType | 0x1B }

// AuthenticationFailure is AUTHENTICATION FAILURE (9.2.3a).
type AuthenticationFailure struct {
	Cause RejectCause
	AUTS  ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*AuthenticationFailure) Type() Type { return mmType | 0x1C }

// Elements implements [Message].
func (m *AuthenticationFailure) Elements(c *ie.Codec) {
	ie.Byte(c, "reject cause", &m.Cause)
	ie.TLV(c, 0x22, &m.AUTS, auts)
}

// CMServiceAccept is CM SERVICE ACCEPT (9.2.5).
type CMServiceAccept struct{ bare }

// Type implements [Message].
func (*CMServiceAccept) Type() Type { return mmType | 0x21 }

// CMServiceReject is CM SERVICE REJECT (9.2.6).
type CMServiceReject struct {
	Cause RejectCause
	T3246 *ie.GPRSTimer `json:",omitzero"`
}

// Type implements [Message].
func (*CMServiceReject) Type() Type { return mmType | 0x22 }

// Elements implements [Message].
func (m *CMServiceReject) Elements(c *ie.Codec) {
	ie.Byte(c, "reject cause", &m.Cause)
	ie.TLV(c, 0x36, &m.T3246, optionalTimer)
}

// CMServiceAbort is CM SERVICE ABORT (9.2.7).
type CMServiceAbort struct{ bare }

// Type implements [Message].
func (*CMServiceAbort) Type() Type { return mmType | 0x23 }

// CMServiceRequest is CM SERVICE REQUEST (9.2.9).
type CMServiceRequest struct {
	Service    ServiceType
	CKSN       ident.KSI
	Classmark2 ie.Hex
	Identity   ie.MobileIdentity
	Additional *UpdateParameters `json:",omitzero"`
}

// Type implements [Message].
func (*CMServiceRequest) Type() Type { return mmType | 0x24 }

// Elements implements [Message].
func (m *CMServiceRequest) Elements(c *ie.Codec) {
	ie.Half(c, "service type", &m.Service)
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	ie.LV(c, "classmark", &m.Classmark2, classmark2)
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
	ie.TVHalf(c, 0xC0, &m.Additional)
}

// CMReestablishmentRequest is CM RE-ESTABLISHMENT REQUEST (9.2.4).
type CMReestablishmentRequest struct {
	CKSN       ident.KSI
	Classmark2 ie.Hex
	Identity   ie.MobileIdentity
	LAI        *ident.LAI `json:",omitzero"`
}

// Type implements [Message].
func (*CMReestablishmentRequest) Type() Type { return mmType | 0x28 }

// Elements implements [Message].
func (m *CMReestablishmentRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	c.SpareHalf()
	ie.LV(c, "classmark", &m.Classmark2, classmark2)
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
	ie.TV(c, 0x13, &m.LAI, ie.Ptr(ie.LAI))
}

// Abort is ABORT (9.2.8).
type Abort struct {
	Cause RejectCause
}

// Type implements [Message].
func (*Abort) Type() Type { return mmType | 0x29 }

// Elements implements [Message].
func (m *Abort) Elements(c *ie.Codec) {
	ie.Byte(c, "reject cause", &m.Cause)
}

// MMStatus is MM STATUS (9.2.16).
type MMStatus struct {
	Cause RejectCause
}

// Type implements [Message].
func (*MMStatus) Type() Type { return mmType | 0x31 }

// Elements implements [Message].
func (m *MMStatus) Elements(c *ie.Codec) {
	ie.Byte(c, "reject cause", &m.Cause)
}

// MMInformation is MM INFORMATION (9.2.15a).
type MMInformation struct{ NetworkInformation }

// Type implements [Message].
func (*MMInformation) Type() Type { return mmType | 0x32 }
