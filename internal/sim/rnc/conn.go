package rnc

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

// conn implements sim.CSConn.
type conn struct {
	link   *link
	domain utrarrc.Domain
	cause  access.Cause
	// newKeys stands for RANAP's key status: an authentication has passed by since the keys were last set.
	newKeys bool
}

func causeOf(c utrarrc.Cause) access.Cause {
	switch c {
	case utrarrc.EmergencyCall:
		return access.Emergency
	case utrarrc.Registration:
		return access.Registration
	case utrarrc.Detach:
		return access.Detach
	case utrarrc.OriginatingConversationalCall:
		return access.OriginatingCall
	case utrarrc.OriginatingSubscribedTrafficCall:
		return access.OriginatingData
	}
	return access.PagingResponse
}

func (c *conn) Cell() *sim.Cell { return c.link.station.cell }

func (c *conn) Cause() access.Cause { return c.cause }

func (c *conn) open() bool { return c.link.conns[c.domain] == c }

func (c *conn) Send(nas []byte) {
	if !c.open() {
		return
	}
	const mm, gmm, authenticationRequest = 0x05, 0x08, 0x12
	if len(nas) > 1 && (nas[0] == mm || nas[0] == gmm) && nas[1] == authenticationRequest {
		c.newKeys = true
	}
	c.link.send(utrarrc.RB3, utrarrc.DownlinkDirectTransfer{Domain: c.domain, NAS: nas})
}

// Release keeps the RRC connection while the other domain uses it.
func (c *conn) Release() {
	switch l := c.link; {
	case !c.open():
	case l.conns[utrarrc.PS-c.domain] == nil:
		l.release()
	case c.domain == utrarrc.CS && l.speech:
		c.end()
		l.reconfigure(utrarrc.Reconfiguration{
			Procedure: utrarrc.RadioBearerRelease, Release: utrarrc.SpeechRAB().Bearers, EndsSignalling: new(utrarrc.CS),
		}, func() {})
	default:
		c.end()
		l.send(utrarrc.RB2, utrarrc.SignallingRelease{Domain: c.domain})
	}
}

// end tells the core in a step of its own, since the core may be the caller.
func (c *conn) end() {
	s := c.link.station
	c.link.conns[c.domain] = nil
	s.cell.World.After(0, func() { s.cores[c.domain].Closed(c) })
}

func (c *conn) ifOpen(done func()) func() {
	return func() {
		if c.open() {
			done()
		}
	}
}

func (c *conn) Secure(keys access.Keys, done func()) {
	if !c.open() {
		return
	}
	if c.newKeys {
		c.newKeys, c.link.starts[c.domain] = false, 0
	}
	c.link.secure(c.domain, keys, c.ifOpen(done))
}

func (c *conn) AssignSpeech(done func()) {
	if c.open() {
		order := utrarrc.Reconfiguration{Procedure: utrarrc.RadioBearerSetup, Setup: []utrarrc.RAB{utrarrc.SpeechRAB()}}
		c.link.reconfigure(order, c.ifOpen(done))
	}
}

func (l *link) reconfigure(order utrarrc.Reconfiguration, done func()) {
	l.speech = len(order.Setup) > 0
	l.run(procedure{
		begin: func(t utrarrc.Transaction) {
			order.Transaction = t
			l.send(utrarrc.RB2, order)
		},
		answered: func(m utrarrc.Message, t utrarrc.Transaction) bool {
			complete, ok := m.(utrarrc.Complete)
			return ok && complete.Procedure == order.Procedure && complete.Transaction == t &&
				l.station.radio.Speech == (len(order.Setup) > 0)
		},
		done: done,
	})
}
