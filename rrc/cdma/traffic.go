package cdma

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

// A message is sent every t1m until it is acknowledged, n1m times at most.
const (
	t1m = 400 * time.Millisecond
	n1m = 13
)

// link is the acknowledgement state of a traffic channel (C.S0004).
type link struct {
	// Messages that ask for an acknowledgement are counted apart from the rest.
	assuredSeq, plainSeq uint8
	ackSeq               uint8
	ackDue               bool
	seen                 [8]bool
	// unacknowledged is the last assured message. Each makes the one before it needless.
	unacknowledged is2000.PDU
	sends          int
}

func (m *Machine) receiveTraffic(p is2000.PDU, raw rrc.Message) {
	l := &m.link
	m.fsm.Signal(linkUp) // a message proves the link, also if it overtakes the radio's word
	if p.AckSeq == l.unacknowledged.MsgSeq {
		m.t1m.Stop()
	}
	repeated := p.AckReq && l.seen[p.MsgSeq]
	if p.AckReq {
		l.ackSeq, l.ackDue = p.MsgSeq, true
		l.seen[p.MsgSeq], l.seen[(p.MsgSeq+4)%8] = true, false
	}
	if !repeated {
		m.act(p.Message, raw)
	}
	if l.ackDue && m.fsm.In(onTraffic...) {
		m.sendOnce(is2000.Acknowledgement)
	}
}

func (m *Machine) act(message is2000.Message, raw rrc.Message) {
	switch message := message.(type) {
	case *is2000.ServiceConnect:
		m.fsm.Fire(serviceOrdered, data{raw: raw, service: message})
	case *is2000.Order:
		switch message.Code {
		case is2000.Acknowledgement:
			m.fsm.Signal(baseHeard)
		case is2000.Release:
			m.fsm.Signal(releaseOrdered)
		}
	}
}

func (m *Machine) sendTraffic(p is2000.PDU) {
	p.AckSeq, m.link.ackDue = m.link.ackSeq, false
	m.transmit(rrc.DCCH, p)
}

func (m *Machine) sendOnce(code is2000.OrderCode) {
	m.sendTraffic(is2000.PDU{Header: is2000.Header{MsgSeq: m.link.plainSeq}, Message: &is2000.Order{Code: code}})
	m.link.plainSeq = (m.link.plainSeq + 1) % 8
}

func (m *Machine) sendAssured(message is2000.Message) {
	l := &m.link
	l.unacknowledged = is2000.PDU{Header: is2000.Header{MsgSeq: l.assuredSeq, AckReq: true}, Message: message}
	l.assuredSeq, l.sends = (l.assuredSeq+1)%8, 0
	m.repeat(data{})
}

func (m *Machine) sendsLeft(data) bool { return m.link.sends < n1m }

func (m *Machine) repeat(data) {
	m.link.sends++
	m.sendTraffic(m.link.unacknowledged)
	m.t1m.StartFor(t1m)
}

func (m *Machine) noVoice(d data) bool {
	return !slices.ContainsFunc(d.service.Connections, func(c is2000.Connection) bool { return c.Option.Voice() })
}

func (m *Machine) configure(d data) {
	m.env.Radio(rrc.Connect{Cell: m.serving.ID, Order: d.raw, Speech: true})
	m.sendAssured(&is2000.ServiceConnectCompletion{Seq: d.service.Seq})
}

func (m *Machine) converse(d data) {
	m.wait(d)
	m.configure(d)
	m.env.Emit(access.Connected{Domain: access.CS})
	m.env.Emit(access.SpeechUp{})
}

func (m *Machine) release(d data) {
	m.wait(d)
	m.sendAssured(&is2000.Order{Code: is2000.Release})
}

func (m *Machine) answerRelease(d data) {
	m.sendOnce(is2000.Release)
	m.finish(d)
}
