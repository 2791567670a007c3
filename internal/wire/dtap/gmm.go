package dtap

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// AttachRequest is ATTACH REQUEST (9.4.1).
type AttachRequest struct {
	NetworkCapability ie.Hex
	Attach            AttachType
	CKSN              ident.KSI
	DRX               uint16
	Identity          ie.MobileIdentity
	OldRAI            ident.RAI
	RadioCapability   ie.Hex
	Signature         ie.Hex        `json:",omitzero"`
	ReadyTimer        *ie.GPRSTimer `json:",omitzero"`
	TMSIStatus        *TMSIStatus   `json:",omitzero"`
	PTMSIType         *PTMSIType    `json:",omitzero"`
}

// Type implements [Message].
func (*AttachRequest) Type() Type { return gmmType | 0x01 }

// Elements implements [Message].
func (m *AttachRequest) Elements(c *ie.Codec) {
	ie.LV(c, "MS network capability", &m.NetworkCapability, networkCapability)
	ie.Half(c, "attach type", &m.Attach)
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	ie.V(c, "DRX parameter", &m.DRX, ie.Uint16[uint16]())
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
	ie.V(c, "old routing area", &m.OldRAI, ie.RAI)
	ie.LV(c, "MS radio access capability", &m.RadioCapability, radioCapability)
	ie.TV(c, 0x19, &m.Signature, signature)
	ie.TV(c, 0x17, &m.ReadyTimer, optionalTimer)
	ie.TVHalf(c, 0x90, &m.TMSIStatus)
	ie.TVHalf(c, 0xE0, &m.PTMSIType)
}

// AttachAccept is ATTACH ACCEPT (9.4.2).
type AttachAccept struct {
	Result           AttachType
	T3312            ie.GPRSTimer
	RadioPriorities  uint8
	RAI              ident.RAI
	Signature        ie.Hex                  `json:",omitzero"`
	PTMSI            ie.MobileIdentity       `json:",omitzero"`
	Identity         ie.MobileIdentity       `json:",omitzero"`
	Cause            *RejectCause            `json:",omitzero"`
	T3302            *ie.GPRSTimer           `json:",omitzero"`
	EquivalentPLMNs  []ident.PLMN            `json:",omitzero"`
	EmergencyNumbers []ident.EmergencyNumber `json:",omitzero"`
}

// Type implements [Message].
func (*AttachAccept) Type() Type { return gmmType | 0x02 }

// Elements implements [Message].
func (m *AttachAccept) Elements(c *ie.Codec) {
	ie.HalfBits(c, "attach result", &m.Result, 7)
	c.SpareHalf() // force to standby
	ie.Byte(c, "periodic update timer", &m.T3312)
	ie.Byte(c, "radio priorities", &m.RadioPriorities)
	ie.V(c, "routing area", &m.RAI, ie.RAI)
	ie.TV(c, 0x19, &m.Signature, signature)
	c.SkipTV(0x17, 1) // READY timer
	ie.TLV(c, 0x18, &m.PTMSI, ie.Identity)
	ie.TLV(c, 0x23, &m.Identity, ie.Identity)
	ie.TV(c, 0x25, &m.Cause, optionalRejectCause)
	ie.TLV(c, 0x2A, &m.T3302, optionalTimer)
	ie.TLV(c, 0x4A, &m.EquivalentPLMNs, ie.PLMNList)
	ie.TLV(c, 0x34, &m.EmergencyNumbers, ie.EmergencyNumbers)
}

// AttachComplete is ATTACH COMPLETE (9.4.3).
type AttachComplete struct{ bare }

// Type implements [Message].
func (*AttachComplete) Type() Type { return gmmType | 0x03 }

// AttachReject is ATTACH REJECT (9.4.4).
type AttachReject struct {
	Cause RejectCause
	T3302 *ie.GPRSTimer `json:",omitzero"`
	T3346 *ie.GPRSTimer `json:",omitzero"`
}

// Type implements [Message].
func (*AttachReject) Type() Type { return gmmType | 0x04 }

