package per_test

import (
	"bytes"
	"encoding/json"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/lte"
	"github.com/ecallstack/ecallstack/internal/per/utra"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

var channels = map[string]per.Type{
	"lte-rrc.bcch.bch": lte.BCCHBCHMessage, "lte-rrc.bcch.dl.sch": lte.BCCHDLSCHMessage, "lte-rrc.pcch": lte.PCCHMessage,
	"lte-rrc.dl.ccch": lte.DLCCCHMessage, "lte-rrc.dl.dcch": lte.DLDCCHMessage,
	"lte-rrc.ul.ccch": lte.ULCCCHMessage, "lte-rrc.ul.dcch": lte.ULDCCHMessage,
	"rrc.bcch.bch": utra.BCCHBCHMessage, "rrc.pcch": utra.PCCHMessage,
	"rrc.dl.ccch": utra.DLCCCHMessage, "rrc.dl.dcch": utra.DLDCCHMessage,
	"rrc.ul.ccch": utra.ULCCCHMessage, "rrc.ul.dcch": utra.ULDCCHMessage,
	"rrc.si.mib": utra.MasterInformationBlock, "rrc.si.sb1": utra.SysInfoTypeSB1,
	"rrc.si.sib1": utra.SysInfoType1, "rrc.si.sib2": utra.SysInfoType2, "rrc.si.sib3": utra.SysInfoType3,
	"rrc.si.sib5": utra.SysInfoType5, "rrc.si.sib7": utra.SysInfoType7, "rrc.si.sib11": utra.SysInfoType11,
	"rrc.si.sib12": utra.SysInfoType12, "rrc.si.sib18": utra.SysInfoType18, "rrc.si.sib19": utra.SysInfoType19,
}

var unknownItem = regexp.MustCompile(`"unknown-\d`)

func toJSON(t testing.TB, v per.Value) string {
	t.Helper()
	text, err := json.Marshal(v)
	require.NoError(t, err)
	return string(text)
}

// reencode checks that a value survives encoding and decoding, and gives its encoding.
func reencode(t testing.TB, typ per.Type, v per.Value) per.Bits {
	t.Helper()
	encoded, err := typ.EncodeBits(v)
	require.NoError(t, err)
	again, err := typ.Decode(encoded.Bytes)
	require.NoError(t, err)
	require.Equal(t, toJSON(t, v), toJSON(t, again))
	require.Equal(t, encoded.Len, again.BitLen())
	return encoded
}

func TestThirdPartyMessages(t *testing.T) {
	for _, file := range []string{"lte-rrc.json", "utra-rrc.json"} {
		for _, vector := range shareddata.L3(t, file) {
			typ := channels[vector.Channel]
			v, err := typ.Decode(vector.Bytes)
			if !assert.NoError(t, err, vector.ID) {
				continue
			}
			encoded := reencode(t, typ, v)
			// An older sender counts fewer extension additions, which UTRA does not have.
			if file == "utra-rrc.json" {
				assert.True(t, bytes.HasPrefix(vector.Bytes, encoded.Bytes[:encoded.Len/8]), vector.ID)
			}
			_, err = typ.Decode(vector.Bytes[:(v.BitLen()-1)/8])
			assert.ErrorIs(t, err, per.ErrTruncated, vector.ID)
		}
	}
}
