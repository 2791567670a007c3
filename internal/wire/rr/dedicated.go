package rr

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// CipheringModeCommand is 9.1.9.
type CipheringModeCommand struct {
	Cipher     CipherMode
	WantIMEISV bool
}

var cipheringMode = packed(1, func(m *CipheringModeCommand, c *bits) {
	c.spare(3)
	c.flag(&m.WantIMEISV)
	field(c, &m.Cipher, 4)
})

func (m *CipheringModeCommand) Elements(c *ie.Codec) {
	ie.V(c, "cipher mode setting", m, cipheringMode)
}

// CipheringModeComplete is 9.1.10.
type CipheringModeComplete struct {
	Identity ie.MobileIdentity `json:",omitzero"`
}

func (m *CipheringModeComplete) Elements(c *ie.Codec) { ie.TLV(c, 0x17, &m.Identity, ie.Identity) }

// ClassmarkEnquiry is 9.1.12.
type ClassmarkEnquiry struct {
	Mask *uint8 `json:",omitempty"`
}

// WantsChange reports whether a CLASSMARK CHANGE is asked for (10.5.2.7c).
func (m *ClassmarkEnquiry) WantsChange() bool { return m.Mask == nil || *m.Mask&0x80 == 0 }

func (m *ClassmarkEnquiry) Elements(c *ie.Codec) {
	ie.TLV(c, 0x10, &m.Mask, ie.Ptr(ie.Octet[uint8]()))
}

// ClassmarkChange is 9.1.11.
type ClassmarkChange struct {
	Classmark2 ie.Hex
	Classmark3 ie.Hex `json:",omitempty"`
}

func (m *ClassmarkChange) Elements(c *ie.Codec) {
	ie.LV(c, "mobile station classmark", &m.Classmark2, classmark2)
	ie.TLV(c, 0x20, &m.Classmark3, ie.Bytes(1, 32))
}

// SuspensionCause is the element of 10.5.2.47.
type SuspensionCause uint8

// The reasons to suspend GPRS service.
const (
	SuspendForCall           SuspensionCause = 0
	SuspendForLocationUpdate SuspensionCause = 1
	SuspendForSignalling     SuspensionCause = 3
	SuspendForIncomingCall   SuspensionCause = 5
	SuspendWithoutDTM        SuspensionCause = 6
)

// GPRSSuspensionRequest is 9.1.13b.
type GPRSSuspensionRequest struct {
	TLLI  uint32
	RAI   ident.RAI
	Cause SuspensionCause
}

func (m *GPRSSuspensionRequest) Elements(c *ie.Codec) {
	ie.V(c, "TLLI", &m.TLLI, ie.Uint32[uint32]())
	ie.V(c, "routeing area identification", &m.RAI, ie.RAI)
	ie.Byte(c, "suspension cause", &m.Cause)
	c.SkipTV(0x01, 1)
}

// PagingResponse is 9.1.25.
type PagingResponse struct {
	CKSN       ident.KSI
	Classmark2 ie.Hex
	Identity   ie.MobileIdentity
	// UpdateParameters has bit 1 set when the page came by CS fallback.
	UpdateParameters *uint8 `json:",omitempty"`
}

func (m *PagingResponse) Elements(c *ie.Codec) {
	ie.HalfBits(c, "ciphering key sequence number", &m.CKSN, 7)
	c.SpareHalf()
	ie.LV(c, "mobile station classmark", &m.Classmark2, classmark2)
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
	ie.TVHalf(c, 0xc0, &m.UpdateParameters)
}

// MaxNeighbours is the most neighbour cells that a report holds.
const MaxNeighbours = 6

// NeighbourResult is the measurement of one neighbour cell.
type NeighbourResult struct {
	RxLevel uint8
	Index   uint8 // of its carrier in the neighbour list
	BSIC    uint8
}

// MeasurementReport is 9.1.21, with the fields of 10.5.2.20.
type MeasurementReport struct {
	ListSequence                bool // BA-USED
	DTX                         bool
	Valid                       bool
	RxLevelFull, RxLevelSub     uint8
	RxQualityFull, RxQualitySub uint8
	NoList                      bool // the neighbour list is not known yet
	Neighbours                  []NeighbourResult
}

var measurementResults = packed(16, func(m *MeasurementReport, c *bits) {
	const noList = 7
	c.flag(&m.ListSequence)
	c.flag(&m.DTX)
	field(c, &m.RxLevelFull, 6)
	c.spare(1)
	c.inverted(&m.Valid)
	field(c, &m.RxLevelSub, 6)
	c.spare(1)
	field(c, &m.RxQualityFull, 3)
	field(c, &m.RxQualitySub, 3)
	count := uint8(min(len(m.Neighbours), MaxNeighbours))
	if m.NoList {
		count = noList
	}
	field(c, &count, 3)
	if m.NoList = count == noList; m.NoList || count == 0 {
		return
	}
	if !c.writing {
		m.Neighbours = make([]NeighbourResult, count)
	}
	for i := range m.Neighbours[:count] {
		field(c, &m.Neighbours[i].RxLevel, 6)
		field(c, &m.Neighbours[i].Index, 5)
		field(c, &m.Neighbours[i].BSIC, 6)
	}
})

func (m *MeasurementReport) Elements(c *ie.Codec) {
	ie.V(c, "measurement results", m, measurementResults)
}

// RxLevel codes a signal level in dBm (TS 45.008 8.1.4).
func RxLevel(dBm int) uint8 { return uint8(min(max(dBm+111, 0), 63)) }
