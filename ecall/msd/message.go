// Package msd is the eCall Minimum Set of Data of EN 15722: what a vehicle
// tells the emergency centre about itself. It needs only the standard library.
//
// Start from [Unknown], fill in what is known, and encode it with
// [Message.MarshalBinary]. The codec reads and writes versions 1, 2 and 3 and
// takes any value that the wire can carry. [Message.Validate] checks what the
// values mean, and [Message.Repair] makes any message fit to send.
//
// A Message shows neither VIN nor position when it is logged or printed as a
// whole. Its JSON form holds everything.
package msd

import (
	"fmt"
	"log/slog"
	"math"
	"slices"
	"time"
)

// MaxSize is the most octets that an encoded message may have (EN 15722 5.1.4).
const MaxSize = 140

// Version is the edition of EN 15722 whose layout a message has.
type Version uint8

// The editions. New vehicles send Version3.
const (
	Version1 Version = 1 // 2011, withdrawn
	Version2 Version = 2 // 2015
	Version3 Version = 3 // 2020
)

// UnknownVIN stands in for a missing VIN. The standard defines no such value; this one names no vehicle.
const UnknownVIN = "00000000000000000"

// Message is one Minimum Set of Data, in wire units.
type Message struct {
	Version Version
	// Identifier is 1 in the first message of an eCall and grows by one for each update that the PSAP asks for.
	Identifier uint8
	// Automatic is set when the vehicle, not a person, started the call.
	Automatic bool
	// Test is set when the call is not an emergency.
	Test bool
	// PositionTrusted is set when Position is within 150 m with 95 % confidence.
	PositionTrusted bool
	Category        Category
	// VIN has the 17 characters of ISO 3779. Lower case is sent as upper case.
	VIN        string
	Propulsion Propulsion
	// Timestamp is the time of the incident. Updates keep that of the first message.
	Timestamp Timestamp
	Position  Position
	Direction Direction
	// RecentN1 leads from Position to an earlier position, and RecentN2 from
	// there to one earlier still. Version 3 must carry both and sends nil as no movement.
	RecentN1, RecentN2 *Delta
	// Occupants is nil or 255 when unknown.
	Occupants *uint8
	// Additional is the optional block of additional data.
	Additional *AdditionalData
}

// Unknown returns a valid first message of version 3 that says nothing about the vehicle.
func Unknown() Message {
	return Message{
		Version:    Version3,
		Identifier: 1,
		Category:   OtherCategory,
		VIN:        UnknownVIN,
		Position:   UnknownPosition(),
		Direction:  UnknownDirection,
		RecentN1:   &Delta{},
		RecentN2:   &Delta{},
	}
}

// Clone returns a copy that shares no memory with m.
func (m Message) Clone() Message {
	m.RecentN1, m.RecentN2, m.Occupants = copyOf(m.RecentN1), copyOf(m.RecentN2), copyOf(m.Occupants)
	if a := m.Additional; a != nil {
		m.Additional = &AdditionalData{OID: slices.Clone(a.OID), Data: slices.Clone(a.Data)}
	}
	return m
}

func copyOf[T any](p *T) *T {
	if p == nil {
		return nil
	}
	return new(*p)
}

// String describes the message without its VIN and position.
func (m Message) String() string { return fmt.Sprint("MSD", m.LogValue()) }

// LogValue describes the message to log/slog without its VIN and position.
func (m Message) LogValue() slog.Value {
	return slog.GroupValue(
		slog.Int("version", int(m.Version)),
		slog.Int("identifier", int(m.Identifier)),
		slog.Bool("automatic", m.Automatic),
		slog.Bool("test", m.Test),
		slog.Bool("positionKnown", m.Position.Known()),
		slog.Bool("positionTrusted", m.PositionTrusted),
	)
}

// Timestamp counts seconds since 1970-01-01 00:00 UTC. Zero means unknown.
type Timestamp uint32

// TimestampOf converts t. A time before 1970 or after 2106 gives unknown.
func TimestampOf(t time.Time) Timestamp {
	seconds := t.Unix()
	if seconds < 0 || seconds > math.MaxUint32 {
		return 0
	}
	return Timestamp(seconds)
}

// Time gives the moment in UTC, or the zero time when it is unknown.
func (t Timestamp) Time() time.Time {
	if t == 0 {
		return time.Time{}
	}
	return time.Unix(int64(t), 0).UTC()
}

// FieldError says what is wrong with one field. It never quotes a VIN or a position, so it is safe to log.
type FieldError struct {
	// Field is the name in the JSON form, such as "vin" or "recentN1.latitudeDelta".
	Field  string
	Reason string
}

func (e *FieldError) Error() string { return "msd: " + e.Field + ": " + e.Reason }

func fieldError(field, format string, args ...any) error {
	return &FieldError{Field: field, Reason: fmt.Sprintf(format, args...)}
}
