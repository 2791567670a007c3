package ims

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/media"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// dialog is the state of RFC 3261 section 12.
type dialog struct {
	callID string
	// local and remote are From and To as this end's requests have them.
	local, remote         string
	target                string
	routes                []string
	localCSeq, remoteCSeq uint32

	// rseq is that of the last reliable provisional response.
	rseq   uint64
	agreed *media.Agreement
	// ack is set once a 2xx has been acknowledged.
	ack       *sipmsg.Message
	ackBranch string
}

// calledDialog gives the dialog that a response to an INVITE makes.
func calledDialog(invite, response *sipmsg.Message) *dialog {
	d := &dialog{callID: invite.Get("Call-ID"), local: invite.Get("From"), remote: response.Get("To"), target: invite.URI}
	d.localCSeq, _ = invite.CSeq()
	d.follow(response)
	return d
}

// callingDialog gives the dialog with whoever sent an INVITE.
func callingDialog(invite *sipmsg.Message, tag string) *dialog {
	d := &dialog{
		callID: invite.Get("Call-ID"), local: invite.Get("To") + ";tag=" + tag, remote: invite.Get("From"),
		target: sipmsg.URI(invite.Get("From")), routes: invite.List("Record-Route"),
	}
	d.remoteCSeq, _ = invite.CSeq()
	d.retarget(invite)
	return d
}

// follow takes the route set and the target from a response.
func (d *dialog) follow(response *sipmsg.Message) {
	d.routes = response.List("Record-Route")
	slices.Reverse(d.routes)
	d.retarget(response)
}

func (d *dialog) retarget(m *sipmsg.Message) {
	if uri := sipmsg.URI(m.Get("Contact")); sipmsg.CheckURI(uri) == nil {
		d.target = uri
	}
}

func (d *dialog) remoteTag() string { return sipmsg.Param(d.remote, "tag") }

func (d *dialog) owns(request *sipmsg.Message) bool {
	return request.Get("Call-ID") == d.callID && request.Tag("From") == d.remoteTag() && request.Tag("To") == sipmsg.Param(d.local, "tag")
}

// inOrder notes a request's number, and reports false for one that is not new.
func (d *dialog) inOrder(request *sipmsg.Message) bool {
	n, _ := request.CSeq()
	if d.remoteCSeq != 0 && n <= d.remoteCSeq {
		return false
	}
	d.remoteCSeq = n
	return true
}

func (d *dialog) request(method sipmsg.Method) *sipmsg.Message {
	d.localCSeq++
	return d.numbered(method, d.localCSeq)
}

func (d *dialog) numbered(method sipmsg.Method, cseq uint32) *sipmsg.Message {
	m := &sipmsg.Message{Method: method, URI: d.target, Headers: make([]sipmsg.Header, 0, 12)}
	m.Add("Max-Forwards", "70")
	m.Add("Route", d.routes...)
	m.Add("From", d.local)
	m.Add("To", d.remote)
	m.Add("Call-ID", d.callID)
	m.Add("CSeq", sipmsg.FormatCSeq(cseq, method))
	return m
}
