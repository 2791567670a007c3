// Package shareddata gives tests the third-party data sets, which are kept
// outside the project in ../shared/data, and the rule for anything missing.
package shareddata

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// Missing skips the test for want of a data set, tool or peer. Under CI=true it fails instead.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	reason := fmt.Sprintf(format, args...)
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Root gives the project's root folder.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	require.NoError(t, err)
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		require.NotEqual(t, dir, filepath.Dir(dir), "no go.mod above the working directory")
		dir = filepath.Dir(dir)
	}
}

// Path gives the path of a file or folder such as "msd/vectors.json".
func Path(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", "data", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "the third-party data set ../shared/data/%s is absent", name)
	}
	return path
}

// JSON decodes a data set into v.
func JSON(t testing.TB, name string, v any) {
	t.Helper()
	raw, err := os.ReadFile(Path(t, name))
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(raw, v))
}

// Hex is bytes that a data set writes in hexadecimal.
type Hex []byte

// UnmarshalText decodes the digits.
func (h *Hex) UnmarshalText(text []byte) (err error) {
	*h, err = hex.DecodeString(string(text))
	return err
}

// Vector is a third party's layer 3 message, with tshark's reading of it.
type Vector struct {
	ID        string
	Channel   string
	Direction string
	Message   string
	Bytes     Hex `json:"hex"`
	Fields    map[string]string
}

// Uplink reports whether the mobile sent the message.
func (v Vector) Uplink() bool { return v.Direction == "uplink" }

// L3 gives the vectors of a file in l3, such as "lte-rrc.json".
func L3(t testing.TB, file string) []Vector {
	t.Helper()
	var set struct{ Vectors []Vector }
	JSON(t, "l3/"+file, &set)
	require.NotEmpty(t, set.Vectors)
	return set.Vectors
}