// Elements implements [Message].
func (m *AttachReject) Elements(c *ie.Codec) {
	ie.Byte(c, "GMM cause", &m.Cause)
	ie.TLV(c, 0x2A, &m.T3302, optionalTimer)
	ie.TLV(c, 0x3A, &m.T3346, optionalTimer)
}

// NetworkDetachRequest is DETACH REQUEST (9.4.5.1).
type NetworkDetachRequest struct {
	Detach NetworkDetachType
	Cause  *RejectCause `json:",omitzero"`
}

// Type implements [Message].
func (*NetworkDetachRequest) Type() Type { return gmmType | 0x05 }

// Elements implements [Message].
func (m *NetworkDetachRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "detach type", &m.Detach, 7)
	c.SpareHalf() // force to standby
	ie.TV(c, 0x25, &m.Cause, optionalRejectCause)
}

// DetachRequest is DETACH REQUEST (9.4.5.2).
type DetachRequest struct {
	Detach    DetachType
	PTMSI     ie.MobileIdentity `json:",omitzero"`
	Signature ie.Hex            `json:",omitzero"`
}

// Type implements [Message].
func (*DetachRequest) Type() Type { return gmmType | 0x05 }

// Elements implements [Message].
func (m *DetachRequest) Elements(c *ie.Codec) {
	ie.Half(c, "detach type", &m.Detach)
	c.SpareHalf()
	ie.TLV(c, 0x18, &m.PTMSI, ie.Identity)
	ie.TLV(c, 0x19, &m.Signature, signature)
}

// NetworkDetachAccept is DETACH ACCEPT (9.4.6.1).
type NetworkDetachAccept struct{ bare }

// Type implements [Message].
func (*NetworkDetachAccept) Type() Type { return gmmType | 0x06 }

// DetachAccept is DETACH ACCEPT (9.4.6.2).
type DetachAccept struct {
	ForceToStandby uint8
}

// Type implements [Message].
func (*DetachAccept) Type() Type { return gmmType | 0x06 }

// Elements implements [Message].
func (m *DetachAccept) Elements(c *ie.Codec) {
	ie.HalfBits(c, "force to standby", &m.ForceToStandby, 7)
	c.SpareHalf()
}

// RoutingAreaUpdateRequest is ROUTING AREA UPDATE REQUEST (9.4.14).
type RoutingAreaUpdateRequest struct {
	Update            UpdateType
	CKSN              ident.KSI
	OldRAI            ident.RAI
	RadioCapability   ie.Hex
	Signature         ie.Hex            `json:",omitzero"`
	DRX               *uint16           `json:",omitzero"`
	TMSIStatus        *TMSIStatus       `json:",omitzero"`
	PTMSI             ie.MobileIdentity `json:",omitzero"`
	NetworkCapability ie.Hex            `json:",omitzero"`
	PDPContexts       *PDPContextStatus `json:",omitzero"`
	AdditionalPTMSI   ie.MobileIdentity `json:",omitzero"`
	AdditionalRAI     *ident.RAI        `json:",omitzero"`
	PTMSIType         *PTMSIType        `json:",omitzero"`
}

// Type implements [Message].
func (*RoutingAreaUpdateRequest) Type() Type { return gmmType | 0x08 }

// Elements implements [Message].
func (m *RoutingAreaUpdateRequest) Elements(c *ie.Codec) {
	ie.Half(c, "update type", &m.Update)
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	ie.V(c, "old routing area", &m.OldRAI, ie.RAI)
	ie.LV(c, "MS radio access capability", &m.RadioCapability, radioCapability)
	ie.TV(c, 0x19, &m.Signature, signature)
	c.SkipTV(0x17, 1) // READY timer
	ie.TV(c, 0x27, &m.DRX, ie.Ptr(ie.Uint16[uint16]()))
	ie.TVHalf(c, 0x90, &m.TMSIStatus)
	ie.TLV(c, 0x18, &m.PTMSI, ie.Identity)
	ie.TLV(c, 0x31, &m.NetworkCapability, networkCapability)
	ie.TLV(c, 0x32, &m.PDPContexts, optionalPDPStatus)
	ie.TLV(c, 0x1A, &m.AdditionalPTMSI, ie.Identity)
	ie.TLV(c, 0x1B, &m.AdditionalRAI, ie.Ptr(ie.RAI))
	ie.TVHalf(c, 0xE0, &m.PTMSIType)
}

