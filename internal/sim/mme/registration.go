package mme

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

func (m *MME) attach(request *eps.AttachRequest, plain []byte, verified bool) bool {
	inner, err := eps.Decode(request.ESM, eps.Uplink)
	pdn, ok := inner.(*eps.PDNConnectivityRequest)
	if err != nil || !ok {
		m.violation("an attach request without a PDN connectivity request")
		return false
	}
	m.observe(pdn)
	emergency := request.Type == eps.EmergencyAttach
	m.checkAttach(request, pdn)
	if m.Tamper != nil && !verified {
		m.Tamper(request)
		plain = m.encode(request)
	}

	if !m.ue.owns(request.Identity.GUTI) {
		m.ue = &ue{imsi: request.Identity.IMSI}
	}
	u := m.ue
	u.registered, u.imsiAttached, u.bearers, u.emergency = false, false, nil, emergency
	m.noteRequest(request.Capability, request.CSInfo, plain, verified)

	next, reaction := func() { m.askForAPN(request, pdn) }, &m.OnAttach
	if emergency {
		reaction = &m.OnEmergencyAttach
	}
	if reaction.take() {
		next = m.refuse(*reaction, &eps.AttachReject{Cause: eps.EMMCause(reaction.Cause), T3346: reaction.backOff()})
		if reaction.Cause == 0 || reaction.Unprotected || request.Identity.IMEI != "" {
			next()
			return true
		}
	}
	if request.Identity.IMEI != "" {
		m.unauthenticated(next)
	} else {
		m.establishSecurity(next)
	}
	return true
}

func (m *MME) checkAttach(request *eps.AttachRequest, pdn *eps.PDNConnectivityRequest) {
	emergency := request.Type == eps.EmergencyAttach
	switch {
	case emergency != (pdn.Request == eps.EmergencyRequest):
		m.violation("attach type %d with request type %d", request.Type, pdn.Request)
	case emergency && m.link.Cause() != access.Emergency:
		m.violation("an emergency attach with establishment cause %q", m.link.Cause())
	case !emergency && request.Identity.IMEI != "":
		m.violation("a normal attach with the IMEI")
	case pdn.APN != "":
		m.violation("an APN in an attach request, which is not ciphered")
	case request.Type != eps.CombinedAttach && (request.OldLAI != nil || request.TMSIStatus != nil):
		m.violation("CS identities in an attach that is not combined")
	}
}

const srvccCapable = 0x08 // in the third octet of the MS network capability

func (m *MME) noteRequest(capability []byte, cs eps.CSInfo, plain []byte, verified bool) {
	u := m.ue
	if !verified {
		m.link.request = plain
	}
	if capability != nil {
		u.capability, u.msCapability = capability, cs.MSNetworkCapability
		u.srvcc = len(u.msCapability) > 2 && u.msCapability[2]&srvccCapable != 0 && cs.Classmark2 != nil && cs.Codecs != nil
	}
}

// refuse gives the step that carries out a reaction.
func (m *MME) refuse(r Reaction, reject eps.Message) func() {
	return func() {
		switch {
		case r.Cause == 0:
			return
		case r.Unprotected:
			m.link.Send(m.encode(reject))
		default:
			m.send(reject)
		}
		m.applyCause(eps.EMMCause(r.Cause))
		m.finish()
	}
}

// applyCause detaches the mobile for the causes that make it detach.
func (m *MME) applyCause(cause eps.EMMCause) {
	switch cause {
	case eps.IllegalUE, eps.IllegalME, eps.EPSNotAllowed, eps.EPSAndNonEPSNotAllowed, eps.IdentityNotDerived, eps.ImplicitlyDetached,
		eps.PLMNNotAllowed, eps.TANotAllowed, eps.EPSNotAllowedInPLMN, eps.NoBearerActivated:
		m.ue.deregister()
	}
}

func (m *MME) askForAPN(request *eps.AttachRequest, pdn *eps.PDNConnectivityRequest) {
	if pdn.Transfer == nil || *pdn.Transfer != eps.TransferRequired {
		m.acceptAttach(request, pdn)
		return
	}
	ask(m, &eps.ESMInformationRequest{ESMHeader: pdn.ESMHeader}, func(response *eps.ESMInformationResponse) {
		pdn.APN = response.APN
		m.acceptAttach(request, pdn)
	})
}

func (m *MME) acceptAttach(request *eps.AttachRequest, pdn *eps.PDNConnectivityRequest) {
	u := m.ue
	u.tai = m.cellTAI()
	activate := m.newPDN(pdn)
	accept := &eps.AttachAccept{Result: eps.EPSAttach, TAIs: []ident.TAI{u.tai}, ESM: m.encode(activate), GUTI: m.newGUTI()}
	accept.T3412, accept.Grant = m.grant()
	if request.Type == eps.CombinedAttach && m.attachCS(&accept.Grant) {
		accept.Result = eps.CombinedAttach
	}
	m.setUpBearers(accept, func() {
		awaitAnswer(m, accept, func(complete *eps.AttachComplete) {
			inner, _ := eps.Decode(complete.ESM, eps.Uplink)
			answer, ok := inner.(*eps.ActivateDefaultAccept)
			if !ok || answer.Bearer != activate.Bearer {
				m.violation("an attach complete that does not accept bearer %d", activate.Bearer)
				m.finish()
				return
			}
			m.observe(answer)
			u.registered, u.oldGUTI = true, ident.GUTI{}
			if m.ReleaseAfterAttach && !u.emergency {
				m.Release()
			}
		})
	})
}

