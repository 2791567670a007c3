package eps

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// AttachType is the EPS attach type (9.9.3.11) and the EPS attach result (9.9.3.10).
type AttachType uint8

// The attach types. The last is never a result.
const (
	EPSAttach       AttachType = 1
	CombinedAttach  AttachType = 2
	EmergencyAttach AttachType = 6
)

// GUTIType says where an old GUTI came from (9.9.3.45).
type GUTIType uint8

// A GUTI is assigned by an MME, or mapped from a P-TMSI.
const (
	NativeGUTI GUTIType = iota
	MappedGUTI
)

// TMSIStatus is the element of 9.9.3.31.
type TMSIStatus uint8

// NoValidTMSI says that the UE has no TMSI.
const NoValidTMSI TMSIStatus = 0

// VoicePreference is the voice domain preference and usage setting (9.9.3.44).
type VoicePreference uint8

// The preferences of a voice centric UE.
const (
	IMSVoiceOnly      VoicePreference = 1
	IMSVoicePreferred VoicePreference = 3
)

// CSInfo holds the run of elements, common to attach and update requests, that
// concerns GERAN and UTRAN.
type CSInfo struct {
	MSNetworkCapability ie.Hex           `json:",omitzero"`
	OldLAI              *ident.LAI       `json:",omitzero"`
	TMSIStatus          *TMSIStatus      `json:",omitzero"`
	Classmark2          ie.Hex           `json:",omitzero"`
	Classmark3          ie.Hex           `json:",omitzero"`
	Codecs              ie.Hex           `json:",omitzero"`
	VoicePreference     *VoicePreference `json:",omitzero"`
}

func (m *CSInfo) list(c *ie.Codec) {
	ie.TLV(c, 0x31, &m.MSNetworkCapability, ie.Bytes(2, 8))
	ie.TV(c, 0x13, &m.OldLAI, ie.Ptr(ie.LAI))
	ie.TVHalf(c, 0x90, &m.TMSIStatus)
	ie.TLV(c, 0x11, &m.Classmark2, ie.Bytes(3, 3))
	ie.TLV(c, 0x20, &m.Classmark3, ie.Bytes(0, 32))
	ie.TLV(c, 0x40, &m.Codecs, ie.Bytes(3, 255))
	ie.TLV(c, 0x5D, &m.VoicePreference, ie.Ptr(ie.Octet[VoicePreference]()))
}

// AttachRequest is the message of 8.2.4.
type AttachRequest struct {
	Type       AttachType
	KeySet     KeySetID
	Identity   Identity
	Capability ie.Hex
	ESM        ie.Hex
	LastTAI    *ident.TAI `json:",omitzero"`
	CSInfo
	OldGUTIType *GUTIType `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *AttachRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "EPS attach type", &m.Type, 7)
	ie.Half(c, "NAS key set identifier", &m.KeySet)
	ie.LV(c, "EPS mobile identity", &m.Identity, identity)
	ie.LV(c, "UE network capability", &m.Capability, ueCapability)
	ie.LVE(c, "ESM message container", &m.ESM, esmMessage)
	c.SkipTV(0x19, 3) // old P-TMSI signature
	ie.TV(c, 0x52, &m.LastTAI, ie.Ptr(ie.TAI))
	c.SkipTV(0x5C, 2) // DRX parameter
	m.list(c)
	ie.TVHalf(c, 0xE0, &m.OldGUTIType)
	c.SkipTV(0x17, 1) // additional information requested
}

// Grant holds the run of elements that ends both kinds of accept.
type Grant struct {
	LAI *ident.LAI `json:",omitzero"`
	// MSIdentity assigns a TMSI, or with the IMSI takes it away.
	MSIdentity ie.MobileIdentity `json:",omitzero"`
	// Cause says why a combined request succeeded for EPS services only.
	Cause            *EMMCause               `json:",omitzero"`
	T3402            *ie.GPRSTimer           `json:",omitzero"`
	Equivalent       []ident.PLMN            `json:",omitzero"`
	EmergencyNumbers []ident.EmergencyNumber `json:",omitzero"`
	Features         *Features               `json:",omitzero"`
	AdditionalResult *AdditionalResult       `json:",omitzero"`
	T3412Extended    *ie.GPRSTimer3          `json:",omitzero"`
}

func (m *Grant) list(c *ie.Codec) {
	ie.TV(c, 0x13, &m.LAI, ie.Ptr(ie.LAI))
	ie.TLV(c, 0x23, &m.MSIdentity, ie.Identity)
	ie.TV(c, 0x53, &m.Cause, emmCause)
	ie.TV(c, 0x17, &m.T3402, timer)
	c.SkipTV(0x59, 1) // T3423
	ie.TLV(c, 0x4A, &m.Equivalent, ie.PLMNList)
	ie.TLV(c, 0x34, &m.EmergencyNumbers, ie.EmergencyNumbers)
	ie.TLV(c, 0x64, &m.Features, ie.Ptr(ie.Octet[Features]()))
	ie.TVHalf(c, 0xF0, &m.AdditionalResult)
	ie.TLV(c, 0x5E, &m.T3412Extended, timer3)
}

// AttachAccept is the message of 8.2.1.
type AttachAccept struct {
	Result AttachType
	T3412  ie.GPRSTimer
	TAIs   []ident.TAI
	ESM    ie.Hex
	GUTI   ident.GUTI `json:",omitzero"`
	Grant
}

// Elements lists the message's elements.
func (m *AttachAccept) Elements(c *ie.Codec) {
	ie.HalfBits(c, "EPS attach result", &m.Result, 7)
	c.SpareHalf()
	ie.Byte(c, "T3412 value", &m.T3412)
	ie.LV(c, "TAI list", &m.TAIs, taiList)
	ie.LVE(c, "ESM message container", &m.ESM, esmMessage)
	ie.TLV(c, 0x50, &m.GUTI, guti)
	m.list(c)
}

// AttachComplete is the message of 8.2.2.
type AttachComplete struct{ ESM ie.Hex }

// Elements lists the message's elements.
func (m *AttachComplete) Elements(c *ie.Codec) {
	ie.LVE(c, "ESM message container", &m.ESM, esmMessage)
}

// AttachReject is the message of 8.2.3.
type AttachReject struct {
	Cause EMMCause
	ESM   ie.Hex        `json:",omitzero"`
	T3346 *ie.GPRSTimer `json:",omitzero"`
	T3402 *ie.GPRSTimer `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *AttachReject) Elements(c *ie.Codec) {
	ie.Byte(c, "EMM cause", &m.Cause)
	ie.TLVE(c, 0x78, &m.ESM, esmMessage)
	ie.TLV(c, 0x5F, &m.T3346, timer)
	ie.TLV(c, 0x16, &m.T3402, timer)
}

