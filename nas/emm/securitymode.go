package emm

import (
	"bytes"
	"encoding/binary"

	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// networkCapability gives the UE network capability (9.9.3.34).
func networkCapability() ie.Hex {
	return ie.Hex{
		0b1111_0000, // EEA0 to EEA3
		0b1111_0000, // EIA0 to EIA3
		0b1110_0000, // UEA0 to UEA2
		0b0010_0000, // UIA2
	}
}

func (m *Machine) securityMode(d data) {
	command := d.message.(*eps.SecurityModeCommand)
	next := m.contextFor(command)
	_, verified := next.open(d.envelope)
	switch {
	case !verified:
		m.send(&eps.SecurityModeReject{Cause: eps.SecurityModeRejected})
	case !replayedUnaltered(command.Replayed):
		m.send(&eps.SecurityModeReject{Cause: eps.CapabilitiesMismatch})
	default:
		m.takeIntoUse(next)
		m.completeSecurityMode(command)
	}
}

// contextFor gives the context that a command names, with the command's
// algorithms, or nil if the unit has no such context or must not use it.
func (m *Machine) contextFor(command *eps.SecurityModeCommand) *securityContext {
	eea, eia := security.EEA(command.Algorithms.EEA()), security.EIA(command.Algorithms.EIA())
	current, other := m.keys.current, m.keys.other
	switch {
	case !eea.Supported() || !eia.Supported():
		return nil
	case eia == security.EIA0:
		if eea != security.EEA0 || !m.nullIntegrityAllowed() {
			return nil
		}
		return securityContext{id: command.KeySet, kasme: m.localKASME()}.with(eea, eia)
	case other != nil && other.id == command.KeySet:
		return other.with(eea, eia)
	case current != nil && current.id == command.KeySet && !current.null():
		return current.with(eea, eia)
	case command.KeySet&eps.MappedContext != 0:
		return m.mappedContext(command, eea, eia)
	}
	return nil
}

// nullIntegrityAllowed holds for an emergency PDN connection only, and only at
// the points that 5.4.3.2 names: never in place of working security.
func (m *Machine) nullIntegrityAllowed() bool {
	if m.fsm.In(RegisteredInitiated) && m.proc.attachType != eps.EmergencyAttach {
		return false
	}
	return m.emergencySession() && (!m.conn.secure || m.conn.challenged || m.keys.current != nil && m.keys.current.null())
}

// localKASME makes the key of an unauthenticated unit, which protects nothing (TS 33.401 15.2.2.1).
func (m *Machine) localKASME() security.KASME {
	var key []byte
	for range 4 {
		key = binary.BigEndian.AppendUint64(key, m.env.Rand.Uint64())
	}
	return security.NewKASME([32]byte(key))
}

// mappedContext derives a context from the GPRS keys, after a move in idle mode (TS 33.401 9.1.2).
func (m *Machine) mappedContext(command *eps.SecurityModeCommand, eea security.EEA, eia security.EIA) *securityContext {
	gprs, nonce := m.env.Context.PSKeys, m.proc.nonce
	if nonce == nil || command.NonceUE == nil || *command.NonceUE != *nonce || command.NonceMME == nil || command.KeySet.KSI() != gprs.KSI {
		return nil
	}
	return securityContext{id: command.KeySet, kasme: gprs.MappedKASME(*nonce, *command.NonceMME)}.with(eea, eia)
}

// replayedUnaltered finds a list of algorithms that was cut down on its way to the network.
func replayedUnaltered(replayed []byte) bool {
	var sent, got [5]byte
	copy(sent[:], eps.SecurityCapability(networkCapability(), ie.MSNetworkCapability()))
	copy(got[:], replayed)
	got[3] &= 0x7F // spare bits
	got[4] &= 0x7F
	return sent == got
}

func (m *Machine) takeIntoUse(next *securityContext) {
	k := &m.keys
	switch {
	case next.mapped() && k.current != nil && !k.current.mapped() && !k.current.null():
		k.other = k.current
	case k.other != nil && k.other.id == next.id:
		k.other = nil
	}
	k.current = next
	m.conn.secure, m.conn.challenged = true, false
	m.forgetResponse()
	m.networkTrusted()
	m.publish()
}

func (m *Machine) completeSecurityMode(command *eps.SecurityModeCommand) {
	var complete eps.SecurityModeComplete
	if command.IMEISV != nil && *command.IMEISV&7 == eps.IMEISVRequested {
		complete.IMEISV = ie.FromIMEISV(m.env.Context.IMEI)
	}
	if request := m.proc.request; command.Hash != nil && request != nil && !bytes.Equal(command.Hash, security.RequestHash(request)) {
		complete.Replayed = request
	}
	m.deriveKeNB()
	m.transmit(m.keys.current.protect(eps.IntegrityCipheredNewContext, m.encode(&complete)))
}
