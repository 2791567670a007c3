package onex

import (
	"cmp"
	"time"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	repeatInterval = 400 * time.Millisecond
	maxSends       = 13
)

// call is a traffic channel, and the sim.Leg on it.
type call struct {
	station     *Station
	origination *is2000.Origination
	speech      bool // the mobile's radio has a speech channel
	service     *is2000.ServiceConnect
	party       sim.Party
	over        bool

	assuredSeq, plainSeq, ackSeq uint8
	// nextFromMobile is the MSG_SEQ that the mobile's next new assured message must have.
	nextFromMobile uint8
	awaited        uint8
	repeat         *sim.Timer // nil unless a message awaits its acknowledgement
	acknowledged   func()
}

func (c *call) send(h is2000.Header, m is2000.Message) {
	if h.AckSeq = c.ackSeq; !c.station.Mute {
		c.station.Transmit(rrc.DCCH, is2000.PDU{Header: h, Message: m})
	}
}

func (c *call) order(code is2000.OrderCode) {
	c.send(is2000.Header{MsgSeq: c.plainSeq}, &is2000.Order{Code: code})
	c.plainSeq = (c.plainSeq + 1) % 8
}

// assure repeats a message until it is acknowledged, and drops the channel if it never is.
func (c *call) assure(m is2000.Message, acknowledged func()) {
	c.repeat.Stop()
	c.awaited, c.acknowledged = c.assuredSeq, acknowledged
	c.assuredSeq = (c.assuredSeq + 1) % 8
	c.sendAssured(m, maxSends)
}

func (c *call) sendAssured(m is2000.Message, left int) {
	if left == 0 {
		c.station.world.Radio.BreakLink()
		return
	}
	c.send(is2000.Header{MsgSeq: c.awaited, AckReq: true}, m)
	c.repeat = c.station.world.After(repeatInterval, func() { c.sendAssured(m, left-1) })
}

func (c *call) connectService() {
	if s := c.station; !s.NoService && !c.over {
		s.ConnectService(cmp.Or(s.Option, c.origination.Option))
	}
}

// ConnectService sends Service Connect on the traffic channel, if there is one.
func (s *Station) ConnectService(option is2000.ServiceOption) {
	if c := s.call; c != nil {
		c.service = &is2000.ServiceConnect{Seq: s.ServiceSeq, Connections: []is2000.Connection{{Reference: 1, Option: option}}}
		s.ServiceSeq = (s.ServiceSeq + 1) % 8
		c.assure(c.service, func() {})
	}
}

func (c *call) receive(p is2000.PDU) {
	s := c.station
	ahead := (p.MsgSeq - c.nextFromMobile) % 8
	repeated := p.AckReq && ahead >= 4
	if p.AckReq {
		c.ackSeq = p.MsgSeq
	}
	if p.AckReq && !repeated {
		c.nextFromMobile = (p.MsgSeq + 1) % 8
	}
	if isOrder(p, is2000.Release) {
		c.repeat.Stop()
		c.part()
		if p.AckReq { // otherwise it answers the network's
			c.order(is2000.Release)
		}
		return
	}
	if c.repeat != nil && p.AckSeq == c.awaited {
		c.repeat.Stop()
		c.repeat = nil
		c.acknowledged()
	}
	if p.AckReq {
		c.order(is2000.Acknowledgement)
	}
	switch m, completes := p.Message.(*is2000.ServiceConnectCompletion); {
	case repeated || isOrder(p, is2000.Acknowledgement):
	case !completes || c.service == nil:
		s.violation("unexpected %T on the traffic channel", p.Message)
	case m.Seq != c.service.Seq || !p.AckReq:
		s.violation("Service Connect Completion has SERV_CON_SEQ %d for %d, and ACK_REQ %t", m.Seq, c.service.Seq, p.AckReq)
	case !c.speech:
		s.violation("Service Connect Completion from a radio that has no speech channel")
	case c.party == nil && !c.over:
		c.party = s.exchange.Ring(c, sim.Call{RAT: rrc.CDMA, To: c.origination.Digits, Emergency: true})
	}
}

// part ends the call for the far end.
func (c *call) part() {
	party := c.party
	c.party, c.over = nil, true
	if party != nil {
		c.station.world.Radio.ConnectSpeech(nil)
		party.Ended()
	}
}

// Alert implements sim.Leg. The mobile is told nothing of the far end's progress.
func (c *call) Alert() {}

// Answer implements sim.Leg.
func (c *call) Answer(sim.Ack) {
	if c.party != nil {
		c.station.world.Radio.ConnectSpeech(c.party.Audio)
		c.party.Connected()
	}
}

// Refuse implements sim.Leg.
func (c *call) Refuse(int, sim.Ack) { c.HangUp() }

// RequestMSD implements sim.Leg.
func (c *call) RequestMSD() bool { return false }

// HangUp implements sim.Leg.
func (c *call) HangUp() {
	if !c.over {
		c.part()
		c.assure(&is2000.Order{Code: is2000.Release}, func() {})
	}
}
