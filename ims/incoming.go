package ims

import (
	"errors"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

// Answer takes the call that Incoming reported. It ends in Answered or Ended.
func (a *Agent) Answer() { a.calls.Signal(answer) }

type incoming struct {
	invitation *sipua.Server
	// description is the SDP for the 200.
	description []byte
	// offerOpen says that the 200 holds an offer, which the ACK must answer.
	offerOpen bool
}

func (a *Agent) callReported(callData) bool { return a.call.reported }

func (a *Agent) offer(d callData) {
	c, s := a.newCall(""), d.request
	c.invitation, c.path, c.takesInfo = s, a.registration.pathOf(s.Flow), true
	c.contact = "<" + a.contactURI(c.path) + ">" + telephony
	c.dialog = callingDialog(s.Request, s.Tag)
	c.dialogs = []*dialog{c.dialog}
	s.OnCancel = func() { c.fire(gotCancel, callData{}) }
	c.deadline.StartFor(maxRinging)
	c.openAudio(c.ring)
}

func (c *call) ring() {
	s := c.invitation
	var err error
	if offer, ok := c.bodyOf(s.Request).Find(sipbody.TypeSDP); ok {
		c.description, err = c.answerOffer(c.dialog, offer.Data)
	} else {
		c.description, err = c.makeOffer()
		c.offerOpen = true
	}
	if err != nil {
		c.fail(err)
		return
	}
	// A caller that requires reliable provisional responses gets none, which RFC 3262 allows.
	if s.Request.Lists("Require", "100rel") {
		s.Reply(100)
	} else {
		s.Reply(180, sipmsg.Header{Name: "Contact", Value: c.contact})
	}
	c.reported = true
	c.emit(Incoming{From: sipmsg.URI(s.Request.Get("From"))})
}

func (c *call) accept(callData) {
	c.deadline.Stop()
	c.succeed(c.invitation, c.description)
	if !c.offerOpen {
		c.connectIncoming()
	}
}

func (c *call) connectIncoming() {
	if err := c.startAudio(); err != nil {
		c.fail(err)
		return
	}
	c.emit(Answered{Speech: c.audio})
}

func (c *call) acknowledged(d callData) {
	if !c.offerOpen {
		return
	}
	c.offerOpen = false
	first := c.dialog.agreed == nil
	err := c.takeAnswer(c.dialog, c.bodyOf(d.message))
	switch {
	case err == nil && first:
		c.connectIncoming()
	case err == nil:
		err = c.startAudio()
	}
	if err != nil {
		c.fail(err)
	}
}

func (c *call) cancelled(callData) {
	c.invitation.Reply(487)
	c.end(Ended{})
}

func (c *call) decline(d callData) {
	status := 480
	switch {
	case d.err == nil:
		status = 486
	case errors.Is(d.err, ErrMedia):
		status = 488
	}
	c.invitation.Reply(status)
	c.end(Ended{Local: d.err == nil, Err: d.err})
}
