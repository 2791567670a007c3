// Package cc is circuit-switched call control (TS 24.008 clause 5) for one
// speech call at a time. Package ecall drives it; a host does not.
package cc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

// Connections is what call control asks of mobility management.
type Connections interface {
	// Establish asks for an MM connection. It ends in Established or Lost.
	Establish(emergency bool)
	// Accept claims the connection on which the network has brought a call.
	Accept()
	Send(dtap.PDU)
	// Release gives up the MM connection, or the request for one.
	Release()
}

// Call describes a call to make.
type Call struct {
	Emergency bool
	// Category goes with an emergency call, and Number with any other.
	Category ident.Category
	Number   string
}

// Cause is why a call was cleared (TS 24.008 10.5.4.11).
type Cause = dtap.CallCause

// Event is what call control reports. It is one of the types below.
type Event interface{ event() }

// Alerting says that the called party is being rung.
type Alerting struct{}

// Connected says that the call is active.
type Connected struct{}

// Incoming offers a call. Number is empty if the network withholds it.
type Incoming struct{ Number string }

// Ended comes once for each Dial, Incoming or TakeOver, as soon as clearing begins.
type Ended struct {
	Cause Cause
	// Local says that the unit cleared the call.
	Local bool
	// Failure is set, in place of Cause, if the MM connection was not made or was lost.
	Failure *nas.Failure
}

// Normal reports whether either side simply hung up.
func (e Ended) Normal() bool {
	return e.Cause == dtap.NormalClearing || e.Cause == dtap.NormalUnspecified
}

func (Alerting) event()  {}
func (Connected) event() {}
func (Incoming) event()  {}
func (Ended) event()     {}

// The specification leaves a call that rings or queues to the network's timers,
// and lets an unanswered clearing take 90 s. Neither may hold up an eCall.
const (
	ringing  timers.Name = "cc-ringing"
	nextCall timers.Name = "cc-next-call"
	channel  timers.Name = "cc-speech-channel"
	settle   timers.Name = "cc-channel-settling"

	ringingLimit  = 5 * time.Minute
	nextCallLimit = 2 * time.Second
	// channelLimit is how long an answer waits for a network that assigns only after CONNECT.
	channelLimit = 3 * time.Second
	// settleTime lets the network finish its side of a new channel. A CONNECT that follows
	// ASSIGNMENT COMPLETE at once can reach osmo-msc before its media gateway has the leg.
	settleTime = 500 * time.Millisecond
)

// Machine is the call control entity. It belongs to its loop.
type Machine struct {
	loop        *loop.Loop
	fsm         *machine.Machine[*Machine, State, input, cue]
	connections Connections
	emit        func(Event)

	// ti is the call's transaction identifier, as the unit writes it.
	ti   dtap.TI
	call Call
	// next is a call that waits for the last one to be cleared.
	next *Call
	// reported says that Ended has been emitted for the call.
	reported bool
	// clearing is the message to send, or send again, in the release request state.
	clearing dtap.Release
	repeated bool
	// hasChannel and answered are what the CONNECT of an incoming call waits for.
	hasChannel, answered bool

	// timer is the one that guards the present state, if any.
	timer         *timers.Timer
	nextCallTimer *timers.Timer
	settleTimer   *timers.Timer
}

// New gives an entity in the null state.
func New(l *loop.Loop, connections Connections, emit func(Event)) *Machine {
	m := &Machine{loop: l, connections: connections, emit: emit}
	m.fsm = table.New(l, m)
	m.nextCallTimer = l.Timers.New(nextCall, func() { m.fsm.Signal(nextCallOverdue) })
	m.settleTimer = l.Timers.New(settle, m.channelSettled)
	return m
}

// State gives the present state.
func (m *Machine) State() State { return m.fsm.State() }

// Dial makes a call. It may follow an Ended at once.
func (m *Machine) Dial(call Call) { m.fsm.Fire(dial, cue{call: call}) }

// Answer accepts the incoming call.
func (m *Machine) Answer() { m.fsm.Signal(answer) }

// HangUp clears the call, rejects an incoming one, or gives up a Dial.
func (m *Machine) HangUp() { m.fsm.Signal(hangUp) }

// TakeOver continues a call that SRVCC has moved from IMS, once MM has its connection.
func (m *Machine) TakeOver(alerting bool) {
	if alerting {
		m.fsm.Signal(takeOverAlerting)
	} else {
		m.fsm.Signal(takeOverActive)
	}
}

// Requested is MM's report that it has sent CM SERVICE REQUEST.
func (m *Machine) Requested() { m.fsm.Signal(serviceRequested) }

// Established is MM's report that the MM connection is up.
func (m *Machine) Established() { m.fsm.Signal(established) }

// SpeechUp is MM's report that the connection has a speech channel.
func (m *Machine) SpeechUp() {
	if m.fsm.In(CallPresent, CallConfirmed, CallReceived) {
		m.settleTimer.StartFor(settleTime)
	}
}

func (m *Machine) channelSettled() {
	m.hasChannel = true
	m.fsm.Signal(speechUp)
}

// Lost is MM's report that the MM connection was not made, or is gone.
func (m *Machine) Lost(f nas.Failure) { m.fsm.Fire(lost, cue{failure: f}) }

func (m *Machine) send(msg dtap.Message) { m.connections.Send(dtap.PDU{TI: m.ti, Message: msg}) }

// start replaces the running timer. Its expiry is the input of the same name.
func (m *Machine) start(name timers.Name) {
	m.stopTimer()
	m.timer = m.loop.Timers.New(name, func() { m.fsm.Signal(input(name)) })
	switch name {
	case ringing:
		m.timer.StartFor(ringingLimit)
	case channel:
		m.timer.StartFor(channelLimit)
	default:
		m.timer.Start()
	}
}

func (m *Machine) stopTimer() {
	if m.timer != nil {
		m.timer.Stop()
	}
}
