package inband

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ecallstack/ecallstack/ecall/inband/internal/coding"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/receiver"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
	"github.com/ecallstack/ecallstack/internal/textin"
)

const (
	profileFormat  = "ecallstack-inband-profile"
	profileVersion = 1
)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

type settings struct {
	header
	Name           string          `json:"name"`
	BitOrder       string          `json:"bit_order"`
	CRCGenerator   string          `json:"crc_generator"`
	TurboFeedback  string          `json:"turbo_feedback"`
	TurboForward   string          `json:"turbo_forward"`
	BufferOrder    []string        `json:"buffer_order"`
	Leads          waveform.Leads  `json:"leads"`
	Levels         waveform.Levels `json:"levels"`
	HigherAckOrder string          `json:"higher_ack_order"`
}

// profileFile is a profile as it is stored.
type profileFile struct {
	settings
	Scrambler          []int   `json:"scrambler"`
	Interleaver        []int   `json:"interleaver"`
	RedundancyVersions [][]int `json:"redundancy_versions"`
}

func parseProfile(text string) (*profileFile, error) {
	// The header comes first, so that a newer file is refused for its version.
	var h header
	if err := json.Unmarshal([]byte(text), &h); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return nil, fmt.Errorf("%s: not valid JSON: %w", textin.Place(text, max(int(syntax.Offset)-1, 0)), err)
		}
		return nil, fmt.Errorf("not a profile: %w", err)
	}
	if h.Format != profileFormat {
		return nil, fmt.Errorf("not a profile: format is %q, want %q", h.Format, profileFormat)
	}
	if h.Version != profileVersion {
		return nil, fmt.Errorf("version %d is not supported, only version %d", h.Version, profileVersion)
	}
	// Zero is a valid lead, so one that is left out must not read as zero.
	file := &profileFile{settings: settings{Leads: waveform.Leads{Fast: -1, Robust: -1, Feedback: -1}}}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	return file, decoder.Decode(file)
}

// build checks every field.
func (f *profileFile) build() (*Profile, error) {
	p := &Profile{settings: f.settings}
	var lowHalfFirst bool
	err := errors.Join(
		checkName(f.Name),
		either(&p.code.LSBFirst, "bit_order", f.BitOrder, "msb-first", "lsb-first"),
		either(&lowHalfFirst, "higher_ack_order", f.HigherAckOrder, "high-first", "low-first"),
		polynomial(&p.code.CRC, "crc_generator", f.CRCGenerator, coding.CRCBits),
		polynomial(&p.code.Feedback, "turbo_feedback", f.TurboFeedback, coding.TailBits),
		polynomial(&p.code.Forward, "turbo_forward", f.TurboForward, coding.TailBits),
		layOut(&p.code.Layout, f.BufferOrder),
		checkSignal(f.Leads, f.Levels),
		fill(p.code.Scrambler[:], "scrambler", f.Scrambler, 2),
		fill(p.code.Interleaver[:], "interleaver", f.Interleaver, coding.InfoBits),
		fillVersions(&p.code, f.RedundancyVersions),
	)
	if err == nil {
		err = checkCode(&p.code)
	}
	if err != nil {
		return nil, err
	}
	p.shape = waveform.NewShape(f.Levels, f.Leads, lowHalfFirst)
	p.words = receiver.NewWords(p.shape)
	return p, nil
}

func checkName(name string) error {
	if name == "" || len(name) > 64 || strings.ContainsFunc(name, unicode.IsControl) {
		return errors.New("name must be 1 to 64 bytes on one line")
	}
	return nil
}

func either(isSecond *bool, field, value, first, second string) error {
	if *isSecond = strings.EqualFold(value, second); !*isSecond && !strings.EqualFold(value, first) {
		return fmt.Errorf("%s is %q, want %q or %q", field, value, first, second)
	}
	return nil
}

func polynomial[T uint8 | uint32](dst *T, field, value string, degree int) error {
	v, err := strconv.ParseUint(value, 0, 32)
	if err != nil || v>>degree != 1 || v&1 == 0 {
		return fmt.Errorf("%s is %q, want a number such as \"%#x\" whose highest bit is bit %d and whose bit 0 is set",
			field, value, 1<<degree|1, degree)
	}
	*dst = T(v)
	return nil
}

func layOut(l *coding.Layout, order []string) error {
	names := []string{"systematic", "parity1", "parity2", "tail1", "tail2", "tail_parity1", "tail_parity2"}
	starts := []*int{&l.Systematic, &l.Parity[0], &l.Parity[1], &l.Tail[0], &l.Tail[1], &l.TailParity[0], &l.TailParity[1]}
	if !slices.Equal(slices.Sorted(slices.Values(order)), slices.Sorted(slices.Values(names))) {
		return fmt.Errorf("buffer_order must name each of %s once", strings.Join(names, ", "))
	}
	at := 0
	for _, name := range order {
		*starts[slices.Index(names, name)] = at
		if strings.HasPrefix(name, "tail") {
			at += coding.TailBits
		} else {
			at += coding.InfoBits
		}
	}
	return nil
}

func checkSignal(leads waveform.Leads, levels waveform.Levels) error {
	switch {
	case min(leads.Fast, leads.Robust, leads.Feedback) < 0 || leads.Fast > 15 || max(leads.Robust, leads.Feedback) > 31:
		return errors.New("leads must give fast from 0 to 15, and robust and feedback from 0 to 31")
	case levels.Tone <= 0 || levels.Pulse <= 0:
		return errors.New("levels must give tone and pulse above 0")
	case levels.RaisedLow < -32767 || levels.RaisedLow >= levels.RaisedRest || levels.RaisedRest >= levels.RaisedHigh:
		return errors.New("levels must rise from raised_low, at least -32767, through raised_rest to raised_high")
	}
	return nil
}

func fill[T uint8 | uint16](dst []T, field string, values []int, limit int) error {
	if len(values) != len(dst) {
		return fmt.Errorf("%s has %d entries, want %d", field, len(values), len(dst))
	}
	for i, v := range values {
		if v < 0 || v >= limit {
			return fmt.Errorf("%s[%d] is %d, want 0 to %d", field, i, v, limit-1)
		}
		dst[i] = T(v)
	}
	return nil
}

func fillVersions(c *coding.Code, rows [][]int) error {
	if len(rows) != coding.Versions {
		return fmt.Errorf("redundancy_versions has %d rows, want %d", len(rows), coding.Versions)
	}
	for v, row := range rows {
		if err := fill(c.Selection[v][:], fmt.Sprintf("redundancy_versions[%d]", v), row, coding.CodedBits); err != nil {
			return err
		}
	}
	return nil
}

// checkCode refuses tables that are well formed but could not carry an MSD.
func checkCode(c *coding.Code) error {
	var taken [coding.InfoBits]bool
	for _, from := range &c.Interleaver {
		if taken[from] {
			return fmt.Errorf("interleaver is not a permutation: %d occurs twice", from)
		}
		taken[from] = true
	}
	if c.Feedback == c.Forward {
		return errors.New("turbo_feedback and turbo_forward are equal, so the parity would only repeat the input")
	}
	if !c.Decodable() {
		return errors.New("redundancy_versions select too few of the coded bits for an MSD to be decoded")
	}
	return nil
}
