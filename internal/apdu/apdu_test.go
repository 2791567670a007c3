package apdu_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/apdu"
)

func TestTheFourCases(t *testing.T) {
	for wire, want := range map[string]apdu.Command{
		"\x00\x20\x00\x01":             {Instruction: apdu.VerifyPIN, P2: 1},
		"\x00\xB0\x01\x02\x00":         {Instruction: apdu.ReadBinary, P1: 1, P2: 2, Le: 256},
		"\x80\xD6\x00\x00\x01\xAA":     {Class: 0x80, Instruction: apdu.UpdateBinary, Data: []byte{0xAA}},
		"\x00\xA4\x00\x00\x01\xAA\xFF": {Instruction: apdu.Select, Data: []byte{0xAA}, Le: 255},
	} {
		got, ok := apdu.ParseCommand([]byte(wire))
		require.True(t, ok)
		assert.Equal(t, want, got)
		assert.Equal(t, []byte(wire), want.Marshal())
	}
	for _, wire := range []string{"", "abc", "head\x02a", "head\x01abc", "head\x00\x01\x00"} {
		_, ok := apdu.ParseCommand([]byte(wire))
		assert.False(t, ok, "%q", wire)
	}
}

func TestFind(t *testing.T) {
	for _, wire := range []string{"\x80\x01v", "\x80\x81\x01v", "\x80\x82\x00\x01v", "\x4F\x00\x80\x01v\xFF"} {
		assert.Equal(t, []byte("v"), apdu.Find([]byte(wire), 0x80), "%q", wire)
	}
	for _, wire := range []string{"", "\x80", "\x80\x02v", "\x80\x81", "\x80\x84\x00\x00\x00\x01v", "\xFF\x00\x80\x01v"} {
		assert.Nil(t, apdu.Find([]byte(wire), 0x80), "%q", wire)
	}
	long := bytes.Repeat([]byte{7}, 128)
	assert.Equal(t, long, apdu.Find(apdu.AppendTLV(nil, 0x80, long...), 0x80))
}
