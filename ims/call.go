package ims

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/media"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

// maxRinging is how long a call may ring with no further word. It is the least that a proxy allows
// (timer C of RFC 3261).
const maxRinging = 3 * time.Minute

// HangUp cancels, declines or releases the call. Ended follows at once, and so may a new Dial.
func (a *Agent) HangUp() { a.calls.Signal(hangUp) }

// HandOver forgets the call without signalling, since it goes on in the circuit-switched domain.
func (a *Agent) HandOver() { a.calls.Signal(handOver) }

// call is one call. Once it is over it is no longer the agent's, but its transactions may go on.
type call struct {
	*Agent
	path    *path
	contact string
	// reported says that the agent's owner knows of the call, and so is told of its end.
	reported bool
	deadline *timers.Timer

	// dialog is the one that is talked in, and dialogs has those of other forks as well.
	dialog  *dialog
	dialogs []*dialog

	outgoing
	incoming
	updates

	session media.Session
	audio   *speech
	liveness
}

func (a *Agent) newCall(deadline timers.Name) *call {
	c := &call{Agent: a}
	c.deadline = a.loop.Timers.New(deadline, c.timeOut)
	c.watchdog = a.loop.Timers.New("", c.checkAudio)
	c.refreshDue = a.loop.Timers.New("", c.refreshSession)
	a.call = c
	return c
}

func (c *call) timeOut() { c.fire(unanswered, callData{err: fmt.Errorf("INVITE: %w", ErrNoAnswer)}) }

func (c *call) over() bool { return c.call != c }

func (c *call) fire(input callInput, d callData) {
	if !c.over() {
		c.calls.Fire(input, d)
	}
}

func (c *call) fail(err error) { c.fire(broken, callData{err: err}) }

// currentPath follows a renewal of the security associations.
func (c *call) currentPath() *path {
	if s := c.registration.established; s != nil && c.path.Protected() && s.Local() == c.path.Local() {
		c.path = &s.path
	}
	return c.path
}

func (c *call) end(e Ended) {
	c.free()
	if c.reported {
		c.emit(e)
	}
}

func (c *call) free() {
	c.call = nil
	c.deadline.Stop()
	c.stopWatching()
	c.serveOvertakers()
	for _, info := range c.infos {
		info.End()
	}
	if c.audio != nil {
		c.audio.cancel()
		c.audio = nil
	}
}

func (c *call) forget(callData) {
	c.free()
	if c.invite != nil {
		c.invite.End()
	}
	if c.invitation != nil {
		c.invitation.End()
	}
}

func (c *call) release(d callData) {
	// Whoever answered may not hang up before the ACK (RFC 3261 15).
	if c.invitation != nil && c.invitation.OnAck != nil {
		c.invitation.OnAck = func(*sipmsg.Message) { c.bye(c.dialog) }
	} else {
		c.bye(c.dialog)
	}
	e := Ended{Local: d.err == nil, Err: d.err}
	if d.message != nil {
		e.Status, e.MSDAcknowledged = d.message.Status, c.bodyOf(d.message).Acknowledges(c.msdID)
	}
	c.end(e)
}

func (c *call) bye(d *dialog) { c.send(c.currentPath(), d.request(sipmsg.Bye), ignoreResponse) }

func (c *call) released(d callData) {
	d.request.Reply(200)
	if s := c.invitation; s != nil {
		s.OnAck = nil
		s.Reply(487) // unless it has been answered
	}
	c.end(Ended{})
}

// serve takes a request from the P-CSCF.
func (a *Agent) serve(s *sipua.Server) {
	m, c := s.Request, a.call
	var d *dialog
	if c != nil {
		d = c.dialogOf(m)
	}
	// With associations in place, only a call that began without them may go on without them.
	if !s.Flow.Protected() && (d == nil && a.registration.established != nil || d != nil && c.path.Protected()) {
		s.End()
		return
	}
	unsupported := slices.DeleteFunc(m.List("Require"), func(option string) bool { return slices.Contains(extensions, strings.ToLower(option)) })
	input, known := requestInputs[m.Method]
	switch {
	case !known && m.Method != sipmsg.Options && m.Method != sipmsg.Prack:
		s.Reply(405, sipmsg.Header{Name: "Allow", Value: allowedMethods})
	case len(unsupported) > 0:
		r := s.Response(420)
		r.Add("Unsupported", unsupported...)
		s.Send(r)
	case m.Method == sipmsg.Invite && m.Tag("To") == "":
		a.calls.Fire(gotInvite, callData{request: s})
	case c != nil && (d == nil || m.Method == sipmsg.Bye) && c.overtakes(m):
		c.overtakers = append(c.overtakers, s)
	case m.Method == sipmsg.Options && (d != nil || m.Tag("To") == ""):
		s.Reply(200, sipmsg.Header{Name: "Allow", Value: allowedMethods}, sipmsg.Header{Name: "Accept", Value: acceptedTypes})
	case d == nil || !known:
		s.Reply(481)
	case !d.inOrder(m):
		s.Reply(500)
	default:
		a.calls.Fire(input, callData{request: s, dialog: d})
	}
}

