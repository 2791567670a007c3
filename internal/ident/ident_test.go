package ident_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
)

func TestPLMNWireForm(t *testing.T) {
	for text, octets := range map[string][3]byte{
		"001-01":  {0x00, 0xf1, 0x10},
		"262-03":  {0x62, 0xf2, 0x30},
		"310-410": {0x13, 0x00, 0x14},
	} {
		p, err := ident.ParsePLMN(text)
		require.NoError(t, err)
		assert.Equal(t, octets, p.Octets())
		back, ok := ident.DecodePLMN(octets[:])
		assert.True(t, ok)
		assert.Equal(t, text, back.String())
	}
	_, ok := ident.DecodePLMN([]byte{0xff, 0xff, 0xff})
	assert.False(t, ok, "an unused entry")
	_, err := ident.ParsePLMN("1-1")
	assert.ErrorContains(t, err, "001-01")
}

func TestIMEICheckDigit(t *testing.T) {
	imei, err := ident.ParseIMEI("490154203237518")
	require.NoError(t, err)
	assert.Equal(t, "490154203237510", imei.Digits())
	_, err = ident.ParseIMEI("490154203237511")
	assert.ErrorContains(t, err, "should be 8")
}

func TestBCD(t *testing.T) {
	b, err := ident.AppendBCD(nil, "911")
	require.NoError(t, err)
	assert.Equal(t, []byte{0x19, 0xf1}, b)
	assert.Equal(t, "911", ident.DecodeBCD(append(b, 0xff)))
	_, err = ident.AppendBCD(nil, "1x")
	assert.Error(t, err)
}

func TestGUTIWireForm(t *testing.T) {
	wire := []byte{0x00, 0xf1, 0x10, 0x80, 0x01, 0x02, 0xc0, 0, 0, 7}
	g, ok := ident.DecodeGUTI(wire)
	require.True(t, ok)
	assert.Equal(t, ident.STMSI{MMECode: 2, MTMSI: 0xc0000007}, g.STMSI())
	assert.Equal(t, wire, g.Append(nil))
	_, ok = ident.DecodeGUTI(wire[:9])
	assert.False(t, ok)
}
