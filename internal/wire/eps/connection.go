package eps

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// DetachType is the detach type that a UE sends (9.9.3.7).
type DetachType uint8

// The detach types, and the flag that says the UE will not wait for an answer.
const (
	EPSDetach DetachType = iota + 1
	IMSIDetach
	CombinedDetach
	SwitchOff DetachType = 8
)

// Kind gives the type without the switch-off flag.
func (t DetachType) Kind() DetachType { return t &^ SwitchOff }

// DetachRequest is the message of 8.2.11.1.
type DetachRequest struct {
	Type     DetachType
	KeySet   KeySetID
	Identity Identity
}

// Elements lists the message's elements.
func (m *DetachRequest) Elements(c *ie.Codec) {
	ie.Half(c, "detach type", &m.Type)
	ie.Half(c, "NAS key set identifier", &m.KeySet)
	ie.LV(c, "EPS mobile identity", &m.Identity, identity)
}

// NetworkDetachType is the detach type that a network sends (9.9.3.7).
type NetworkDetachType uint8

// The detach types. Any other value means [ReattachNotRequired].
const (
	ReattachRequired NetworkDetachType = iota + 1
	ReattachNotRequired
	NetworkIMSIDetach
)

// NetworkDetachRequest is the message of 8.2.11.2.
type NetworkDetachRequest struct {
	Type  NetworkDetachType
	Cause *EMMCause `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *NetworkDetachRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "detach type", &m.Type, 7)
	c.SpareHalf()
	ie.TV(c, 0x53, &m.Cause, emmCause)
}

// DetachAccept is the message of 8.2.10.
type DetachAccept struct{ noElements }

// ServiceType says what an extended service request is for (9.9.3.27).
type ServiceType uint8

// The kinds of CS fallback.
const (
	OriginatingFallback ServiceType = iota
	TerminatingFallback
	EmergencyFallback
)

// FallbackResponse answers a paging for CS fallback (9.9.3.5).
type FallbackResponse uint8

// FallbackAccepted takes the call.
const FallbackAccepted FallbackResponse = 1

// ExtendedServiceRequest is the message of 8.2.15.
type ExtendedServiceRequest struct {
	Service  ServiceType
	KeySet   KeySetID
	MTMSI    ie.MobileIdentity
	Response *FallbackResponse `json:",omitzero"`
	Bearers  *BearerSet        `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *ExtendedServiceRequest) Elements(c *ie.Codec) {
	ie.Half(c, "service type", &m.Service)
	ie.Half(c, "NAS key set identifier", &m.KeySet)
	ie.LV(c, "M-TMSI", &m.MTMSI, ie.Identity)
	ie.TVHalf(c, 0xB0, &m.Response)
	ie.TLV(c, 0x57, &m.Bearers, bearerSet)
}

// ServiceReject is the message of 8.2.24.
type ServiceReject struct {
	Cause EMMCause
	T3442 *ie.GPRSTimer `json:",omitzero"`
	T3346 *ie.GPRSTimer `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *ServiceReject) Elements(c *ie.Codec) {
	ie.Byte(c, "EMM cause", &m.Cause)
	ie.TV(c, 0x5B, &m.T3442, timer)
	ie.TLV(c, 0x5F, &m.T3346, timer)
}

// CSServiceNotification is the message of 8.2.9: a CS paging while connected.
type CSServiceNotification struct{ PagingIdentity uint8 }

// Elements lists the message's elements.
func (m *CSServiceNotification) Elements(c *ie.Codec) {
	ie.Byte(c, "paging identity", &m.PagingIdentity)
	c.SkipTV(0x61, 1) // SS code
	c.SkipTV(0x62, 1) // LCS indicator
}

// DownlinkNASTransport is the message of 8.2.12, which carries an SMS.
type DownlinkNASTransport struct{ Container ie.Hex }

// Elements lists the message's elements.
func (m *DownlinkNASTransport) Elements(c *ie.Codec) {
	ie.LV(c, "NAS message container", &m.Container, ie.Bytes(2, 251))
}

// GUTIReallocationCommand is the message of 8.2.16.
type GUTIReallocationCommand struct {
	GUTI ident.GUTI
	TAIs []ident.TAI `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *GUTIReallocationCommand) Elements(c *ie.Codec) {
	ie.LV(c, "GUTI", &m.GUTI, guti)
	ie.TLV(c, 0x54, &m.TAIs, taiList)
}

// GUTIReallocationComplete is the message of 8.2.17.
type GUTIReallocationComplete struct{ noElements }

// EMMInformation is the message of 8.2.13. Its elements are kept as they came.
type EMMInformation struct {
	FullName  ie.Hex `json:",omitzero"`
	ShortName ie.Hex `json:",omitzero"`
	Time      ie.Hex `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *EMMInformation) Elements(c *ie.Codec) {
	ie.TLV(c, 0x43, &m.FullName, ie.Bytes(1, 255))
	ie.TLV(c, 0x45, &m.ShortName, ie.Bytes(1, 255))
	c.SkipTV(0x46, 1) // local time zone
	ie.TV(c, 0x47, &m.Time, ie.Bytes(7, 7))
}

// EMMStatus is the message of 8.2.14.
type EMMStatus struct{ Cause EMMCause }

// Elements lists the message's elements.
func (m *EMMStatus) Elements(c *ie.Codec) { ie.Byte(c, "EMM cause", &m.Cause) }