// UpdateType is the EPS update type (9.9.3.14).
type UpdateType uint8

// The update types, and the flag that asks for the radio bearers as well.
const (
	TAUpdating UpdateType = iota
	CombinedUpdating
	CombinedUpdatingWithIMSIAttach
	PeriodicUpdating
	ActiveFlag UpdateType = 8
)

// Kind gives the type without the active flag.
func (t UpdateType) Kind() UpdateType { return t &^ ActiveFlag }

// TAURequest is the message of 8.2.29.
type TAURequest struct {
	Type    UpdateType
	KeySet  KeySetID
	OldGUTI ident.GUTI
	// These three come with an old GUTI that is mapped.
	GPRSKeys       *ident.KSI `json:",omitzero"`
	AdditionalGUTI ident.GUTI `json:",omitzero"`
	Nonce          *uint32    `json:",omitzero"`

	Capability ie.Hex     `json:",omitzero"`
	LastTAI    *ident.TAI `json:",omitzero"`
	Bearers    *BearerSet `json:",omitzero"`
	CSInfo
	OldGUTIType *GUTIType `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *TAURequest) Elements(c *ie.Codec) {
	ie.Half(c, "EPS update type", &m.Type)
	ie.Half(c, "NAS key set identifier", &m.KeySet)
	ie.LV(c, "old GUTI", &m.OldGUTI, guti)
	ie.TVHalf(c, 0x80, &m.GPRSKeys)
	c.SkipTV(0x19, 3) // old P-TMSI signature
	ie.TLV(c, 0x50, &m.AdditionalGUTI, guti)
	ie.TV(c, 0x55, &m.Nonce, nonce)
	ie.TLV(c, 0x58, &m.Capability, ueCapability)
	ie.TV(c, 0x52, &m.LastTAI, ie.Ptr(ie.TAI))
	c.SkipTV(0x5C, 2) // DRX parameter
	ie.TLV(c, 0x57, &m.Bearers, bearerSet)
	m.list(c)
	ie.TVHalf(c, 0xE0, &m.OldGUTIType)
	c.SkipTV(0x17, 1) // additional information requested
}

// UpdateResult is the EPS update result (9.9.3.13).
type UpdateResult uint8

// The results. Idle mode signalling reduction adds 4 to either.
const (
	TAUpdated UpdateResult = iota
	CombinedUpdated
)

// Combined reports whether the location area was updated too.
func (r UpdateResult) Combined() bool { return r&3 == CombinedUpdated }

// TAUAccept is the message of 8.2.26.
type TAUAccept struct {
	Result  UpdateResult
	T3412   *ie.GPRSTimer `json:",omitzero"`
	GUTI    ident.GUTI    `json:",omitzero"`
	TAIs    []ident.TAI   `json:",omitzero"`
	Bearers *BearerSet    `json:",omitzero"`
	Grant
}

// Elements lists the message's elements.
func (m *TAUAccept) Elements(c *ie.Codec) {
	ie.HalfBits(c, "EPS update result", &m.Result, 7)
	c.SpareHalf()
	ie.TV(c, 0x5A, &m.T3412, timer)
	ie.TLV(c, 0x50, &m.GUTI, guti)
	ie.TLV(c, 0x54, &m.TAIs, taiList)
	ie.TLV(c, 0x57, &m.Bearers, bearerSet)
	m.list(c)
}

// TAUComplete is the message of 8.2.27.
type TAUComplete struct{ noElements }

// TAUReject is the message of 8.2.28.
type TAUReject struct {
	Cause EMMCause
	T3346 *ie.GPRSTimer `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *TAUReject) Elements(c *ie.Codec) {
	ie.Byte(c, "EMM cause", &m.Cause)
	ie.TLV(c, 0x5F, &m.T3346, timer)
}
