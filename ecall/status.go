package ecall

import (
	"cmp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Status is a snapshot of an IVS.
type Status struct {
	State State
	// Kind and Number describe the call, unless State is Off or Idle.
	Kind   Kind
	Number string

	Service Service
	// RAT, Network, Area and Cell describe the serving cell. Network reads like "001-01".
	RAT     rrc.RAT
	Network string
	Area    uint16
	Cell    uint32
	Roaming bool
	// EMM and MM are the mobility states, by their names in TS 24.301 and TS 24.008.
	EMM           emm.State
	MM            mm.State
	IMSRegistered bool
	ECallOnly     bool

	// CallBackLeft is what is left of T9.
	CallBackLeft time.Duration
	// RegisteredLeft is how long an eCall-only unit will stay registered: T10 of EN 16062.
	RegisteredLeft time.Duration
	// Timers lists the running timers, soonest first.
	Timers []timers.Running
	// NextDeadline is the time until the stack next has work, or zero if it has none.
	// A host that suspends the unit sets its wake-up alarm by it.
	NextDeadline time.Duration

	// Problems is the health report. It is empty when all is well.
	Problems []Problem
	// EventsDropped counts the events that were not read in time.
	EventsDropped int
}

// Ready reports whether the unit is running and nothing would prevent an eCall. It is for the warning lamp.
func (s Status) Ready() bool {
	return s.State != Off && !slices.ContainsFunc(s.Problems, func(p Problem) bool { return p.PreventsECall })
}

// Problem is a fault that lasts.
type Problem struct {
	Part Part
	Err  error
	// PreventsECall is false for a fault that only degrades the call.
	PreventsECall bool
}

// Part is something that can fail.
type Part string

// The parts.
const (
	PartRadio   Part = "radio"
	PartNetwork Part = "network"
	PartCard    Part = "card"
	PartVehicle Part = "vehicle"
	PartAudio   Part = "audio"
	PartModem   Part = "in-band modem"
	PartStore   Part = "store"
	// PartDiagnostics is the log, the capture or the trace.
	PartDiagnostics Part = "diagnostics"
)

// State is what the unit is doing about calls.
type State string

// The states.
const (
	Off             State = "off"
	Idle            State = "idle"
	Calling         State = "calling"
	WaitingToRedial State = "waiting to redial"
	Ringing         State = "ringing" // an incoming call
	InCall          State = "in call"
)

// Service is how the unit stands with the network.
type Service string

// The kinds of service.
const (
	NoService Service = "no service"
	// LimitedService allows emergency calls only.
	LimitedService Service = "limited"
	// Inactive is an eCall-only unit that is camped and silent.
	Inactive     Service = "eCall inactive"
	Unregistered Service = "not registered"
	Registered   Service = "registered"
)

func (c *core) status() Status {
	s := Status{
		State:          c.session.fsm.State(),
		Service:        c.service(),
		IMSRegistered:  c.line.IMSRegistered(),
		ECallOnly:      c.eCallOnly.Restricted(),
		CallBackLeft:   c.session.t9.Left(),
		RegisteredLeft: max(c.eCallOnly.Left(nas.EmergencyCall), c.eCallOnly.Left(nas.TestCall)),
		Timers:         slices.DeleteFunc(c.loop.Timers.AppendRunning(nil), func(t timers.Running) bool { return t.Name == "" }),
		Problems:       c.problems(),
		EventsDropped:  c.dropped,
	}
	if call := c.session.call; call != nil {
		s.Kind, s.Number = call.kind, call.number
	}
	if next, ok := c.loop.Timers.Next(); ok {
		s.NextDeadline = max(next-c.loop.Clock.Elapsed(), 1)
	}
	if c.unit == nil {
		return s
	}
	s.EMM, s.MM = c.unit.EMM.State(), c.unit.MM.State()
	if cell, ok := c.unit.Serving(); ok {
		s.RAT, s.Area, s.Cell = cell.ID.RAT, cell.Area, cell.Identity
		s.Network = when(!cell.PLMN.IsZero(), cell.PLMN.String())
		s.Roaming = c.card.profile != nil && !cell.Limited && cell.PLMN != c.card.profile.Home()
	}
	return s
}

func (c *core) service() Service {
	camped, limited, registered := true, c.card.known && c.card.profile == nil, c.line.IMSRegistered()
	if c.unit != nil {
		cell, ok := c.unit.Serving()
		camped, limited, registered = ok, cell.Limited, c.unit.Registered()
	}
	switch {
	case !camped || !c.card.known:
		return NoService
	case limited:
		return LimitedService
	case registered:
		return Registered
	case c.eCallOnly.Inactive():
		return Inactive
	default:
		return Unregistered
	}
}

func (c *core) problems() []Problem {
	problems := slices.Clone(c.faults)
	if c.unit != nil && c.unit.Surveyed() && c.service() == NoService {
		problems = append(problems, Problem{Part: PartNetwork, Err: ErrNoNetwork, PreventsECall: true})
	}
	slices.SortFunc(problems, func(a, b Problem) int { return cmp.Compare(a.Part, b.Part) })
	return problems
}

// fault records that a part has failed, or with nil that it works, and tells the host of a change.
func (c *core) fault(part Part, err error) {
	i := slices.IndexFunc(c.faults, func(p Problem) bool { return p.Part == part })
	if i < 0 && err == nil || i >= 0 && err != nil && c.faults[i].Err.Error() == err.Error() {
		return
	}
	if i >= 0 {
		c.faults = slices.Delete(c.faults, i, i+1)
	}
	if err != nil {
		// Many networks refuse an emergency call from a unit with no usable card.
		prevents := part == PartRadio || part == PartCard && c.card.profile == nil
		c.faults = append(c.faults, Problem{Part: part, Err: err, PreventsECall: prevents})
	}
	c.emit(Fault{Part: part, Err: err})
}
