package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ladder"
)

// field is a node of a message's content. A plain item of a list has no name.
type field struct {
	Name, Value string
	Children    []field
}

// outline gives a JSON value as a tree, in the order in which it is written.
func outline(content json.RawMessage) []field {
	decoder := json.NewDecoder(bytes.NewReader(content))
	decoder.UseNumber()
	root := readField(decoder, "")
	if root.Name == "" && root.Value == "" {
		return root.Children
	}
	return []field{root}
}

// readField joins a chain of lone members into one dotted name, since ASN.1 nests deeply.
func readField(decoder *json.Decoder, name string) field {
	token, err := decoder.Token()
	opening, nested := token.(json.Delim)
	switch {
	case err != nil || token == nil:
		return field{Name: name}
	case !nested:
		return field{Name: name, Value: fmt.Sprint(token)}
	}
	f := field{Name: name}
	for decoder.More() {
		var key json.Token = ""
		if opening == '{' {
			if key, err = decoder.Token(); err != nil {
				return f
			}
		}
		child := readField(decoder, fmt.Sprint(key))
		if child.Name == "" && child.Children != nil {
			child.Name = fmt.Sprintf("[%d]", len(f.Children)+1)
		}
		f.Children = append(f.Children, child)
	}
	_, _ = decoder.Token() // the closing bracket
	if len(f.Children) != 1 {
		return f
	}
	only := f.Children[0]
	only.Name = strings.Trim(name+"."+only.Name, ".")
	return only
}

// harmlessLines is ladder.Harmless for text that may have several lines.
func harmlessLines(value any) string {
	lines := strings.Split(strings.TrimRight(fmt.Sprint(value), "\r\n"), "\n")
	for i, line := range lines {
		lines[i] = ladder.Harmless(strings.TrimSuffix(line, "\r"))
	}
	return strings.Join(lines, "\n")
}
