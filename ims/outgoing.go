package ims

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	inviteCSeq = 1
	// maxForks bounds the dialogs of one INVITE.
	maxForks = 16
	// maxOvertakers bounds the requests that wait for the answer.
	maxOvertakers = 4
)

// Call is a call to place.
type Call struct {
	// URI is a service URN, or a sip or tel URI.
	URI string
	// Emergency lets the call go ahead without registration, and puts the IMEI in it.
	Emergency bool
	// MSD is the encoded MSD. Without one the INVITE has none of the eCall headers.
	MSD []byte
	// Position is left out if it is nil or no place on Earth.
	Position *Position
}

// Position is in degrees of WGS 84.
type Position struct{ Latitude, Longitude float64 }

// Dial places a call, in place of any that there is. It ends in Answered or Ended.
func (a *Agent) Dial(c Call) {
	if !a.closed() {
		a.HangUp()
		a.calls.Fire(dial, callData{call: c})
	}
}

type outgoing struct {
	invite *sipua.Client
	msdID  sipbody.ContentID
	// sendPlain sends the INVITE again with only its SDP. It is nil if that is all that it had.
	sendPlain func()
	// overtakers are requests of the PSAP's that came before its 2xx, as they may by another transport.
	overtakers []*sipua.Server
}

func (a *Agent) dial(d callData) {
	c, spec := a.newCall(timers.EmergRequest), d.call
	c.reported = true
	if err := sipmsg.CheckURI(spec.URI); err != nil {
		c.fail(err)
		return
	}
	if !spec.Emergency && !a.Registered() {
		c.fail(ErrNotRegistered)
		return
	}
	if len(spec.MSD) > maxMSD {
		a.loop.Log.Warn("the call goes ahead without its MSD", "error", errMSDSize)
		spec.MSD = nil
	}
	c.deadline.Start()
	from := a.caller()
	proceed := func(p *path) {
		c.path = p
		c.openAudio(func() { c.sendInvite(spec, from) })
	}
	if a.Registered() {
		proceed(a.registration.path())
		return
	}
	a.connect(func(l *link, err error) {
		if err != nil {
			c.fail(err)
		} else if !c.over() {
			proceed(l.plain)
		}
	})
}

// caller is who a call is from. Its zero value is anonymous (TS 24.229 5.1.6.8.2).
type caller struct {
	uri, number  string
	serviceRoute []string
}

func (a *Agent) caller() (from caller) {
	if a.Registered() {
		from.uri, from.number = a.registration.identity()
		from.serviceRoute = a.registration.serviceRoute
	}
	return from
}

func (c *call) sendInvite(spec Call, from caller) {
	offer, err := c.makeOffer()
	if err != nil {
		c.fail(err)
		return
	}
	p := c.currentPath()
	c.contact = "<" + c.contactURI(p) + ">" + telephony + ";+g.3gpp.srvcc-alerting"
	if spec.Emergency { // no other call may show the IMEI (RFC 7255 5)
		c.contact += c.instance()
	}
	const anonymous = "sip:anonymous@anonymous.invalid"
	d := dialog{
		callID: sipmsg.Token(), local: `"Anonymous" <` + anonymous + ">", remote: "<" + spec.URI + ">", target: spec.URI,
		routes: append([]string{"<sip:" + p.Proxy().String() + ";lr>"}, from.serviceRoute...),
	}
	entity := anonymous
	if from.uri != "" {
		d.local, entity = "<"+from.uri+">", from.uri
	}
	d.local += ";tag=" + sipmsg.Token()

	m := d.numbered(sipmsg.Invite, inviteCSeq)
	m.Add("Contact", c.contact)
	for _, identity := range [...]string{from.uri, from.number} {
		if identity != "" {
			m.Add("P-Preferred-Identity", "<"+identity+">")
		}
	}
	m.Add("Allow", allowedMethods)
	m.Add("Supported", "100rel")
	m.Add("Accept", acceptedTypes)
	c.attach(m, offer, spec, entity)
	c.invite = c.send(p, m, c.response)
	if m.Get("Content-Type") != sipbody.TypeSDP {
		c.sendPlain = func() { c.sendInvite(Call{URI: spec.URI, Emergency: spec.Emergency}, from) }
	}
}

func (a *Agent) attachmentsRefused(d callData) bool {
	return a.call.sendPlain != nil && (d.message.Status == 413 || d.message.Status == 415)
}

// dialPlain gets the voice call through a gateway that takes no multipart. The MSD must then go in-band.
func (c *call) dialPlain(callData) {
	send := c.sendPlain
	c.sendPlain, c.msdID, c.takesInfo = nil, "", false
	c.deadline.Start()
	send()
}

func (c *call) overtakes(request *sipmsg.Message) bool {
	return c.invite != nil && c.dialog == nil && len(c.overtakers) < maxOvertakers &&
		request.Get("Call-ID") == c.invite.Request.Get("Call-ID") && request.Tag("To") == c.invite.Request.Tag("From")
}

func (c *call) serveOvertakers() {
	for _, s := range c.overtakers {
		c.loop.Soon(func() { c.serve(s) })
	}
	c.overtakers = nil
}

