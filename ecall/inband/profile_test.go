package inband_test

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

func sampleProfile(tb testing.TB) []byte {
	tb.Helper()
	text, err := os.ReadFile("lab-profile.json")
	require.NoError(tb, err)
	return text
}

// edited loads the sample with some fields replaced, or removed if nil.
func edited(t *testing.T, fields map[string]any) (*inband.Profile, error) {
	t.Helper()
	var file map[string]json.RawMessage
	require.NoError(t, json.Unmarshal(sampleProfile(t), &file))
	for name, value := range fields {
		var err error
		file[name], err = json.Marshal(value)
		require.NoError(t, err)
		if value == nil {
			delete(file, name)
		}
	}
	text, err := json.Marshal(file)
	require.NoError(t, err)
	return inband.LoadProfile(bytes.NewReader(text))
}

func inventedTables() map[string]any {
	r := rand.New(rand.NewPCG(3, 3))
	scrambler, versions := make([]int, 1148), make([][]int, 8)
	for i := range scrambler {
		scrambler[i] = r.IntN(2)
	}
	for v := range versions {
		versions[v] = r.Perm(3456)[:1380]
	}
	return map[string]any{"scrambler": scrambler, "interleaver": r.Perm(1148), "redundancy_versions": versions}
}

func TestProfileFileRoundTrip(t *testing.T) {
	notepad := "\ufeff" + strings.ReplaceAll(string(sampleProfile(t)), "\n", "\r\n")
	profile, err := inband.LoadProfile(strings.NewReader(notepad))
	require.NoError(t, err)
	assert.Equal(t, "lab", profile.Name())
	var written bytes.Buffer
	_, err = profile.WriteTo(&written)
	require.NoError(t, err)
	assert.True(t, bytes.Equal(sampleProfile(t), written.Bytes()))
}

func TestStandInIsKnownByContent(t *testing.T) {
	assert.True(t, inband.LabProfile().StandIn())
	for _, kept := range []string{"scrambler", "interleaver", "redundancy_versions", "none"} {
		fields := inventedTables()
		delete(fields, kept)
		fields["name"] = "production"
		profile, err := edited(t, fields)
		require.NoError(t, err)
		assert.Equal(t, kept != "none", profile.StandIn(), kept)
	}
}

func TestThereIsNoDefaultProfile(t *testing.T) {
	assert.Panics(t, func() { inband.NewIVS(nil, inband.Timers{}) })
	assert.Panics(t, func() { inband.NewPSAP(&inband.Profile{}, inband.PSAPOptions{}) })
}

// Each setting must reach the signal, and the receivers must follow it.
func TestEverySettingTakesEffect(t *testing.T) {
	exchange := func(profile *inband.Profile) string {
		k := plainCall()
		k.ivs, k.psap = inband.NewIVS(profile, inband.Timers{}), inband.NewPSAP(profile, inband.PSAPOptions{Ack: inband.AckClearDown})
		require.NoError(t, k.ivs.SetMSD(k.msd))
		k.ivs.Push()
		k.run(10 * time.Second)
		require.Contains(t, k.events, inband.ClearDown)
		require.Equal(t, k.msd, k.psap.MSD())
		return digest(t, append(k.up.sent, k.down.sent...))
	}
	lab := exchange(inband.LabProfile())
	changes := []map[string]any{
		{"bit_order": "lsb-first"},
		{"crc_generator": "0x10000009"},
		{"turbo_feedback": "0b1011", "turbo_forward": "0b1101"},
		{"turbo_forward": "15"},
		{"buffer_order": strings.Fields("tail2 systematic tail1 parity2 tail_parity2 parity1 tail_parity1")},
		{"leads": map[string]int{"fast": 10, "robust": 0, "feedback": 7}},
		{"levels": map[string]int{"tone": 3000, "pulse": 12000, "raised_high": 15000, "raised_low": -15000}},
		{"higher_ack_order": "low-first"},
	}
	for name, table := range inventedTables() {
		changes = append(changes, map[string]any{name: table})
	}
	for i, fields := range changes {
		profile, err := edited(t, fields)
		require.NoError(t, err)
		assert.NotEqual(t, lab, exchange(profile), "change %d", i)
	}
}

func TestBadProfiles(t *testing.T) {
	row := make([]int, 1380)
	for want, fields := range map[string]map[string]any{
		"version 2 is not supported":     {"version": 2, "added_later": true},
		"not a profile":                  {"format": nil},
		`unknown field "scrambeler"`:     {"scrambeler": 1},
		"name must be":                   {"name": "a\nb"},
		`bit_order is ""`:                {"bit_order": nil},
		"crc_generator is":               {"crc_generator": "0x587C919"},
		"turbo_forward is":               {"turbo_forward": "0b1010"},
		"are equal":                      {"turbo_forward": "13"},
		"buffer_order must":              {"buffer_order": []string{"systematic"}},
		"leads must":                     {"leads": map[string]int{"fast": 3, "robust": 5}},
		"levels must":                    {"levels": map[string]int{"tone": 1, "pulse": 1}},
		"scrambler has 2 entries":        {"scrambler": []int{0, 1}},
		"scrambler[1147] is 2":           {"scrambler": append(make([]int, 1147), 2)},
		"not a permutation":              {"interleaver": make([]int, 1148)},
		"redundancy_versions has 1 rows": {"redundancy_versions": [][]int{row}},
		"select too few":                 {"redundancy_versions": [][]int{row, row, row, row, row, row, row, row}},
	} {
		_, err := edited(t, fields)
		assert.ErrorContains(t, err, want)
	}
	_, err := inband.LoadProfile(strings.NewReader("{\n\"format\" 1}"))
	assert.ErrorContains(t, err, "line 2")
	_, err = inband.LoadProfile(strings.NewReader(strings.Repeat(" ", 2<<20)))
	assert.ErrorContains(t, err, "too large")
}

func FuzzLoadProfile(f *testing.F) {
	f.Add(sampleProfile(f))
	f.Add([]byte(`{"format":"ecallstack-inband-profile","version":1}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		profile, err := inband.LoadProfile(bytes.NewReader(text))
		if err == nil {
			assert.NoError(t, inband.EncodeWAV(new(bytes.Buffer), profile, []byte{1}, inband.Robust))
		}
	})
}
