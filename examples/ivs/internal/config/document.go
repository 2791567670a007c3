package config

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
)

// document is a file's keys with their lines, and the mistakes found in it so far.
type document struct {
	path string
	// entries has each key and table by its dotted name in lower case.
	entries  map[string]entry
	mistakes []mistake
}

type entry struct {
	spelling string
	line     int
	value    any
}

type mistake struct {
	line int
	err  error
}

// setting is a key that a file may have.
type setting struct {
	key  string
	role Role
	set  func(value any) error
}

func parseDocument(path, text string) (*document, error) {
	d := &document{path: path, entries: map[string]entry{}}
	var tree map[string]any
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		line := 0
		if syntax, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ = syntax.Position()
		}
		return nil, fmt.Errorf("%s: %s%s", d.place(line), strings.TrimPrefix(err.Error(), "toml: "), syntaxHint(text, line))
	}
	d.flatten("", tree, keyLines(text), 0)
	return d, d.err()
}

// syntaxHint names the usual causes of a line that is not TOML. It never quotes the line, which may hold a key.
func syntaxHint(text string, line int) string {
	lines := strings.Split(text, "\n")
	if line < 1 || line > len(lines) {
		return ""
	}
	_, value, assigns := strings.Cut(lines[line-1], "=")
	switch value = strings.TrimSpace(value); {
	case strings.Contains(lines[line-1], "\u00a0"):
		return " (the line has a no-break space)"
	case strings.ContainsAny(value, "“”‘’„"):
		return ` (use straight quotes: ")`
	case strings.Contains(value, `\`):
		return ` (a path with backslashes goes in single quotes)`
	case assigns && value != "" && !strings.ContainsAny(value, `"'`):
		return ` (words, hex, addresses and durations go in quotes)`
	default:
		return ""
	}
}

// keyLines gives the line on which each key and table of a valid document first appears.
func keyLines(text string) map[string]int {
	lines := map[string]int{}
	var parser unstable.Parser
	parser.Reset([]byte(text))
	table, line, counted := "", 1, 0
	for parser.NextExpression() {
		expression, name := parser.Expression(), table
		if expression.Kind != unstable.KeyValue {
			name = ""
		}
		for part := expression.Key(); part.Next(); {
			offset := max(int(part.Node().Raw.Offset), counted)
			line, counted = line+strings.Count(text[counted:offset], "\n"), offset
			name = dotted(name, string(part.Node().Data))
			lines[name] = cmp.Or(lines[name], line)
		}
		if expression.Kind != unstable.KeyValue {
			table = name
		}
	}
	return lines
}

func dotted(table, key string) string {
	if table == "" {
		return key
	}
	return table + "." + key
}

// flatten enters the keys of a table. Those of an inline table get that table's line.
func (d *document) flatten(table string, tree map[string]any, lines map[string]int, tableLine int) {
	for key, value := range tree {
		name := dotted(table, key)
		e := entry{spelling: name, line: cmp.Or(lines[name], tableLine), value: value}
		if twin, ok := d.entries[strings.ToLower(name)]; ok {
			d.failAt(max(e.line, twin.line), fmt.Errorf("%q is already on line %d", strings.ToLower(name), min(e.line, twin.line)))
			continue
		}
		d.entries[strings.ToLower(name)] = e
		if inner, ok := value.(map[string]any); ok && table == "" {
			d.flatten(name, inner, lines, e.line)
		}
	}
}

func (d *document) checkVersion() {
	e, ok := d.entries["version"]
	switch version, _ := e.value.(int64); {
	case !ok:
		d.failAt(1, fmt.Errorf("the file must begin with: version = %d", Version))
	case version > Version:
		d.fail("version", "%d is for a later release; this one reads version %d", version, Version)
	case version != Version:
		d.fail("version", "want %d, without quotes", Version)
	}
}

// apply gives each value to its setting.
func (d *document) apply(settings []setting, role Role) {
	var keys, tables []string
	for _, s := range settings {
		keys = append(keys, s.key)
		if table, _, ok := strings.Cut(s.key, "."); ok {
			tables = append(tables, table)
		}
	}
	for name, e := range d.entries {
		table, _, nested := strings.Cut(name, ".")
		_, isTable := e.value.(map[string]any)
		switch i := slices.IndexFunc(keys, func(key string) bool { return strings.EqualFold(key, name) }); {
		case i >= 0 && settings[i].role != either && settings[i].role != role:
			d.fail(name, "this key is for %q, not for %q", settings[i].role, role)
		case i >= 0:
			if err := settings[i].set(e.value); err != nil {
				d.fail(name, "%w", err)
			}
		case slices.Contains(tables, name):
			if !isTable {
				d.fail(name, "want a table, written [%s]", name)
			}
		case isTable && !nested:
			d.failAt(e.line, fmt.Errorf("unknown table %q%s", e.spelling, meant(name, tables)))
		case !nested || slices.Contains(tables, table):
			d.failAt(e.line, fmt.Errorf("unknown key %q%s", e.spelling, cmp.Or(misplaced(name, keys), meant(name, keys))))
		}
	}
}

// meant names the nearest choice, if it is near enough to be what was meant.
func meant(name string, choices []string) string {
	letters := utf8.RuneCountInString(leaf(name))
	best, least := "", min(2+letters/4, letters-1)
	for _, choice := range choices {
		distance := levenshtein.ComputeDistance(name, strings.ToLower(choice))
		if distance < least || distance == least && best == "" {
			best, least = choice, distance
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// misplaced knows a key that is spelled right and stands under the wrong heading.
func misplaced(name string, keys []string) string {
	var homes []string
	for _, key := range keys {
		switch table, _, nested := strings.Cut(key, "."); {
		case !strings.EqualFold(leaf(key), leaf(name)):
		case nested:
			homes = append(homes, "under ["+table+"]")
		default:
			homes = append(homes, "above the first table")
		}
	}
	if homes == nil {
		return ""
	}
	return "; it belongs " + strings.Join(homes, " or ")
}

func leaf(name string) string { return name[strings.LastIndex(name, ".")+1:] }

func (d *document) has(name string) bool {
	_, ok := d.entries[name]
	return ok
}

func (d *document) place(line int) string {
	if line == 0 {
		return d.path
	}
	return fmt.Sprintf("%s, line %d", d.path, line)
}

// fail records a mistake in a key or table that the file has.
func (d *document) fail(name, format string, args ...any) {
	e := d.entries[name]
	d.failAt(e.line, fmt.Errorf("%s: %w", e.spelling, fmt.Errorf(format, args...)))
}

// failAt takes line 0 for a mistake that is on no line.
func (d *document) failAt(line int, err error) {
	d.mistakes = append(d.mistakes, mistake{line, fmt.Errorf("%s: %w", d.place(line), err)})
}

func (d *document) err() error {
	slices.SortFunc(d.mistakes, func(a, b mistake) int {
		return cmp.Or(a.line-b.line, strings.Compare(a.err.Error(), b.err.Error()))
	})
	var errs []error
	for _, m := range d.mistakes {
		errs = append(errs, m.err)
	}
	return errors.Join(errs...)
}