// attach gives the INVITE its body and the headers that point into it (RFC 8147 6, RFC 6442).
func (c *call) attach(m *sipmsg.Message, offer []byte, spec Call, entity string) {
	parts := sipbody.Parts{{Type: sipbody.TypeSDP, Data: offer}}
	if spec.Position != nil {
		if l := (sipbody.Location{Latitude: spec.Position.Latitude, Longitude: spec.Position.Longitude}); l.Valid() {
			id := newContentID()
			m.Add("Geolocation", id.URL())
			m.Add("Geolocation-Routing", "yes")
			parts = append(parts, sipbody.Part{Type: sipbody.TypeLocation, ID: id, Disposition: sipbody.ByReferenceOptional, Data: l.Marshal(entity)})
		}
	}
	if len(spec.MSD) > 0 {
		c.msdID, c.takesInfo = newContentID(), true
		m.Set("Accept", acceptedTypes+", "+sipbody.TypeControl)
		m.Add("Recv-Info", sipbody.InfoPackage)
		m.Add("Call-Info", c.msdID.CallInfo(sipbody.PurposeMSD))
		parts = append(parts, sipbody.Part{Type: sipbody.TypeMSD, ID: c.msdID, Disposition: sipbody.ByReferenceOptional, Data: spec.MSD})
	}
	if len(parts) == 1 {
		m.SetBody(sipbody.TypeSDP, offer)
	} else {
		m.SetBody(parts.Multipart())
	}
}

// response takes the responses to the INVITE, also once the call is over.
func (c *call) response(r *sipmsg.Message, err error) {
	switch {
	case err != nil:
		c.fail(fmt.Errorf("INVITE: %w", err))
	case r.Status == 100: // says nothing of the PSAP, so emerg-request runs on
	case r.Status < 200:
		c.fire(gotProgress, callData{message: r})
	case r.Status < 300:
		c.success(r)
	default:
		c.fire(gotRefusal, callData{message: r})
	}
}

// forkOf gives the dialog of a response, or nil if there are too many. One place is kept for the answer.
func (c *call) forkOf(r *sipmsg.Message) *dialog {
	tag := r.Tag("To")
	if i := slices.IndexFunc(c.dialogs, func(d *dialog) bool { return d.remoteTag() == tag }); i >= 0 {
		return c.dialogs[i]
	}
	if len(c.dialogs) > maxForks || len(c.dialogs) == maxForks && r.Status < 200 {
		return nil
	}
	d := calledDialog(c.invite.Request, r)
	c.dialogs = append(c.dialogs, d)
	return d
}

// success acknowledges every 2xx, and releases all but the first of a call that is still wanted.
func (c *call) success(r *sipmsg.Message) {
	d := c.forkOf(r)
	if d == nil {
		return
	}
	repeated := d.ack != nil
	if !repeated {
		d.follow(r)
		d.ack, d.ackBranch = d.numbered(sipmsg.Ack, inviteCSeq), sipmsg.NewBranch()
	}
	c.currentPath().Ack(*d.ack, d.ackBranch)
	switch {
	case repeated:
	case c.over() || c.dialog != nil:
		c.bye(d)
	default:
		c.fire(gotSuccess, callData{message: r, dialog: d})
	}
}

func (c *call) alert(d callData) {
	c.deadline.Stop()
	c.deadline = c.loop.Timers.New("", c.timeOut)
	c.emit(Alerting{})
	c.progress(d)
}

func (c *call) progress(data callData) {
	c.deadline.StartFor(maxRinging)
	r := data.message
	if r.Tag("To") == "" {
		return
	}
	d := c.forkOf(r)
	if d == nil {
		return
	}
	if rseq, err := strconv.ParseUint(r.Get("RSeq"), 10, 32); err == nil && r.Lists("Require", "100rel") {
		if d.rseq != 0 && rseq != d.rseq+1 {
			return // a repeat, or one that has overtaken another and will come again
		}
		d.rseq = rseq
		prack := d.request(sipmsg.Prack)
		prack.Add("RAck", strconv.FormatUint(rseq, 10)+" "+sipmsg.FormatCSeq(inviteCSeq, sipmsg.Invite))
		c.send(c.currentPath(), prack, ignoreResponse)
	}
	_ = c.takeAnswer(d, c.bodyOf(r)) // the 2xx may yet bring one
}

func (c *call) connectOutgoing(d callData) {
	c.deadline.Stop()
	c.dialog = d.dialog
	body := c.bodyOf(d.message)
	err := c.takeAnswer(c.dialog, body)
	if err == nil {
		err = c.startAudio()
	}
	if err != nil {
		c.fire(broken, callData{message: d.message, err: err})
		return
	}
	c.followSessionTimer(d.message, "uac")
	c.emit(Answered{MSDAcknowledged: body.Acknowledges(c.msdID), Speech: c.audio})
	c.serveOvertakers()
}

func (c *call) refused(d callData) {
	r := d.message
	body := c.bodyOf(r)
	e := Ended{Status: r.Status, Err: refusal(r)}
	switch r.Status {
	case 380:
		e.NeedsEmergencyRegistration = alternativeOf(body).Action == sipbody.EmergencyRegistration
	case 486, 600, 603:
		e.MSDAcknowledged = body.Acknowledges(c.msdID)
	}
	c.end(e)
}

func (c *call) giveUp(d callData) {
	if c.registration.machine.In(notRegistered) {
		c.nextProxy()
	}
	c.abandon(d)
	if c.invite != nil && !c.invite.Heard() {
		c.path.Distrust()
	}
}

func (c *call) abandon(d callData) {
	if c.invite != nil {
		c.invite.Abandon()
	}
	c.end(Ended{Local: d.err == nil, Err: d.err})
}