// extensions are those that a request may require.
var extensions = []string{"100rel", "sec-agree", "timer"}

var requestInputs = map[sipmsg.Method]callInput{
	sipmsg.Invite: gotReinvite, sipmsg.Bye: gotBye, sipmsg.Info: gotInfo, sipmsg.Update: gotUpdate,
}

func (c *call) dialogOf(request *sipmsg.Message) *dialog {
	for _, d := range c.dialogs {
		if d.owns(request) && (c.dialog == nil || c.dialog == d) {
			return d
		}
	}
	return nil
}

// modify answers an UPDATE or a re-INVITE: a session refresh, hold, or a move to another address.
func (c *call) modify(d callData) {
	s := d.request
	offer, hasOffer := c.bodyOf(s.Request).Find(sipbody.TypeSDP)
	var description []byte
	var err error
	switch {
	case hasOffer && (c.offerOpen || d.dialog.agreed == nil):
		s.Reply(491)
		return
	case hasOffer:
		if description, err = c.answerOffer(d.dialog, offer.Data); err == nil && d.dialog == c.dialog {
			err = c.startAudio()
		}
	case s.Request.Method == sipmsg.Invite:
		description, err = c.makeOffer()
		c.offerOpen = err == nil
	}
	if err != nil {
		s.Reply(488) // the session goes on as it was
		return
	}
	d.dialog.retarget(s.Request)
	c.succeed(s, description)
}

// succeed sends the 200 to an INVITE or UPDATE.
func (c *call) succeed(s *sipua.Server, description []byte) {
	r := s.Response(200)
	r.Add("Contact", c.contact)
	r.Add("Allow", allowedMethods)
	if c.takesInfo {
		r.Add("Recv-Info", sipbody.InfoPackage)
	}
	c.addAccess(r)
	c.acceptSessionTimer(s.Request, r)
	if description != nil {
		r.SetBody(sipbody.TypeSDP, description)
	}
	if s.Request.Method == sipmsg.Invite {
		s.OnAck = func(ack *sipmsg.Message) {
			switch {
			case ack != nil:
				c.fire(gotAck, callData{message: ack})
			case s == c.invitation:
				c.fail(fmt.Errorf("200 to an INVITE: %w", ErrNoAnswer))
			default: // a call that is up lasts for as long as the far end shows life
				c.offerOpen = false
			}
		}
	}
	s.Send(r)
}

// The host's codecs take part in each of the next three, and may panic.

func (c *call) makeOffer() (offer []byte, err error) {
	err = mediaError(loop.Guard(func() error { offer = c.session.Offer(); return nil }))
	return offer, err
}

func (c *call) answerOffer(d *dialog, offer []byte) (description []byte, err error) {
	err = mediaError(loop.Guard(func() (err error) {
		var agreed media.Agreement
		if description, agreed, err = c.session.Answer(offer); err == nil {
			d.agreed = &agreed
		}
		return err
	}))
	return description, err
}

// takeAnswer takes the SDP of a body if there is any. It fails if the dialog is left with no agreement.
func (c *call) takeAnswer(d *dialog, body sipbody.Parts) error {
	err := loop.Guard(func() error {
		part, ok := body.Find(sipbody.TypeSDP)
		if !ok {
			return errNoSDP
		}
		agreed, err := c.session.Accept(part.Data)
		if err == nil {
			d.agreed = &agreed
		}
		return err
	})
	if d.agreed != nil {
		return nil
	}
	return mediaError(err)
}
