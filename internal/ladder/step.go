// Package ladder shows a trace as a message ladder on a terminal, live or after the fact.
package ladder

import (
	"fmt"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/dissect"
	"github.com/ecallstack/ecallstack/internal/trace"
)

// Lanes names the parties: the vehicle, and then each dissect.Peer.
func Lanes() []string { return []string{"IVS", "Radio", "Core", "IMS", "PSAP"} }

// Silence is the shortest pause that a ladder marks.
const Silence = 5 * time.Second

// Kind is what a step shows. It decides the colour.
type Kind string

// The kinds. The first five are arrows, and the rest are notes on the vehicle's lane.
const (
	Broadcast Kind = "broadcast"
	Radio     Kind = "radio"
	NAS       Kind = "nas"
	SIP       Kind = "sip"
	InBand    Kind = "inband"

	Note    Kind = "note"
	Success Kind = "success"
	Trouble Kind = "trouble"
)

// Step is one rung of a ladder.
type Step struct {
	Kind Kind
	// Lane is the far end of an arrow, as an index into Lanes. It is 0 for a note.
	Lane   int
	Uplink bool
	// Label may hold any text from the network: see Harmless.
	Label string
	// Message is set for a step that is one.
	Message *dissect.Message
}

// StepOf gives the step for a message, an event or a phase of the in-band modem. Other records have none.
func StepOf(r trace.Record) (Step, bool) {
	switch {
	case r.Message != nil:
		return messageStep(*r.Message), true
	case r.Event != nil:
		return Step{Kind: eventKind(r.Event), Label: r.Event.String()}, true
	case r.Audio != nil && r.Audio.Phase != "":
		return phaseStep(r.Audio.Phase), true
	}
	return Step{}, false
}

func laneOf(p dissect.Peer) int { return int(p) + 1 }

// messageStep shows NAS in RRC as the NAS message, since that is what the vehicle means to say.
func messageStep(traced trace.Message) Step {
	m := dissect.Traced(traced)
	s := Step{Kind: Radio, Lane: laneOf(m.Peer), Uplink: traced.Uplink, Label: label(m), Message: &m}
	var nas []string
	for _, inner := range m.Carried {
		if inner.Peer == dissect.Core {
			nas = append(nas, label(inner))
		}
	}
	switch {
	case nas != nil:
		s.Kind, s.Lane, s.Label = NAS, laneOf(dissect.Core), strings.Join(nas, "; ")
	case m.Error != "":
		s.Kind = Trouble
	case m.Broadcast:
		s.Kind = Broadcast
	case m.Protocol == dissect.SIP:
		s.Kind = SIP
	case m.Peer == dissect.Core:
		s.Kind = NAS
	}
	return s
}

func label(m dissect.Message) string {
	if m.Detail == "" {
		return m.Name
	}
	return m.Name + " (" + m.Detail + ")"
}

func eventKind(e fmt.Stringer) Kind {
	switch e := e.(type) {
	case ecall.Connected, ecall.MSDDelivered:
		return Success
	case ecall.AttemptFailed, ecall.Redialling, ecall.MSDFailed:
		return Trouble
	case ecall.Fault:
		if e.Err != nil {
			return Trouble
		}
	case ecall.Ended:
		if e.Err != nil {
			return Trouble
		}
	}
	return Note
}

// phaseStep names a phase by the signal of TS 26.267 that begins it.
func phaseStep(phase string) Step {
	s := Step{Kind: InBand, Lane: laneOf(dissect.PSAP)}
	switch phase {
	case trace.Push:
		s.Label, s.Uplink = "SEND", true
	case inband.RequestHeard.String():
		s.Label = "START"
	case inband.SendingStarted.String():
		s.Label, s.Uplink = "MSD", true
	case inband.LinkAck.String(), inband.PositiveAck.String(), inband.ClearDown.String():
		s.Label = phase
	default:
		s = Step{Kind: Trouble, Label: phase}
	}
	s.Label = "in-band " + s.Label
	return s
}
