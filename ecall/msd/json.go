package msd

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
)

type deltaJSON struct {
	Latitude  int16 `json:"latitudeDelta"`
	Longitude int16 `json:"longitudeDelta"`
}

type additionalJSON struct {
	OID  []uint32 `json:"oid"`
	Data string   `json:"data"`
}

type messageJSON struct {
	Version         Version         `json:"version"`
	Identifier      uint8           `json:"messageIdentifier"`
	Automatic       bool            `json:"automaticActivation"`
	Test            bool            `json:"testCall"`
	PositionTrusted bool            `json:"positionCanBeTrusted"`
	Category        string          `json:"vehicleType"`
	ExtensionIndex  *uint16         `json:"vehicleTypeExtensionIndex,omitempty"`
	VIN             string          `json:"vin"`
	Propulsion      []string        `json:"propulsion"`
	Timestamp       Timestamp       `json:"timestamp"`
	Latitude        int32           `json:"latitude"`
	Longitude       int32           `json:"longitude"`
	Direction       Direction       `json:"direction"`
	RecentN1        *deltaJSON      `json:"recentN1"`
	RecentN2        *deltaJSON      `json:"recentN2"`
	Occupants       *uint8          `json:"occupants"`
	Additional      *additionalJSON `json:"additionalData"`
}

// MarshalJSON gives every field in wire units, with null for an optional one that is absent.
func (m Message) MarshalJSON() ([]byte, error) {
	out := messageJSON{
		Version: m.Version, Identifier: m.Identifier,
		Automatic: m.Automatic, Test: m.Test, PositionTrusted: m.PositionTrusted,
		Category: m.Category.String(), VIN: m.VIN, Propulsion: m.Propulsion.names(), Timestamp: m.Timestamp,
		Latitude: m.Position.Latitude, Longitude: m.Position.Longitude, Direction: m.Direction,
		Occupants: m.Occupants,
	}
	if index, ok := m.Category.Extension(); ok {
		out.ExtensionIndex = &index
	}
	deltas, present := m.recent()
	for i, field := range []**deltaJSON{&out.RecentN1, &out.RecentN2} {
		if present[i] {
			*field = new(deltaJSON(deltas[i]))
		}
	}
	if a := m.Additional; a != nil {
		out.Additional = &additionalJSON{OID: a.OID, Data: fmt.Sprintf("%X", a.Data)}
	}
	return json.Marshal(out)
}

// UnmarshalJSON reads the form that MarshalJSON writes. Optional fields may be
// left out, and values may have any letter case. Each field that is unknown,
// repeated, missing or of the wrong type gets a *FieldError, and m stays
// unchanged. What the values mean is for Validate to check.
func (m *Message) UnmarshalJSON(data []byte) error {
	var found faults
	o := value{raw: data, faults: &found}.object()
	read := Message{
		Version:         Version(o.required("version").integer(1, 3)),
		Identifier:      uint8(o.required("messageIdentifier").integer(0, math.MaxUint8)),
		Automatic:       o.required("automaticActivation").boolean(),
		Test:            o.required("testCall").boolean(),
		PositionTrusted: o.required("positionCanBeTrusted").boolean(),
		Category:        categoryFromJSON(o),
		VIN:             strings.Map(upperASCII, o.required("vin").text()),
		Timestamp:       Timestamp(o.required("timestamp").integer(0, math.MaxUint32)),
		Position: Position{
			Latitude:  int32(o.required("latitude").in("milliarcseconds").integer(math.MinInt32, math.MaxInt32)),
			Longitude: int32(o.required("longitude").in("milliarcseconds").integer(math.MinInt32, math.MaxInt32)),
		},
		Direction: Direction(o.required("direction").in("steps of 2°").integer(0, math.MaxUint8)),
	}
	for _, flag := range o.required("propulsion").list() {
		read.Propulsion |= 1 << flag.oneOf(propulsionNames)
	}
	recent := o.optional
	if read.Version == Version3 {
		recent = o.required
	}
	read.RecentN1, read.RecentN2 = deltaFromJSON(recent("recentN1")), deltaFromJSON(recent("recentN2"))
	if v := o.optional("occupants"); v.present() {
		read.Occupants = new(uint8(v.integer(0, math.MaxUint8)))
	}
	read.Additional = additionalFromJSON(o.optional("additionalData"))
	o.refuseOthers()
	if err := found.err(); err != nil {
		return err
	}
	*m = read
	return nil
}

func categoryFromJSON(o *object) Category {
	const indexField = "vehicleTypeExtensionIndex"
	c := Category(o.required("vehicleType").oneOf(append(slices.Clone(categoryNames), "extension")))
	if c > OtherCategory {
		return ExtensionCategory(uint16(o.required(indexField).integer(0, math.MaxUint16)))
	}
	if v := o.optional(indexField); v.present() {
		v.fail(`goes only with vehicleType "extension"`)
	}
	return c
}

func deltaFromJSON(v value) *Delta {
	if !v.present() {
		return nil
	}
	o := v.object()
	defer o.refuseOthers()
	return &Delta{
		Latitude:  int16(o.required("latitudeDelta").integer(minDelta, maxDelta)),
		Longitude: int16(o.required("longitudeDelta").integer(minDelta, maxDelta)),
	}
}

func additionalFromJSON(v value) *AdditionalData {
	if !v.present() {
		return nil
	}
	o := v.object()
	defer o.refuseOthers()
	var a AdditionalData
	for _, arc := range o.required("oid").list() {
		a.OID = append(a.OID, uint32(arc.integer(0, math.MaxUint32)))
	}
	data := o.required("data")
	var err error
	if a.Data, err = hex.DecodeString(hexDigits(data.text())); err != nil {
		data.fail("must be pairs of hex digits (%v)", err)
	}
	return &a
}

// hexDigits drops the spaces, colons and 0x that people put between octets.
func hexDigits(text string) string {
	groups := strings.Fields(strings.ReplaceAll(strings.ToLower(text), ":", " "))
	for i, group := range groups {
		if groups[i] = strings.TrimPrefix(group, "0x"); len(groups[i])%2 != 0 {
			return groups[i]
		}
	}
	return strings.Join(groups, "")
}