func (m *MME) grant() (ie.GPRSTimer, eps.Grant) {
	var features eps.Features
	if m.VoIMS {
		features |= eps.IMSVoice
	}
	if m.EMS {
		features |= eps.EmergencyBearers
	}
	g := eps.Grant{Features: &features, Equivalent: m.Equivalent, EmergencyNumbers: m.EmergencyNumbers}
	if m.T3412 == 0 {
		return ie.TimerDeactivated, g
	}
	t3412 := ie.NewGPRSTimer(m.T3412)
	if d, _ := t3412.Duration(); d != m.T3412 {
		g.T3412Extended = new(ie.NewGPRSTimer3(m.T3412))
	}
	return t3412, g
}

func (m *MME) attachCS(g *eps.Grant) bool {
	u := m.ue
	u.imsiAttached = false
	if m.Combined != nil && !m.EPSOnly {
		if lai, tmsi, ok := m.Combined(u.imsi); ok {
			u.imsiAttached, g.LAI, g.MSIdentity = true, &lai, ie.FromTMSI(tmsi)
			if m.SMSOnly {
				g.AdditionalResult = new(eps.SMSOnly)
			}
			return true
		}
	}
	g.Cause = new(m.CSCause)
	return false
}

func (m *MME) update(request *eps.TAURequest, plain []byte, verified bool) {
	u, r := m.ue, &m.OnTAU
	reject := func(cause eps.EMMCause) { m.refuse(Reaction{Cause: uint8(cause)}, &eps.TAUReject{Cause: cause})() }
	switch {
	case r.take():
		m.refuse(*r, &eps.TAUReject{Cause: eps.EMMCause(r.Cause), T3346: r.backOff()})()
		return
	case !u.owns(request.OldGUTI) && !u.owns(request.AdditionalGUTI):
		reject(eps.IdentityNotDerived)
		return
	case !u.registered:
		reject(eps.ImplicitlyDetached)
		return
	case request.Bearers != nil && !u.retain(*request.Bearers):
		reject(eps.NoBearerActivated)
		return
	}
	m.noteRequest(request.Capability, request.CSInfo, plain, verified)
	accept := func() { m.acceptUpdate(request) }
	if m.SGSNKeys == nil || request.Nonce == nil || request.GPRSKeys == nil {
		m.establishSecurity(accept)
		return
	}
	nonce := m.world.Rand.Uint32()
	mapped := &context{id: eps.KeySetID(*request.GPRSKeys) | eps.MappedContext, kasme: m.SGSNKeys.MappedKASME(*request.Nonce, nonce), eea: m.EEA, eia: m.EIA}
	m.command(mapped, &eps.SecurityModeCommand{NonceUE: request.Nonce, NonceMME: &nonce}, accept)
}

func (m *MME) acceptUpdate(request *eps.TAURequest) {
	u, l := m.ue, m.link
	if u.guti != request.OldGUTI && u.guti != request.AdditionalGUTI {
		u.guti = u.oldGUTI // the mobile never got the newer one
		m.lastGUTI = u.guti
	}
	u.tai = m.cellTAI()
	t3412, grant := m.grant()
	accept := &eps.TAUAccept{T3412: &t3412, TAIs: []ident.TAI{u.tai}, Bearers: new(u.bearerSet()), Grant: grant}
	if m.NewGUTIInTAU || u.guti.PLMN != u.tai.PLMN {
		accept.GUTI = m.newGUTI()
	}
	switch request.Type.Kind() {
	case eps.TAUpdating:
		u.imsiAttached = false
	case eps.CombinedUpdating, eps.CombinedUpdatingWithIMSIAttach:
		if m.attachCS(&accept.Grant) {
			accept.Result = eps.CombinedUpdated
		}
	}
	done := func() {
		u.oldGUTI = ident.GUTI{}
		if !l.bearersUp {
			m.finish()
		}
	}
	sent := func() {
		if accept.GUTI.IsZero() && accept.LAI == nil {
			done()
		} else {
			awaitAnswer(m, accept, func(*eps.TAUComplete) { done() })
		}
	}
	if !l.bearersUp && (request.Type&eps.ActiveFlag != 0 || m.dataWaiting) {
		m.setUpBearers(accept, sent)
	} else {
		m.send(accept)
		sent()
	}
}

func (m *MME) detach(request *eps.DetachRequest) {
	if m.OnDetach.take() {
		return
	}
	if request.Type&eps.SwitchOff == 0 {
		m.send(&eps.DetachAccept{})
	}
	if m.ue.imsiAttached = false; request.Type.Kind() != eps.IMSIDetach {
		m.ue.deregister()
		m.finish()
	}
}

// Detach detaches the mobile, after paging it if need be. A cause of zero is left out.
func (m *MME) Detach(kind eps.NetworkDetachType, cause eps.EMMCause) {
	m.whenConnected(func() {
		request := &eps.NetworkDetachRequest{Type: kind}
		if cause != 0 {
			request.Cause = &cause
		}
		ask(m, request, func(*eps.DetachAccept) {
			if m.ue.imsiAttached = false; kind != eps.NetworkIMSIDetach && cause != eps.IMSIUnknownInHSS {
				m.ue.deregister()
				m.finish()
			}
		})
	})
}
