// Package line makes one call attempt at a time over the route that it is given,
// by IMS or circuit-switched, takes incoming calls, and reports both alike.
package line

import (
	"errors"
	"time"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/cellular"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// An eCall lets the normal IMS registration go first, as TS 36.523-1 11.3.1 has it, but not for long.
	normalRegistration      timers.Name = "ims-registration"
	normalRegistrationLimit             = 2 * time.Second

	// A call that is ending closes its audio first, so audio that stops counts as a loss only after this.
	speechGrace = time.Second

	// A move to another cell waits for the radio to be idle, which a procedure that has just begun puts off.
	move      timers.Name = "move"
	moveLimit             = 5 * time.Second

	// After so many fruitless attempts the fault may lie in what the attach gave, such as an address.
	maxFruitless = 3

	// ringing ends a call that rings for as long as a call may last.
	ringing timers.Name = "ringing"
)

var (
	errCellLost         = errors.New("the cell was lost")
	errCellNotReached   = errors.New("the cell was not reached in time")
	errBearerLost       = errors.New("the bearer was lost")
	errNoEmergencyPDN   = errors.New("the network does not support emergency bearers")
	errNoVoice          = errors.New("the network does not support IMS voice")
	errRegistrationSlow = errors.New("IMS registration was not complete in time")
	errNeverAnswered    = errors.New("the call rang and was not answered")
)

// Route is the way that an attempt takes.
type Route struct {
	// Cell is not used on a plain IP connection.
	Cell access.Serving
	IMS  bool
	// EmergencyAttach passes over the normal attach.
	EmergencyAttach bool
	// MSDInInvite says that the network supports eCall over IMS.
	MSDInInvite bool
	// LastResort allows a call without registration when that fails in any way.
	LastResort bool
	// MayFallBack allows CS fallback, where it applies, in place of reselection.
	MayFallBack bool
}

// Call is what is dialled.
type Call struct {
	Purpose     nas.Purpose
	URI, Number string
	Category    ident.Category
	// Data is nil for a call with no MSD. It calls ready, at once or within a short time.
	Data func(ready func(msd []byte, at *ims.Position))
}

// Event is what the line reports. It is one of the types below.
type Event interface{ event() }

// Assessed answers Assess.
type Assessed struct{ Registration emm.Registration }

// Signalled says that the call has been handed to call control or sent as an INVITE.
type Signalled struct{}

// Alerting says that the far end rings.
type Alerting struct{}

// Incoming is a call that waits for Answer or HangUp.
type Incoming struct{ From string }

// Answered says that the call is connected.
type Answered struct{ MSDAcknowledged bool }

// Speech gives the connected call's audio, and again after a handover.
type Speech struct{ Line rrc.Speech }

// HandedOver says that the call has moved from IMS to the circuit-switched domain.
type HandedOver struct{}

// MSDRequested is a request by INFO, to be answered by SendMSD.
type MSDRequested struct{}

// MSDSent is the outcome of SendMSD.
type MSDSent ims.MSDSent

// Ended says that an attempt has failed or a call is over. It does not follow HangUp.
type Ended struct {
	// Err is nil when the far end cleared normally.
	Err             error
	MSDAcknowledged bool
	// LinkSound says that the fault lay above the NAS.
	LinkSound bool
}

func (Assessed) event()     {}
func (Signalled) event()    {}
func (Alerting) event()     {}
func (Incoming) event()     {}
func (Answered) event()     {}
func (Speech) event()       {}
func (HandedOver) event()   {}
func (MSDRequested) event() {}
func (MSDSent) event()      {}
func (Ended) event()        {}

// attempt is a request for the line.
type attempt struct {
	route Route
	call  Call
	// assess stops after the attach.
	assess bool
}

// Line is the unit's one call. It belongs to the loop.
type Line struct {
	loop   *loop.Loop
	unit   *cellular.Unit // nil on a plain IP connection
	handle func(Event)
	fsm    *machine.Machine[*Line, state, input, data]

	normal, emergency *registration
	config            IMSConfig
	// leaving is the agent of a registration that is being given up.
	leaving *ims.Agent

	attempt
	// serial rises with each attempt and each HangUp, so that what an earlier one set off is dropped.
	serial int
	// opened counts the speech channels, so that the failure of one that was replaced is dropped.
	opened  int
	waiting *attempt
	// bearer carries the call from its INVITE or SETUP on.
	bearer            bearer
	alerted, speechUp bool
	// unheard is the registration whose last INVITE has had no response.
	unheard *registration
	// fruitless counts the emergency attempts on LTE that got no response to an INVITE.
	fruitless int

	guard, moveWait, normalWait, ringWait *timers.Timer
}

// New gives a free line. It calls handle after the current step.
func New(l *loop.Loop, unit *cellular.Unit, config IMSConfig, handle func(Event)) *Line {
	n := &Line{loop: l, unit: unit, config: config, handle: handle}
	n.fsm = table.New(l, n)
	n.normal, n.emergency = newRegistration(n, false), newRegistration(n, true)
	n.guard = l.Timers.New(timers.EmergReg, func() { n.fsm.Fire(registrationFailed, data{err: errRegistrationSlow}) })
	n.moveWait = l.Timers.New(move, func() { n.fsm.Fire(lost, data{err: errCellNotReached}) })
	n.normalWait = l.Timers.New(normalRegistration, func() { n.fsm.Signal(normalWaitOver) })
	n.ringWait = l.Timers.New(ringing, func() { n.fsm.Fire(lost, data{err: errNeverAnswered}) })
	return n
}

// Assess registers on an LTE cell, to learn what its network supports. It ends in Assessed or Ended.
func (n *Line) Assess(cell access.Serving) {
	n.fsm.Fire(dial, data{attempt: &attempt{route: Route{Cell: cell, IMS: true}, assess: true}})
}

// Dial makes an attempt. It ends in Answered or Ended.
func (n *Line) Dial(route Route, call Call) {
	n.fsm.Fire(dial, data{attempt: &attempt{route: route, call: call}})
}

// Answer takes the incoming call.
func (n *Line) Answer() { n.fsm.Signal(answer) }

// HangUp gives up the attempt or call. Nothing more is reported of it.
func (n *Line) HangUp() {
	n.serial++
	n.waiting = nil
	n.fsm.Signal(hangUp)
}

// Free reports whether there is no attempt and no call, not even one that is clearing.
func (n *Line) Free() bool { return n.fsm.In(free) }

// Unsent reports whether a call that was Signalled is still waiting for its MM connection, so that no SETUP has gone out.
func (n *Line) Unsent() bool {
	call, ok := n.bearer.(csCall)
	return ok && call.State() == cc.ConnectionPending
}

// SendMSD answers MSDRequested. Nil refuses.
func (n *Line) SendMSD(msd []byte) {
	switch call, ok := n.bearer.(imsCall); {
	case !ok:
	case msd == nil:
		call.RefuseMSD()
	default:
		call.SendMSD(msd)
	}
}

func (n *Line) emit(e Event) {
	serial := n.serial
	n.loop.Soon(func() {
		if n.serial == serial {
			n.handle(e)
		} else if speech, ok := e.(Speech); ok {
			loop.Discard(speech.Line)
		}
	})
}
