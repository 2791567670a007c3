package report

import (
	"encoding/hex"
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/timers"
)

// row is a step of the ladder with what followed inside the vehicle. It may lack either.
type row struct {
	ladder.Step
	// Pause is the silence that is folded before the row.
	Pause, Time string
	Asides      []aside

	// These are set for a message.
	Channel string
	Layers  []layer
	Size    int
	Bytes   string
}

// layer is a message, or one that it carries.
type layer struct {
	dissect.Message
	Outline []field
}

// aside is a change of state or of a timer.
type aside struct {
	Timer         bool
	Expired       bool
	Subject, Text string
	// Reason is shown on hovering.
	Reason string
}

// sameMoment is how late an aside may come and still stand beside the step before it.
const sameMoment = 10 * time.Millisecond

func rowsOf(records []trace.Record) (rows []row) {
	start, last := records[0].Time, records[0].Time
	for _, r := range records {
		step, isStep := ladder.StepOf(r)
		beside, isAside := asideOf(r)
		if !isStep && !isAside {
			continue
		}
		pause := max(r.Time.Sub(last), 0) // the wall clock may be set back
		// System information can be hidden, and must take no aside with it.
		if isStep || rows == nil || pause > sameMoment || rows[len(rows)-1].Kind == ladder.Broadcast {
			last = last.Add(pause)
			next := row{Step: step, Time: ladder.Elapsed(last.Sub(start))}
			if pause >= ladder.Silence {
				next.Pause = ladder.Span(pause)
			}
			if m := r.Message; m != nil {
				next.Channel, next.Layers, next.Size, next.Bytes = m.Dissector, layersOf(*step.Message), len(m.Data), hex.Dump(m.Data)
			}
			rows = append(rows, next)
		}
		if isAside {
			current := &rows[len(rows)-1]
			current.Asides = append(current.Asides, beside)
		}
	}
	return rows
}

func layersOf(m dissect.Message) []layer {
	layers := []layer{{m, outline(m.Fields)}}
	for _, inner := range m.Carried {
		layers = append(layers, layersOf(inner)...)
	}
	return layers
}

func asideOf(r trace.Record) (aside, bool) {
	if t := r.Transition; t != nil && t.From != t.To {
		return aside{Subject: t.Machine, Text: t.To, Reason: fmt.Sprintf("from %s on %s (%s)", t.From, t.Input, t.Clause)}, true
	}
	t := r.Timer
	if t == nil || t.Name == "" {
		return aside{}, false
	}
	a := aside{Timer: true, Expired: t.Change == timers.Expired, Subject: string(t.Name), Text: string(t.Change)}
	if t.Change == timers.Started {
		a.Text += ", " + ladder.Span(t.Left)
	}
	return a, true
}
