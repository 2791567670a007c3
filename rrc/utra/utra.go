// Package utra is the mobile's radio resource control on UMTS FDD (TS 25.331):
// system information, connection set-up, direct transfer, security with UIA2,
// the speech bearer, paging, release, and arrival by handover from LTE.
//
// It makes no measurements, cell updates or packet bearers, and refuses orders
// that need them. Package ecall builds and drives the machine.
package utra

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Machine is the RRC entity of one mobile. It belongs to the stack's loop.
type Machine struct {
	env     access.Env
	fsm     *machine.Machine[*Machine, State, input, data]
	serving access.Serving
	domains [2]signalling
	// t300 waits for the network's answer, and wait for whatever else a state waits for.
	t300, wait *timers.Timer
	connection
}

// connection is what ends with an RRC connection.
type connection struct {
	request utrarrc.ConnectionRequest
	// attempts is V300.
	attempts int
	// order is the message that the radio is carrying out, and target its cell.
	order  utrarrc.Message
	target rrc.CellID
	// speech lists the radio bearers of the call.
	speech    []utrarrc.RB
	integrity integrity
}

const (
	t300      timers.Name = "T300"
	waitTimer timers.Name = "UTRA-wait"
)

// New gives a machine in idle mode.
func New(env access.Env) *Machine {
	m := &Machine{env: env}
	m.fsm = table.New(env.Loop, m)
	m.t300 = env.Timers.New(t300, func() { m.fsm.Signal(t300Expiry) })
	m.wait = env.Timers.New(waitTimer, func() { m.fsm.Signal(waitExpiry) })
	return m
}

// State gives the current state.
func (m *Machine) State() State { return m.fsm.State() }

// Idle reports whether no connection exists or is being made.
func (m *Machine) Idle() bool { return m.fsm.In(Idle) }

// Camp makes a cell the serving one, or updates what is known of it.
func (m *Machine) Camp(s access.Serving) { m.serving = s }

// Leave drops the connection, with no request to the radio and no event.
func (m *Machine) Leave() { m.fsm.Signal(leave) }

// Connect opens the signalling connection to a domain, on the RRC connection if there is one.
func (m *Machine) Connect(r access.Request) {
	d := domainOf(r.Domain)
	m.domains[d].request, m.domains[d].held = &r, nil
	m.fsm.Fire(connect, data{domain: d})
}

// Send sends a NAS message, once the domain's connection is there.
func (m *Machine) Send(domain access.Domain, nas []byte) {
	d := domainOf(domain)
	switch s := &m.domains[d]; {
	case s.request != nil:
		s.held = append(s.held, nas)
	case s.open && m.fsm.In(active...):
		m.send(utrarrc.RB3, utrarrc.UplinkDirectTransfer{Domain: d, NAS: nas})
	}
}

// Abort ends the domain's connection, or the attempt at it.
func (m *Machine) Abort(domain access.Domain) {
	if d := domainOf(domain); m.domains[d].inUse() {
		m.fsm.Fire(abort, data{domain: d})
	}
}

// Indicate takes what the radio reports.
func (m *Machine) Indicate(ind rrc.Indication) {
	switch ind := ind.(type) {
	case rrc.Received:
		m.receive(ind.Message)
	case rrc.LinkUp:
		m.fsm.Signal(linkUp)
	case rrc.LinkLost:
		m.fsm.Signal(linkLost)
	}
}

// Capture gives a message in the form that Wireshark reads.
func (m *Machine) Capture(message rrc.Message, uplink bool, _ func([]byte, bool) []byte) trace.Message {
	return trace.Message{Dissector: string(channelOf(message.Channel, uplink)), Uplink: uplink, Data: message.Data}
}

func channelOf(c rrc.Channel, uplink bool) utrarrc.Channel {
	switch {
	case c == rrc.BCH || c == rrc.BCCH:
		return utrarrc.BCH
	case c == rrc.PCCH:
		return utrarrc.PCCH
	case c == rrc.CCCH && uplink:
		return utrarrc.ULCCCH
	case c == rrc.CCCH:
		return utrarrc.DLCCCH
	case uplink:
		return utrarrc.ULDCCH
	}
	return utrarrc.DLDCCH
}

// send sends on a signalling bearer, with integrity protection once that has started.
func (m *Machine) send(rb utrarrc.RB, message utrarrc.Message) {
	if pdu, err := m.integrity.encode(rb, message); m.encoded(err) {
		m.env.Radio(rrc.Send{Message: rrc.Message{Channel: rrc.DCCH, SRB: uint8(rb), Data: pdu}})
	}
}

// encoded logs a message that could not be encoded. The procedure's timer deals with its absence.
func (m *Machine) encoded(err error) bool {
	if err != nil {
		m.env.Log.Error("UMTS RRC message not sent", "error", err)
	}
	return err == nil
}
