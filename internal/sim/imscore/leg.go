package imscore

import (
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/media"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// maxRinging ends a call that nobody answers, as a proxy's timer C does.
const maxRinging = 4 * time.Minute

// Leg is a call with the mobile, in either direction. It implements sim.Leg.
type Leg struct {
	// Failures has what the mobile has said of requests that it did not carry out.
	Failures []sipbody.Result

	node  *IMS
	party sim.Party // nil once it has been told of the end
	peer  peer
	timer *sim.Timer

	callID, local, remote string
	contact, target       string
	routes                []string
	localCSeq, remoteCSeq uint32

	invite   *transaction    // the mobile's
	callBack *sipmsg.Message // the node's
	msdID    sipbody.ContentID
	// early is set by a provisional response, answered by the 200, and connected by its ACK.
	early, answered, connected, removed bool

	takesInfo bool
	msdsOwed  int
	controls  []sipbody.ContentID

	session     media.Session
	description []byte
	agreed      media.Agreement
	audio
}

func (n *IMS) newLeg(p peer, callID, local string) *Leg {
	rtp, err := p.port.site.listenPacket(0)
	if err != nil {
		return nil
	}
	l := &Leg{node: n, peer: p, callID: callID, local: local, contact: "sip:psap@" + p.port.site.plain.addr.String()}
	l.rtp, l.session = rtp, media.Session{Local: addrOf(rtp.LocalAddr()), Codecs: n.Codecs}
	l.timer = n.world.After(maxRinging, l.HangUp)
	n.legs = append(n.legs, l)
	go n.readPackets(rtp, media.MaxPacket, l.hear)
	return l
}

func (l *Leg) recordRoute() string { return "<sip:" + l.peer.port.addr.String() + ";lr>" }

// learn takes the mobile's side of the dialog from its INVITE or its 200.
func (l *Leg) learn(m *sipmsg.Message, remote string, routes []string) {
	l.remote, l.target, l.takesInfo = remote, sipmsg.URI(m.Get("Contact")), m.Lists("Recv-Info", sipbody.InfoPackage)
	if l.node.BehindProxy {
		l.routes = routes
	}
}

// way gives the way for the node's requests: UDP to the mobile's Contact, unless that asks for TCP.
func (l *Leg) way() peer {
	p := l.peer
	if l.node.BehindProxy {
		return p
	}
	if sipmsg.Param(l.target, "transport") != "tcp" || !slices.Contains(p.port.site.conns, p.conn) {
		p.conn = nil
	}
	p.addr, _ = sipmsg.HostPort(l.target)
	for _, b := range []*binding{&l.node.normal, &l.node.emergency} {
		if p.association != nil && p.conn == nil && b.at(p.addr) && b.met.association != nil {
			p.association = b.met.association
		}
	}
	return p
}

// NewRequest starts a request in the dialog.
func (l *Leg) NewRequest(method sipmsg.Method) *sipmsg.Message {
	l.localCSeq++
	return l.numbered(method, l.localCSeq)
}

func (l *Leg) numbered(method sipmsg.Method, cseq uint32) *sipmsg.Message {
	m := &sipmsg.Message{Method: method, URI: l.target, Headers: []sipmsg.Header{
		{Name: "Max-Forwards", Value: "69"}, {Name: "From", Value: l.local}, {Name: "To", Value: l.remote},
		{Name: "Call-ID", Value: l.callID}, {Name: "CSeq", Value: sipmsg.FormatCSeq(cseq, method)},
	}}
	m.Add("Route", l.routes...)
	return m
}

// Send sends a request and hands over its final response. That of an INVITE is acknowledged.
func (l *Leg) Send(m *sipmsg.Message, done func(*sipmsg.Message)) {
	finished := false
	l.node.send(m, l.way(), func(r *sipmsg.Message) {
		if r.Status < 200 {
			return
		}
		if m.Method == sipmsg.Invite {
			l.acknowledge(m, r)
		}
		if !finished && done != nil {
			finished = true
			done(r)
		}
	})
}

func (l *Leg) acknowledge(invite, r *sipmsg.Message) {
	cseq, _ := invite.CSeq()
	switch {
	case r.Status < 300:
		l.node.write(l.numbered(sipmsg.Ack, cseq), l.way())
	case r.Tag("To") != "": // otherwise it is the node's own 408
		l.node.write(invite.InTransaction(sipmsg.Ack, r.Get("To")), l.way())
	}
}

// RequestMSD implements sim.Leg.
func (l *Leg) RequestMSD() bool {
	return l.Request(sipbody.Request{Action: sipbody.ActionSendData, Datatype: sipbody.DatatypeMSD})
}

// Request sends a control block by INFO, and reports false if the mobile takes none.
func (l *Leg) Request(requests ...sipbody.Request) bool {
	if l.removed || !l.takesInfo || !l.early && !l.answered {
		return false
	}
	m := l.NewRequest(sipmsg.Info)
	m.Add("Info-Package", sipbody.InfoPackage)
	m.Add("Content-Disposition", "Info-Package")
	l.controls = append(l.controls[max(len(l.controls)-remembered, 0):], attachControl(m, sipbody.Control{Requests: requests}))
	if slices.Contains(requests, sipbody.Request{Action: sipbody.ActionSendData, Datatype: sipbody.DatatypeMSD}) {
		l.msdsOwed++
	}
	l.Send(m, nil)
	return true
}

// HangUp implements sim.Leg.
func (l *Leg) HangUp() {
	switch {
	case l.removed:
	case l.unanswered():
		l.Refuse(480, sim.NoAck)
	case l.connected:
		l.release()
	case l.answered: // the BYE follows the ACK
		l.tellEnded()
	default:
		if l.early {
			l.node.send(l.callBack.InTransaction(sipmsg.Cancel, l.callBack.Get("To")), l.way(), func(*sipmsg.Message) {})
		}
		l.remove()
	}
}

func (l *Leg) release() {
	if !l.removed {
		l.Send(l.NewRequest(sipmsg.Bye), nil)
		l.remove()
	}
}

func (l *Leg) remove() {
	l.removed, l.node.legs = true, without(l.node.legs, l)
	l.timer.Stop()
	if l.invite != nil {
		l.invite.repeater.stop()
	}
	closeAll(l.rtp)
	l.stream.Close()
	l.tellEnded()
}

func (l *Leg) tellEnded() {
	if party := l.party; party != nil {
		l.party = nil
		party.Ended()
	}
}

// inDialog takes a request in a dialog. One that matches none may have crossed a BYE.
func (n *IMS) inDialog(t *transaction) {
	i := slices.IndexFunc(n.legs, func(l *Leg) bool { return l.callID == t.Get("Call-ID") })
	if i < 0 || n.legs[i].remote == "" {
		if t.Method != sipmsg.Ack {
			n.reply(t, 481)
		}
		return
	}
	l, m := n.legs[i], t.Message
	n.check(m.Tag("To") == sipmsg.Param(l.local, "tag") && m.Tag("From") == sipmsg.Param(l.remote, "tag"), m, "the tags are not the dialog's")
	n.check(m.URI == l.contact, m, "the Request-URI is not the PSAP's Contact")
	if !n.BehindProxy {
		n.check(slices.Equal(m.List("Route"), []string{l.recordRoute()}), m, "Route is not the recorded route")
		n.check((t.peer.association == nil) == (l.peer.association == nil), m, "it is not protected as the call is")
	}
	cseq, _ := m.CSeq()
	if m.Method == sipmsg.Ack {
		l.acknowledged(m, cseq)
		return
	}
	n.check(cseq != l.remoteCSeq, m, "CSeq does not rise")
	l.remoteCSeq = cseq
	switch m.Method {
	case sipmsg.Bye:
		n.check(l.answered, m, "the call has not been answered")
		n.reply(t, 200)
		l.remove()
	case sipmsg.Prack:
		n.check(l.invite != nil && n.ReliableProvisionals && m.Get("RAck") == "1 "+l.invite.Get("CSeq"), m, "RAck names no reliable response")
		if l.unanswered() {
			l.invite.repeater.stop()
		}
		n.reply(t, 200)
	case sipmsg.Options, sipmsg.Update:
		n.check(l.answered && len(m.Body) == 0, m, "it is no probe or session refresh")
		n.reply(t, 200)
	case sipmsg.Info:
		n.reply(t, 200)
		l.info(m)
	default:
		n.check(false, m, "no eCall needs this method")
		n.reply(t, 405)
	}
}

func (l *Leg) acknowledged(ack *sipmsg.Message, cseq uint32) {
	if !l.node.check(l.invite != nil && l.answered && sipmsg.FormatCSeq(cseq, sipmsg.Invite) == l.invite.Get("CSeq"), ack, "it acknowledges no 200") || l.connected {
		return
	}
	l.invite.repeater.stop()
	l.connect()
}

func (l *Leg) connect() {
	l.connected = true
	if l.party == nil {
		l.release()
		return
	}
	l.party.Connected()
}

// info holds the mobile's INFO against RFC 8147 sections 6 and 9.
func (l *Leg) info(m *sipmsg.Message) {
	n := l.node
	parts, err := sipbody.Parse(m.Get("Content-Type"), m.Body)
	n.check(err == nil && strings.HasPrefix(m.Get("Content-Type"), sipbody.TypeMultipart) && len(parts) == len(m.List("Call-Info")),
		m, "the body is no multipart with a Call-Info for each part")
	n.check(m.Get("Info-Package") == sipbody.InfoPackage && m.Get("Content-Disposition") == "Info-Package", m, "bad Info-Package or Content-Disposition")
	if p, ok := parts.Find(sipbody.TypeControl); ok {
		block, err := sipbody.ParseControl(p.Data)
		n.check(err == nil && len(block.Acks) > 0, m, "the control block has no ack")
		for _, a := range block.Acks {
			n.check(slices.Contains(l.controls, sipbody.ContentID(a.Ref)), m, "an ack of no request")
			l.Failures = append(l.Failures, a.Results...)
		}
	}
	if msd, ok := n.checkMSD(m, parts, sipbody.ByReference); ok && n.check(l.msdsOwed > 0, m, "nobody asked for this MSD") {
		if l.msdsOwed--; l.party != nil {
			l.party.MSD(msd.Data)
		}
	}
}
