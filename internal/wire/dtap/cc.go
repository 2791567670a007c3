package dtap

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// Alerting is ALERTING (9.3.1).
type Alerting struct {
	Progress *ProgressDescription `json:",omitzero"`
}

// Type implements [Message].
func (*Alerting) Type() Type { return ccType | 0x01 }

// Elements implements [Message].
func (m *Alerting) Elements(c *ie.Codec) {
	ie.TLV(c, 0x1E, &m.Progress, optionalProgress)
}

// CallProceeding is CALL PROCEEDING (9.3.3).
type CallProceeding struct {
	Bearer   ie.Hex               `json:",omitzero"`
	Progress *ProgressDescription `json:",omitzero"`
}

// Type implements [Message].
func (*CallProceeding) Type() Type { return ccType | 0x02 }

// Elements implements [Message].
func (m *CallProceeding) Elements(c *ie.Codec) {
	ie.TLV(c, 0x04, &m.Bearer, bearer)
	ie.TLV(c, 0x1E, &m.Progress, optionalProgress)
}

// Progress is PROGRESS (9.3.17).
type Progress struct {
	Progress ProgressDescription
}

// Type implements [Message].
func (*Progress) Type() Type { return ccType | 0x03 }

// Elements implements [Message].
func (m *Progress) Elements(c *ie.Codec) {
	ie.LV(c, "progress indicator", &m.Progress, progressFormat)
}

// IncomingSetup is SETUP (9.3.23.1).
type IncomingSetup struct {
	Bearer       ie.Hex               `json:",omitzero"`
	SecondBearer ie.Hex               `json:",omitzero"`
	Progress     *ProgressDescription `json:",omitzero"`
	Signal       *uint8               `json:",omitzero"`
	Calling      Number               `json:",omitzero"`
	Called       Number               `json:",omitzero"`
}

// Type implements [Message].
func (*IncomingSetup) Type() Type { return ccType | 0x05 }

// Elements implements [Message].
func (m *IncomingSetup) Elements(c *ie.Codec) {
	ie.TLV(c, 0x04, &m.Bearer, bearer)
	ie.TLV(c, 0x04, &m.SecondBearer, bearer)
	ie.TLV(c, 0x1E, &m.Progress, optionalProgress)
	ie.TV(c, 0x34, &m.Signal, ie.Ptr(ie.Octet[uint8]()))
	ie.TLV(c, 0x5C, &m.Calling, numberFormat)
	ie.TLV(c, 0x5E, &m.Called, numberFormat)
}

// Setup is SETUP (9.3.23.2).
type Setup struct {
	Bearer ie.Hex
	Called Number
	Codecs ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*Setup) Type() Type { return ccType | 0x05 }

// Elements implements [Message].
func (m *Setup) Elements(c *ie.Codec) {
	ie.TLV(c, 0x04, &m.Bearer, bearer)
	c.Require("bearer capability")
	ie.TLV(c, 0x5E, &m.Called, numberFormat)
	c.Require("called party number")
	ie.TLV(c, 0x40, &m.Codecs, codecList)
}

// Connect is CONNECT (9.3.5).
type Connect struct {
	Progress  *ProgressDescription `json:",omitzero"`
	Connected Number               `json:",omitzero"`
}

// Type implements [Message].
func (*Connect) Type() Type { return ccType | 0x07 }

// Elements implements [Message].
func (m *Connect) Elements(c *ie.Codec) {
	ie.TLV(c, 0x1E, &m.Progress, optionalProgress)
	ie.TLV(c, 0x4C, &m.Connected, numberFormat)
}

// CallConfirmed is CALL CONFIRMED (9.3.2).
type CallConfirmed struct {
	Bearer ie.Hex `json:",omitzero"`
	Cause  *Cause `json:",omitzero"`
	Codecs ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*CallConfirmed) Type() Type { return ccType | 0x08 }

// Elements implements [Message].
func (m *CallConfirmed) Elements(c *ie.Codec) {
	ie.TLV(c, 0x04, &m.Bearer, bearer)
	ie.TLV(c, 0x08, &m.Cause, optionalCause)
	ie.TLV(c, 0x40, &m.Codecs, codecList)
}

// EmergencySetup is EMERGENCY SETUP (9.3.8).
type EmergencySetup struct {
	Bearer   ie.Hex         `json:",omitzero"`
	Codecs   ie.Hex         `json:",omitzero"`
	Category ident.Category `json:",omitzero"`
}

