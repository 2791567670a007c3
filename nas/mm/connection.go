package mm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	cmService    = "CM service"
	mmConnection = "MM connection"
	// emergencyPatience is the most of T3240 that a waiting emergency call sits out.
	emergencyPatience = 2 * time.Second
)

// request is call control's wish for an MM connection.
type request struct {
	emergency bool
	// onLink says that the present RR connection serves the request. Until then it waits.
	onLink, established bool
	// hadUpdate says that a location update was tried for it; updateFailure, how that failed.
	hadUpdate     bool
	updateFailure *nas.Failure
	// repeated is set for the second try after cause #4, and anonymous for the last, by IMEI.
	repeated, anonymous bool
	// crossed says that it was once lost in the release of an RRC connection.
	crossed bool
}

// Establish asks for an MM connection, after a location update where one is
// needed. An emergency call is tried even if that update fails.
func (m *Machine) Establish(emergency bool) {
	if m.fsm.In(Null) {
		m.SetCard(nil)
	}
	m.request = &request{emergency: emergency}
	m.fsm.Signal(callRequested)
	m.Review()
}

// Accept claims the connection on which the network has brought a call.
func (m *Machine) Accept() { m.fsm.Signal(callAccepted) }

// Release gives up the MM connection, or the request for one.
func (m *Machine) Release() {
	if m.request != nil {
		m.request, m.fallback, m.link.callsUnprotected = nil, nil, false
		m.fsm.Signal(callReleased)
	}
}

// FellBack says that the next call comes by CS fallback from LTE (4.5.1.1 d).
func (m *Machine) FellBack() { m.fallback = new(dtap.CSFallbackCall) }

// AnswerPaging answers a call that LTE has announced by CS fallback (4.5.1.3.4).
func (m *Machine) AnswerPaging() {
	m.fallback = new(dtap.CSFallbackPaging)
	m.Review()
}

func (m *Machine) callWaits(cue) bool { return m.request != nil }

func (m *Machine) inEmergency(cue) bool { return m.request != nil && m.request.emergency }

func (m *Machine) callAllowed(c cue) bool {
	return m.inEmergency(c) || m.callWaits(c) && !m.backOff.Running()
}

func (m *Machine) emergencyPossible(c cue) bool { return m.inEmergency(c) && m.coverage == camped }

func (m *Machine) emergencyHadUpdate(c cue) bool {
	return m.inEmergency(c) && (m.request.hadUpdate || m.request.anonymous)
}

func (m *Machine) callTriggersUpdate(c cue) bool { return m.callAllowed(c) && !m.request.hadUpdate }

func (m *Machine) serviceRequest() *dtap.CMServiceRequest {
	r := m.request
	msg := &dtap.CMServiceRequest{
		Service: dtap.OriginatingCall, CKSN: m.env.Context.CSKeys.KSI,
		Classmark2: ie.Classmark2On(m.cell.ID), Identity: m.identity(), Additional: m.fallback,
	}
	if r.emergency {
		msg.Service = dtap.EmergencyCall
	}
	if r.anonymous = r.anonymous || msg.Identity.Type == ie.IMEI; r.anonymous {
		msg.CKSN, msg.Identity = ident.NoKey, ie.FromIMEI(m.env.Context.IMEI)
	}
	r.onLink, m.fallback = true, nil
	return msg
}

func (m *Machine) connectForCall(cue) {
	cause := access.OriginatingCall
	if m.request.emergency {
		cause = access.Emergency
	}
	m.connect(cause, m.serviceRequest())
}

func (m *Machine) startT3230(cue) {
	m.supervise(timers.T3230).Start()
	m.calls.Requested()
}

func (m *Machine) establish(cue) {
	m.stopGuard()
	m.request.established = true
	m.link.callsUnprotected = m.request.emergency
	m.calls.Established()
}

func (m *Machine) releaseCrossed(c cue) bool {
	return m.onUMTS() && c.reason == access.Normal && !m.link.heard && m.request != nil && !m.request.crossed
}

func (m *Machine) requestAgain(c cue) {
	m.request.onLink, m.request.crossed = false, true
	m.enterIdle(c)
}

func (m *Machine) abortService(c cue) {
	m.send(&dtap.CMServiceAbort{})
	m.awaitRelease(c)
}

// unknownInVLR keeps the request through the location update that follows, once.
func (m *Machine) unknownInVLR(c cue) {
	r := m.request
	if !r.anonymous {
		m.wipe(uicc.NotUpdated)
		m.stopRetries()
	}
	if r.repeated || r.anonymous {
		m.failOrGoAnonymous(rejection(cmService, c))
	} else {
		*r = request{emergency: r.emergency, repeated: true}
	}
	m.awaitRelease(c)
}

