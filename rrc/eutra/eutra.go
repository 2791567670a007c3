// Package eutra is the mobile's radio resource control on LTE (TS 36.331): system
// information, barring, paging, the connection and its security, radio bearers,
// measurement reports, handover and re-establishment.
//
// Package ecall builds and drives it. Its state table is in docs/states/rrc-eutra.md.
package eutra

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Machine is the RRC entity of one mobile. It belongs to the stack's loop.
type Machine struct {
	env     access.Env
	fsm     *machine.Machine[*Machine, State, input, data]
	serving access.Serving
	barring barringTimers
	conn    *connection // nil in RRC_IDLE
}

// New gives a machine in RRC_IDLE, on no cell.
func New(env access.Env) *Machine {
	m := &Machine{env: env, barring: newBarringTimers(env.Timers)}
	m.fsm = table.New(env.Loop, m)
	return m
}

// State gives the current state.
func (m *Machine) State() State { return m.fsm.State() }

// Idle reports whether no connection exists or is being made.
func (m *Machine) Idle() bool { return m.fsm.In(Idle) }

// NewSystemInfo gives an empty collector for a cell.
func (m *Machine) NewSystemInfo() access.SystemInfo { return &systemInfo{} }

// Camp makes a cell the serving one, or updates what is known of it.
func (m *Machine) Camp(s access.Serving) {
	changed := s.ID != m.serving.ID
	m.serving = s
	if changed {
		m.fsm.Signal(cellChanged)
	}
}

// Leave drops everything, with no request to the radio and no event.
func (m *Machine) Leave() { m.fsm.Signal(leave) }

// Connect asks for a connection. It ends in Connected or ConnectFailed.
func (m *Machine) Connect(r access.Request) { m.fsm.Fire(connect, data{request: r}) }

// Send sends a NAS message, as soon as the connection can carry it.
func (m *Machine) Send(_ access.Domain, nas []byte) {
	m.fsm.Fire(uplinkNAS, data{request: access.Request{NAS: nas}})
}

// Abort releases the connection locally.
func (m *Machine) Abort(access.Domain) { m.fsm.Signal(abort) }

// HandoverFailed starts the return from a handover to GSM or UMTS.
func (m *Machine) HandoverFailed() { m.fsm.Signal(targetNotReached) }

// Indicate takes what the radio reports.
func (m *Machine) Indicate(ind rrc.Indication) {
	switch ind := ind.(type) {
	case rrc.Received:
		if ind.Cell == m.tunedCell() {
			m.receive(ind.Message)
		}
	case rrc.Measured:
		m.fsm.Fire(measured, data{searched: ind.Searched})
	case rrc.LinkUp:
		m.fsm.Fire(linkUp, data{rnti: ind.RNTI})
	case rrc.LinkLost:
		m.fsm.Signal(linkLost)
	}
}

func (m *Machine) tunedCell() rrc.CellID {
	if m.conn != nil {
		return m.conn.tuned
	}
	return m.serving.ID
}

// receive checks a downlink message and hands it to the table. One that cannot be read is ignored (5.7.2).
func (m *Machine) receive(pdu rrc.Message) {
	if pdu.Channel == rrc.DCCH && !m.admit(pdu) {
		return
	}
	message, err := lterrc.Decode(channelOf(pdu, false), pdu.Data)
	if err != nil {
		m.env.Log.Warn("LTE RRC message ignored", "error", err)
		return
	}
	m.fsm.Fire(input(lterrc.Name(message)), data{message: message, pdu: pdu})
}

func channelOf(m rrc.Message, uplink bool) lterrc.Channel {
	switch {
	case m.Channel == rrc.BCH:
		return lterrc.BCH
	case m.Channel == rrc.BCCH:
		return lterrc.BCCH
	case m.Channel == rrc.PCCH:
		return lterrc.PCCH
	case m.Channel == rrc.CCCH && uplink:
		return lterrc.UplinkCCCH
	case m.Channel == rrc.CCCH:
		return lterrc.DownlinkCCCH
	case m.Channel == rrc.DCCH && uplink:
		return lterrc.UplinkDCCH
	case m.Channel == rrc.DCCH:
		return lterrc.DownlinkDCCH
	default:
		return "data" // a dissector, but no channel that decodes
	}
}

// Capture gives a message in the form that Wireshark reads, with the result of reveal in place of its NAS.
func (m *Machine) Capture(pdu rrc.Message, uplink bool, reveal func(nas []byte, uplink bool) []byte) trace.Message {
	channel := channelOf(pdu, uplink)
	return trace.Message{
		Dissector: string(channel),
		Data:      lterrc.ReplaceNAS(channel, pdu.Data, func(nas []byte) []byte { return reveal(nas, uplink) }),
	}
}

// timer gives a timer whose expiry is an input.
func (m *Machine) timer(name timers.Name, expiry input) *timers.Timer {
	return m.env.Timers.New(name, func() { m.fsm.Signal(expiry) })
}

// encode reports false for a message that does not fit the schema. The procedure's timer then ends it.
func (m *Machine) encode(message lterrc.Message) ([]byte, bool) {
	pdu, err := lterrc.Encode(message)
	if err != nil {
		m.env.Log.Error("LTE RRC message not sent", "error", err)
	}
	return pdu, err == nil
}
