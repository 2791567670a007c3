package main

import (
	"fmt"
	"reflect"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/msdtext"
	"github.com/ecallstack/ecallstack/internal/scenario"
	"github.com/ecallstack/ecallstack/rrc"
)

// demoOutcome is the object that --json prints. What did not happen is null.
type demoOutcome struct {
	Delivered bool             `json:"delivered"`
	Transport *ecall.Transport `json:"transport"`
	RAT       *rrc.RAT         `json:"rat"`
	MSD       *msd.Message     `json:"msd"`
	Events    []demoEvent      `json:"events"`

	// took is the time from the trigger until the PSAP had MSD.
	took time.Duration
}

type demoEvent struct {
	// Time counts seconds from the first event.
	Time float64 `json:"time"`
	Type string  `json:"type"`
	Text string  `json:"text"`
}

// outcomeOf decodes the last MSD from the octets that reached the PSAP.
func outcomeOf(r scenario.Result) (demoOutcome, error) {
	o := demoOutcome{Events: []demoEvent{}}
	for _, e := range r.Events {
		since := e.Time.Sub(r.Events[0].Time)
		o.Events = append(o.Events, demoEvent{float64(since.Milliseconds()) / 1000, reflect.TypeOf(e.Event).Name(), e.String()})
	}
	if r.RAT != "" {
		o.RAT = &r.RAT
	}
	if len(r.MSDs) == 0 {
		return o, nil
	}
	last := r.MSDs[len(r.MSDs)-1]
	message, err := msd.Decode(last.Bytes)
	if err != nil {
		return o, fmt.Errorf("the PSAP cannot decode the MSD: %w", err)
	}
	o.Delivered, o.MSD, o.Transport, o.took = r.Delivered, &message, new(ecall.SIP), last.Time.Sub(r.Triggered)
	if last.InBand {
		*o.Transport = ecall.InBand
	}
	return o, nil
}

func (o demoOutcome) inWords() string {
	const labelColumns = 14
	if o.MSD == nil {
		return "\nThe PSAP has no MSD.\n"
	}
	var text strings.Builder
	way := map[ecall.Transport]string{ecall.SIP: "by SIP", ecall.InBand: "in-band"}[*o.Transport]
	fmt.Fprintf(&text, "\nThe PSAP decoded this MSD, which came %s %.2f s after the trigger:\n\n", way, o.took.Seconds())
	for _, line := range msdtext.Describe(*o.MSD) {
		for _, part := range ladder.Wrap(line.Value, ladder.Columns-labelColumns) {
			fmt.Fprintf(&text, "  %-*s%s\n", labelColumns-2, line.Label, part)
			line.Label = ""
		}
	}
	return text.String()
}
