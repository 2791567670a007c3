package geran

import (
	"bytes"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// linkWait bounds the wait for a radio that answers Connect with neither LinkUp nor LinkLost.
const linkWait = 10 * time.Second

// connection is the state of one RR connection.
type connection struct {
	link   link
	change change // while it is under way
	// key is loaded by the ciphering mode procedure. A later authentication does not replace it.
	key        security.Kc
	neighbours neighbours
	uplink     [][]byte
	downlink   []deferred
}

// link is a dedicated channel and how it is used.
type link struct {
	cell       rrc.CellID
	order      rrc.Message
	channel    rr.ChannelDescription
	mode       rr.ChannelMode
	algorithm  uint8          // the n of A5/n
	allocation rr.Frequencies // the cell's, as last given
	hasRates   bool           // a multirate configuration has been given
}

func (l link) speech() bool { return l.mode != rr.SignallingOnly }

// tune has the radio establish a link, or change the mode of the one in use.
func (m *Machine) tune(l link, first []byte) {
	m.linkGuard.StartFor(linkWait)
	// The radio owns what it is given, and both may be needed again.
	l.order.Data, first = bytes.Clone(l.order.Data), bytes.Clone(first)
	m.env.Radio(rrc.Connect{
		Cell: l.cell, Order: l.order, Speech: l.speech(),
		GSM: rrc.GSMLink{Channel: l.channel.Octets(), Mode: uint8(l.mode), First: first},
	})
}

// resume passes on what had to wait for the link.
func (m *Machine) resume() {
	m.linkGuard.Stop()
	uplink, downlink := m.conn.uplink, m.conn.downlink
	m.conn.uplink, m.conn.downlink, m.conn.change = nil, nil, change{}
	for _, nas := range uplink {
		m.transmit(rrc.DCCH, nas)
	}
	for _, d := range downlink {
		m.fsm.Fire(d.input, d.data)
	}
}

func (m *Machine) enterDedicated(data) {
	if m.attempt.cell.EarlyClassmark {
		m.sendClassmark()
	}
	if c := m.env.Context; c.PTMSI != ident.NoTMSI {
		m.suspendGPRS(c.PTMSI, c.RAI, suspensionCause(m.attempt.request.Cause))
	}
	m.attempt = attempt{}
	m.env.Emit(access.Connected{Domain: access.CS})
	m.resume()
}

func suspensionCause(c access.Cause) rr.SuspensionCause {
	switch c {
	case access.Registration:
		return rr.SuspendForLocationUpdate
	case access.Detach:
		return rr.SuspendForSignalling
	case access.PagingResponse:
		return rr.SuspendForIncomingCall
	}
	return rr.SuspendForCall
}

// suspendGPRS names the mobile by a local TLLI in the routing area of its
// P-TMSI, and by a foreign one elsewhere (TS 23.003 2.6).
func (m *Machine) suspendGPRS(ptmsi ident.TMSI, area ident.RAI, cause rr.SuspensionCause) {
	const foreign, local = 0b10 << 30, 0b11 << 30
	tlli := uint32(ptmsi)&^local | foreign
	if area == m.serving.RAI() {
		tlli |= local
	}
	m.send(rrc.DCCH, &rr.GPRSSuspensionRequest{TLLI: tlli, RAI: area, Cause: cause})
}

func (m *Machine) deliver(d data) { m.env.Emit(access.Received{Domain: access.CS, NAS: d.raw.Data}) }

func (m *Machine) sendClassmark() {
	m.send(rrc.DCCH, &rr.ClassmarkChange{Classmark2: ie.Classmark2On(m.conn.link.cell), Classmark3: ie.Classmark3()})
}

func (m *Machine) answerEnquiry(d data) {
	if d.message.(*rr.ClassmarkEnquiry).WantsChange() {
		m.sendClassmark()
	}
}

// canCipher reports whether the classmarks offer the algorithm, and there is a key for it.
func canCipher(algorithm uint8, key security.Kc) bool {
	return algorithm == 0 || (algorithm == 1 || algorithm == 3) && !key.IsZero()
}

func (m *Machine) validCipherOrder(d data) bool {
	algorithm := d.message.(*rr.CipheringModeCommand).Cipher.Algorithm()
	return canCipher(algorithm, m.env.Context.CSKeys.Kc) && (algorithm == 0 || m.conn.link.algorithm == 0)
}

func (m *Machine) setCiphering(d data) {
	command := d.message.(*rr.CipheringModeCommand)
	m.conn.key, m.conn.link.algorithm = m.env.Context.CSKeys.Kc, command.Cipher.Algorithm()
	m.cipher(m.conn.link.algorithm)
	var complete rr.CipheringModeComplete
	if command.WantIMEISV {
		complete.Identity = ie.FromIMEISV(m.env.Context.IMEI)
	}
	m.send(rrc.DCCH, &complete)
	m.env.Emit(access.Secured{Domain: access.CS})
}

func (m *Machine) cipher(algorithm uint8) {
	request := rrc.Secure{Algorithm: algorithm}
	if key := m.conn.key.Bytes(); algorithm != 0 {
		request.Signalling = key[:]
	}
	m.env.Radio(request)
}

func (m *Machine) refuseCiphering(data) { m.sendStatus(data{fault: rr.CauseProtocolError}) }

func (m *Machine) sendStatus(d data) {
	m.send(rrc.DCCH, &rr.Status{Outcome: rr.Outcome{Cause: d.fault}})
}

func (m *Machine) logRemark(d data) {
	if status, ok := d.message.(*rr.Status); ok {
		m.env.Log.Warn("the network sent RR STATUS", "cause", status.Cause)
	}
}
