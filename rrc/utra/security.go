package utra

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// keyedStart is a START value and the key that it belongs to.
type keyedStart struct {
	key   security.Key
	value utrarrc.Start
}

// of gives zero for any other key, since a new key starts afresh (TS 33.102 6.4.8).
func (s keyedStart) of(key security.Key) utrarrc.Start {
	if key != s.key {
		return 0
	}
	return s.value
}

func (m *Machine) keys(d utrarrc.Domain) access.Keys {
	if d == utrarrc.PS {
		return m.env.Context.PSKeys
	}
	return m.env.Context.CSKeys
}

// advanceStart moves START past the counts used so far (8.5.9).
func (m *Machine) advanceStart() {
	if i := &m.integrity; i.started {
		s := &m.domains[i.domain].start
		*s = keyedStart{i.key, max(s.of(i.key), i.nextStart())}
	}
}

func (m *Machine) start(d utrarrc.Domain) utrarrc.Start {
	m.advanceStart()
	return m.domains[d].start.of(m.keys(d).IK)
}

func (m *Machine) announceStart(d utrarrc.Domain) utrarrc.Start {
	start := m.start(d)
	m.domains[d].announced = keyedStart{m.keys(d).IK, start}
	return start
}

func (m *Machine) announceStarts() utrarrc.Starts {
	return utrarrc.Starts{m.announceStart(utrarrc.CS), m.announceStart(utrarrc.PS)}
}

func (m *Machine) announced(d utrarrc.Domain) utrarrc.Start {
	return m.domains[d].announced.of(m.keys(d).IK)
}

// authentic checks a DCCH message. A valid SECURITY MODE COMMAND is checked
// under the configuration that it orders, on a copy, so that a false one changes nothing.
func (m *Machine) authentic(d *data) bool {
	rb := utrarrc.RB(d.raw.SRB)
	command, ok := d.message.(utrarrc.SecurityModeCommand)
	if !ok || !m.valid(command) {
		return m.integrity.verify(rb, d.raw.Data)
	}
	next := m.integrity
	next.configure(command, m.keys(command.Domain).IK, m.announced(command.Domain))
	if !next.verify(rb, d.raw.Data) {
		return false
	}
	d.secured = &next
	return true
}

// valid asks for a key and UIA2, to be started if it is not running and not otherwise (8.6.3.5).
func (m *Machine) valid(c utrarrc.SecurityModeCommand) bool {
	switch {
	case !m.domains[c.Domain].open || m.keys(c.Domain).IK.IsZero():
		return false
	case !m.integrity.started:
		return c.Fresh != nil && c.Integrity == utrarrc.UIA2
	}
	return c.Fresh == nil && (c.Modify != nil || c.Ciphering != nil) && (c.Integrity == 0 || c.Integrity == utrarrc.UIA2)
}

// downgraded shows that the capability was changed on its unprotected way to the network.
func (m *Machine) downgraded(d data) bool {
	return d.message.(utrarrc.SecurityModeCommand).Capability != utrarrc.Offer()
}

func (m *Machine) verified(d data) bool { return d.secured != nil }

// secure answers under the new integrity configuration and the old ciphering.
func (m *Machine) secure(d data) {
	command := d.message.(utrarrc.SecurityModeCommand)
	m.advanceStart()
	m.integrity = *d.secured
	complete := utrarrc.SecurityModeComplete{Transaction: command.Transaction, Ciphering: command.Ciphering != nil}
	switch {
	case command.Fresh != nil:
		complete.Activation = &utrarrc.Activation{}
	case command.Modify != nil:
		complete.Activation = m.integrity.uplinkActivation()
	}
	m.send(utrarrc.RB2, complete)
	if command.Ciphering != nil {
		m.cipher(*command.Ciphering, d.domain, m.announced(d.domain))
	}
	m.env.Emit(access.Secured{Domain: accessDomains[d.domain]})
}

func (m *Machine) cipher(algorithm uint8, d utrarrc.Domain, start utrarrc.Start) {
	var request rrc.Secure
	if algorithm != 0 {
		key := m.keys(d).CK.Bytes()
		request = rrc.Secure{Algorithm: algorithm, Signalling: key[:], Start: uint32(start)}
	}
	m.env.Radio(request)
}

func (m *Machine) refuseSecurity(d data) {
	m.send(utrarrc.RB2, utrarrc.SecurityModeFailure{
		Transaction: d.message.(utrarrc.SecurityModeCommand).Transaction, Cause: utrarrc.InvalidConfiguration,
	})
}
