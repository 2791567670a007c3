// Package geran is GSM radio resource control (TS 44.018) for a mobile that
// makes circuit-switched calls.
//
// It reads system information, gets a dedicated channel, answers the network's
// commands on it, and takes over a call from LTE. Layers 1 and 2, and all of GPRS
// below GMM, belong to the radio. Package ecall builds and drives the machine.
package geran

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Machine is the RR entity of one mobile.
type Machine struct {
	env access.Env
	fsm *machine.Machine[*Machine, State, input, data]

	serving access.Serving
	packet  bool // GMM has a connection

	attempt attempt
	refusal refusal
	needed  rr.ChannelNeeded // by the last page
	conn    connection
	next    *access.Request // waits for the connection to end

	repeat, t3122, t3126, linkGuard, releaseGuard *timers.Timer
}

// New gives a machine that is on no cell.
func New(env access.Env) *Machine {
	m := &Machine{env: env}
	m.fsm = table.New(env.Loop, m)
	timer := func(name timers.Name, expiry input) *timers.Timer {
		return env.Timers.New(name, func() { m.fsm.Signal(expiry) })
	}
	m.repeat = timer("RACH-spacing", slotReached)
	m.t3126 = timer("T3126", t3126Expired)
	m.linkGuard = timer("link-establishment", linkLost)
	m.releaseGuard = timer("release-wait", releaseOverdue)
	m.t3122 = env.Timers.New("T3122", func() {})
	return m
}

// State gives the current state.
func (m *Machine) State() State { return m.fsm.State() }

// Idle reports whether no connection exists or is being made.
func (m *Machine) Idle() bool { return m.fsm.In(Null, Idle) && !m.packet }

// NewSystemInfo gives an empty collector for a cell's system information.
func (m *Machine) NewSystemInfo() access.SystemInfo { return &systemInfo{} }

// Camp makes a cell the serving one, or updates what is known of it.
func (m *Machine) Camp(s access.Serving) {
	m.serving = s
	m.fsm.Signal(camped)
}

// Leave drops everything, with no request to the radio and no event.
func (m *Machine) Leave() { m.fsm.Signal(left) }

// Connect asks for a signalling connection.
func (m *Machine) Connect(r access.Request) {
	if r.Domain == access.PS {
		m.fsm.Fire(packetRequested, data{request: r})
		return
	}
	m.fsm.Fire(requested, data{request: r})
}

// Send sends a NAS message.
func (m *Machine) Send(d access.Domain, nas []byte) {
	switch {
	case d == access.PS && m.fsm.In(Idle):
		m.transmit(rrc.GPRS, nas)
	case d == access.PS || m.fsm.In(Null, Idle):
		m.env.Log.Debug("message dropped: no connection", "domain", d)
	case m.fsm.In(Dedicated):
		m.transmit(rrc.DCCH, nas)
	default: // 3.1.4.1: transmission is suspended while there is no settled link
		m.conn.uplink = append(m.conn.uplink, nas)
	}
}

// Abort releases the domain's connection locally.
func (m *Machine) Abort(d access.Domain) {
	if d == access.PS {
		m.endPacket()
		return
	}
	m.next = nil
	m.fsm.Signal(aborted)
}

// Indicate takes what the radio reports.
func (m *Machine) Indicate(ind rrc.Indication) {
	switch ind := ind.(type) {
	case rrc.AccessSent:
		m.attempt.sentIn(ind.Frame)
	case rrc.LinkUp:
		m.fsm.Signal(linkUp)
	case rrc.LinkLost:
		m.fsm.Fire(linkLost, data{contention: ind.Contention})
	case rrc.Received:
		m.receive(ind)
	}
}

// Capture gives a message in the form that Wireshark reads.
func (m *Machine) Capture(msg rrc.Message, uplink bool, _ func([]byte, bool) []byte) trace.Message {
	switch {
	case msg.Channel == rrc.CCCH && uplink:
		return trace.Message{Dissector: "data", Name: "CHANNEL REQUEST", Data: msg.Data}
	case msg.Channel == rrc.CCCH || msg.Channel == rrc.BCCH:
		return trace.Message{Dissector: "gsm_a_ccch", Data: msg.Data}
	}
	return trace.Message{Dissector: "gsm_a_dtap", Data: msg.Data}
}

// system gives the serving cell's system information, or nil if it has not been read.
func (m *Machine) system() *systemInfo {
	if s, ok := m.serving.System.(*systemInfo); ok && s.type3 != nil {
		return s
	}
	return nil
}

func (m *Machine) transmit(on rrc.Channel, message []byte) {
	m.env.Radio(rrc.Send{Message: rrc.Message{Channel: on, Data: message}})
}

func (m *Machine) send(on rrc.Channel, message rr.Message) {
	b, err := rr.Encode(message)
	if err != nil {
		m.env.Log.Error("cannot encode", "error", err)
		return
	}
	m.transmit(on, b)
}

func (m *Machine) openPacket(d data) {
	m.packet = true
	m.transmit(rrc.GPRS, d.request.NAS)
	m.env.Emit(access.Connected{Domain: access.PS})
}

func (m *Machine) endPacket() {
	if m.packet {
		m.packet = false
		m.env.Emit(access.Released{Domain: access.PS, Reason: access.Aborted})
	}
}

// forget drops the connection or the attempt at one.
func (m *Machine) forget() {
	for _, t := range [...]*timers.Timer{m.repeat, m.t3126, m.linkGuard, m.releaseGuard} {
		t.Stop()
	}
	m.attempt, m.conn = attempt{}, connection{}
}

func (m *Machine) leave(data) {
	m.forget()
	m.serving, m.packet, m.next = access.Serving{}, false, nil
}

// finish returns to idle mode, and begins the request that was waiting for that.
func (m *Machine) finish(e access.Event) {
	m.forget()
	m.env.Radio(rrc.Release{})
	m.env.Emit(e)
	if next := m.next; next != nil {
		m.next = nil
		m.Connect(*next)
	}
}
