// Package emm is EPS mobility management, the mobile's side of TS 24.301
// clauses 4 and 5: it registers the unit on LTE, keeps it registered, secures
// the signalling and gets connections. Package ecall drives it; a host does not.
//
// Requests and indications only change what the machine knows. A review follows
// each, in which the state table picks the substate and starts the procedure
// that is due.
package emm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/timers"
)

// Sessions is what mobility management needs of session management.
type Sessions interface {
	// AttachRequest gives the PDN connectivity request for an attach.
	AttachRequest(emergency bool) []byte
	// AttachAccepted takes the bearer of an attach. It gives the answer, or nil to refuse the bearer.
	AttachAccepted(activate []byte) []byte
	// Receive takes a plain ESM message that has passed the integrity check.
	Receive(plain []byte)
	// Reachable says that there is a secure connection.
	Reachable()
	// Unreachable says that there will be none.
	Unreachable(nas.Failure)
	// Bearers gives the active bearers, and those of them that are for emergency.
	Bearers() (all, emergency eps.BearerSet)
	// EstablishingEmergency reports whether an emergency PDN connection is being made.
	EstablishingEmergency() bool
	// Retain deactivates locally the bearers that are not in the set.
	Retain(eps.BearerSet)
	// DisconnectOrdinary gives up every PDN connection but the emergency one.
	DisconnectOrdinary()
	// Detached ends every bearer, and the attach's request.
	Detached()
}

// Machine is the mobility management of one unit. It belongs to its loop.
type Machine struct {
	env      nas.Env
	port     loop.Port[*uicc.Client]
	emit     func(Event)
	sessions Sessions
	fsm      *machine.Machine[*Machine, State, input, data]
	timers   timerSet

	card     card
	cell     access.Serving
	coverage coverage
	params   parameters
	keys     keyStore
	conn     connection
	proc     procedure
	asked    requests
	retry    retries
	bans     bans
	auth     authentication

	reportedBans *common.Bans
}

type coverage uint8

const (
	searching coverage = iota // since power-on
	camped
	noCell
	away // on GERAN, UTRAN or 1x
)

// requests is what waits for the machine.
type requests struct {
	registration, emergencyAttach bool
	service, signalling, paged    bool
	fallback                      *eps.ServiceType
}

// procedure is the attach, update, service request or detach that is running.
type procedure struct {
	name string
	// guard is its timer.
	guard *timers.Timer
	// request is the plain attach or update request, for the hash of 5.4.3.3.
	request    []byte
	attachType eps.AttachType
	updateType eps.UpdateType
	// fromIdle says that the procedure made its own connection.
	fromIdle bool
	fallback bool
	nonce    *uint32
	expiries int
	detach   detachReason
}

// New gives a machine in EMM-NULL. Bind must follow.
func New(env nas.Env, card loop.Port[*uicc.Client], emit func(Event)) *Machine {
	m := &Machine{env: env, port: card, emit: emit}
	m.fsm = table.New(env.Loop, m)
	m.reportedBans = common.NewBans(env, m.banLifted)
	m.makeTimers()
	return m
}

// Bind joins the machine to session management.
func (m *Machine) Bind(s Sessions) { m.sessions = s }

// State gives the current state.
func (m *Machine) State() State { return m.fsm.State() }

// Registration gives what the network granted, while the unit is registered.
func (m *Machine) Registration() (Registration, bool) {
	if !m.params.registered {
		return Registration{}, false
	}
	r := m.params.granted
	r.Emergency = m.emergencyAttached()
	r.Authenticated = m.keys.current != nil && !m.keys.current.null()
	return r, true
}

// Review looks again at the eCall-only rule.
func (m *Machine) Review() { m.fsm.Signal(review) }

func (m *Machine) step(in input, d data) {
	m.fsm.Fire(in, d)
	m.Review()
}

// Register registers now, whatever retry timer runs, because a call waits. For an
// emergency call without normal service it attaches for emergency. It ends in
// [Registered] or [Failed].
func (m *Machine) Register() {
	m.asked.registration = true
	m.Review()
}

// RegisterForEmergency is Register with an emergency attach in any case (5.5.1.2.5B).
func (m *Machine) RegisterForEmergency() {
	m.asked.emergencyAttach = true
	m.Register()
}

// StartOver detaches locally, so that the next Register attaches afresh.
func (m *Machine) StartOver() { m.fsm.Signal(startOver) }

