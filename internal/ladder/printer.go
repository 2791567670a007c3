package ladder

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/ecallstack/ecallstack/internal/trace"
)

// Columns is the width of a ladder.
const Columns = 80

const (
	timeColumns  = 9
	laneColumns  = 6
	labelColumns = Columns - timeColumns - 2 - (4*laneColumns + 1) - 2
	// maxLines keeps a hostile label from flooding the screen.
	maxLines = 4
)

// Printer draws a ladder step by step. Any goroutine may use it.
type Printer struct {
	w      io.Writer
	colour bool

	mu          sync.Mutex
	start, last time.Time
	previous    Step
}

// NewPrinter gives a printer that uses colour if w is a terminal, unless NO_COLOR is set.
func NewPrinter(w io.Writer) *Printer {
	file, ok := w.(*os.File)
	terminal := ok && term.IsTerminal(int(file.Fd()))
	return &Printer{w: w, colour: terminal && os.Getenv("NO_COLOR") == "" && os.Getenv("TERM") != "dumb"}
}

// Format gives the ladder of a whole trace, without colour.
func Format(records []trace.Record) string {
	var text strings.Builder
	p := NewPrinter(&text)
	for _, r := range records {
		p.Print(r)
	}
	return text.String()
}

// Print draws a record, if it is a step. It fits ecall.Config.Trace.
func (p *Printer) Print(r trace.Record) {
	step, ok := StepOf(r)
	if !ok {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	var text strings.Builder
	if p.previous.Kind == "" {
		p.start, p.last = r.Time, r.Time
		text.WriteString(p.paint(bold, header()) + "\n")
	}
	if step.Kind == Broadcast && step.Label == p.previous.Label {
		return // the segments of UMTS system information all have one name
	}
	if pause := r.Time.Sub(p.last); pause >= Silence {
		text.WriteString(p.line("", p.paint(faint, lanes(0, "┊")), p.paint(faint, Span(pause)+" later")))
	}
	if r.Time.After(p.last) { // the wall clock may be set back
		p.last = r.Time
	}
	p.previous = step
	p.draw(&text, step)
	_, _ = io.WriteString(p.w, text.String()) // a ladder that cannot be shown must not disturb the call
}

func (p *Printer) draw(text *strings.Builder, step Step) {
	style := styleOf(step.Kind)
	lines := Wrap(step.Label, labelColumns)
	if len(lines) > maxLines {
		lines = append(lines[:maxLines-1], "…")
	}
	rung := p.paint(style, arrow(step)) + p.paint(faint, strings.TrimPrefix(lanes(step.Lane, "│"), "│"))
	text.WriteString(p.line(Elapsed(p.last.Sub(p.start)), rung, p.paint(style, lines[0])))
	for _, more := range lines[1:] {
		text.WriteString(p.line("", p.paint(faint, lanes(0, "│")), p.paint(style, more)))
	}
}

func (p *Printer) line(elapsed, rung, label string) string {
	return p.paint(faint, fmt.Sprintf("%*s", timeColumns, elapsed)) + "  " + rung + "  " + label + "\n"
}

func header() string {
	text := fmt.Sprintf("%*s", timeColumns, "time")
	for i, name := range Lanes() {
		centre := timeColumns + 2 + i*laneColumns
		text += strings.Repeat(" ", centre-(len(name)-1)/2-len(text)) + name
	}
	return text
}

// lanes draws the lanes from one of them to the last.
func lanes(from int, bar string) string {
	return bar + strings.Repeat(strings.Repeat(" ", laneColumns-1)+bar, len(Lanes())-1-from)
}

// arrow draws a step from the vehicle's lane to its own.
func arrow(s Step) string {
	if s.Lane == 0 {
		return "●"
	}
	stroke := "─"
	if s.Kind == InBand {
		stroke = "~"
	}
	shaft := strings.Repeat(stroke, s.Lane*laneColumns-2)
	if s.Uplink {
		return "├" + shaft + ">│"
	}
	return "│<" + shaft + "┤"
}

// style is the parameters of an SGR sequence (ECMA-48 8.3.117).
type style string

const (
	plain style = ""
	bold  style = "1"
	faint style = "2"
)

func styleOf(k Kind) style {
	return map[Kind]style{Broadcast: faint, NAS: "36", SIP: "35", InBand: "33", Note: bold, Success: "1;32", Trouble: "1;31"}[k]
}

func (p *Printer) paint(s style, text string) string {
	if !p.colour || s == plain || text == "" {
		return text
	}
	return "\x1b[" + string(s) + "m" + text + "\x1b[0m"
}
