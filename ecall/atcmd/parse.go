package atcmd

import (
	"bytes"
	"strconv"
	"strings"
)

// normalise drops a byte order mark and blanks, and raises the letters. No command here takes a string.
func normalise(line []byte) string {
	for _, mark := range []string{"\xef\xbb\xbf", "\xff\xfe", "\xfe\xff"} {
		line = bytes.TrimPrefix(line, []byte(mark))
	}
	var text []byte
	for _, c := range line {
		if 'a' <= c && c <= 'z' {
			c -= 'a' - 'A'
		}
		if c != ' ' && c != '\t' {
			text = append(text, c)
		}
	}
	return string(text)
}

// run carries out a line's commands in turn, as far as the first that fails (V.250 5.2.1).
func (s *session) run(line string) (err error) {
	for line != "" && err == nil {
		var command string
		switch line[0] {
		case ';':
			line = line[1:]
		case '+':
			command, line, _ = strings.Cut(line, ";")
			err = s.extended(command)
		case 'D':
			command, line, _ = strings.Cut(line[1:], ";")
			err = s.dial(command)
		default:
			name := line[:1]
			if name == "&" && len(line) > 1 {
				name = line[:2]
			}
			rest := strings.TrimLeft(line[len(name):], digits)
			value := strings.TrimLeft(line[len(name):len(line)-len(rest)], "0")
			line, err = rest, s.basic(name+value)
		}
	}
	return err
}

const digits = "0123456789"

// extended runs a command in its action, read, test or set form (V.250 5.4).
func (s *session) extended(text string) error {
	name, form := text, ""
	if i := strings.IndexAny(text, "=?"); i >= 0 {
		name, form = text[:i], text[i:]
	}
	c, known := commands[name]
	switch {
	case !known:
		return errSyntax
	case form == "=?" && c.set == nil:
	case form == "=?":
		s.say(name + ": " + c.values)
	case form == "" && c.act != nil:
		return c.act(s)
	case form == "?" && c.read != nil:
		s.say(strings.TrimSpace(name + ": " + c.read(s)))
	case strings.HasPrefix(form, "=") && c.set != nil:
		values, err := numbers(form[1:], c.highest)
		if err != nil {
			return err
		}
		return c.set(s, values)
	default:
		return errSyntax
	}
	return nil
}

// numbers reads a list in which only the first value is required. Those left out are 0.
func numbers(list string, highest []int) ([]int, error) {
	values := make([]int, len(highest))
	for i, text := range strings.Split(list, ",") {
		n, err := strconv.ParseUint(text, 10, 8)
		if i >= len(highest) || err != nil && (i == 0 || text != "") || int(n) > highest[i] {
			return nil, incorrectParameters
		}
		values[i] = int(n)
	}
	return values, nil
}
