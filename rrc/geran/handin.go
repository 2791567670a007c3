package geran

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// HandIn carries out a HANDOVER COMMAND that came over LTE (TS 23.216 6.2.2.1).
func (m *Machine) HandIn(command []byte) {
	d := data{raw: rrc.Message{Channel: rrc.DCCH, Data: command}}
	if message, err := rr.DecodeDownlink(command); err == nil && message.Type() == rr.TypeHandoverCommand {
		d.message = message
	}
	m.fsm.Fire(handInOrdered, d)
}

func (m *Machine) planHandIn(d data) (link, rr.Cause) {
	if d.message == nil {
		return link{}, rr.CauseInvalidMandatory
	}
	return plan(link{}, d, func(algorithm uint8) bool { return canCipher(algorithm, m.env.Context.CSKeys.Kc) })
}

func (m *Machine) feasibleHandIn(d data) bool {
	_, cause := m.planHandIn(d)
	return cause == rr.CauseNormal
}

func (m *Machine) refuseHandIn(d data) {
	_, cause := m.planHandIn(d)
	m.env.Log.Warn("cannot carry out the handover from LTE", "cause", cause)
	m.env.Emit(access.HandInFailed{})
}

func (m *Machine) beginHandIn(d data) {
	to, _ := m.planHandIn(d)
	m.conn = connection{link: to, key: m.env.Context.CSKeys.Kc}
	m.cipher(to.algorithm) // also with A5/0, to replace the keys of LTE
	m.tune(to, nil)
}

func (m *Machine) completeHandIn(data) {
	m.send(rrc.DCCH, &rr.HandoverComplete{})
	if guti := m.env.Context.GUTI; !guti.IsZero() {
		ptmsi, area := guti.Mapped()
		m.suspendGPRS(ptmsi, area, rr.SuspendWithoutDTM)
	}
	m.env.Emit(access.HandedIn{Cell: m.conn.link.cell})
	m.resume()
}

// failHandIn leaves the radio to LTE, which returns to its own cell.
func (m *Machine) failHandIn(data) {
	m.forget()
	m.env.Emit(access.HandInFailed{})
}
