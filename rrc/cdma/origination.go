package cdma

import (
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	frame = 20 * time.Millisecond
	// maxDigits keeps an Origination within the smallest access channel capsule.
	maxDigits = 32
	// defaultNumber is dialled in place of one that 1x cannot carry. At this revision only the digits mark an emergency.
	defaultNumber = "911"
)

// attempt is an access attempt: sequences of probes that each carry the same Origination.
type attempt struct {
	message is2000.PDU
	rules   *is2000.AccessParameters
	probes  int
}

func (a *attempt) probesPerSequence() int { return int(a.rules.Steps) + 1 }

func (m *Machine) notEmergency(d data) bool {
	return d.request.Domain != access.CS || d.request.Cause != access.Emergency
}

func (m *Machine) accessParameters() *is2000.AccessParameters {
	if o, ok := m.serving.System.(*overhead); ok {
		return o.access
	}
	return nil
}

func (m *Machine) unread(data) bool { return m.accessParameters() == nil }

func (m *Machine) queueRequest(d data) { m.next = &d.request }

// originate makes no persistence test: an emergency call does not wait its turn.
func (m *Machine) originate(d data) {
	number := d.request.Number
	if number == "" || len(number) > maxDigits || strings.Trim(number, "0123456789*#") != "" {
		number = defaultNumber
	}
	m.attempt = attempt{rules: m.accessParameters(), message: is2000.PDU{
		Header:  is2000.Header{AckSeq: is2000.NothingToAcknowledge, MsgSeq: m.accessSeq, AckReq: true, ESN: m.esn},
		Message: &is2000.Origination{Revision: is2000.Revision, Option: is2000.EVRC, Digits: number},
	}}
	m.accessSeq = (m.accessSeq + 1) % 8
	m.probe(d)
}

func (m *Machine) probesLeft(data) bool {
	a := &m.attempt
	return a.probes < a.probesPerSequence()*int(a.rules.RequestSequences)
}

// probe sends the Origination, and waits for its slot, the acknowledgement timeout and a random backoff.
func (m *Machine) probe(data) {
	a := &m.attempt
	m.transmit(rrc.CCCH, a.message)
	a.probes++
	backoff := a.rules.ProbeBackoff
	if a.probes%a.probesPerSequence() == 0 {
		backoff = a.rules.Backoff
	}
	slot := time.Duration(4+a.rules.CapsuleSize+a.rules.PreambleSize) * frame
	timeout := time.Duration(2+a.rules.AckTimeout) * 4 * frame
	m.probeWait.StartFor(timeout + slot*time.Duration(1+m.env.Rand.IntN(int(backoff)+1)))
}

func (m *Machine) receivePaging(p is2000.PDU, raw rrc.Message) {
	if p.ValidAck {
		if p.AckSeq != m.attempt.message.MsgSeq {
			return // it answers an earlier attempt
		}
		m.fsm.Signal(acknowledged)
	}
	switch message := p.Message.(type) {
	case *is2000.ChannelAssignment:
		m.fsm.Fire(assigned, data{raw: raw, assignment: message})
	case *is2000.Order:
		if p.AckReq {
			m.acknowledgePaging(p.MsgSeq)
		}
		if c := message.Code; c == is2000.Release || c == is2000.Reorder || c == is2000.Intercept {
			m.fsm.Signal(refused)
		}
	}
}

func (m *Machine) acknowledgePaging(seq uint8) {
	m.transmit(rrc.CCCH, is2000.PDU{
		Header:  is2000.Header{AckSeq: seq, MsgSeq: m.ackSeq, ValidAck: true, ESN: m.esn},
		Message: &is2000.Order{Code: is2000.Acknowledgement},
	})
	m.ackSeq = (m.ackSeq + 1) % 8
}

func (m *Machine) unusable(d data) bool {
	return d.assignment.Mode != 0 || d.assignment.EncryptMode != 0
}

func (m *Machine) acquire(d data) {
	m.wait(d)
	m.link = link{ackSeq: is2000.NothingToAcknowledge}
	m.env.Radio(rrc.Connect{Cell: m.serving.ID, Order: d.raw})
}
