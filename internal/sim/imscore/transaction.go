package imscore

import (
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

const (
	// t1 is SIP's T1 towards a mobile (TS 24.229 7.7).
	t1 = 2 * time.Second
	// patience is how long the node repeats itself.
	patience = 32 * time.Second
	// remembered is how many requests are kept, to know their repeats.
	remembered = 16
)

// transaction is a request of the mobile's.
type transaction struct {
	*sipmsg.Message
	peer     peer
	tag      string
	response []byte
	repeater *repeater
}

// request is one of the node's.
type request struct {
	*sipmsg.Message
	handle   func(*sipmsg.Message)
	repeater *repeater
}

// repeater sends a message again until it is stopped.
type repeater struct{ next, end *sim.Timer }

func (n *IMS) repeat(send, giveUp func()) *repeater {
	r, interval := &repeater{}, t1
	var again func()
	again = func() {
		send()
		interval *= 2
		r.next = n.world.After(interval, again)
	}
	r.next = n.world.After(interval, again)
	r.end = n.world.After(patience, func() {
		r.stop()
		giveUp()
	})
	return r
}

func (r *repeater) stop() {
	if r != nil {
		r.next.Stop()
		r.end.Stop()
	}
}

// encode gives nil for a message that Edit drops.
func (n *IMS) encode(m *sipmsg.Message) []byte {
	if n.Edit != nil && !n.Edit(m) {
		return nil
	}
	return m.Marshal()
}

func (n *IMS) receive(data []byte, from peer) {
	if from.port == from.port.site.protected {
		if from.association = n.associationOf(from.addr); from.association == nil {
			return // ESP would have dropped it
		}
	}
	m, err := sipmsg.Parse(data)
	if err != nil {
		n.world.Violation("IMS: %v", err)
		return
	}
	_, method := m.CSeq()
	if !m.IsRequest() {
		for _, r := range n.requests {
			if r.Branch() == m.Branch() && r.Method == method {
				n.answered(r, m)
				return
			}
		}
		return
	}

	n.lastPeer = from
	if t := n.find(m, m.Method); t != nil {
		t.peer = from
		t.resend()
		return
	}
	n.checkRequest(m, from, len(data))
	if invite := n.find(m, sipmsg.Invite); m.Method == sipmsg.Ack && invite != nil { // of a refusal
		invite.repeater.stop()
		return
	}
	t := &transaction{Message: m, peer: from, tag: sipmsg.Token()}
	if n.served = append(n.served, t); len(n.served) > remembered {
		n.served = slices.Delete(n.served, 0, 1)
	}
	switch {
	case m.Method == sipmsg.Register:
		n.register(t)
	case m.Method == sipmsg.Cancel:
		n.cancel(t)
	case m.Method == sipmsg.Invite && m.Tag("To") == "":
		n.invite(t)
	default:
		n.inDialog(t)
	}
}

func (n *IMS) find(m *sipmsg.Message, method sipmsg.Method) *transaction {
	branch := m.Branch()
	for _, t := range n.served {
		if t.Method == method && t.Branch() == branch {
			return t
		}
	}
	return nil
}

// checkRequest holds a request against RFC 3261 8.1.1 and 18.1.1, and TS 33.203 7.1.
func (n *IMS) checkRequest(m *sipmsg.Message, from peer, size int) {
	via := m.Get("Via")
	n.check(strings.HasPrefix(m.Branch(), "z9hG4bK"), m, "the branch lacks the magic cookie")
	n.check(m.Get("Max-Forwards") != "" && m.Tag("From") != "", m, "no Max-Forwards, or no tag in From")
	n.check(strings.HasPrefix(via, "SIP/2.0/"+from.transport()), m, "Via names another transport")
	if n.BehindProxy {
		return
	}
	n.check(size <= 1300 || from.conn != nil || n.noTCP, m, "more than 1300 octets over UDP, though TCP is there")
	sentBy, _ := sipmsg.HostPort(via)
	n.check(sentBy.Addr() == from.addr.Addr(), m, "Via has another address than the sender's")
	if a := from.association; a != nil {
		n.check(sentBy.Port() == a.mobile.ServerPort, m, "Via lacks the protected server port")
		if m.Method != sipmsg.Ack && m.Method != sipmsg.Cancel {
			n.check(slices.Equal(m.List("Security-Verify"), a.offered), m, "Security-Verify differs from Security-Server")
			n.check(m.Lists("Require", "sec-agree") && m.Lists("Proxy-Require", "sec-agree"), m, "sec-agree is not required")
		}
	} else if from.conn == nil {
		_, rport := sipmsg.LookupParam(via, "rport")
		n.check(rport, m, "no rport over UDP")
	}
}

func (t *transaction) resend() {
	if t.response != nil {
		t.peer.write(t.response)
	}
}

func (n *IMS) respond(t *transaction, r *sipmsg.Message) {
	t.repeater.stop()
	t.response = n.encode(r)
	t.resend()
	if t.Method == sipmsg.Invite && r.Status >= 300 && t.peer.conn == nil {
		t.repeater = n.repeat(t.resend, func() {})
	}
}

func (n *IMS) reply(t *transaction, status int) { n.respond(t, t.Response(status, t.tag)) }

func (n *IMS) write(m *sipmsg.Message, to peer) []byte {
	if m.Get("Via") == "" {
		via := "SIP/2.0/" + to.transport() + " " + to.port.addr.String() + ";branch=" + sipmsg.NewBranch()
		m.Headers = slices.Insert(m.Headers, 0, sipmsg.Header{Name: "Via", Value: via})
	}
	data := n.encode(m)
	if data != nil {
		to.write(data)
	}
	return data
}

// send sends a request. The handler gets each response, or a 408 of the node's own.
func (n *IMS) send(m *sipmsg.Message, to peer, handle func(*sipmsg.Message)) {
	r := &request{Message: m, handle: handle}
	data := n.write(m, to)
	r.repeater = n.repeat(func() {
		if to.conn == nil && data != nil {
			to.write(data)
		}
	}, func() { handle(m.Response(408, "")) })
	if n.requests = append(n.requests, r); len(n.requests) > remembered {
		n.requests = slices.Delete(n.requests, 0, 1)
	}
}

func (n *IMS) answered(r *request, response *sipmsg.Message) {
	n.check(response.Get("Call-ID") == r.Get("Call-ID") && response.Get("From") == r.Get("From") && response.Get("CSeq") == r.Get("CSeq"),
		response, "the response does not echo the request")
	n.check(response.Status == 100 || response.Tag("To") != "", response, "the response has no To tag")
	if response.Status >= 200 || r.Method == sipmsg.Invite {
		r.repeater.stop()
	}
	if response.Status >= 200 && r.Method != sipmsg.Invite {
		n.requests = without(n.requests, r)
	}
	r.handle(response)
}
