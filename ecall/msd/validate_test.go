package msd_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
)

func TestRepairReplacesOnlyTheBadField(t *testing.T) {
	type change = func(*msd.Message)
	fallback := msd.Unknown()
	fallback.Identifier, fallback.Category, fallback.VIN = 9, msd.M3, "ECALLEXAMPLE02020"
	fallback.Propulsion, fallback.Direction, fallback.PositionTrusted = msd.Electric, 7, true
	fallback.SetTrack(msd.FromDegrees(1, 2), msd.FromDegrees(1.001, 2), msd.FromDegrees(1.002, 2))
	oldPosition := func(m *msd.Message) {
		m.Position, m.RecentN1, m.RecentN2, m.PositionTrusted = fallback.Position, fallback.RecentN1, fallback.RecentN2, false
	}
	for _, c := range []struct {
		field        string
		encodes      bool
		spoil, after change
	}{
		{"version", false, func(m *msd.Message) { m.Version = 0 }, func(*msd.Message) {}},
		{"messageIdentifier", true, func(m *msd.Message) { m.Identifier = 0 }, func(m *msd.Message) { m.Identifier = 9 }},
		{"vehicleType", false, func(m *msd.Message) { m.Category = 23 }, func(m *msd.Message) { m.Category = msd.M3 }},
		{"vin", false, func(m *msd.Message) { m.VIN = "WVWZZZ1JZXWO00123" }, func(m *msd.Message) { m.VIN = fallback.VIN }},
		{"propulsion", false, func(m *msd.Message) { m.Propulsion = 128 }, func(m *msd.Message) { m.Propulsion = msd.Electric }},
		{"direction", false, func(m *msd.Message) { m.Direction = 180 }, func(m *msd.Message) { m.Direction = 7 }},
		{"latitude", true, func(m *msd.Message) { m.Position.Latitude = 324_000_001 }, oldPosition},
		{"longitude", true, func(m *msd.Message) { m.Position.Longitude = -648_000_001 }, oldPosition},
		{"recentN1.latitudeDelta", false, func(m *msd.Message) { m.RecentN1.Latitude = 512 }, func(m *msd.Message) { m.RecentN1, m.RecentN2 = nil, nil }},
		{"recentN2.longitudeDelta", false, func(m *msd.Message) { m.RecentN2.Longitude = -513 }, func(m *msd.Message) { m.RecentN2 = nil }},
		{"additionalData.oid", false, func(m *msd.Message) { m.Additional.OID = nil }, func(m *msd.Message) { m.Additional = nil }},
		{"additionalData", false, func(m *msd.Message) { m.Additional.Data = make([]byte, 1<<16) }, func(m *msd.Message) { m.Additional = nil }},
	} {
		t.Run(c.field, func(t *testing.T) {
			bad, want := car(), car()
			c.spoil(&bad)
			c.after(&want)
			_, err := bad.MarshalBinary()
			assert.Equal(t, c.encodes, err == nil)

			var fault *msd.FieldError
			require.ErrorAs(t, bad.Validate(), &fault)
			assert.Equal(t, c.field, fault.Field)

			got, err := bad.Repair(fallback)
			assert.EqualError(t, err, fault.Error())
			assert.Equal(t, want, got)
		})
	}
}

func TestRepairWithNothingGoodStillEncodes(t *testing.T) {
	require.NoError(t, msd.Unknown().Validate())
	bad := msd.Message{Version: msd.Version2, Category: msd.SD, Direction: 200, Position: msd.Position{Latitude: 1 << 30}}
	got, err := bad.Repair(bad)
	require.Error(t, err)
	want := msd.Unknown()
	want.Version, want.Category = msd.Version2, msd.M1
	assert.Equal(t, encode(t, want), encode(t, got))
}

func TestCloneSharesNothing(t *testing.T) {
	m := car()
	c := m.Clone()
	c.RecentN1.Latitude, c.RecentN2.Latitude, *c.Occupants, c.Additional.OID[0], c.Additional.Data[0] = 9, 9, 9, 9, 9
	assert.Equal(t, car(), m)
}

func TestJSON(t *testing.T) {
	clean := toJSON(t, car())
	edit := func(old, with string) []byte {
		require.Contains(t, clean, old)
		return []byte(strings.Replace(clean, old, with, 1))
	}
	for _, c := range [][2]string{
		{"WVWZZZ", "wvwzzz"}, {`"N1"`, `"n1"`}, {`"0100"`, `"0x01 00"`}, {`"occupants":4`, `"occupants":4.0`},
	} {
		var got msd.Message
		require.NoError(t, json.Unmarshal(edit(c[0], c[1]), &got))
		assert.Equal(t, car(), got)
	}
	for _, c := range [][3]string{
		{`"vin"`, `"vim"`, "msd: vin: is missing\nmsd: vim: unknown field"},
		{`"occupants":4`, `"occupants":4,"occupants":5`, "occupants: is given twice"},
		{`"occupants":4`, `"occupants":256`, "occupants: must be a whole number from 0 to 255"},
		{`-121234567`, `52.22`, "in milliarcseconds"},
		{`"testCall":false`, `"testCall":"no"`, "testCall: must be true or false"},
		{`"testCall":false`, `"testCall":null`, "testCall: is missing"},
		{`"N1"`, `"lorry"`, `vehicleType: "lorry" is not one of M1, M2`},
		{`"N1"`, `"extension"`, "vehicleTypeExtensionIndex: is missing"},
		{`"N1"`, `"N1","vehicleTypeExtensionIndex":1`, "vehicleTypeExtensionIndex: goes only with"},
		{`"otherStorage"`, `null`, "propulsion: null is not one of"},
		{`"latitudeDelta":3`, `"latitudeDelta":3,"up":1`, "recentN2.up: unknown field"},
		{`{"latitudeDelta":3,"longitudeDelta":0}`, `null`, "recentN2: is missing"},
		{`"0100"`, `"1 100"`, "additionalData.data: must be pairs of hex digits"},
		{clean, `[]`, "must be a JSON object"},
	} {
		got := msd.Unknown()
		assert.ErrorContains(t, json.Unmarshal(edit(c[0], c[1]), &got), c[2])
		assert.Equal(t, msd.Unknown(), got)
	}
}
