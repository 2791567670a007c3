package ie_test

import (
	"maps"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

func TestWiresharkReadsTheClassmarks(t *testing.T) {
	want := map[string]string{
		"gsm_a.MSC_rev":                       "2",
		"gsm_a.A5_1_algorithm_sup":            "0", // 0 means available
		"gsm_a.A5_2_algorithm_sup":            "0",
		"gsm_a.A5_3_algorithm_sup":            "1",
		"gsm_a.classmark3.umts_fdd_rat_cap":   "1",
		"gsm_a.classmark3.e_utra_fdd_support": "1",
	}
	change := slices.Concat([]byte{0x06, 0x16, 3}, ie.Classmark2(), []byte{0x20, byte(len(ie.Classmark3()))}, ie.Classmark3())
	frame := tshark.Read(t, []pcap.Record{{Dissector: "gsm_a_dtap", Uplink: true, Data: change}}, slices.Collect(maps.Keys(want))...)[0]
	for field, value := range want {
		assert.Equal(t, value, frame[field], field)
	}
}
