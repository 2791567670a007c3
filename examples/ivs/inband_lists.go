package main

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/ecallstack/ecallstack/internal/textin"
)

const maxSourceSize = 8 << 20

// readSource reads a file of tables. Only its digits matter, so a comment in
// an unknown code page is no reason to refuse it.
func (c *console) readSource(path string) (string, error) {
	file, err := c.open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	raw, err := io.ReadAll(io.LimitReader(file, maxSourceSize+1))
	if err != nil {
		return "", err
	}
	if len(raw) > maxSourceSize {
		return "", fmt.Errorf("%s is larger than 8 MiB", inputName(path))
	}
	if strings.HasPrefix(string(raw), "PK\x03\x04") {
		return "", fmt.Errorf("%s is a ZIP archive; unpack it and name the files in it", inputName(path))
	}
	text, err := textin.Decode(raw)
	if errors.Is(err, textin.ErrEncoding) {
		text, err = textin.Decode([]byte(strings.ToValidUTF8(string(raw), "?")))
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", inputName(path), err)
	}
	return text, nil
}

// numberList is a run of numbers as they were written.
type numberList struct {
	file, name, remark string
	numbers            []string
}

func (l numberList) String() string {
	if l.name == "" {
		return l.file + l.remark
	}
	return l.name + " in " + l.file + l.remark
}

func (l numberList) isCalled(name string) bool {
	return name == l.name || name == l.file || name == filepath.Base(l.file)
}

func (l numberList) describe() string {
	for values := range l.readings() {
		return fmt.Sprintf("%s has %d values from %d to %d", l, len(values), slices.Min(values), slices.Max(values))
	}
	for i, word := range l.numbers {
		if _, err := parseNumber(word, 16); err != nil {
			return fmt.Sprintf("%s has %d values, but value %d is %.20q", l, len(l.numbers), i+1, word)
		}
	}
	return l.String()
}

// readings gives the values in each base in which all of them can be read:
// first as C would, where a leading 0 means octal, and then as bare digits.
func (l numberList) readings() iter.Seq[[]int] {
	return func(yield func([]int) bool) {
	bases:
		for _, base := range []int{0, 10, 16, 8, 2} {
			values := make([]int, len(l.numbers))
			for i, word := range l.numbers {
				var err error
				if values[i], err = parseNumber(word, base); err != nil {
					continue bases
				}
			}
			if !yield(values) {
				return
			}
		}
	}
}

func parseNumber(word string, base int) (int, error) {
	word = strings.TrimRight(strings.ToLower(word), "ul")
	if strings.HasPrefix(word, "0x") {
		base = 0
	}
	v, err := strconv.ParseInt(word, base, strconv.IntSize)
	return int(v), err
}

var (
	commentPattern = regexp.MustCompile(`(?s:/\*.*?\*/)|//.*|#.*`)
	arrayPattern   = regexp.MustCompile(`(\w+)\s*(?:\[[^\]=;]*\]\s*)+=\s*(\{[^;=]*\})`)
	castPattern    = regexp.MustCompile(`\(\s*[A-Za-z_][\w ]*\)`)
	labelPattern   = regexp.MustCompile(`^.*[:=]`)
)

// findLists finds the C arrays in a file or, if it has none, its plain lists.
func findLists(file, text string) []numberList {
	text = commentPattern.ReplaceAllString(text, " ")
	var lists []numberList
	for _, array := range arrayPattern.FindAllStringSubmatch(text, -1) {
		if numbers := words(castPattern.ReplaceAllString(array[2], "")); len(numbers) > 0 {
			lists = append(lists, numberList{file: file, name: array[1], numbers: numbers})
		}
	}
	if lists != nil {
		return lists
	}
	// Blank lines may part the tables, or only the rows of one.
	for _, atBlankLines := range []bool{false, true} {
		lists = plainLists(file, text, atBlankLines)
		if !slices.ContainsFunc(lists, numberList.couldBeSeveral) {
			break
		}
	}
	return lists
}

// couldBeSeveral holds for a list as long as some whole tables together.
func (l numberList) couldBeSeveral() bool {
	rest := len(l.numbers) % (versions * versionBits)
	return len(l.numbers) > infoBits && rest > 0 && rest%infoBits == 0
}

// plainLists splits a file at its titles, which name the list after them.
func plainLists(file, text string, atBlankLines bool) []numberList {
	lists := []numberList{{file: file}}
	for line := range strings.Lines(text) {
		title := labelPattern.FindString(line)
		numbers := words(line[len(title):])
		if isTitle(numbers) {
			title, numbers = line, nil
		}
		if title != "" || atBlankLines && len(numbers) == 0 {
			if last := lists[len(lists)-1]; title != "" || len(last.numbers) > 0 {
				lists = append(lists, numberList{file: file, name: strings.Trim(title, " \t\n:=\"{,;")})
			}
		}
		last := &lists[len(lists)-1]
		for _, number := range numbers {
			const longestNumber = 16
			if len(number) > longestNumber && strings.Trim(number, "01") == "" { // bits with nothing between them
				last.numbers = append(last.numbers, strings.Split(number, "")...)
			} else {
				last.numbers = append(last.numbers, number)
			}
		}
	}
	return slices.DeleteFunc(lists, func(l numberList) bool { return len(l.numbers) == 0 })
}

// isTitle holds for a line that begins with a word that is no number in any base.
func isTitle(line []string) bool {
	if len(line) == 0 || unicode.IsDigit(rune(line[0][0])) {
		return false
	}
	_, err := parseNumber(line[0], 16)
	return err != nil
}

func words(text string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;{}[]()"'`, r) })
}
