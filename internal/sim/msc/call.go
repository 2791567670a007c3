package msc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
)

// callState is a state of TS 24.008 5.1.2.2, by its number.
type callState uint8

const (
	null                 callState = 0
	proceeding           callState = 3
	delivered            callState = 4
	present              callState = 6
	received             callState = 7
	connectRequest       callState = 8
	confirmed            callState = 9
	active               callState = 10
	disconnectIndication callState = 12
	releaseRequest       callState = 19
	connectIndication    callState = 28
)

// ringTime is how long a call to the mobile rings, as T301.
const ringTime = 3 * time.Minute

// leg is the network's call control entity for one call, and its sim.Leg.
type leg struct {
	msc     *MSC
	session *session // nil while the mobile is paged
	// ti is the transaction identifier as the network writes it.
	ti    dtap.TI
	state callState
	party sim.Party
	ended bool
	// assigned says that a call to the mobile has its speech channel.
	assigned bool
	pager    *sim.Timer
}

func (s *session) callControl(pdu dtap.PDU) {
	switch msg := pdu.Message.(type) {
	case *dtap.EmergencySetup:
		if eCall := msg.Category & (ident.ManualECall | ident.AutomaticECall); eCall != 0 && msg.Category != ident.ManualECall && msg.Category != ident.AutomaticECall {
			s.violation("an eCall's category %#02x has more than one bit", uint8(msg.Category))
		}
		s.originate(pdu, dtap.EmergencyCall, msg.Bearer, sim.Call{Emergency: true, Category: msg.Category})
	case *dtap.Setup:
		s.originate(pdu, dtap.OriginatingCall, msg.Bearer, sim.Call{To: string(msg.Called)})
	default:
		if s.leg == nil || pdu.TI.Reply() != s.leg.ti || !s.leg.receive(msg) {
			s.unexpected(msg)
		}
	}
}

func (s *session) originate(pdu dtap.PDU, service dtap.ServiceType, bearer []byte, call sim.Call) {
	if s.service != service || s.leg != nil || pdu.TI.ToOriginator {
		s.unexpected(pdu.Message)
		return
	}
	if len(bearer) < 2 || !dtap.IsSpeech(bearer) {
		s.violation("bearer capability %x lists no speech version", bearer)
	}
	l := &leg{msc: s.msc, session: s, ti: pdu.TI.Reply(), state: proceeding}
	s.leg, call.RAT = l, s.conn.Cell().ID.RAT
	if spend(&s.msc.SilentSetups) {
		s.await(forsaken)
		return
	}
	l.send(&dtap.CallProceeding{})
	s.conn.AssignSpeech(func() {
		if l.state == proceeding && !s.closed {
			s.guard.Stop()
			l.party = s.msc.exchange.Ring(l, call)
		}
	})
}

func (l *leg) send(msg dtap.Message) { l.session.sendPDU(dtap.PDU{TI: l.ti, Message: msg}) }

// receive reports false for a message that does not fit the state.
func (l *leg) receive(msg dtap.Message) bool {
	switch msg.(type) {
	case *dtap.CallConfirmed, *dtap.Alerting, *dtap.Connect:
		return l.receiveAsCaller(msg)
	case *dtap.ConnectAcknowledge:
		if l.state == connectIndication {
			l.connect()
		}
		return l.state == active || l.clearing()
	case *dtap.Disconnect:
		l.send(&dtap.Release{})
		l.state = releaseRequest
		l.session.await(patience)
		l.end()
	case *dtap.Release:
		if l.state != releaseRequest {
			l.send(&dtap.ReleaseComplete{})
		}
		l.free()
	case *dtap.ReleaseComplete:
		l.free()
	case *dtap.Status:
		return l.clearing() // a message of ours has crossed the mobile's DISCONNECT
	default:
		return false
	}
	return true
}

func (l *leg) clearing() bool { return l.state == disconnectIndication || l.state == releaseRequest }

func (l *leg) connect() {
	l.state = active
	l.session.guard.Stop()
	l.msc.world.Radio.ConnectSpeech(l.party.Audio)
	l.party.Connected()
}

func (l *leg) free() {
	l.state, l.session.leg = null, nil
	l.session.finish()
	l.end()
}

// end tells the party, once, and never from within one of its own calls.
func (l *leg) end() {
	if l.ended {
		return
	}
	l.ended = true
	l.pager.Stop()
	if l.msc.paging == l {
		l.msc.paging = nil
	}
	if l.session != nil {
		l.msc.world.Radio.ConnectSpeech(nil)
	}
	if l.party != nil {
		l.msc.world.After(0, l.party.Ended)
	}
}

// Alert implements sim.Leg.
func (l *leg) Alert() {
	if l.state == proceeding && !l.ended {
		l.state = delivered
		l.send(&dtap.Alerting{})
	}
}

// Answer implements sim.Leg.
func (l *leg) Answer(sim.Ack) {
	if (l.state == proceeding || l.state == delivered) && !l.ended {
		l.state = connectIndication
		l.send(&dtap.Connect{})
		l.session.await(patience)
	}
}

// Refuse implements sim.Leg.
func (l *leg) Refuse(status int, _ sim.Ack) {
	const busyHere, busyEverywhere, decline = 486, 600, 603
	switch status {
	case busyHere, busyEverywhere:
		l.disconnect(dtap.UserBusy)
	case decline:
		l.disconnect(dtap.CallRejected)
	default:
		l.disconnect(dtap.TemporaryFailure)
	}
}

// RequestMSD implements sim.Leg.
func (*leg) RequestMSD() bool { return false }

// HangUp implements sim.Leg.
func (l *leg) HangUp() { l.disconnect(dtap.NormalClearing) }

func (l *leg) disconnect(cause dtap.CallCause) {
	if l.session != nil && !l.ended {
		l.state = disconnectIndication
		l.send(&dtap.Disconnect{Cause: dtap.Cause{Location: dtap.AtPublicNetwork, Value: cause}})
		l.session.await(patience)
	}
	l.end()
}
