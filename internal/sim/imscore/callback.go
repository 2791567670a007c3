package imscore

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// PSAP is who call-backs are from.
const PSAP = "sip:psap@psap.invalid"

// Call calls the mobile: at its normal registration if it has one, and otherwise at its emergency
// registration, or behind a proxy where it last called from. It gives nil if there is neither.
func (n *IMS) Call(party sim.Party) sim.Leg {
	b := &n.normal
	if !b.valid() {
		b = &n.emergency
	}
	if !b.valid() && (!n.BehindProxy || b.contact == "") {
		return nil
	}
	l := n.newLeg(b.peer, sipmsg.Token(), "<"+PSAP+">;tag="+sipmsg.Token())
	if l == nil {
		return nil
	}
	l.party, l.target, l.remote = party, b.contact, "<"+b.identity+">"
	m := l.NewRequest(sipmsg.Invite)
	if !n.BehindProxy {
		m.Add("Record-Route", l.recordRoute())
	}
	m.Add("Contact", "<"+l.contact+">")
	m.Add("Priority", "psap-callback")
	m.Add("Recv-Info", sipbody.InfoPackage)
	m.SetBody(sipbody.TypeSDP, l.session.Offer())
	l.callBack = m
	n.send(m, l.way(), l.calledBack)
	return l
}

func (l *Leg) calledBack(r *sipmsg.Message) {
	switch {
	case r.Status < 200:
		if l.removed && !l.early && !l.answered {
			l.node.send(l.callBack.InTransaction(sipmsg.Cancel, l.callBack.Get("To")), l.way(), func(*sipmsg.Message) {})
		}
		l.early = true
	case r.Status >= 300:
		l.acknowledge(l.callBack, r)
		l.remove()
	case l.answered:
		l.acknowledge(l.callBack, r)
	default:
		routes := r.List("Record-Route")
		l.node.check(l.node.BehindProxy || slices.Equal(routes, l.callBack.List("Record-Route")), r, "the 200 does not echo Record-Route")
		slices.Reverse(routes)
		l.answered = true
		l.learn(r, r.Get("To"), routes)
		l.acknowledge(l.callBack, r)
		var err error
		if l.agreed, err = l.session.Accept(r.Body); !l.node.check(err == nil, r, "the 200 has no usable SDP") || l.removed {
			l.Send(l.NewRequest(sipmsg.Bye), nil)
			l.remove()
			return
		}
		l.startAudio()
		l.connect()
	}
}
