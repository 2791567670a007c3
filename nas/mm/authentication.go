package mm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

const authentication = "authentication"

func (m *Machine) identify(c cue) {
	wanted := c.message.(*dtap.IdentityRequest).Wanted
	m.send(&dtap.IdentityResponse{Identity: common.Identity(m.env.Context, wanted, m.env.Context.TMSI)})
}

func (m *Machine) checkChallenge(c cue) {
	if m.noValidCard(c) {
		m.fsm.Signal(cardFailed)
		return
	}
	request := c.message.(*dtap.AuthenticationRequest)
	m.auth.Check(common.Challenge{KSI: request.CKSN, RAND: request.RAND, AUTN: request.AUTN, OnUMTS: m.onUMTS()})
}

// answerChallenge holds the guard while the network tries again after a refusal (4.3.2.6).
func (m *Machine) answerChallenge(v common.Verdict) {
	if v.Refusal != 0 {
		m.send(&dtap.AuthenticationFailure{Cause: v.Refusal, AUTS: v.AUTS})
		if m.guard != nil {
			m.guard.Stop()
		}
		return
	}
	m.env.Context.CSKeys = v.Keys
	m.send(&dtap.AuthenticationResponse{RES: v.RES, Extension: v.Extension})
	m.store()
	m.resumeGuard(cue{})
}

func (m *Machine) resumeGuard(cue) {
	if m.guard != nil && !m.guard.Running() {
		m.guard.Start()
	}
}

func (m *Machine) authenticationRejected(c cue) {
	m.auth.Reset()
	m.link.updating = false
	m.cardRefused(c)
	m.failForCard(nas.Failure{Procedure: authentication, Kind: nas.Rejected, Cause: uint8(dtap.IllegalMS)})
	m.awaitRelease(c)
}

// doWithoutCard gives up a procedure whose challenge the card has left unanswered.
func (m *Machine) doWithoutCard(c cue) {
	m.interruptUpdating()
	m.failForCard(nas.Failure{Procedure: authentication, Kind: nas.Unanswered})
	m.abortLink(c)
}

func (m *Machine) failForCard(f nas.Failure) {
	m.explain(f)
	m.failOrGoAnonymous(f)
}

func (m *Machine) shunNetwork(c cue) {
	m.interruptUpdating()
	f := lowerLayers(authentication, cue{reason: access.Aborted})
	m.explain(f)
	m.failOnLink(f)
	m.env.Networks.Ban(nas.ShunnedForAWhile, m.cell)
	m.abortLink(c)
}

func (m *Machine) interruptUpdating() {
	if m.link.updating {
		m.countFailure(true)
	}
}
