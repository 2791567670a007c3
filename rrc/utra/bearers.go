package utra

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

func isPacket(rab utrarrc.RAB) bool { return rab.Domain == utrarrc.PS }

func (m *Machine) unsupported(d data) bool {
	order := d.message.(utrarrc.Reconfiguration)
	return !staysReachable(order.State) || slices.ContainsFunc(order.Setup, isPacket)
}

func (m *Machine) anotherOrder(d data) bool {
	order, running := d.message.(utrarrc.Reconfiguration), m.order.(utrarrc.Reconfiguration)
	return order.Procedure != running.Procedure || order.Transaction != running.Transaction
}

func (m *Machine) refuseUnsupported(d data) { m.refuseOrder(d, utrarrc.ConfigurationUnsupported) }

func (m *Machine) refuseSimultaneous(d data) { m.refuseOrder(d, utrarrc.SimultaneousOrders) }

func (m *Machine) refuseOrder(d data, cause utrarrc.FailureCause) {
	order := d.message.(utrarrc.Reconfiguration)
	m.send(utrarrc.RB2, utrarrc.Failure{Procedure: order.Procedure, Transaction: order.Transaction, Cause: cause})
}

func (m *Machine) reconfigure(d data) {
	order := d.message.(utrarrc.Reconfiguration)
	m.speech = slices.DeleteFunc(m.speech, func(rb utrarrc.RB) bool { return slices.Contains(order.Release, rb) })
	m.addSpeech(order.Setup)
	m.carryOut(d, order.Links)
}

// addSpeech takes the bearers of a circuit-switched RAB. There is one at most, so a new one replaces the old.
func (m *Machine) addSpeech(rabs []utrarrc.RAB) {
	for _, rab := range rabs {
		if !isPacket(rab) {
			m.speech = slices.Clone(rab.Bearers)
		}
	}
}

func (m *Machine) completeReconfiguration(data) {
	order := m.order.(utrarrc.Reconfiguration)
	m.arrive()
	m.send(utrarrc.RB2, utrarrc.Complete{Procedure: order.Procedure, Transaction: order.Transaction, Start: m.start(utrarrc.CS)})
	if len(order.Setup) > 0 {
		m.env.Emit(access.SpeechUp{})
	}
	if d := order.EndsSignalling; d != nil && m.domains[*d].open {
		m.endSignalling(data{domain: *d})
	}
}

// HandIn carries out a HANDOVER TO UTRAN COMMAND that LTE brought. It ends in HandedIn or HandInFailed.
func (m *Machine) HandIn(command []byte) {
	message, _ := utrarrc.Decode(utrarrc.HandoverToUTRAN, command) // nil is not usable
	m.fsm.Fire(handoverCommand, data{message: message, raw: rrc.Message{Channel: rrc.DCCH, Data: command}})
}

// usableHandover asks for a cell, a speech bearer, and a key if there is to be ciphering.
func (m *Machine) usableHandover(d data) bool {
	command, ok := d.message.(utrarrc.HandoverCommand)
	return ok && len(command.Links.Codes) > 0 && command.Links.Frequency != 0 &&
		slices.ContainsFunc(command.RABs, func(rab utrarrc.RAB) bool { return !isPacket(rab) }) &&
		(command.Ciphering == 0 || !m.keys(utrarrc.CS).CK.IsZero())
}

// beginHandIn starts ciphering at once. Integrity protection waits for a SECURITY MODE COMMAND.
func (m *Machine) beginHandIn(d data) {
	command := d.message.(utrarrc.HandoverCommand)
	m.serving = access.Serving{Cell: access.Cell{Cell: rrc.Cell{ID: rrc.CellID{Physical: command.Links.Codes[0]}}}}
	m.addSpeech(command.RABs)
	m.cipher(command.Ciphering, utrarrc.CS, m.start(utrarrc.CS))
	m.carryOut(d, command.Links)
}

func (m *Machine) completeHandIn(data) {
	m.wait.Stop()
	m.serving.ID, m.domains[utrarrc.CS].open = m.target, true
	m.send(utrarrc.RB2, utrarrc.HandoverComplete{Starts: m.announceStarts()})
	m.env.Emit(access.HandedIn{Cell: m.target})
}

func (m *Machine) refuseHandIn(data) { m.env.Emit(access.HandInFailed{}) }

// failHandIn leaves the radio to LTE, which takes it back to the old cell.
func (m *Machine) failHandIn(d data) {
	m.reset()
	m.refuseHandIn(d)
}