// Type implements [Message].
func (*EmergencySetup) Type() Type { return ccType | 0x0E }

// Elements implements [Message].
func (m *EmergencySetup) Elements(c *ie.Codec) {
	ie.TLV(c, 0x04, &m.Bearer, bearer)
	ie.TLV(c, 0x40, &m.Codecs, codecList)
	ie.TLV(c, 0x2E, &m.Category, categoryFormat)
}

// ConnectAcknowledge is CONNECT ACKNOWLEDGE (9.3.6).
type ConnectAcknowledge struct{ bare }

// Type implements [Message].
func (*ConnectAcknowledge) Type() Type { return ccType | 0x0F }

// Modify is MODIFY (9.3.13).
type Modify struct {
	Bearer ie.Hex
}

// Type implements [Message].
func (*Modify) Type() Type { return ccType | 0x17 }

// Elements implements [Message].
func (m *Modify) Elements(c *ie.Codec) {
	ie.LV(c, "bearer capability", &m.Bearer, bearer)
}

// ModifyReject is MODIFY REJECT (9.3.15).
type ModifyReject struct {
	Bearer ie.Hex
	Cause  Cause
}

// Type implements [Message].
func (*ModifyReject) Type() Type { return ccType | 0x13 }

// Elements implements [Message].
func (m *ModifyReject) Elements(c *ie.Codec) {
	ie.LV(c, "bearer capability", &m.Bearer, bearer)
	ie.LV(c, "cause", &m.Cause, causeFormat)
}

// Disconnect is DISCONNECT (9.3.7).
type Disconnect struct {
	Cause    Cause
	Progress *ProgressDescription `json:",omitzero"`
}

// Type implements [Message].
func (*Disconnect) Type() Type { return ccType | 0x25 }

// Elements implements [Message].
func (m *Disconnect) Elements(c *ie.Codec) {
	ie.LV(c, "cause", &m.Cause, causeFormat)
	ie.TLV(c, 0x1E, &m.Progress, optionalProgress)
}

// ReleaseComplete is RELEASE COMPLETE (9.3.19).
type ReleaseComplete struct {
	Cause *Cause `json:",omitzero"`
}

// Type implements [Message].
func (*ReleaseComplete) Type() Type { return ccType | 0x2A }

// Elements implements [Message].
func (m *ReleaseComplete) Elements(c *ie.Codec) {
	ie.TLV(c, 0x08, &m.Cause, optionalCause)
}

// Release is RELEASE (9.3.18).
type Release struct {
	Cause       *Cause `json:",omitzero"`
	SecondCause *Cause `json:",omitzero"`
}

// Type implements [Message].
func (*Release) Type() Type { return ccType | 0x2D }

// Elements implements [Message].
func (m *Release) Elements(c *ie.Codec) {
	ie.TLV(c, 0x08, &m.Cause, optionalCause)
	ie.TLV(c, 0x08, &m.SecondCause, optionalCause)
}

// StatusEnquiry is STATUS ENQUIRY (9.3.28).
type StatusEnquiry struct{ bare }

// Type implements [Message].
func (*StatusEnquiry) Type() Type { return ccType | 0x34 }

// Facility is FACILITY (9.3.9).
type Facility struct {
	Components ie.Hex
}

// Type implements [Message].
func (*Facility) Type() Type { return ccType | 0x3A }

// Elements implements [Message].
func (m *Facility) Elements(c *ie.Codec) {
	ie.LV(c, "facility", &m.Components, ie.Bytes(0, 255))
}

// Status is STATUS (9.3.27).
type Status struct {
	Cause Cause
	State CallState
}

// Type implements [Message].
func (*Status) Type() Type { return ccType | 0x3D }

// Elements implements [Message].
func (m *Status) Elements(c *ie.Codec) {
	ie.LV(c, "cause", &m.Cause, causeFormat)
	ie.V(c, "call state", &m.State, callStateFormat)
}

// Notify is NOTIFY (9.3.16).
type Notify struct {
	Notification uint8
}

// Type implements [Message].
func (*Notify) Type() Type { return ccType | 0x3E }

// Elements implements [Message].
func (m *Notify) Elements(c *ie.Codec) {
	ie.Byte(c, "notification indicator", &m.Notification)
}
