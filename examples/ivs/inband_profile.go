package main

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

type inbandProfileCommand struct {
	Files  []string `arg:"" sep:"none" help:"C sources or plain lists of numbers, in any order, or - for standard input."`
	Name   string   `default:"ts26268" help:"The profile's name."`
	Output string   `short:"o" default:"-" placeholder:"FILE" help:"Where to write the profile, instead of standard output."`

	Scrambler   string `placeholder:"NAME" help:"The array or file to take as the scrambling sequence, if several fit."`
	Interleaver string `placeholder:"NAME" help:"The array or file to take as the interleaver, if several fit."`
	Versions    string `placeholder:"NAME" help:"The array or file to take as the redundancy versions, if several fit."`
}

func (inbandProfileCommand) Help() string {
	return `Each table is recognised by its length and range: 1148 scrambling bits, an interleaver of 1148 indices, and 8 redundancy versions of 1380 indices below 3456. Numbers may be decimal, hex, octal or binary. This command has not been run on the real archive of TS 26.268.

Example:

    ivs inband profile archive/*.c archive/*.h -o profile.json`
}

// The sizes of TS 26.267.
const (
	infoBits    = 1148
	codedBits   = 3456
	versionBits = 1380
	versions    = 8
)

// tableKind is one of the three tables.
type tableKind struct {
	name, shape, flag, choice string
	// fit returns the values counted from 0, or nil if they are not this table.
	fit func(values []int) []int
}

func (c *inbandProfileCommand) Run(term *console) error {
	var lists []numberList
	for _, path := range c.Files {
		text, err := term.readSource(path)
		if err != nil {
			return err
		}
		lists = append(lists, findLists(inputName(path), text)...)
	}
	lists = joinVersions(lists)

	var tables [3][]int
	var faults []error
	unused := slices.Clone(lists)
	for i, kind := range []tableKind{
		{"scrambling sequence", "1148 values, each 0 or 1", "--scrambler", c.Scrambler, fitScrambler},
		{"interleaver", "each of the numbers 0 to 1147 once", "--interleaver", c.Interleaver, fitInterleaver},
		{"table of redundancy versions", "8 times 1380 values from 0 to 3455", "--versions", c.Versions, fitVersions},
	} {
		unused = slices.DeleteFunc(unused, func(l numberList) bool { values, _ := kind.read(l); return values != nil })
		var err error
		if tables[i], err = kind.pick(term, lists); err != nil {
			faults = append(faults, err)
		}
	}
	if faults != nil {
		for _, list := range unused {
			if len(list.numbers) >= infoBits/32 { // shorter than this, it is no table even when packed
				faults = append(faults, fmt.Errorf("not recognised: %s", list.describe()))
			}
		}
		return errors.Join(faults...)
	}

	profile, err := inband.NewProfile(c.Name, tables[0], tables[1], tables[2])
	if err != nil {
		return err
	}
	warnOfStandIn(term, profile)
	var file bytes.Buffer
	if _, err := profile.WriteTo(&file); err != nil {
		return err
	}
	return term.writeFile(c.Output, file.Bytes())
}

// read tries the list in each base that it could be written in.
func (k tableKind) read(list numberList) (table []int, fromOne bool) {
	for values := range list.readings() {
		if table := k.fit(values); table != nil {
			return table, table[0] != values[0]
		}
	}
	return nil, false
}

// pick finds the one table of this kind. Copies of it do no harm.
func (k tableKind) pick(term *console, lists []numberList) ([]int, error) {
	var tables [][]int
	var names []string
	for _, list := range lists {
		table, fromOne := k.read(list)
		if table == nil || k.choice != "" && !list.isCalled(k.choice) ||
			slices.ContainsFunc(tables, func(t []int) bool { return slices.Equal(t, table) }) {
			continue
		}
		name := list.String()
		if fromOne {
			name += " (counted from 1)"
		}
		tables, names = append(tables, table), append(names, name)
	}
	switch {
	case len(tables) == 1:
		term.note(k.name + ": " + names[0])
		return tables[0], nil
	case len(tables) > 1:
		return nil, fmt.Errorf("the %s is ambiguous: it could be %s; choose with %s NAME", k.name, strings.Join(names, " or "), k.flag)
	case k.choice != "":
		return nil, fmt.Errorf("the %s is missing: no list called %q has %s", k.name, k.choice, k.shape)
	}
	return nil, fmt.Errorf("the %s is missing: no list has %s", k.name, k.shape)
}

func fitScrambler(values []int) []int {
	if len(values) != infoBits || slices.Min(values) != 0 || slices.Max(values) != 1 {
		return nil
	}
	return values
}

func fitInterleaver(values []int) []int {
	if len(values) != infoBits || len(slices.Compact(slices.Sorted(slices.Values(values)))) != infoBits {
		return nil
	}
	return indices(values, infoBits)
}

func fitVersions(values []int) []int {
	if len(values) != versions*versionBits || slices.Max(values) < infoBits {
		return nil
	}
	return indices(values, codedBits)
}

// indices returns indices into a buffer counted from 0, or nil if they do not fit it.
func indices(values []int, size int) []int {
	first := max(slices.Max(values)-size+1, 0)
	if first > 1 || slices.Min(values) < first {
		return nil
	}
	fromZero := make([]int, len(values))
	for i, v := range values {
		fromZero[i] = v - first
	}
	return fromZero
}

// joinVersions makes one table of eight separate redundancy versions, in the order given.
func joinVersions(lists []numberList) []numberList {
	isVersion := func(l numberList) bool { return len(l.numbers) == versionBits }
	rows := slices.DeleteFunc(slices.Clone(lists), func(l numberList) bool { return !isVersion(l) })
	if len(rows) != versions {
		return lists
	}
	joined := rows[0]
	joined.numbers, joined.remark = nil, " and the seven lists after it"
	for _, row := range rows {
		joined.numbers = append(joined.numbers, row.numbers...)
	}
	return append(slices.DeleteFunc(lists, isVersion), joined)
}
