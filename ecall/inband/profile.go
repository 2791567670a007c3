package inband

import (
	"bytes"
	_ "embed" // the lab profile
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/receiver"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
	"github.com/ecallstack/ecallstack/internal/textin"
)

// Profile holds the tables and constants of the signal that the text of
// TS 26.267 does not settle. It never changes, so any number of modems can
// share one. There is no default: get one from [LoadProfile], [NewProfile] or
// [LabProfile].
type Profile struct {
	settings settings
	standIn  bool
	code     coding.Code
	shape    *waveform.Shape
	words    *receiver.Words
}

//go:embed lab-profile.json
var labProfileText string

var labProfile = sync.OnceValue(func() *Profile {
	file, err := parseProfile(labProfileText)
	if err != nil {
		panic(err)
	}
	p, err := file.build()
	if err != nil {
		panic(err)
	}
	p.standIn = true
	return p
})

// LabProfile returns the profile named "lab", whose three tables are invented.
// A modem that uses it cannot deliver an MSD to a real PSAP.
func LabProfile() *Profile { return labProfile() }

const maxProfileBytes = 1 << 20

// LoadProfile reads and checks a profile in the format of docs/inband.md.
func LoadProfile(r io.Reader) (*Profile, error) {
	text, err := textin.Read(r, maxProfileBytes)
	if err != nil {
		return nil, fmt.Errorf("in-band profile: %w", err)
	}
	file, err := parseProfile(text)
	if err != nil {
		return nil, fmt.Errorf("in-band profile: %w", err)
	}
	return file.profile()
}

// NewProfile makes a profile from the three tables of TS 26.268: 1148
// scrambling bits, 1148 interleaver indices, and the 8 times 1380 indices of
// the redundancy versions, all counted from 0. Its other settings are those of
// the lab profile.
func NewProfile(name string, scrambler, interleaver, versions []int) (*Profile, error) {
	file := profileFile{settings: LabProfile().settings, Scrambler: scrambler, Interleaver: interleaver}
	file.Name = name
	file.RedundancyVersions = slices.Collect(slices.Chunk(versions, coding.VersionBits))
	return file.profile()
}

// profile builds the profile, and recognises stand-in tables by their content.
func (f *profileFile) profile() (*Profile, error) {
	p, err := f.build()
	if err != nil {
		return nil, fmt.Errorf("in-band profile: %w", err)
	}
	lab := &LabProfile().code
	p.standIn = mostlyEqual(p.code.Scrambler[:], lab.Scrambler[:]) || mostlyEqual(p.code.Interleaver[:], lab.Interleaver[:])
	for v := range lab.Selection {
		for w := range lab.Selection {
			p.standIn = p.standIn || mostlyEqual(p.code.Selection[v][:], lab.Selection[w][:])
		}
	}
	return p, nil
}

// mostlyEqual holds for a table with a few edits, and not for an unrelated one.
func mostlyEqual[T comparable](a, b []T) bool {
	same := 0
	for i := range a {
		if a[i] == b[i] {
			same++
		}
	}
	return same > len(a)*3/4
}

// Name is the name that the profile gives itself.
func (p *Profile) Name() string { return p.settings.Name }

// StandIn reports whether any table is one of the lab profile's stand-ins,
// whatever the profile is called. False does not prove the tables right.
func (p *Profile) StandIn() bool { return p.standIn }

// WriteTo writes the profile in the format that [LoadProfile] reads.
func (p *Profile) WriteTo(w io.Writer) (int64, error) {
	head, err := json.MarshalIndent(p.settings, "", "  ")
	if err != nil {
		return 0, err
	}
	// Each table stays on one line, which leaves the settings easy to edit.
	text := bytes.TrimSuffix(head, []byte("\n}"))
	text = appendTable(append(text, ",\n  \"scrambler\": "...), p.code.Scrambler[:])
	text = appendTable(append(text, ",\n  \"interleaver\": "...), p.code.Interleaver[:])
	text = append(text, ",\n  \"redundancy_versions\": ["...)
	for v := range p.code.Selection {
		text = append(appendTable(append(text, "\n    "...), p.code.Selection[v][:]), ',')
	}
	n, err := w.Write(append(text[:len(text)-1], "\n  ]\n}\n"...))
	return int64(n), err
}

func appendTable[T uint8 | uint16](text []byte, table []T) []byte {
	return append(text, bytes.ReplaceAll(fmt.Append(nil, table), []byte(" "), []byte(","))...)
}

func (p *Profile) mustExist() {
	if p == nil || p.shape == nil {
		panic("inband: a modem needs a profile; there is no default")
	}
}
