package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const carFile = "testdata/car.json"

func carJSON(t *testing.T, oldNew ...string) string {
	t.Helper()
	text, err := os.ReadFile(carFile)
	require.NoError(t, err)
	return strings.NewReplacer(oldNew...).Replace(string(text))
}

func TestMSDDecodeAndEncode(t *testing.T) {
	decoded := outcome{stdout: carJSON(t)}
	assert.Equal(t, decoded, ivs(t, "", "msd", "decode", exampleHex))
	assert.Equal(t, decoded, ivs(t, "", "msd", "decode", "0x03", "24:10", strings.ToLower(exampleHex[6:])))
	assert.Equal(t, decoded, ivs(t, "\ufeff"+exampleHex+"\r\n", "msd", "decode", "-"))

	encoded := outcome{stdout: exampleHex + "\n"}
	assert.Equal(t, encoded, ivs(t, "", "msd", "encode", carFile))
	assert.Equal(t, encoded, ivs(t, "\ufeff"+carJSON(t, "\n", "\r\n", "ECALL", "ecall"), "msd", "encode", "-"))
}

func TestMSDBadData(t *testing.T) {
	for _, c := range []struct{ args, stdin, want string }{
		{"decode 03G4", "", "'G' at line 1, column 3"},
		{"decode 032410", "", "truncated"},
		{"encode " + filepath.Join("testdata", "absent.json"), "", "absent.json"},
		{"encode -", "", "standard input is empty"},
		{"encode -", carJSON(t, `"version": 3,`, `"version": 3`), "line 3, column 3"},
		{"encode -", carJSON(t, "ECALL", "OCALL"), "vin: character 1"},
		{"encode -", strings.Repeat(" ", maxTextSize+1), "too large"},
		{"encode --strict -", carJSON(t, "187996428", "987996428"), "latitude"},
	} {
		got := ivs(t, c.stdin, strings.Fields("msd "+c.args)...)
		assert.Equal(t, exitFailed, got.status, c.want)
		assert.Contains(t, got.stderr, c.want)
		assert.Empty(t, got.stdout)
	}
}

func TestSenselessValueWarnsInEncodeAndFailsAVehicle(t *testing.T) {
	beyondThePole := carJSON(t, "187996428", "987996428")
	got := ivs(t, beyondThePole, "msd", "encode", "-")
	assert.Equal(t, exitOK, got.status)
	assert.Contains(t, got.stderr, "warning: msd: latitude")

	_, err := (&console{stdin: strings.NewReader(beyondThePole)}).readVehicle(t.Context(), "-")
	assert.ErrorContains(t, err, "latitude")

	withdrawn := carJSON(t, `"version": 3`, `"version": 1`, `"messageIdentifier": 1`, `"messageIdentifier": 0`)
	vehicle, err := (&console{stdin: strings.NewReader(withdrawn)}).readVehicle(t.Context(), "-")
	require.NoError(t, err)
	assert.Equal(t, "ECALLEXAMPLE02020", vehicle.VIN)
}
