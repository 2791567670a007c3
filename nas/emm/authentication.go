package emm

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

const (
	// separationBit is in the first octet of the AMF (TS 33.401 6.1.1).
	separationOctet, separationBit = 6, 0x80
	maxAuthenticationFailures      = 3
)

type authentication struct {
	// pending is the challenge that the card is working on.
	pending *challenge
	// answered is kept, with its response, while T3416 runs.
	answered *challenge
	// failures counts consecutive refused challenges. Until a good one the procedure's timer is stopped.
	failures int
}

type challenge struct {
	rand, autn [16]byte
	keySet     eps.KeySetID
	result     uicc.AuthResult
}

func (c *challenge) repeats(earlier *challenge) bool { return earlier != nil && earlier.rand == c.rand }

func (m *Machine) challenged(d data) {
	request := d.message.(*eps.AuthenticationRequest)
	c := &challenge{rand: [16]byte(request.RAND), autn: [16]byte(request.AUTN), keySet: eps.KeySetID(request.KeySet.KSI())}
	switch {
	case c.keySet.KSI() == ident.NoKey:
		m.status(eps.EMMSemanticError)
		return
	case c.repeats(m.auth.pending):
		return
	}
	m.conn.challenged = true
	stop(m.timers.t3418, m.timers.t3420)
	switch {
	case c.repeats(m.auth.answered): // the card would call it stale
		m.send(&eps.AuthenticationResponse{RES: m.auth.answered.result.RES})
	case m.noValidCard():
		m.cardFailed()
	case c.autn[separationOctet]&separationBit == 0:
		m.refuseChallenge(eps.NonEPSAuthentication, nil)
	default:
		m.askCard(c)
	}
}

func (m *Machine) askCard(c *challenge) {
	m.auth.pending = c
	m.port(func(card *uicc.Client) (err error) {
		c.result, err = card.Authenticate(c.rand, c.autn)
		return err
	}, func(err error) {
		if m.auth.pending != c {
			return
		}
		m.auth.pending = nil
		switch {
		case err != nil:
			m.cardFailed()
		case c.result.Outcome == uicc.Authenticated:
			m.respond(c)
		case c.result.Outcome == uicc.SyncFailure:
			m.refuseChallenge(eps.SynchFailure, c.result.AUTS[:])
		default:
			m.refuseChallenge(eps.MACFailure, nil)
		}
		m.Review()
	})
}

func (m *Machine) respond(c *challenge) {
	m.keys.other = &securityContext{id: c.keySet, kasme: c.result.Keys.KASME(m.cell.PLMN, [6]byte(c.autn[:]))}
	m.auth.answered = c
	m.timers.t3416.Start()
	m.networkTrusted()
	m.send(&eps.AuthenticationResponse{RES: c.result.RES})
}

// cardFailed lets the network carry on with an emergency unauthenticated, and otherwise gives up at once.
func (m *Machine) cardFailed() {
	if m.nullIntegrityAllowed() {
		m.refuseChallenge(eps.MACFailure, nil)
	} else {
		m.breakOff()
	}
}

func (m *Machine) refuseChallenge(cause eps.EMMCause, auts []byte) {
	m.forgetResponse()
	m.auth.pending = nil
	m.send(&eps.AuthenticationFailure{Cause: cause, AUTS: auts})
	if m.auth.failures++; m.auth.failures >= maxAuthenticationFailures {
		m.fsm.Signal(challengeOverdue)
		return
	}
	if m.proc.guard != nil {
		m.proc.guard.Stop()
	}
	if cause == eps.SynchFailure {
		m.timers.t3420.Start()
	} else {
		m.timers.t3418.Start()
	}
}

// networkTrusted ends the wait for a good challenge, and lets the procedure go on.
func (m *Machine) networkTrusted() {
	stop(m.timers.t3418, m.timers.t3420)
	m.auth.failures = 0
	if guard := m.proc.guard; guard != nil && !guard.Running() {
		guard.Start()
	}
}

func (m *Machine) goOnForEmergency() {
	m.networkTrusted()
	if m.params.registered {
		m.sessions.DisconnectOrdinary()
	}
}

func (m *Machine) distrustNetwork() {
	m.env.Networks.Ban(nas.ShunnedForAWhile, m.cell)
	m.breakOff()
}

func (m *Machine) forgetResponse() {
	m.auth.answered = nil
	m.timers.t3416.Stop()
}

// endAuthentication goes with the end of the connection.
func (m *Machine) endAuthentication() {
	m.auth.pending, m.auth.failures = nil, 0
	stop(m.timers.t3418, m.timers.t3420)
}
