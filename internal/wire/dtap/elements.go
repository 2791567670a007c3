package dtap

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Formats that several messages use, with the lengths of clause 10.5.
var (
	block             = ie.Bytes(16, 16)
	response          = ie.Bytes(4, 4)
	responseExtension = ie.Bytes(1, 12)
	auts              = ie.Bytes(14, 14)
	classmark2        = ie.Bytes(3, 3)
	bearer            = ie.Bytes(1, 14)
	codecList         = ie.Bytes(3, 255)
	signature         = ie.Bytes(3, 3)
	networkCapability = ie.Bytes(1, 8)
	radioCapability   = ie.Bytes(4, 50)
	qos               = ie.Bytes(3, 20)
	pdpAddress        = ie.Bytes(2, 22)
	protocolOptions   = ie.Bytes(1, 251)

	optionalTimer       = ie.Ptr(ie.Octet[ie.GPRSTimer]())
	optionalTimer3      = ie.Ptr(ie.Octet[ie.GPRSTimer3]())
	optionalRejectCause = ie.Ptr(ie.Octet[RejectCause]())
	optionalPDPStatus   = ie.Ptr(ie.Uint16[PDPContextStatus]())
	optionalCause       = ie.Ptr(causeFormat)
	optionalProgress    = ie.Ptr(progressFormat)

	// storedLAI takes what a blank card holds, which counts as deleted (10.5.1.3).
	storedLAI = ie.Fixed(5, func(b []byte) (ident.LAI, bool) {
		if lai, ok := ident.DecodeLAI(b); ok {
			return lai, true
		}
		return ident.LAI{LAC: ident.DeletedLAC}, true
	}, ident.LAI.Append)
)

// bare is the content of a message that has none worth reading.
type bare struct{}

// Elements implements [Message].
func (bare) Elements(*ie.Codec) {}

// UpdatingType is the location updating type (10.5.3.5).
type UpdatingType uint8

// The updating types.
const (
	NormalUpdating   UpdatingType = 0
	PeriodicUpdating UpdatingType = 1
	IMSIAttach       UpdatingType = 2
	followOnRequest  UpdatingType = 8
)

// UpdateParameters are the additional update parameters (10.5.3.14).
type UpdateParameters uint8

// The marks of a CS fallback.
const (
	CSFallbackPaging UpdateParameters = 1 // CSMT
	CSFallbackCall   UpdateParameters = 2 // CSMO
)

// ServiceType is the CM service type (10.5.3.3).
type ServiceType uint8

// The service types for speech.
const (
	OriginatingCall ServiceType = 1
	EmergencyCall   ServiceType = 2
)

// AttachType is the attach type (10.5.5.2), or the attach result (10.5.5.1).
type AttachType uint8

// The attach types and results.
const (
	GPRSAttach     AttachType = 1
	CombinedAttach AttachType = 3
)

// UpdateType is the routing area update type (10.5.5.18).
type UpdateType uint8

// The update types.
const (
	RAUpdating UpdateType = iota
	CombinedUpdating
	CombinedUpdatingWithAttach
	PeriodicRAUpdating
)

// UpdateResult is the result of 10.5.5.17, without the ISR and follow-on bits.
type UpdateResult uint8

// The update results.
const (
	RAUpdated UpdateResult = iota
	CombinedUpdated
)

// DetachType is the type of a detach by the mobile station (10.5.5.5).
type DetachType uint8

// The detach types, and the bit that can be added to them.
const (
	GPRSDetach     DetachType = 1
	IMSIDetach     DetachType = 2
	CombinedDetach DetachType = 3
	PowerOff       DetachType = 8
)

// NetworkDetachType is the type of a detach by the network (10.5.5.5).
type NetworkDetachType uint8

// The network's detach types. Any other value means "re-attach not required".
const (
	ReattachRequired    NetworkDetachType = 1
	ReattachNotRequired NetworkDetachType = 2
	DetachedFromVLR     NetworkDetachType = 3
)

// TMSIStatus is the element of 10.5.5.4.
type TMSIStatus uint8

// NoValidTMSI asks the network for a TMSI.
const NoValidTMSI TMSIStatus = 0

// PTMSIType is the element of 10.5.5.29.
type PTMSIType uint8

// The P-TMSI types.
const (
	NativePTMSI PTMSIType = iota
	MappedPTMSI
)

// PDPContextStatus has a bit for each active context (10.5.7.1); zero is none.
type PDPContextStatus uint16

// RadioAccessCapability gives the unit's element of 10.5.5.12a: E-GSM power
// class 4, A5/1 and A5/3, GPRS multislot class 1, release 1999, UMTS FDD.
func RadioAccessCapability() ie.Hex { return ie.Hex{0x14, 0x53, 0x42, 0x28, 0x40, 0x60} }

// NetworkInformation is the content of MM INFORMATION and GMM INFORMATION, as coded.
type NetworkInformation struct {
	FullName  ie.Hex `json:",omitzero"`
	ShortName ie.Hex `json:",omitzero"`
	TimeZone  ie.Hex `json:",omitzero"`
	Time      ie.Hex `json:",omitzero"`
}

// Elements implements [Message].
func (m *NetworkInformation) Elements(c *ie.Codec) {
	ie.TLV(c, 0x43, &m.FullName, ie.Bytes(1, 255))
	ie.TLV(c, 0x45, &m.ShortName, ie.Bytes(1, 255))
	ie.TV(c, 0x46, &m.TimeZone, ie.Bytes(1, 1))
	ie.TV(c, 0x47, &m.Time, ie.Bytes(7, 7))
}
