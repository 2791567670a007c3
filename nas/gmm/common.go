package gmm

import (
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

const imeisvRequested = 1

func (m *Machine) reallocate(c cue) {
	command, ctx := c.message.(*dtap.PTMSIReallocationCommand), m.env.Context
	ctx.PTMSI, ctx.RAI = common.Reallocated(ctx.PTMSI, command.PTMSI), command.RAI
	m.registration.signature = command.Signature
	m.send(&dtap.PTMSIReallocationComplete{})
}

func (m *Machine) identify(c cue) {
	wanted := c.message.(*dtap.GMMIdentityRequest).Wanted
	m.send(&dtap.GMMIdentityResponse{Identity: common.Identity(m.env.Context, wanted, m.env.Context.PTMSI)})
}

// checkChallenge also takes a request with no RAND, which only sets ciphering or asks for the IMEISV.
func (m *Machine) checkChallenge(c cue) {
	request := c.message.(*dtap.AuthCipheringRequest)
	switch {
	case request.RAND == nil:
		m.send(m.response(request))
	case request.CKSN == nil:
		m.send(&dtap.GMMStatus{Cause: dtap.ConditionalElementError}) // 8.7.2
	default:
		m.challenge = request
		m.auth.Check(common.Challenge{KSI: *request.CKSN & 7, RAND: request.RAND, AUTN: request.AUTN, OnUMTS: m.onUMTS()})
	}
}

func (m *Machine) response(request *dtap.AuthCipheringRequest) *dtap.AuthCipheringResponse {
	response := &dtap.AuthCipheringResponse{Reference: request.Reference}
	if request.IMEISVRequest == imeisvRequested {
		response.IMEISV = ie.FromIMEISV(m.env.Context.IMEI)
	}
	return response
}

// answerChallenge holds the guard while the network tries again after a refusal (4.7.7.6).
func (m *Machine) answerChallenge(v common.Verdict) {
	if v.Refusal != 0 {
		m.send(&dtap.AuthCipheringFailure{Cause: v.Refusal, AUTS: v.AUTS})
		if !m.fsm.In(PoweringOff) {
			m.guard.Stop()
		}
		return
	}
	m.env.Context.PSKeys = v.Keys
	response := m.response(m.challenge)
	response.RES, response.Extension = v.RES, v.Extension
	m.send(response)
	m.resumeGuard()
}

func (m *Machine) resumeGuard() {
	if m.pending != nil && !m.guard.Running() {
		m.guard.Start()
	}
}

func (m *Machine) authenticationRejected(cue) { m.expelled(cue{cause: dtap.IllegalMS}) }

func (m *Machine) shunNetwork(cue) {
	if m.cell != nil {
		m.env.Networks.Ban(nas.ShunnedForAWhile, *m.cell)
	}
	m.disconnect()
	m.fsm.Signal(linkFailed)
}
