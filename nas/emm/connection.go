package emm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

// mode is the EMM mode of 5.1.3.2.1, with the steps between idle and connected.
type mode uint8

const (
	idle mode = iota
	connecting
	established
	// releasing lasts from a local release until the access stratum confirms it.
	releasing
)

// connection is the NAS signalling connection.
type connection struct {
	mode mode
	// secure says that the secure exchange of NAS messages is established (4.4.2.3).
	secure bool
	// challenged says that the network has tried to authenticate the unit.
	challenged bool
	bearersUp  bool
	bearers    eps.BearerSet
	// accept and complete end the attach or update, and are kept in case the network repeats itself.
	accept, complete eps.Message
	// next makes a new connection once this one is released.
	next func()
}

// Handle takes what the access stratum reports on LTE.
func (m *Machine) Handle(e access.Event) {
	switch e := e.(type) {
	case access.Connected:
		m.onConnected()
	case access.ConnectFailed:
		m.onConnectFailed(e)
	case access.Released:
		m.onReleased(e)
	case access.Received:
		if m.conn.mode == established {
			m.receive(e.NAS)
		}
	case access.BearersUp:
		m.onBearersUp(e)
	case access.Paged:
		m.onPaged(e)
	default:
		return
	}
	m.Review()
}

// open makes a new connection. compose gives its first message when the time
// has come, since the count of that message goes into KeNB (TS 33.401 7.2.6.2).
func (m *Machine) open(cause access.Cause, compose func() []byte) {
	m.proc.fromIdle = true
	if m.conn.mode != idle {
		m.release()
		m.conn.next = func() { m.open(cause, compose) }
		return
	}
	m.conn.mode = connecting
	m.publish()
	m.deriveKeNB()
	m.env.Link.Connect(access.Request{Domain: access.EPS, Cause: cause, NAS: compose()})
}

// initiate sends the first message of a procedure, on the present connection if that will last.
func (m *Machine) initiate(cause access.Cause, message eps.Message) {
	if m.usable() {
		m.send(message)
	} else {
		m.open(cause, func() []byte { return m.protect(message) })
	}
}

// usable reports whether there is a secure connection that the network is not about to release.
func (m *Machine) usable() bool {
	return m.conn.mode == established && m.conn.secure && !m.timers.t3440.Running()
}

// cause gives the establishment cause of table D.1.1.
func (m *Machine) cause(ordinary access.Cause) access.Cause {
	switch {
	case m.emergencyWanted() || m.sessions.EstablishingEmergency():
		return access.Emergency
	case m.asked.paged && !m.cell.Limited:
		return access.PagingResponse
	case m.hasEmergencyPDN():
		return access.Emergency
	}
	return ordinary
}

// awaitRelease gives the network until T3440 to release the connection (5.3.1.2.1).
func (m *Machine) awaitRelease() {
	if m.conn.mode == established && !m.timers.t3440.Running() {
		m.conn.bearersUp = false
		m.timers.t3440.Start()
	}
}

// release releases the connection locally. The table hears nothing of it.
func (m *Machine) release() {
	if m.conn.mode == connecting || m.conn.mode == established {
		m.endAuthentication()
		m.conn = connection{mode: releasing}
		m.timers.t3440.Start()
		m.env.Link.Abort(access.EPS)
	}
}

func (m *Machine) releaseOverdue() {
	if m.conn.mode == releasing {
		m.released()
	} else {
		m.breakOff()
	}
}

// breakOff releases the connection locally, and so fails any procedure.
func (m *Machine) breakOff() {
	m.release()
	m.fsm.Fire(failed, data{failure: m.lowerLayers(access.Aborted)})
}

func (m *Machine) guardExpired() {
	m.release()
	m.fsm.Fire(failed, data{failure: m.failure(nas.Unanswered)})
}

func (m *Machine) becomeIdle() {
	if m.conn.mode == idle {
		return
	}
	m.conn = connection{}
	m.timers.t3440.Stop()
	m.endAuthentication()
	m.forgetResponse()
	if m.keys.current != nil && m.keys.current.spent() { // 4.4.3.5
		m.keys = keyStore{}
		m.publish()
	}
	if p := &m.params; p.registered && p.t3412 > 0 && !m.timers.t3412.Running() {
		m.timers.t3412.StartFor(p.t3412)
	}
}

// released follows a local release.
func (m *Machine) released() {
	next := m.conn.next
	m.becomeIdle()
	if next != nil {
		next()
	}
}

func (m *Machine) onConnected() {
	if m.conn.mode == connecting {
		m.conn.mode = established
		m.timers.t3412.Stop()
		m.fsm.Signal(connected)
	}
}

func (m *Machine) onConnectFailed(e access.ConnectFailed) {
	switch m.conn.mode {
	case releasing:
		m.released()
	case connecting:
		if c := m.keys.current; c != nil {
			c.uplink-- // the message never left (4.4.3.1)
		}
		m.becomeIdle()
		m.retry.barredFor = e.Wait
		m.fsm.Fire(failed, data{failure: m.lowerLayers(e.Reason), barred: e.Reason == access.Barred || e.Reason == access.Rejected})
	}
}

func (m *Machine) onReleased(e access.Released) {
	switch m.conn.mode {
	case idle:
		return
	case releasing:
		m.released()
		return
	}
	if p := &m.params; p.registered && (e.Reason == access.LoadBalancing || e.Reason == access.LinkFailure && m.usable()) {
		p.recoveryDue, p.loadBalancing = true, e.Reason == access.LoadBalancing // 5.5.3.2.2 e and i
	}
	m.becomeIdle()
	in := failed
	if e.Redirect.RAT != "" {
		in = redirected
	}
	m.fsm.Fire(in, data{failure: m.lowerLayers(e.Reason)})
}

func (m *Machine) onBearersUp(e access.BearersUp) {
	if m.conn.mode != established || m.keys.current == nil {
		return
	}
	m.conn.bearers = 0
	for _, id := range e.Bearers {
		m.conn.bearers = m.conn.bearers.With(eps.BearerID(id))
	}
	if m.conn.bearersUp = m.conn.bearers != 0; m.conn.bearersUp {
		m.conn.secure = true
		if m.fsm.In(registered...) && !m.unserved() {
			m.timers.t3440.Stop()
		}
		m.fsm.Signal(bearersUp)
	}
}

func (m *Machine) onPaged(e access.Paged) {
	switch {
	case m.conn.mode != idle:
	case e.Domain == access.CS:
		m.fsm.Signal(pagedForCS)
	case e.ByIMSI:
		m.fsm.Signal(pagedByID)
	default:
		m.fsm.Signal(paged)
	}
}

// begin starts a procedure and its timer.
func (m *Machine) begin(p procedure) {
	m.endProcedure()
	m.proc = p
	p.guard.Start()
}

func (m *Machine) endProcedure() {
	if m.proc.guard != nil {
		m.proc.guard.Stop()
	}
	m.proc, m.conn.next = procedure{}, nil
}

func stop(list ...*timers.Timer) {
	for _, t := range list {
		t.Stop()
	}
}
