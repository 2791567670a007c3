// Package mm is circuit-switched mobility management on GSM and UMTS
// (TS 24.008 clause 4). Package ecall drives it; a host does not.
package mm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/timers"
)

// Config holds the choices that the specification leaves open.
type Config struct {
	// AttachTypeOnWake makes the update that leaves eCALL INACTIVE an IMSI
	// attach, as TS 51.010-1 26.9.6a.1.1 expects, in place of a normal one.
	AttachTypeOnWake bool
}

// Calls is what MM tells call control.
type Calls interface {
	// Requested says that CM SERVICE REQUEST has gone out.
	Requested()
	Established()
	// Lost says that the MM connection was not made, or is gone.
	Lost(nas.Failure)
	Receive(message []byte)
	// SpeechUp says that the connection now has a speech channel.
	SpeechUp()
}

// Event is what MM reports. It is one of the types below.
type Event interface{ event() }

// Registered says that the unit is updated in a location area.
type Registered struct{ LAI ident.LAI }

// Numbers is the network's list of local emergency numbers.
type Numbers struct{ List []ident.EmergencyNumber }

// Off ends a SwitchOff.
type Off struct{}

func (Registered) event() {}
func (Numbers) event()    {}
func (Off) event()        {}

// Timers whose values the host cannot set.
const (
	t3212 timers.Name = "T3212"
	t3246 timers.Name = "T3246"
	// switchingOff bounds the detach at switch-off, and aborting the wait for a local release.
	switchingOff timers.Name = "mm-switch-off"
	aborting     timers.Name = "mm-abort"

	switchOffLimit = 3 * time.Second
	abortLimit     = 5 * time.Second
)

// Machine is the MM entity. It belongs to its loop.
type Machine struct {
	env   nas.Env
	card  loop.Port[*uicc.Client]
	cfg   Config
	emit  func(Event)
	calls Calls
	fsm   *machine.Machine[*Machine, State, input, cue]
	auth  *common.Authenticator
	bans  *common.Bans

	coverage   coverage
	cell       access.Serving
	subscriber subscriber
	updating   updating
	link       link
	// request is the call that has, or waits for, an MM connection.
	request *request
	// fallback marks the next access as the end of a CS fallback.
	fallback *dtap.UpdateParameters
	// farewell is the identity for which an IMSI detach is owed, if any.
	farewell ie.MobileIdentity
	off      bool
	// reviewDue says that a review is queued.
	reviewDue bool

	// guard is the timer that bounds the present state, if any.
	guard                               *timers.Timer
	retry, periodic, backOff, switchOff *timers.Timer
}

// New gives an entity in the state MM NULL. Bind must follow.
func New(env nas.Env, card loop.Port[*uicc.Client], cfg Config, emit func(Event)) *Machine {
	m := &Machine{env: env, card: card, cfg: cfg, emit: emit}
	m.fsm = table.New(env.Loop, m)
	m.auth = common.NewAuthenticator(common.AuthConfig{
		Loop: env.Loop, Card: card,
		Remember:          common.Timer{Name: timers.T3218},
		AfterMACFailure:   common.Timer{Name: timers.T3214},
		AfterSynchFailure: common.Timer{Name: timers.T3216},
		Answer:            m.answerChallenge,
		CardFailed:        func() { m.fsm.Signal(cardFailed) },
		NetworkFailed:     func() { m.fsm.Signal(networkFailed) },
	})
	m.retry = env.Timers.New(timers.T3211, m.allowRetry)
	m.periodic = env.Timers.New(t3212, m.periodicExpired)
	m.backOff = env.Timers.New(t3246, m.allowRetry)
	m.bans = common.NewBans(env, m.banLifted)
	m.switchOff = env.Timers.New(switchingOff, func() { m.fsm.Signal(switchOffOverdue) })
	return m
}

// Bind joins call control to the entity.
func (m *Machine) Bind(calls Calls) { m.calls = calls }

// State gives the present state.
func (m *Machine) State() State { return m.fsm.State() }

// Registered reports whether the network has the unit as updated and switched on.
func (m *Machine) Registered() bool { return m.updatedHere() && m.subscriber.attached }

// Review chooses the service state anew, and starts what is due in it. It does
// so after the present step, and so sees together all that the step changes.
func (m *Machine) Review() {
	if m.reviewDue {
		return
	}
	m.reviewDue = true
	m.env.Soon(func() {
		m.reviewDue = false
		m.fsm.Signal(review)
		m.fsm.Signal(proceed)
	})
}

// supervise replaces the guard. Its expiry is the input of the same name.
func (m *Machine) supervise(name timers.Name) *timers.Timer {
	m.stopGuard()
	m.guard = m.env.Timers.New(name, func() { m.fsm.Signal(input(name)) })
	return m.guard
}

func (m *Machine) stopGuard() {
	if m.guard != nil {
		m.guard.Stop()
		m.guard = nil
	}
}
