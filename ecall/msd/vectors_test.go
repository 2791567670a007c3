package msd_test

import (
	"encoding/json"
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

func TestThirdPartyVectors(t *testing.T) {
	var set struct {
		Vectors, Invalid []struct {
			Name                         string
			Hex, CanonicalHex            shareddata.Hex
			Fields, AdditionalDataFields json.RawMessage
		}
	}
	shareddata.JSON(t, "msd/vectors.json", &set)
	require.Len(t, set.Vectors, 61)
	require.Len(t, set.Invalid, 9)

	for _, v := range set.Vectors {
		t.Run(v.Name, func(t *testing.T) {
			decoded, err := msd.Decode(v.Hex)
			require.NoError(t, err)
			assert.JSONEq(t, string(v.Fields), toJSON(t, decoded))

			var read msd.Message
			require.NoError(t, json.Unmarshal(v.Fields, &read))
			encoded, err := read.MarshalBinary()
			require.NoError(t, err)
			assert.Equal(t, []byte(v.CanonicalHex), encoded)

			if v.AdditionalDataFields != nil {
				fields, again := blockFields(t, decoded.Additional)
				assert.JSONEq(t, string(v.AdditionalDataFields), toJSON(t, fields))
				assert.Equal(t, decoded.Additional, again)
			}
		})
	}
	for _, v := range set.Invalid {
		_, err := msd.Decode(v.Hex)
		assert.ErrorAs(t, err, new(*msd.FieldError), v.Name)
	}
}

func toJSON(t *testing.T, v any) string {
	t.Helper()
	text, err := json.Marshal(v)
	require.NoError(t, err)
	return string(text)
}

// blockFields decodes a block into the data set's form, and encodes it again.
func blockFields(t *testing.T, a *msd.AdditionalData) (map[string]any, *msd.AdditionalData) {
	t.Helper()
	fields := map[string]any{}
	if e, err := a.EuroNCAP(); err == nil {
		fields["locationOfImpact"] = e.Impact.String()
		fields["deltaV"] = map[string]any{"rangeLimit": e.RangeLimit, "deltaVX": e.DeltaVX, "deltaVY": e.DeltaVY}
		if e.Rollover != nil {
			fields["rolloverDetected"] = e.Rollover
		}
		again, err := e.AdditionalData()
		require.NoError(t, err)
		return fields, again
	}
	e, err := a.ERAGLONASS()
	require.NoError(t, err)
	if e.CrashSeverity != nil {
		fields["crashSeverity"] = e.CrashSeverity
	}
	if e.Diagnostics != nil {
		fields["diagnosticResult"] = byName(e.Diagnostics)
	}
	if e.Crash != nil {
		fields["crashInfo"] = byName(e.Crash)
	}
	if !e.Format1 {
		fields["coordinateSystemType"] = map[bool]string{false: "wgs84", true: "pz90"}[e.PZ90]
	}
	again, err := e.AdditionalData()
	require.NoError(t, err)
	return fields, again
}

func byName[K comparable](flags map[K]bool) map[string]bool {
	named := map[string]bool{}
	for key, value := range flags {
		named[fmt.Sprint(key)] = value
	}
	return named
}
