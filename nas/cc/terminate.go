package cc

import (
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/timers"
)

// incompatible lets the unit choose when the network names no bearer (annex B.3).
func (*Machine) incompatible(c cue) bool {
	offer := c.message.(*dtap.IncomingSetup)
	return offer.Bearer != nil && !dtap.IsSpeech(offer.Bearer) && !dtap.IsSpeech(offer.SecondBearer)
}

func (m *Machine) refuseIncompatible(c cue) { m.refuse(c.ti, dtap.IncompatibleDestination) }

func (m *Machine) refuseBusy(c cue) { m.refuse(c.ti, dtap.UserBusy) }

func (m *Machine) acceptSetup(c cue) {
	m.ti, m.reported = c.ti.Reply(), false
	m.hasChannel, m.answered = false, false
	m.settleTimer.Stop()
	m.fsm.Fire(proceed, c)
	m.connections.Accept()
}

func (m *Machine) confirm(c cue) {
	m.send(&dtap.CallConfirmed{Bearer: dtap.SpeechBearer(), Codecs: ie.SupportedCodecs()})
	m.fsm.Fire(proceed, c)
}

func (m *Machine) ring(c cue) {
	m.send(&dtap.Alerting{})
	m.awaitAnswer(c)
	m.emit(Incoming{Number: string(c.message.(*dtap.IncomingSetup).Calling)})
}

func (m *Machine) lacksChannel(cue) bool { return !m.hasChannel }
func (m *Machine) isAnswered(cue) bool   { return m.answered }

// holdAnswer keeps an automatic answer from overtaking the assignment: osmo-msc
// then cannot join the two legs, and clears the call.
func (m *Machine) holdAnswer(cue) {
	m.answered = true
	m.start(channel)
}

func (m *Machine) sendConnect(cue) {
	m.send(&dtap.Connect{})
	m.start(timers.T313)
}

func (m *Machine) reject(cue) { m.disconnect(dtap.CallRejected) }
