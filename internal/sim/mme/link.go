package mme

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
)

// One timer stands for T3422, T3450, T3460 and T3470, which all run 6 s and give up at the fifth expiry.
const (
	retransmitAfter = 6 * time.Second
	maxExpiries     = 5
)

// link is the mobile's signalling connection.
type link struct {
	sim.LTEConn
	// secure is for the NAS, and radioSecure for the access stratum.
	secure, radioSecure, bearersUp bool
	// keNBCount is the uplink count that KeNB comes from.
	keNBCount uint32
	// request is the plain attach or update request, if it could not be verified.
	request []byte
	// injected says that the test has sent a message of its own, so that any answer may come.
	injected bool

	// expect takes the answer that a procedure waits for, and reports false for another message.
	expect           func(eps.Message) bool
	retransmit, idle *sim.Timer
}

// Open implements sim.Core.
func (m *MME) Open(c sim.Conn, nas []byte) {
	m.Release()
	m.paging.Stop()
	m.paging = nil
	conn, ok := c.(sim.LTEConn)
	if !ok {
		m.violation("a connection that is not on LTE")
		return
	}
	m.link = &link{LTEConn: conn}
	m.keepAlive()
	if !m.initial(nas) {
		m.Release()
	}
}

// Receive implements sim.Core.
func (m *MME) Receive(c sim.Conn, nas []byte) {
	if !m.isCurrent(c) {
		return
	}
	m.keepAlive()
	if message, plain, ok := m.unprotect(nas); ok && (m.Lose == nil || !m.Lose(message)) {
		m.observe(message)
		m.dispatch(message, plain)
	}
}

// Closed implements sim.Core.
func (m *MME) Closed(c sim.Conn) {
	if m.isCurrent(c) {
		m.dropLink()
		if m.dataWaiting {
			m.downlinkData()
		}
	}
}

func (m *MME) isCurrent(c sim.Conn) bool { return m.link != nil && sim.Conn(m.link.LTEConn) == c }

func (m *MME) dropLink() *link {
	l := m.link
	l.retransmit.Stop()
	l.idle.Stop()
	m.link = nil
	if !m.ue.registered {
		m.ue.deregister() // an attach may have been cut short
	}
	return l
}

// Release releases the connection, if there is one.
func (m *MME) Release() {
	if m.link != nil {
		m.dropLink().Release()
	}
}

// finish releases a connection that has served its purpose.
func (m *MME) finish() {
	m.link.stopWaiting()
	if !m.NeverRelease {
		m.Release()
	}
}

func (m *MME) keepAlive() {
	m.link.idle.Stop()
	if m.IdleAfter > 0 {
		m.link.idle = m.world.After(m.IdleAfter, func() {
			if m.InUse != nil && m.InUse() {
				m.keepAlive()
			} else {
				m.Release()
			}
		})
	}
}

// whileLinked wraps a station's callback, so that it does nothing once the connection has gone.
func (m *MME) whileLinked(f func()) func() {
	l := m.link
	return func() {
		if m.link == l {
			f()
		}
	}
}

func (m *MME) cellTAI() ident.TAI {
	config := m.link.Cell().Config
	tai := ident.TAI{TAC: config.Area}
	if len(config.PLMNs) > 0 {
		tai.PLMN = config.PLMNs[0]
	}
	if shared, ok := m.link.LTEConn.(interface{ PLMN() ident.PLMN }); ok && slices.Contains(config.PLMNs, shared.PLMN()) {
		tai.PLMN = shared.PLMN()
	}
	return tai
}

// await waits for an answer, and calls again at each expiry.
func (m *MME) await(again func(), expect func(eps.Message) bool) {
	l := m.link
	l.stopWaiting()
	l.expect = expect
	expiries := 0
	var expired func()
	expired = func() {
		if expiries++; expiries == maxExpiries {
			m.Release()
			return
		}
		l.retransmit = m.world.After(retransmitAfter, expired)
		again()
	}
	l.retransmit = m.world.After(retransmitAfter, expired)
}

func (l *link) stopWaiting() {
	l.expect = nil
	l.retransmit.Stop()
}

// awaitAnswer repeats a message, which has been sent once, until an answer of type A comes.
func awaitAnswer[A eps.Message](m *MME, message eps.Message, answered func(A)) {
	m.await(func() { m.send(message) }, func(got eps.Message) bool {
		answer, ok := got.(A)
		if ok {
			m.link.stopWaiting()
			answered(answer)
		}
		return ok
	})
}

func ask[A eps.Message](m *MME, message eps.Message, answered func(A)) {
	m.send(message)
	awaitAnswer(m, message, answered)
}

func (m *MME) observe(message eps.Message) {
	if m.Observe != nil {
		m.Observe(message)
	}
}

// dispatch takes a message on an open connection.
func (m *MME) dispatch(message eps.Message, plain []byte) {
	l := m.link
	if l.expect != nil && l.expect(message) {
		return
	}
	switch message := message.(type) {
	case *eps.DetachRequest:
		m.detach(message)
		return
	case *eps.TAURequest:
		m.update(message, plain, l.secure)
		return
	case *eps.ExtendedServiceRequest:
		m.fallBack(message)
		return
	case eps.ESMMessage:
		if m.session(message) {
			return
		}
	}
	if !l.injected {
		m.violation("unexpected %v: %+v", eps.TypeOf(message), message)
	}
}

func (m *MME) encode(message eps.Message) []byte {
	plain, err := eps.Encode(message)
	if err != nil {
		m.violation("cannot encode: %v", err)
	}
	return plain
}

// seal protects a message if the secure exchange is established.
func (m *MME) seal(plain []byte) []byte {
	if m.link.secure && m.ue.keys != nil {
		return m.ue.keys.seal(eps.IntegrityCiphered, plain)
	}
	return plain
}

func (m *MME) send(message eps.Message) { m.link.Send(m.seal(m.encode(message))) }

// Inject sends a message with the connection's protection. The mobile's answers
// are no violations from then on. It reports false if there is no connection.
func (m *MME) Inject(message eps.Message) bool { return m.InjectPlain(m.encode(message)) }

// InjectPlain is Inject for the octets of a plain message, which need not be valid.
func (m *MME) InjectPlain(plain []byte) bool { return m.link != nil && m.InjectPDU(m.seal(plain)) }

// InjectPDU is Inject for octets that are sent as they are.
func (m *MME) InjectPDU(pdu []byte) bool {
	if m.link == nil {
		return false
	}
	m.link.injected = true
	m.link.Send(pdu)
	return true
}

// setUpBearers secures the radio connection if need be, and gives every bearer a
// radio bearer. The message, which may be nil, travels with them.
func (m *MME) setUpBearers(message eps.Message, done func()) {
	m.secureRadio(func() {
		l := m.link
		var pdu []byte
		if message != nil {
			pdu = m.seal(m.encode(message))
		}
		l.bearersUp, m.dataWaiting = true, false
		l.SetBearers(m.ue.bearerIDs(), pdu, func() {})
		done()
	})
}

func (m *MME) secureRadio(done func()) {
	l, keys := m.link, m.ue.keys
	if l.radioSecure {
		done()
		return
	}
	l.Secure(keys.kasme.KeNB(l.keNBCount), keys.kasme, keys.null(), m.whileLinked(func() {
		l.radioSecure = true
		done()
	}))
}
