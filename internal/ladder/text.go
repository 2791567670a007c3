package ladder

import (
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Harmless spells out whatever could drive a terminal or disguise the text around
// it: control and formatting characters, and bytes that are not UTF-8.
func Harmless(text string) string {
	var b strings.Builder
	for len(text) > 0 {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsGraphic(r) && (r != utf8.RuneError || size > 1) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.Quote(text[:size]), `"`))
		}
		text = text[size:]
	}
	return b.String()
}

// Wrap makes text harmless and breaks it into lines of at most the given columns, at spaces where it can.
func Wrap(text string, columns int) (lines []string) {
	for text = Harmless(text); ; {
		fits := fitting(text, columns)
		if fits == len(text) {
			return append(lines, text)
		}
		if space := strings.LastIndexByte(text[:fits+1], ' '); space > 0 {
			fits = space
		}
		lines, text = append(lines, text[:fits]), strings.TrimLeft(text[fits:], " ")
		if text == "" {
			return lines
		}
	}
}

// fitting gives the length of the longest start of text that fits, and at least of one character.
func fitting(text string, columns int) int {
	for i, r := range text {
		columns--
		if kind := width.LookupRune(r).Kind(); kind == width.EastAsianWide || kind == width.EastAsianFullwidth {
			columns--
		}
		if columns < 0 && i > 0 {
			return i
		}
	}
	return len(text)
}

// Elapsed gives a time since the start in at most nine characters, for the first 999 hours.
func Elapsed(d time.Duration) string {
	switch ms := d.Milliseconds(); {
	case d < time.Minute:
		return fmt.Sprintf("%d.%03d", ms/1000, ms%1000)
	case d < time.Hour:
		return fmt.Sprintf("%d:%02d.%03d", ms/60_000, ms/1000%60, ms%1000)
	default:
		return fmt.Sprintf("%d:%02d:%02d", ms/3_600_000, ms/60_000%60, ms/1000%60)
	}
}

// Span gives a duration in its two largest units, such as "3 h 6 min".
func Span(d time.Duration) string {
	two := func(large, small time.Duration, largeName, smallName string) string {
		d = d.Round(small)
		if d%large == 0 {
			return fmt.Sprintf("%d %s", d/large, largeName)
		}
		return fmt.Sprintf("%d %s %d %s", d/large, largeName, d%large/small, smallName)
	}
	switch {
	case d >= time.Hour:
		return two(time.Hour, time.Minute, "h", "min")
	case d >= time.Minute:
		return two(time.Minute, time.Second, "min", "s")
	case d >= time.Second:
		return fmt.Sprintf("%g s", float64(d.Round(100*time.Millisecond).Milliseconds())/1000)
	default:
		return fmt.Sprintf("%d ms", d.Milliseconds())
	}
}
