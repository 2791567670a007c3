// Package gmm is the part of packet mobility management (TS 24.008 4.7) that a
// unit arriving on GSM or UMTS from LTE needs: routing area updating, suspension
// and detach. The unit has no use for packet service there, so it never attaches.
// Package ecall drives it; a host does not.
package gmm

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
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Event is what GMM reports. It is one of the types below.
type Event interface{ event() }

// Updated follows each accepted routing area update. A combined one has
// registered the unit for CS services too, with this LAI and TMSI.
type Updated struct {
	Combined bool
	LAI      ident.LAI
	TMSI     ident.TMSI
}

// Detached says that the registration has ended. Combined says that the MSC knows it too.
type Detached struct{ Combined bool }

// Numbers is the network's list of local emergency numbers.
type Numbers struct{ List []ident.EmergencyNumber }

// Off ends a SwitchOff.
type Off struct{}

func (Updated) event()  {}
func (Detached) event() {}
func (Numbers) event()  {}
func (Off) event()      {}

// Timers whose values the host cannot set.
const (
	t3316 timers.Name = "T3316"
	t3318 timers.Name = "T3318"
	t3320 timers.Name = "T3320"
	t3346 timers.Name = "T3346"
	// poweringOff bounds the wait for a connection on which to detach, and then for its release.
	poweringOff timers.Name = "gmm-power-off"

	powerOffLimit = time.Second
)

// Machine is the GMM entity. It belongs to its loop.
type Machine struct {
	env  nas.Env
	emit func(Event)
	fsm  *machine.Machine[*Machine, State, input, cue]
	auth *common.Authenticator
	bans *common.Bans

	imsi ident.IMSI
	// cell is nil without coverage and on LTE, which away tells apart.
	cell            *access.Serving
	away, suspended bool
	off             bool
	registration    registration
	link            link

	// pending is the request that waits for an answer, and sent how often it has gone out.
	pending dtap.Message
	sent    int
	// parting is reported when the connection has gone: an IMSI detach that followed
	// at once would be lost in the release of the RRC connection.
	parting *Detached
	// challenge is the authentication request that is being answered.
	challenge *dtap.AuthCipheringRequest

	// guard bounds the running procedure, and hold puts off the next update.
	guard, hold       *timers.Timer
	periodic, release *timers.Timer
}

// New gives an entity in the state GMM-DEREGISTERED.
func New(env nas.Env, card loop.Port[*uicc.Client], emit func(Event)) *Machine {
	m := &Machine{env: env, emit: emit}
	m.fsm = table.New(env.Loop, m)
	m.auth = common.NewAuthenticator(common.AuthConfig{
		Loop: env.Loop, Card: card,
		Remember:          common.Timer{Name: t3316, Duration: 30 * time.Second},
		AfterMACFailure:   common.Timer{Name: t3318, Duration: 20 * time.Second},
		AfterSynchFailure: common.Timer{Name: t3320, Duration: 15 * time.Second},
		Answer:            m.answerChallenge,
		CardFailed:        m.resumeGuard,
		NetworkFailed:     func() { m.fsm.Signal(networkFailed) },
	})
	m.bans = common.NewBans(env, func(nas.Ban) { m.Review() })
	m.guard = env.Timers.New(timers.T3330, nil)
	m.hold = env.Timers.New(timers.T3311, nil)
	m.periodic = env.Timers.New(timers.T3312, m.periodicExpired)
	m.release = env.Timers.New(timers.T3340, m.disconnect)
	return m
}

// State gives the present state.
func (m *Machine) State() State { return m.fsm.State() }

// Registered reports whether the unit is attached for packet service, or is still detaching.
func (m *Machine) Registered() bool { return !m.fsm.In(Deregistered) || m.parting != nil }

// SetCard gives the card's content, or nil for no card. Losing the card detaches the unit.
func (m *Machine) SetCard(p *uicc.Profile) {
	var imsi ident.IMSI
	if p != nil {
		imsi = p.IMSI
	}
	if imsi != m.imsi && m.imsi != "" {
		m.bans.Forget()
		m.fsm.Signal(deactivate)
	}
	m.imsi = imsi
}

// SwitchOff detaches if that is possible, and ends in Off.
func (m *Machine) SwitchOff() {
	if !m.Registered() {
		m.emit(Off{})
		return
	}
	m.off = true
	if m.parting != nil {
		m.disconnect()
	}
	m.fsm.Signal(deactivate)
}

// Arrive says that the unit has come from LTE, where it is registered. The keys,
// if ok, are those mapped from its EPS security context (4.7.7.10).
func (m *Machine) Arrive(keys access.Keys, ok bool) {
	if !ok {
		keys = access.Keys{KSI: ident.NoKey}
	}
	m.fsm.Fire(arrive, cue{keys: keys})
}

// Camp says that the unit is on a GSM or UMTS cell, or that something about the cell has changed.
func (m *Machine) Camp(cell access.Serving) {
	m.cell, m.away = &cell, false
	if cell.RAI() != m.registration.triedIn {
		m.registration.attempts = 0
		if !m.registration.congested || cell.PLMN != m.registration.triedIn.LAI.PLMN {
			m.hold.Stop()
		}
	}
	m.Review()
}

// LoseCell says that there is no cell at all.
func (m *Machine) LoseCell() {
	m.cell, m.away = nil, false
	m.Review()
}

// Leave says that the unit is on LTE now. The registration stays.
func (m *Machine) Leave() {
	m.cell, m.away, m.suspended = nil, true, false
	m.interrupt()
}

// Suspend says that a CS connection has the radio.
func (m *Machine) Suspend() {
	m.suspended = true
	m.interrupt()
}

// Resume says that the CS connection has ended. On GSM the SGSN learns of that by an update.
func (m *Machine) Resume() {
	if m.suspended && !m.onUMTS() {
		m.registration.owed = new(dtap.RAUpdating)
	}
	if m.suspended && m.registration.attempts > 0 { // the CS connection may be why it failed
		m.hold.Stop()
	}
	m.suspended = false
	m.Review()
}

func (m *Machine) interrupt() {
	m.disconnect()
	m.fsm.Signal(interrupted)
	m.Review()
}

// Review chooses the substate anew, and starts what is due in it, after the present step.
func (m *Machine) Review() {
	if m.Registered() {
		m.env.Soon(func() {
			m.fsm.Signal(review)
			m.fsm.Signal(proceed)
		})
	}
}

func (m *Machine) onUMTS() bool { return m.cell != nil && m.cell.ID.RAT == rrc.UTRA }

func (m *Machine) isSuspended(cue) bool { return m.suspended }

func (m *Machine) noCell(cue) bool { return m.cell == nil }

func (m *Machine) limited(cue) bool { return m.cell.Limited || !m.cell.GPRS }

// canSignal reports whether an SGSN is within reach.
func (m *Machine) canSignal(c cue) bool { return !m.suspended && !m.noCell(c) && !m.limited(c) }

// replace stops a timer and gives one in its place.
func (m *Machine) replace(old *timers.Timer, name timers.Name, expired func()) *timers.Timer {
	old.Stop()
	return m.env.Timers.New(name, expired)
}

// supervise replaces the guard. Its expiry is the input of the same name.
func (m *Machine) supervise(name timers.Name) *timers.Timer {
	m.guard = m.replace(m.guard, name, func() { m.fsm.Signal(input(name)) })
	return m.guard
}

func (m *Machine) ptmsi() ie.MobileIdentity {
	if m.env.Context.PTMSI == ident.NoTMSI {
		return ie.MobileIdentity{}
	}
	return ie.FromTMSI(m.env.Context.PTMSI)
}