// RoutingAreaUpdateAccept is ROUTING AREA UPDATE ACCEPT (9.4.15).
type RoutingAreaUpdateAccept struct {
	Result           UpdateResult
	T3312            ie.GPRSTimer
	RAI              ident.RAI
	Signature        ie.Hex                  `json:",omitzero"`
	PTMSI            ie.MobileIdentity       `json:",omitzero"`
	Identity         ie.MobileIdentity       `json:",omitzero"`
	Cause            *RejectCause            `json:",omitzero"`
	T3302            *ie.GPRSTimer           `json:",omitzero"`
	EquivalentPLMNs  []ident.PLMN            `json:",omitzero"`
	PDPContexts      *PDPContextStatus       `json:",omitzero"`
	EmergencyNumbers []ident.EmergencyNumber `json:",omitzero"`
}

// Type implements [Message].
func (*RoutingAreaUpdateAccept) Type() Type { return gmmType | 0x09 }

// Elements implements [Message].
func (m *RoutingAreaUpdateAccept) Elements(c *ie.Codec) {
	c.SpareHalf() // force to standby
	ie.HalfBits(c, "update result", &m.Result, 3)
	ie.Byte(c, "periodic update timer", &m.T3312)
	ie.V(c, "routing area", &m.RAI, ie.RAI)
	ie.TV(c, 0x19, &m.Signature, signature)
	ie.TLV(c, 0x18, &m.PTMSI, ie.Identity)
	ie.TLV(c, 0x23, &m.Identity, ie.Identity)
	c.SkipTV(0x17, 1) // READY timer
	ie.TV(c, 0x25, &m.Cause, optionalRejectCause)
	ie.TLV(c, 0x2A, &m.T3302, optionalTimer)
	ie.TLV(c, 0x4A, &m.EquivalentPLMNs, ie.PLMNList)
	ie.TLV(c, 0x32, &m.PDPContexts, optionalPDPStatus)
	ie.TLV(c, 0x34, &m.EmergencyNumbers, ie.EmergencyNumbers)
}

// RoutingAreaUpdateComplete is ROUTING AREA UPDATE COMPLETE (9.4.16).
type RoutingAreaUpdateComplete struct{ bare }

// Type implements [Message].
func (*RoutingAreaUpdateComplete) Type() Type { return gmmType | 0x0A }

// RoutingAreaUpdateReject is ROUTING AREA UPDATE REJECT (9.4.17).
type RoutingAreaUpdateReject struct {
	Cause RejectCause
	T3302 *ie.GPRSTimer `json:",omitzero"`
	T3346 *ie.GPRSTimer `json:",omitzero"`
}

// Type implements [Message].
func (*RoutingAreaUpdateReject) Type() Type { return gmmType | 0x0B }

// Elements implements [Message].
func (m *RoutingAreaUpdateReject) Elements(c *ie.Codec) {
	ie.Byte(c, "GMM cause", &m.Cause)
	c.SpareHalf() // force to standby
	c.SpareHalf()
	ie.TLV(c, 0x2A, &m.T3302, optionalTimer)
	ie.TLV(c, 0x3A, &m.T3346, optionalTimer)
}

// ServiceRequest is SERVICE REQUEST (9.4.20).
type ServiceRequest struct {
	CKSN        ident.KSI
	Service     uint8
	PTMSI       ie.MobileIdentity
	PDPContexts *PDPContextStatus `json:",omitzero"`
}

// Type implements [Message].
func (*ServiceRequest) Type() Type { return gmmType | 0x0C }

// Elements implements [Message].
func (m *ServiceRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "key sequence number", &m.CKSN, 7)
	ie.HalfBits(c, "service type", &m.Service, 7)
	ie.LV(c, "P-TMSI", &m.PTMSI, ie.Identity)
	ie.TLV(c, 0x32, &m.PDPContexts, optionalPDPStatus)
}
