package faultsim

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/trace"
)

const clockFormat = "Jan 2 15:04:05.000"

// note adds what the simulation did to the story of a traced run.
func (l *life) note(format string, args ...any) {
	if l.traced {
		l.keep(trace.Record{Time: time.Now(), Transition: &trace.Transition{Input: fmt.Sprintf(format, args...)}})
	}
}

func (l *life) keep(r trace.Record) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if r.Audio == nil {
		l.records = append(l.records, r)
	}
}

// story lists the faults, messages, transitions and events in order of time.
func (l *life) story() string {
	records := slices.Clone(l.records)
	for _, u := range l.units {
		for _, e := range u.events {
			records = append(records, trace.Record{Time: e.Time, Transition: &trace.Transition{Input: "EVENT " + e.String()}})
		}
	}
	slices.SortStableFunc(records, func(a, b trace.Record) int { return a.Time.Compare(b.Time) })
	var b strings.Builder
	for _, r := range records {
		if text := describe(r); text != "" {
			fmt.Fprintln(&b, r.Time.UTC().Format(clockFormat), text)
		}
	}
	return b.String() + strings.Join(l.findings, "\n") + "\n"
}

func describe(r trace.Record) string {
	switch tr := r.Transition; {
	case tr != nil && tr.Machine == "":
		return "** " + tr.Input
	case tr != nil:
		return fmt.Sprintf("      %s %d: %s -> %s", tr.Machine, tr.Row, tr.Input, tr.To)
	case r.Timer != nil:
		return fmt.Sprintf("      timer %s %s", r.Timer.Name, r.Timer.Change)
	case r.Message == nil:
		return ""
	}
	m := dissect.Traced(*r.Message)
	if m.Broadcast {
		return ""
	}
	return map[bool]string{true: "-> ", false: "<- "}[r.Message.Uplink] + summary(m)
}

func summary(m dissect.Message) string {
	text := strings.TrimSpace(m.Name + " " + m.Detail + " " + m.Error)
	for _, carried := range m.Carried {
		text += " [" + summary(carried) + "]"
	}
	return text
}

// tally counts what the lifetimes held, to show that they were not empty.
type tally map[string]int

func (t tally) add(l *life) {
	t["messages disturbed"] += l.disturbed
	t["power cuts"] += max(len(l.units)-1, 0)
	for _, u := range l.units {
		for _, e := range u.events {
			switch e := e.Event.(type) {
			case ecall.Triggered:
				t[map[bool]string{false: "calls triggered", true: "calls resumed"}[e.Resumed]]++
			case ecall.Connected:
				t["connected on "+map[bool]string{false: string(e.RAT), true: "plain IP"}[e.RAT == ""]]++
			case ecall.Incoming:
				t["calls incoming"]++
			case ecall.HandedOver:
				t["handed over"]++
			case ecall.MSDDelivered:
				t["MSDs by "+string(e.Transport)]++
			case ecall.Redialling:
				t["redials"]++
			}
		}
	}
}

func (t tally) String() string {
	var counts []string
	for _, name := range slices.Sorted(maps.Keys(t)) {
		counts = append(counts, fmt.Sprint(name, ": ", t[name]))
	}
	return strings.Join(counts, ", ")
}
