// Package esm is EPS session management, the mobile's side of TS 24.301 clause
// 6: the default, IMS and emergency PDN connections, and their dedicated
// bearers. Package ecall drives it; a host does not.
package esm

import (
	"net/netip"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
)

// Mobility is what session management needs of mobility management.
type Mobility interface {
	// RequestSignalling ends in a call of Reachable or Unreachable.
	RequestSignalling()
	// Send sends a plain ESM message on the present connection.
	Send(plain []byte)
}

// Config sets up a Machine.
type Config struct {
	// APN names the default PDN. If it is empty the network chooses.
	APN string
}

// Kind says what a PDN connection is for. There is at most one of each kind.
type Kind string

// The kinds.
const (
	// Default is the one that a normal attach makes.
	Default   Kind = "default"
	IMS       Kind = "IMS"
	Emergency Kind = "emergency"
)

// PDN is a connection to a packet data network.
type PDN struct {
	Kind Kind
	// Bearer is its default bearer.
	Bearer rrc.BearerID
	// Addresses has the unit's IPv4 address, its link-local IPv6 address, or both.
	Addresses []netip.Addr
	// PCSCF is in the network's order of preference.
	PCSCF []netip.Addr
}

// Event is what the machine reports. It is one of the types below.
type Event interface{ event() }

// Up says that a connection is there, or that its P-CSCF addresses have changed.
type Up struct{ PDN }

// Down says that a connection has gone.
type Down struct{ Kind Kind }

// Failed answers Connect.
type Failed struct {
	Kind Kind
	nas.Failure
}

// Filter changes which packets take a dedicated bearer.
type Filter struct{ rrc.Filter }

func (Up) event()     {}
func (Down) event()   {}
func (Failed) event() {}
func (Filter) event() {}

// Machine is the session management of one unit. It belongs to its loop.
type Machine struct {
	loop     *loop.Loop
	mobility Mobility
	config   Config
	emit     func(Event)
	// connections has one of each kind that has been used.
	connections []*connection
	lastPTI     eps.PTI
}

// New gives a machine with no connections.
func New(l *loop.Loop, mobility Mobility, config Config, emit func(Event)) *Machine {
	if _, err := eps.Encode(&eps.ESMInformationResponse{APN: config.APN}); err != nil {
		l.Log.Warn("the network will choose the APN", "error", err)
		config.APN = ""
	}
	return &Machine{loop: l, mobility: mobility, config: config, emit: emit}
}

// Connect asks for a connection. It ends in [Up] or [Failed].
func (m *Machine) Connect(kind Kind) { m.connection(kind).fsm.Signal(connect) }

// Disconnect gives a connection up, unless it is the last ordinary one. The end of the last
// ends the attach. One that is still being made ends with no event.
func (m *Machine) Disconnect(kind Kind) { m.connection(kind).fsm.Signal(disconnect) }

// PDN gives the connection of a kind, if it is up.
func (m *Machine) PDN(kind Kind) (PDN, bool) {
	if c := m.connection(kind); c.fsm.In(Active) {
		return c.pdn, true
	}
	return PDN{}, false
}

// State gives the state of the connection of a kind.
func (m *Machine) State(kind Kind) State { return m.connection(kind).fsm.State() }

func (m *Machine) find(match func(*connection) bool) *connection {
	for _, c := range m.connections {
		if match(c) {
			return c
		}
	}
	return nil
}

func (m *Machine) connection(kind Kind) *connection {
	c := m.find(func(c *connection) bool { return c.kind == kind })
	if c == nil {
		c = newConnection(m, kind)
		m.connections = append(m.connections, c)
	}
	return c
}

func (m *Machine) encode(message eps.ESMMessage) []byte {
	plain, err := eps.Encode(message)
	if err != nil {
		m.loop.Log.Error("ESM message cannot be encoded", "error", err)
	}
	return plain
}

func (m *Machine) send(message eps.ESMMessage) {
	if plain := m.encode(message); plain != nil {
		m.mobility.Send(plain)
	}
}
