package emm

import (
	"reflect"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

func (m *Machine) attach() {
	if m.wantsCS() {
		m.startAttach(eps.CombinedAttach)
	} else {
		m.startAttach(eps.EPSAttach)
	}
}

func (m *Machine) attachForEmergency() { m.startAttach(eps.EmergencyAttach) }

func (m *Machine) startAttach(kind eps.AttachType) {
	stop(m.timers.t3411, m.timers.t3402)
	m.invalidateStoredContext()
	if m.params.GUTI.IsZero() {
		m.keys = keyStore{} // the network could not tell whose they are
	}
	m.begin(procedure{name: attachName, guard: m.timers.t3410, attachType: kind})
	request := &eps.AttachRequest{
		Type:       kind,
		Identity:   m.identity(),
		Capability: networkCapability(),
		ESM:        m.sessions.AttachRequest(kind == eps.EmergencyAttach),
		LastTAI:    m.lastTAI(),
		CSInfo:     m.csInfo(kind == eps.CombinedAttach),
	}
	if !request.Identity.GUTI.IsZero() {
		request.OldGUTIType = new(eps.NativeGUTI)
	}
	m.open(m.cause(access.Registration), func() []byte {
		request.KeySet = m.keys.id()
		m.proc.request = m.encode(request)
		return m.protect(request)
	})
}

func (m *Machine) attachAccepted(d data) {
	accept := d.message.(*eps.AttachAccept)
	asked := m.proc.attachType
	m.endProcedure()
	answer := m.sessions.AttachAccepted(accept.ESM)
	if answer == nil {
		m.params.imsiAttached = accept.Result == eps.CombinedAttach
		m.assign(accept.GUTI, accept.TAIs)
		m.fsm.Signal(bearerRefused)
		return
	}
	m.params.t3412 = duration(&accept.T3412)
	m.accepted(accept.GUTI, accept.TAIs, accept.Grant)
	m.resetRetries()
	if asked == eps.CombinedAttach {
		m.combinedResult(accept.Result == eps.CombinedAttach, accept.Grant)
	}
	m.complete(accept, &eps.AttachComplete{ESM: answer})
	m.announce()
}

func (m *Machine) complete(accept, complete eps.Message) {
	m.conn.accept, m.conn.complete = accept, complete
	m.completeAgain()
}

func (m *Machine) repeatsAccept(d data) bool { return reflect.DeepEqual(d.message, m.conn.accept) }
func (m *Machine) completeAgain()            { m.send(m.conn.complete) }

func (m *Machine) restartAttach() {
	m.release()
	m.deregister()
}

func (m *Machine) abandonAttach(d data) {
	m.abandon(d)
	m.deregister()
}

func (m *Machine) retryAttach(d data) {
	m.abandonAttach(d)
	m.countAttempt()
}

func (m *Machine) giveUpAttach(d data) {
	m.abandonAttach(d)
	m.forgetIdentities(uicc.NotUpdated)
	m.giveUp()
}

func (m *Machine) backOffAttach(d data) {
	m.backOff(d)
	m.params.Status = uicc.NotUpdated
	m.deregister()
}

// startAfresh follows paging by IMSI, which a network that has lost its context sends.
func (m *Machine) startAfresh() {
	m.deregister()
	m.forgetIdentities(uicc.NotUpdated)
}

// attachAgain follows a reject that says that the network no longer holds the
// registration. A call that waits to register goes on waiting, for the attach.
func (m *Machine) attachAgain(d data) {
	waiting := requests{registration: m.asked.registration, emergencyAttach: m.asked.emergencyAttach}
	m.asked.registration = false
	m.failRequests(d.failure)
	m.asked = waiting
	m.deregister()
	m.resetRetries()
	if d.cause == eps.IdentityNotDerived {
		m.forgetIdentities(uicc.NotUpdated)
	}
}

func (m *Machine) noDefaultBearer() {
	m.failRequests(nas.Failure{Procedure: attachName, Kind: nas.Rejected, Cause: uint8(eps.ESMFailure)})
}