// serviceRefused takes CM SERVICE REJECT and ABORT.
func (m *Machine) serviceRefused(c cue) {
	failure := rejection(m.request.procedure(), c)
	switch {
	case c.cause == dtap.IllegalME:
		m.cardRefused(c)
	case c.wait > 0:
		m.updating.area = m.cell.LAI()
		m.backOff.StartFor(c.wait)
	}
	if c.cause == dtap.IMSIUnknownInHLR || c.cause == dtap.IllegalMS {
		m.failOrGoAnonymous(failure)
	} else {
		m.fail(failure)
	}
	m.awaitRelease(c)
}

func (m *Machine) serviceUnanswered(c cue) {
	m.fail(nas.Failure{Procedure: cmService, Kind: nas.Unanswered})
	m.awaitRelease(c)
}

func (m *Machine) refuseCall(cue) {
	switch {
	case m.coverage != camped:
		m.fail(lowerLayers(cmService, cue{reason: access.NoCell}))
	case m.request.updateFailure != nil:
		m.fail(*m.request.updateFailure)
	default:
		m.fail(nas.Failure{Procedure: cmService, Kind: nas.NotAllowed})
	}
	m.Review()
}

// explain keeps the reason why an update failed, for a call that then cannot be made.
func (m *Machine) explain(f nas.Failure) {
	if m.request != nil {
		m.request.updateFailure = &f
	}
}

// failOrGoAnonymous takes a failure that lies with the subscription. An emergency
// call is then tried by IMEI, as by a unit with no card.
func (m *Machine) failOrGoAnonymous(f nas.Failure) {
	if r := m.request; r != nil && r.emergency && !r.anonymous && !r.established {
		r.onLink, r.anonymous = false, true
	} else {
		m.failOnLink(f)
	}
}

// failOnLink spares a request that only waits for the RR connection to end.
func (m *Machine) failOnLink(f nas.Failure) {
	if m.request != nil && m.request.onLink {
		m.fail(f)
	}
}

func (m *Machine) fail(f nas.Failure) {
	if m.request != nil {
		m.request, m.fallback = nil, nil
		m.calls.Lost(f)
	}
}

func (r *request) procedure() string {
	if r != nil && r.established {
		return mmConnection
	}
	return cmService
}

func rejection(procedure string, c cue) nas.Failure {
	return nas.Failure{Procedure: procedure, Kind: nas.Rejected, Cause: uint8(c.cause)}
}

func lowerLayers(procedure string, c cue) nas.Failure {
	return nas.Failure{Procedure: procedure, Kind: nas.LowerLayers, Access: c.reason}
}

func (m *Machine) awaitRelease(c cue) {
	m.supervise(timers.T3240).Start()
	m.hurryRelease(c)
}

func (m *Machine) hurryRelease(c cue) {
	if m.inEmergency(c) && (!m.guard.Running() || m.guard.Left() > emergencyPatience) {
		m.guard.StartFor(emergencyPatience)
	}
}

func pagedByIMSI(_ *Machine, c cue) bool { return c.byIMSI }

func (m *Machine) pagedOverLTE(cue) bool {
	return m.fallback != nil && *m.fallback == dtap.CSFallbackPaging
}

// answerPaging sends an RR message, which takes no send sequence number.
func (m *Machine) answerPaging(c cue) {
	response := &rr.PagingResponse{CKSN: m.env.Context.CSKeys.KSI, Classmark2: ie.Classmark2On(m.cell.ID), Identity: m.identity()}
	if m.pagedOverLTE(c) {
		response.UpdateParameters, m.fallback = new(uint8(dtap.CSFallbackPaging)), nil
	}
	message, err := rr.Encode(response)
	if err != nil {
		m.env.Log.Error("cannot encode", "error", err)
	}
	m.env.Link.Connect(access.Request{Domain: access.CS, Cause: access.PagingResponse, NAS: message})
}

func (m *Machine) awaitTerminatingCall(c cue) {
	m.backOff.Stop()
	m.awaitRelease(c)
}

// arriveBySRVCC stores the keys that the handover derived (4.3.2.10). An emergency
// call may have had no keys, so its call control does not wait for integrity protection.
func (m *Machine) arriveBySRVCC(c cue) {
	m.link.callsUnprotected = m.env.ECallOnly.Wanted() == nas.EmergencyCall
	m.store()
	m.awaitRelease(c)
}

func (m *Machine) hostCall(cue) {
	m.stopGuard()
	m.request = &request{emergency: m.link.callsUnprotected, onLink: true, established: true}
}

func (m *Machine) noConnection(cue) {
	m.calls.Lost(nas.Failure{Procedure: mmConnection, Kind: nas.NotAllowed})
}
