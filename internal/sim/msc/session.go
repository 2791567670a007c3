package msc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
)

// forsaken is when the MSC gives up a connection on which it has chosen to stay silent.
const forsaken = 2 * time.Minute

// session is the MSC's mobility management on one connection.
type session struct {
	dialogue
	msc *MSC
	// next is the send sequence number that the mobile must use, once counting is set.
	next     uint8
	counting bool
	secured  bool
	// followOn says that the mobile may ask for service; service, that it has been granted.
	followOn bool
	service  dtap.ServiceType
	leg      *leg
}

func (s *session) open(nas []byte) {
	if msg, err := rr.DecodeUplink(nas); err == nil {
		if response, ok := msg.(*rr.PagingResponse); ok {
			s.pagingResponse(response)
			return
		}
	}
	pdu, ok := s.decode(nas)
	if !ok {
		s.release()
		return
	}
	switch msg := pdu.Message.(type) {
	case *dtap.LocationUpdatingRequest:
		s.update(msg)
	case *dtap.CMServiceRequest:
		if emergency := s.conn.Cause() == access.Emergency; emergency != (msg.Service == dtap.EmergencyCall) {
			s.violation("CM service type %d on a connection for %q", msg.Service, s.conn.Cause())
		}
		s.serve(msg)
	case *dtap.IMSIDetachIndication:
		s.detach(msg)
	default:
		s.unexpected(msg)
		s.release()
	}
}

// decode also drops a repeated message, as TS 24.007 11.2.3.2.3 has the network do.
func (s *session) decode(nas []byte) (dtap.PDU, bool) {
	pdu, err := dtap.Decode(nas, dtap.Uplink)
	if err != nil {
		s.violation("%x: %v", nas, err)
		return pdu, false
	}
	if pdu.Sequence != s.next {
		s.violation("%v has N(SD) %d, want %d", pdu.Message.Type(), pdu.Sequence, s.next)
		if s.counting && (pdu.Sequence+1)%4 == s.next {
			return pdu, false
		}
	}
	s.next, s.counting = (pdu.Sequence+1)%4, true
	return pdu, true
}

func (s *session) receive(nas []byte) {
	pdu, ok := s.decode(nas)
	if !ok || s.closed || s.answered(pdu.Message) {
		return
	}
	switch msg := pdu.Message.(type) {
	case *dtap.CMServiceRequest:
		if !s.followOn {
			s.unexpected(msg)
		}
		s.followOn = false
		s.serve(msg)
	case *dtap.CMServiceAbort:
		s.release()
	case *dtap.IMSIDetachIndication:
		s.detach(msg)
	default:
		if msg.Type().Protocol() == dtap.CC {
			s.callControl(pdu)
		} else {
			s.unexpected(msg)
		}
	}
}

// finish ends a connection that has done its work.
func (s *session) finish() {
	if s.msc.Linger {
		s.await(forsaken)
	} else {
		s.release()
	}
}

func (s *session) turnAway(reject dtap.Message) {
	s.send(reject)
	s.finish()
}

// admit authenticates the visitor and secures the connection.
func (s *session) admit(claimed ident.KSI, unknown dtap.Message, then func()) {
	a := authenticator{
		dialogue: &s.dialogue, options: &s.msc.Authentication, visitor: &s.msc.vlr,
		request: func(ksi ident.KSI, rand, autn []byte) dtap.Message {
			return &dtap.AuthenticationRequest{CKSN: ksi, RAND: rand, AUTN: autn}
		},
		reject:  &dtap.AuthenticationReject{},
		unknown: func() { s.turnAway(unknown) },
		done:    func() { s.secure(then) },
	}
	a.run(claimed)
}

func (s *session) secure(then func()) {
	if s.msc.Unciphered && !s.onUMTS() {
		then()
		return
	}
	// Keys with which ciphering has not started are not used again: the mobile may have others under that number.
	keys := s.msc.vlr.keys
	s.msc.vlr.keys.KSI = ident.NoKey
	s.conn.Secure(keys, s.step(func() {
		s.secured, s.msc.vlr.keys = true, keys
		then()
	}))
}

