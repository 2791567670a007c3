package msdtext_test

import (
	"encoding/hex"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/msdtext"
)

func words(m msd.Message) map[string]string {
	all := map[string]string{}
	for _, line := range msdtext.Describe(m) {
		all[line.Label] = line.Value
	}
	return all
}

func TestTheExampleOfTheStandard(t *testing.T) {
	encoded, _ := hex.DecodeString("0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010")
	m, err := msd.Decode(encoded)
	require.NoError(t, err)
	assert.Equal(t, map[string]string{
		"Call":      "automatic eCall",
		"Vehicle":   "ECALLEXAMPLE02020, passenger car (M1)",
		"Position":  "52.2212 N, 5.2387 E (trusted)",
		"Heading":   "90° (east)",
		"Came from": "19 m east, earlier 76 m east",
		"Occupants": "2",
		"Energy":    "gasoline, electric",
		"Time":      "2020-01-25 22:45:31 UTC",
		"Message":   "number 1, version 3",
	}, words(m))
}

func TestWhatIsUnknownIsSaidToBe(t *testing.T) {
	got := words(msd.Unknown())
	for _, label := range []string{"Position", "Heading", "Occupants", "Energy", "Time"} {
		assert.Equal(t, "unknown", got[label], label)
	}
	assert.Contains(t, got["Vehicle"], "VIN unknown")
	assert.NotContains(t, got, "Came from")
}

func TestSouthAndWest(t *testing.T) {
	m := msd.Unknown()
	m.Test = true
	m.SetTrack(msd.FromDegrees(-60, -70.5), msd.FromDegrees(-60.001, -70.5), msd.FromDegrees(-60.001, -70.502))
	got := words(m)
	assert.Equal(t, "manual test call, no emergency", got["Call"])
	assert.Equal(t, "60.0000 S, 70.5000 W (low confidence)", got["Position"])
	assert.Equal(t, "111 m south, earlier 157 m south-west", got["Came from"])
}

func TestAdditionalData(t *testing.T) {
	m := msd.Unknown()
	var err error
	m.Additional, err = msd.EuroNCAP{Impact: msd.ImpactFront, Rollover: new(true), RangeLimit: 125, DeltaVX: -45, DeltaVY: 10}.AdditionalData()
	require.NoError(t, err)
	assert.Equal(t, "impact front, delta-v -45 forwards and 10 to the right (range 125), rolled over", words(m)["Euro NCAP"])

	m.Additional, err = msd.ERAGLONASS{CrashSeverity: new(uint16(180)), Crash: map[msd.CrashKind]bool{msd.CrashRear: true, msd.CrashLeft: false}}.AdditionalData()
	require.NoError(t, err)
	assert.Equal(t, "crashRear, severity 1.80", words(m)["ERA-GLONASS"])

	m.Additional = &msd.AdditionalData{OID: []uint32{9, 300}, Data: []byte{0xca, 0xfe}}
	assert.Equal(t, "OID 9.300: CAFE", words(m)["More data"])
}
