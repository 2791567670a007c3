package msd

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
)

// faults collects what is wrong with a JSON message, so that one run names it all.
type faults []error

const maxFaults = 20

func (f faults) err() error { return errors.Join(f...) }

// value is one JSON value and its place. encoding/json alone would let
// repeated, missing and null fields pass. An absent value reads as zero.
type value struct {
	raw    json.RawMessage
	field  string
	unit   string
	faults *faults
}

func (v value) present() bool { return v.raw != nil }

func (v value) in(unit string) value {
	v.unit = ", in " + unit
	return v
}

func (v value) fail(format string, args ...any) {
	if v.field == "" {
		v.field = "message"
	}
	if len(*v.faults) < maxFaults {
		*v.faults = append(*v.faults, fieldError(v.field, format, args...))
	}
}

func isNull(raw []byte) bool { return string(bytes.TrimSpace(raw)) == "null" }

func (v value) decode(into any) bool { return !isNull(v.raw) && json.Unmarshal(v.raw, into) == nil }

func (v value) boolean() (b bool) {
	if v.present() && !v.decode(&b) {
		v.fail("must be true or false")
	}
	return b
}

func (v value) text() (s string) {
	if v.present() && !v.decode(&s) {
		v.fail("must be text in double quotes")
	}
	return strings.TrimSpace(s)
}

func (v value) integer(lowest, highest int64) int64 {
	if bytes.HasPrefix(v.raw, []byte(`"`)) {
		v.fail("must be a number, not text in quotes")
		return 0
	}
	var n float64 // exact for every 32-bit value, and takes 2.0 for 2
	if v.present() && (!v.decode(&n) || n != math.Trunc(n) || n < float64(lowest) || n > float64(highest)) {
		v.fail("must be a whole number from %d to %d%s", lowest, highest, v.unit)
		return 0
	}
	return int64(n)
}

func (v value) oneOf(names []string) int {
	var s string
	v.decode(&s)
	index := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, strings.TrimSpace(s)) })
	if index < 0 && v.present() {
		v.fail("%.40s is not one of %s", string(v.raw), strings.Join(names, ", "))
	}
	return max(index, 0)
}

func (v value) list() []value {
	var raws []json.RawMessage
	if v.present() && !v.decode(&raws) {
		v.fail("must be a list in square brackets")
	}
	items := make([]value, len(raws))
	for i, raw := range raws {
		items[i] = value{raw: raw, field: v.field, faults: v.faults}
	}
	return items
}

// object holds the members that have not been asked for yet. They are nil if the value is no object.
type object struct {
	value
	members map[string]json.RawMessage
}

func (v value) object() *object {
	o := &object{value: v}
	decoder := json.NewDecoder(bytes.NewReader(v.raw))
	if token, _ := decoder.Token(); token != json.Delim('{') || !json.Valid(v.raw) {
		v.fail("must be a JSON object")
		return o
	}
	o.members = map[string]json.RawMessage{}
	for decoder.More() {
		token, _ := decoder.Token() // neither read can fail in a valid object
		name, _ := token.(string)
		var raw json.RawMessage
		_ = decoder.Decode(&raw)
		if _, seen := o.members[name]; seen {
			o.member(name).fail("is given twice")
		}
		o.members[name] = raw
	}
	return o
}

func (o *object) member(name string) value {
	return value{field: strings.TrimPrefix(o.field+"."+name, "."), faults: o.faults}
}

func (o *object) optional(name string) value {
	v := o.member(name)
	if raw := o.members[name]; !isNull(raw) {
		v.raw = raw
	}
	delete(o.members, name)
	return v
}

func (o *object) required(name string) value {
	v := o.optional(name)
	if !v.present() && o.members != nil {
		v.fail("is missing")
	}
	return v
}

func (o *object) refuseOthers() {
	for _, name := range slices.Sorted(maps.Keys(o.members)) {
		o.member(name).fail("unknown field")
	}
}
