package geran

import (
	"math/bits"
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// change is an assignment, a handover or a change of mode.
type change struct {
	command rr.Message
	to      link
}

// plan works out the link that a command asks for, or the cause with which to refuse it.
func plan(from link, d data, keyed func(algorithm uint8) bool) (link, rr.Cause) {
	to := from
	to.order = d.raw
	var target rr.Target
	var listed []uint16
	switch command := d.message.(type) {
	case *rr.ChannelModeModify:
		if command.Channel.Type != from.channel.Type || command.Channel.Timeslot != from.channel.Timeslot {
			return to, rr.CauseModeUnacceptable
		}
		return withMode(to, command.Mode, command.MultiRate)
	case *rr.AssignmentCommand:
		target = command.Target
	case *rr.HandoverCommand:
		target, listed = command.Target, command.ShortList.ARFCNs()
		if command.ChannelSequence != nil {
			listed = rr.ChannelSequence(command.ChannelSequence)
		}
		to.cell = rrc.CellID{RAT: rrc.GERAN, Frequency: uint32(command.Cell.ARFCN), Physical: uint16(command.Cell.BSIC)}
		to.allocation = nil
	}
	to.channel = target.Channel
	if target.FrequencyList != nil {
		listed = target.FrequencyList.ARFCNs()
	}
	if target.CellAllocation != nil {
		to.allocation = target.CellAllocation
	}
	if cause := checkCarriers(to.channel, listed, to.allocation, target.MobileAllocation); cause != rr.CauseNormal {
		return to, cause
	}
	if target.Cipher != nil {
		if to.algorithm = target.Cipher.Algorithm(); !keyed(to.algorithm) {
			return to, rr.CauseProtocolError
		}
	}
	if target.Mode != nil {
		to.mode = *target.Mode
	}
	return withMode(to, to.mode, target.MultiRate)
}

// checkCarriers checks that a channel has carriers, all in one band.
func checkCarriers(channel rr.ChannelDescription, listed []uint16, cell rr.Frequencies, mobile []byte) rr.Cause {
	switch {
	case !channel.Hopping:
		listed = []uint16{channel.ARFCN}
	case len(listed) > 0:
	case len(mobile) == 0:
		return rr.CauseConditionalIE
	case cell == nil:
		return rr.CauseNoCellAllocation
	default:
		listed, _ = rr.Allocate(cell.ARFCNs(), mobile)
	}
	outside := func(arfcn uint16) bool { return bandOf(arfcn) == noBand || bandOf(arfcn) != bandOf(listed[0]) }
	if len(listed) == 0 || slices.ContainsFunc(listed, outside) {
		return rr.CauseFrequencyNotImplemented
	}
	return rr.CauseNormal
}

// withMode accepts any narrow-band speech on a traffic channel. A radio that
// lacks the codec fails the link, and the mobile then stays as it was.
func withMode(l link, mode rr.ChannelMode, rates []byte) (link, rr.Cause) {
	l.mode, l.hasRates = mode, l.hasRates || rates != nil
	kind, _ := l.channel.Type.Split()
	traffic := kind == rr.TCHF || kind == rr.TCHH
	var acceptable bool
	switch mode {
	case rr.SignallingOnly:
		acceptable = traffic || kind == rr.SDCCH4 || kind == rr.SDCCH8
	case rr.SpeechV1, rr.SpeechV2:
		acceptable = traffic
	case rr.SpeechV3:
		acceptable = traffic && l.hasRates && consistent(rates)
	}
	if !acceptable {
		return l, rr.CauseModeUnacceptable
	}
	return l, rr.CauseNormal
}

// consistent checks that a multirate configuration, if given, has one to four codec modes.
func consistent(rates []byte) bool {
	return rates == nil || rates[1] != 0 && bits.OnesCount8(rates[1]) <= 4
}

func (m *Machine) plan(d data) (link, rr.Cause) {
	return plan(m.conn.link, d, func(algorithm uint8) bool { return canCipher(algorithm, m.conn.key) })
}

func (m *Machine) feasible(d data) bool {
	_, cause := m.plan(d)
	return cause == rr.CauseNormal
}

func (m *Machine) inconsistentRates(d data) bool {
	command := d.message.(*rr.ChannelModeModify)
	return command.Mode == rr.SpeechV3 && !consistent(command.MultiRate)
}

func (m *Machine) beginChange(d data) {
	to, _ := m.plan(d)
	m.conn.change = change{command: d.message, to: to}
	m.move(m.conn.link, to)
}

func (m *Machine) revert(data) { m.move(m.conn.change.to, m.conn.link) }

func (m *Machine) move(from, to link) {
	if to.algorithm != from.algorithm {
		m.cipher(to.algorithm)
	}
	m.tune(to, nil)
}

func (m *Machine) completeChange(data) {
	from, to := m.conn.link, m.conn.change.to
	m.conn.link = to
	switch command := m.conn.change.command.(type) {
	case *rr.ChannelModeModify:
		m.conn.link.order = from.order // it still describes the carriers
		m.send(rrc.DCCH, &rr.ChannelModeModifyAcknowledge{Channel: command.Channel, Mode: to.mode})
	case *rr.AssignmentCommand:
		m.send(rrc.DCCH, &rr.AssignmentComplete{})
	case *rr.HandoverCommand:
		m.send(rrc.DCCH, &rr.HandoverComplete{})
		m.conn.neighbours = neighbours{}
		m.env.Emit(access.Moved{Cell: to.cell})
	}
	if to.speech() && !from.speech() {
		m.env.Emit(access.SpeechUp{})
	}
	m.resume()
}

func (m *Machine) refuseChange(d data) {
	_, cause := m.plan(d)
	m.decline(d.message, cause)
}

func (m *Machine) reportFailedChange(data) {
	m.decline(m.conn.change.command, rr.CauseProtocolError)
	m.resume()
}

// decline tells the network that the mobile is on the old channel, in the old mode.
func (m *Machine) decline(command rr.Message, cause rr.Cause) {
	outcome := rr.Outcome{Cause: cause}
	switch {
	case cause == rr.CauseConditionalIE: // 8.7.2
		m.sendStatus(data{fault: cause})
	case command.Type() == rr.TypeChannelModeModify:
		m.send(rrc.DCCH, &rr.ChannelModeModifyAcknowledge{Channel: m.conn.link.channel, Mode: m.conn.link.mode})
	case command.Type() == rr.TypeAssignmentCommand:
		m.send(rrc.DCCH, &rr.AssignmentFailure{Outcome: outcome})
	default:
		m.send(rrc.DCCH, &rr.HandoverFailure{Outcome: outcome})
	}
}
