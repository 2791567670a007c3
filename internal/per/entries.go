package per

import (
	"fmt"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/per/table"
)

// entries is Fields as the encoder holds it. Each step of a dotted path makes one, and a map for each is slow.
type entries []entry

type entry struct {
	key     string
	literal any
}

// entriesOf reports false for a literal that is no SEQUENCE or CHOICE.
func entriesOf(literal any) (entries, bool) {
	fields, ok := literal.(Fields)
	if !ok {
		list, ok := literal.(entries)
		return list, ok
	}
	list := make(entries, 0, len(fields))
	for key, literal := range fields {
		list = append(list, entry{key, literal})
	}
	return list, true
}

func (list entries) find(key string) *entry {
	for i := range list {
		if list[i].key == key {
			return &list[i]
		}
	}
	return nil
}

// components gathers dotted paths under their first names, checks those, and drops what is left out.
// It writes over paths.
func (e *encoder) components(typ table.Ref, paths entries) (entries, error) {
	fields := paths[:0]
	for _, path := range paths {
		name, rest, dotted := strings.Cut(path.key, ".")
		if _, ok := e.schema.Component(typ, name); !ok {
			return nil, fmt.Errorf("no component %q", name)
		}
		literal := path.literal
		if !given(literal) {
			continue
		}
		if dotted {
			literal = entries{{rest, literal}}
		}
		if earlier := fields.find(name); earlier == nil {
			fields = append(fields, entry{name, literal})
		} else if both, ok := merge(earlier.literal, literal); ok {
			earlier.literal = both
		} else {
			return nil, fmt.Errorf("component %q is given twice", name)
		}
	}
	return fields, nil
}

// merge joins two Fields that have no key in common.
func merge(first, second any) (entries, bool) {
	a, aOK := entriesOf(first)
	b, bOK := entriesOf(second)
	shared := slices.ContainsFunc(b, func(e entry) bool { return a.find(e.key) != nil })
	return append(a, b...), aOK && bOK && !shared
}
