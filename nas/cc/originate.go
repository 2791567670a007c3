package cc

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/timers"
)

func (c Call) setup() dtap.Message {
	if !c.Emergency {
		return &dtap.Setup{Bearer: dtap.SpeechBearer(), Called: dtap.Number(c.Number), Codecs: ie.SupportedCodecs()}
	}
	// An eCall has one bit and no other (10.5.4.33).
	category := c.Category
	switch {
	case category&ident.AutomaticECall != 0:
		category = ident.AutomaticECall
	case category&ident.ManualECall != 0:
		category = ident.ManualECall
	}
	return &dtap.EmergencySetup{Bearer: dtap.SpeechBearer(), Codecs: ie.SupportedCodecs(), Category: category}
}

func (*Machine) undiallable(c cue) bool {
	_, err := dtap.Encode(c.call.setup())
	return err != nil
}

func (m *Machine) refuseDial(cue) {
	m.emit(Ended{Local: true, Failure: &nas.Failure{Procedure: "call set-up", Kind: nas.NotAllowed}})
}

func (m *Machine) noneWaits(cue) bool { return m.next == nil }

func (m *Machine) holdDial(c cue) {
	m.next = &c.call
	m.nextCallTimer.StartFor(nextCallLimit)
}

func (m *Machine) requestConnection(c cue) {
	m.call, m.ti, m.reported = c.call, dtap.TI{}, false
	m.connections.Establish(c.call.Emergency)
}

func (m *Machine) startT303(cue) { m.start(timers.T303) }

func (m *Machine) sendSetup(cue) { m.send(m.call.setup()) }

func (m *Machine) awaitAlerting(c cue) {
	m.start(timers.T310)
	if p := c.message.(*dtap.CallProceeding).Progress; p != nil {
		switch *p {
		case dtap.NotEndToEndISDN, dtap.DestinationNotISDN, dtap.Queueing:
			m.awaitAnswer(c)
		}
	}
}

func (m *Machine) awaitAnswer(cue) { m.start(ringing) }

func (m *Machine) reportAlerting(c cue) {
	m.awaitAnswer(c)
	m.emit(Alerting{})
}

func (m *Machine) acknowledgeConnect(c cue) {
	m.send(&dtap.ConnectAcknowledge{})
	m.reportConnected(c)
}

func (m *Machine) reportConnected(cue) {
	m.stopTimer()
	m.emit(Connected{})
}

// takeOver gives the call TI 0, flagged as if the network had begun it.
func (m *Machine) takeOver(c cue) {
	m.ti, m.reported = dtap.TI{ToOriginator: true}, false
	if m.fsm.In(CallDelivered) {
		m.awaitAnswer(c)
	}
	m.connections.Accept()
}
