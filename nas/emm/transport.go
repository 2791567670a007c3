package emm

import (
	"errors"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
)

// Send sends a plain ESM message. Without a secure connection it is lost.
func (m *Machine) Send(plain []byte) {
	if m.conn.secure && m.keys.current != nil {
		m.transmit(m.keys.current.protect(eps.IntegrityCiphered, plain))
	}
}

func (m *Machine) send(message eps.Message) {
	if m.conn.mode == established {
		m.transmit(m.protect(message))
	}
}

func (m *Machine) transmit(pdu []byte) {
	if c := m.keys.current; c != nil && c.exhausted() { // 4.4.3.5
		m.breakOff()
		return
	}
	m.env.Link.Send(access.EPS, pdu)
}

func (m *Machine) encode(message eps.Message) []byte {
	plain, err := eps.Encode(message)
	if err != nil {
		m.env.Log.Error("EMM message cannot be encoded", "error", err)
	}
	return plain
}

// protect gives a message the protection of 4.4.4.1 and 4.4.5.
func (m *Machine) protect(message eps.Message) []byte {
	plain := m.encode(message)
	_, neverCiphered := message.(*eps.TAURequest)
	switch {
	case m.keys.current == nil:
		return plain
	case m.conn.secure && !neverCiphered:
		return m.keys.current.protect(eps.IntegrityCiphered, plain)
	}
	return m.keys.current.protect(eps.Integrity, plain)
}

// receive applies 4.4.4.2 and 4.4.5 to a downlink PDU.
func (m *Machine) receive(pdu []byte) {
	if eps.HeaderOf(pdu) == eps.Plain {
		m.receiveUnchecked(pdu)
		return
	}
	p, err := eps.DecodeProtected(pdu)
	current := m.keys.current
	switch {
	case err != nil:
		m.discard(err.Error())
	case current != nil && current.isReplay(p):
		m.discard("replayed")
	case p.Header == eps.IntegrityNewContext:
		m.receiveCommand(p)
	case current != nil && m.conn.secure && !p.Header.Ciphered() && current.eea != security.EEA0:
		m.discard("not ciphered")
	default:
		m.receiveProtected(p)
	}
}

func (m *Machine) receiveProtected(p eps.Protected) {
	plain, ok := m.keys.current.open(p)
	switch {
	case !ok && !p.Header.Ciphered():
		m.receiveUnchecked(p.Body)
		return
	case !ok:
		m.discard("integrity check failed")
		return
	}
	m.conn.secure = m.conn.secure || p.Header.Ciphered()
	if !eps.IsESM(plain) {
		message, err := eps.Decode(plain, eps.Downlink)
		m.dispatch(data{message: message, protected: true}, err)
	} else if m.conn.secure && m.fsm.In(signalling...) {
		m.sessions.Receive(plain)
	}
}

// receiveCommand leaves the integrity check to the procedure, which knows the keys to use.
func (m *Machine) receiveCommand(p eps.Protected) {
	message, err := eps.Decode(p.Body, eps.Downlink)
	if _, ok := message.(*eps.SecurityModeCommand); !ok || err != nil {
		m.discard("no valid security mode command under a new context")
		return
	}
	m.fsm.Fire(securityModeCommand, data{message: message, envelope: p})
}

func (m *Machine) receiveUnchecked(plain []byte) {
	message, err := eps.Decode(plain, eps.Downlink)
	if m.conn.secure || !acceptableUnprotected(message) {
		m.discard("not integrity protected")
		return
	}
	m.dispatch(data{message: message}, err)
}

// acceptableUnprotected is the list of 4.4.4.2.
func acceptableUnprotected(message eps.Message) bool {
	switch message := message.(type) {
	case *eps.AuthenticationRequest, *eps.AuthenticationReject, *eps.DetachAccept:
		return true
	case *eps.IdentityRequest:
		return message.Type == ie.IMSI
	case *eps.AttachReject:
		return message.Cause != eps.NotAuthorizedForCSG
	case *eps.TAUReject:
		return message.Cause != eps.NotAuthorizedForCSG
	case *eps.ServiceReject:
		return message.Cause != eps.NotAuthorizedForCSG
	}
	return false
}

func (m *Machine) discard(why string) { m.env.Log.Debug("NAS message discarded", "why", why) }

// dispatch gives a message to the table, or gives a faulty one the reaction of clause 7.
func (m *Machine) dispatch(d data, fault error) {
	_, isStatus := d.message.(*eps.EMMStatus)
	switch {
	case isStatus: // never answered, or two ends could go on for ever
		m.env.Log.Debug("EMM status from the network")
	case errors.Is(fault, ie.ErrUnknownType):
		m.status(eps.EMMUnknownType)
	case errors.Is(fault, ie.ErrInvalidMandatory):
		m.status(eps.EMMInvalidMandatory)
	case fault != nil:
		m.discard(fault.Error())
	default:
		if in, ok := d.classify(); ok {
			m.fsm.Fire(in, d)
		}
	}
}

// classify names a message's input and notes its cause. It reports false for one that needs no action.
func (d *data) classify() (input, bool) {
	switch message := d.message.(type) {
	case *eps.AttachAccept:
		return attachAccept, true
	case *eps.AttachReject:
		d.cause, d.t3346 = message.Cause, message.T3346
		return attachReject, true
	case *eps.TAUAccept:
		return updateAccept, true
	case *eps.TAUReject:
		d.cause, d.t3346 = message.Cause, message.T3346
		return updateReject, true
	case *eps.ServiceReject:
		d.cause, d.t3346 = message.Cause, message.T3346
		return serviceReject, true
	case *eps.NetworkDetachRequest:
		if message.Cause != nil && message.Type != eps.ReattachRequired && message.Type != eps.NetworkIMSIDetach {
			d.cause = *message.Cause
		}
		return detachRequest, true
	case *eps.DetachAccept:
		return detachAccept, true
	case *eps.AuthenticationRequest:
		return authenticationRequest, true
	case *eps.AuthenticationReject:
		d.cause, d.failure = eps.IllegalUE, nas.Failure{Procedure: "authentication", Kind: nas.Rejected, Cause: uint8(eps.IllegalUE)}
		return authenticationReject, true
	case *eps.IdentityRequest:
		return identityRequest, true
	case *eps.GUTIReallocationCommand:
		return gutiReallocation, true
	case *eps.CSServiceNotification:
		return pagedForCS, true
	}
	return "", false
}

// unforeseen answers a message that no row takes (7.4).
func (m *Machine) unforeseen(_ input, d data) {
	if d.message != nil {
		m.status(eps.EMMTypeNotCompatible)
	}
}

func (m *Machine) status(cause eps.EMMCause) {
	if m.fsm.In(signalling...) {
		m.send(&eps.EMMStatus{Cause: cause})
	}
}

// Reveal gives a PDU with its header as it is and its body deciphered, for the trace.
func (m *Machine) Reveal(pdu []byte, uplink bool) []byte {
	p, err := eps.DecodeProtected(pdu)
	c := m.keys.current
	if err != nil || c == nil || !p.Header.Ciphered() {
		return pdu
	}
	in := security.Input{Count: nearest(c.downlink, p.Sequence), Direction: security.Downlink}
	if uplink {
		in = security.Input{Count: nearest(c.uplink, p.Sequence), Direction: security.Uplink}
	}
	if !c.verify(in, p) {
		return pdu
	}
	p.Body = c.crypt(in, p.Body)
	return p.Encode()
}