// identify finds the IMSI behind an identity, and asks for it if it must.
func (s *session) identify(id ie.MobileIdentity, then func()) {
	vlr := &s.msc.vlr
	switch {
	case vlr.is(id):
		then()
	case id.Type == ie.IMSI:
		vlr.become(ident.IMSI(id.Digits))
		then()
	case id.Type == ie.TMSI:
		ask(&s.dialogue, &dtap.IdentityRequest{Wanted: ie.IMSI}, func(r *dtap.IdentityResponse) {
			if r.Identity.Type != ie.IMSI { // the card has just been taken out
				s.release()
				return
			}
			s.identify(r.Identity, then)
		})
	default:
		s.violation("%v cannot identify a subscriber", id.Type)
		s.release()
	}
}

func (s *session) update(request *dtap.LocationUpdatingRequest) {
	m, here := s.msc, areaOf(s.conn.Cell())
	if request.Updating == dtap.PeriodicUpdating && request.LAI.LAC != here.LAC {
		s.violation("periodic update from area %v in %v", request.LAI, here)
	}
	switch {
	case spend(&m.SilentUpdates):
		s.await(forsaken)
	case spend(&m.RejectUpdates.Count):
		s.turnAway(&dtap.LocationUpdatingReject{Cause: m.RejectUpdates.Cause, T3246: m.RejectUpdates.timer()})
	default:
		s.identify(request.Identity, func() {
			s.admit(request.CKSN, &dtap.LocationUpdatingReject{Cause: dtap.IMSIUnknownInHLR}, func() { s.acceptUpdate(request, here) })
		})
	}
}

func (s *session) acceptUpdate(request *dtap.LocationUpdatingRequest, here ident.LAI) {
	m := s.msc
	accept := &dtap.LocationUpdatingAccept{
		LAI: here, Identity: ie.FromTMSI(m.register(m.vlr.imsi, here)), FollowOnProceed: request.FollowOn && m.FollowOn,
		EquivalentPLMNs: m.EquivalentPLMNs, EmergencyNumbers: m.EmergencyNumbers,
	}
	ask(&s.dialogue, accept, func(*dtap.TMSIReallocationComplete) {
		m.vlr.oldTMSI = ident.NoTMSI
		switch {
		case accept.FollowOnProceed:
			s.followOn = true
			s.await(patience)
		case m.paging != nil:
			s.terminate()
		default:
			s.finish()
		}
	})
}

func (s *session) serve(request *dtap.CMServiceRequest) {
	m, id := s.msc, request.Identity
	emergency := request.Service == dtap.EmergencyCall
	registered := m.vlr.attached && m.vlr.is(id)
	notInVLR := &dtap.CMServiceReject{Cause: dtap.IMSIUnknownInVLR}
	if id.Type == ie.IMEI && (!emergency || request.CKSN != ident.NoKey) {
		s.violation("IMEI with CM service type %d and CKSN %d", request.Service, request.CKSN)
	}
	switch {
	case time.Since(m.lastClosed) < m.Unsettled, spend(&m.SilentService):
		s.await(forsaken)
	case spend(&m.RejectService.Count):
		s.turnAway(&dtap.CMServiceReject{Cause: m.RejectService.Cause, T3246: m.RejectService.timer()})
	case id.Type == ie.IMEI && m.RefuseIMEI:
		s.turnAway(&dtap.CMServiceReject{Cause: dtap.IMEINotAccepted})
	case id.Type == ie.IMEI, registered && s.secured:
		s.grant(request.Service, true)
	case !registered && (!emergency || m.RefuseUnregistered):
		s.turnAway(notInVLR)
	default:
		s.identify(id, func() { s.admit(request.CKSN, notInVLR, func() { s.grant(request.Service, !s.secured) }) })
	}
}

// grant needs no message if securing the connection has just said the same.
func (s *session) grant(service dtap.ServiceType, explicit bool) {
	if explicit {
		s.send(&dtap.CMServiceAccept{})
	}
	s.service = service
	s.await(patience)
}

func (s *session) detach(indication *dtap.IMSIDetachIndication) {
	if !s.conn.Cell().Config.AttachDetach {
		s.violation("IMSI detach on a cell that does not ask for it")
	}
	if vlr := &s.msc.vlr; vlr.is(indication.Identity) {
		vlr.attached = false
	}
	s.finish()
}

func (s *session) pagingResponse(response *rr.PagingResponse) {
	s.identify(response.Identity, func() { s.admit(response.CKSN, &dtap.AuthenticationReject{}, s.terminate) })
}