// RequestService gets radio bearers for uplink data, unless they are there. A failure gives [Failed].
func (m *Machine) RequestService() {
	if !m.conn.bearersUp && !m.asked.service {
		m.asked.service = true
		m.Review()
	}
}

// RequestSignalling gets a connection for session management, which is told the outcome.
func (m *Machine) RequestSignalling() {
	m.asked.signalling = true
	m.env.Soon(m.Review) // session management is not re-entered
}

// FallBack asks the network for CS fallback. It ends in a release that
// redirects the unit, or in [Failed].
func (m *Machine) FallBack() {
	m.asked.fallback = new(eps.OriginatingFallback)
	if m.emergencyWanted() {
		m.asked.fallback = new(eps.EmergencyFallback)
	}
	m.Review()
}

// SwitchOff detaches if that is due, and ends in [Off] within five seconds.
func (m *Machine) SwitchOff() {
	m.failRequests(m.notAllowed())
	m.step(switchOff, data{})
}

// Camp names the LTE cell that the unit is on, again after any change to it.
func (m *Machine) Camp(s access.Serving) {
	before, wasAway := m.cell, m.coverage == away
	m.cell, m.coverage = s, camped
	if wasAway && m.params.registered {
		m.params.returnToLTE()
	}
	if s.PLMN != before.PLMN {
		m.timers.t3346.Stop()
		m.timers.t3325.Stop()
	}
	if s.TAI() != before.TAI() || before.Limited && !s.Limited {
		m.forgetRefusal()
		m.resetRetries()
	}
	m.publish()
	if s.TAI() != before.TAI() {
		m.fsm.Signal(newArea)
	}
	m.Review()
}

// LoseCell says that there is no cell at all.
func (m *Machine) LoseCell() {
	if m.coverage != away {
		m.leaveCell(noCell)
	}
}

// Leave says that the unit is on another system. It stays registered, and silent.
func (m *Machine) Leave() { m.leaveCell(away) }

func (m *Machine) leaveCell(c coverage) {
	m.coverage = c
	m.becomeIdle()
	m.step(cellLost, data{failure: m.lowerLayers(access.NoCell)})
}

// CallHandedOver says that SRVCC has taken the call, and with it the connection.
func (m *Machine) CallHandedOver() { m.Leave() }

// The timers that the host cannot configure.
const (
	t3325 timers.Name = "T3325"
	t3346 timers.Name = "T3346"
	t3442 timers.Name = "T3442"
	// refusalTimer ends the silence in an area that rejected the unit, should
	// network selection come back to it.
	refusalTimer   timers.Name = "EMM-refusal"
	switchOffTimer timers.Name = "EMM-switch-off"

	t3417ExtMT        = 4 * time.Second
	t3325Duration     = time.Minute
	refusalDuration   = 30 * time.Minute
	switchOffDuration = 5 * time.Second
)

type timerSet struct {
	t3410, t3417, t3417ext, t3421, t3430, switchOff *timers.Timer
	t3402, t3411, t3325, t3346, t3442, refusal      *timers.Timer
	t3412, t3416, t3418, t3420, t3440               *timers.Timer
}

func (m *Machine) makeTimers() {
	on := func(name timers.Name, f func()) *timers.Timer {
		return m.env.Timers.New(name, func() {
			f()
			m.Review()
		})
	}
	fire := func(name timers.Name, in input) *timers.Timer { return on(name, func() { m.fsm.Signal(in) }) }
	guard := func(name timers.Name) *timers.Timer { return on(name, m.guardExpired) }
	backOff := func(name timers.Name) *timers.Timer { return m.env.Timers.New(name, m.Review) }
	m.timers = timerSet{
		t3410: guard(timers.T3410), t3417: guard(timers.T3417), t3417ext: guard(timers.T3417Ext), t3430: guard(timers.T3430),
		t3411: backOff(timers.T3411), t3325: backOff(t3325), t3346: backOff(t3346), t3442: backOff(t3442),
		t3412: fire(timers.T3412, t3412Expired), t3421: fire(timers.T3421, t3421Expired),
		t3418: fire(timers.T3418, challengeOverdue), t3420: fire(timers.T3420, challengeOverdue),

		t3402:     on(timers.T3402, m.resetRetries),
		t3416:     on(timers.T3416, m.forgetResponse),
		t3440:     on(timers.T3440, m.releaseOverdue),
		refusal:   on(refusalTimer, m.forgetRefusal),
		switchOff: on(switchOffTimer, m.switchOffOverdue),
	}
}
