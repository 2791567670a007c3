package imscore

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

var (
	categories = map[string]ident.Category{
		"urn:service:sos.ecall.manual": ident.ManualECall, "urn:service:sos.ecall.automatic": ident.AutomaticECall,
	}
	accessInfo = regexp.MustCompile(`^3GPP-E-UTRAN-[FT]DD; ?utran-cell-id-3gpp=\d{5,6}[0-9A-Fa-f]{11}$`)
	contentID  = regexp.MustCompile(`^[^@<> ]+@[^@<> ]+$`)
)

// invite takes a call from the mobile.
func (n *IMS) invite(t *transaction) {
	call := sim.Call{RAT: rrc.EUTRA, To: t.URI, Emergency: strings.HasPrefix(t.URI, "urn:service:sos"), Category: categories[t.URI]}
	admitted := n.checkContact(t) && (n.BehindProxy || n.checkCaller(t, call.Emergency))
	parts, err := sipbody.Parse(t.Get("Content-Type"), t.Body)
	offer, _ := parts.Find(sipbody.TypeSDP)
	msd := n.checkAttachments(t.Message, parts)
	n.check(sipmsg.URI(t.Get("To")) == t.URI, t.Message, "To is not the Request-URI")
	n.check(bytes.Contains(offer.Data, []byte("\nb=AS:")), t.Message, "no SDP with a bandwidth")
	switch {
	case n.IgnoreInvite:
		return
	case !admitted:
		n.reply(t, 403)
		return
	case !n.check(err == nil, t.Message, "a damaged body"):
		n.reply(t, 400)
		return
	}

	l := n.newLeg(t.peer, t.Get("Call-ID"), t.Get("To")+";tag="+t.tag)
	if l == nil {
		n.reply(t, 503)
		return
	}
	if l.description, l.agreed, err = l.session.Answer(offer.Data); err != nil {
		l.remove()
		n.reply(t, 488)
		return
	}
	l.invite, l.msdID = t, msd.ID
	l.learn(t.Message, t.Get("From"), t.List("Record-Route"))
	l.remoteCSeq, _ = t.CSeq()
	if n.BehindProxy {
		n.emergency = binding{contact: l.target, peer: t.peer, identity: sipmsg.URI(l.remote)}
	}
	for _, old := range slices.Clone(n.legs) {
		if old.connected {
			old.supersede()
		}
	}
	if n.Trying {
		n.reply(t, 100)
	}
	call.MSD = msd.Data
	l.party = n.exchange.Ring(l, call)
}

// checkCaller holds an INVITE against TS 24.229 5.1.2A.1 and 5.1.6.8.
func (n *IMS) checkCaller(t *transaction, emergency bool) bool {
	m := t.Message
	routes := []string{"<sip:" + t.peer.port.addr.String() + ";lr>"}
	instance, from := sipmsg.Param(m.Get("Contact"), "+sip.instance"), sipmsg.URI(m.Get("From"))
	n.check(emergency && instanceID.MatchString(instance) || !emergency && instance == "", m, "the IMEI belongs in emergency calls, and in no others")
	if info := m.Get("P-Access-Network-Info"); info != "" {
		n.check(accessInfo.MatchString(info), m, "bad P-Access-Network-Info")
	}
	if from == "sip:anonymous@anonymous.invalid" {
		n.check(slices.Equal(m.List("Route"), routes) && m.Get("P-Preferred-Identity") == "", m, "an anonymous call with a service route or an identity")
		return n.check(emergency, m, "an anonymous call that is no emergency call")
	}
	contact, _ := sipmsg.HostPort(sipmsg.URI(m.Get("Contact")))
	b := &n.normal
	if emergency && n.emergency.at(contact) {
		b = &n.emergency
	}
	if !n.check(b.at(contact), m, "the caller is not registered for this call") {
		return false
	}
	n.check(from == b.identity || from == "tel:"+Number, m, "From is no registered identity")
	n.check(slices.Equal(m.List("Route"), append(routes, serviceRoute(t.peer))), m, "Route is not the P-CSCF and the service route")
	return n.check((t.peer.association == nil) == (b.met.association == nil), m, "the call is not protected as the registration is")
}

// checkAttachments holds an INVITE against RFC 8147 section 6 and RFC 6442, and gives its MSD if it has one.
func (n *IMS) checkAttachments(m *sipmsg.Message, parts sipbody.Parts) sipbody.Part {
	location, located := parts.Find(sipbody.TypeLocation)
	if located || m.Get("Geolocation") != "" {
		_, err := sipbody.ParseLocation(location.Data)
		n.check(err == nil && m.Get("Geolocation") == location.ID.URL(), m, "Geolocation does not point to a location")
	}
	msd, attached := n.checkMSD(m, parts, sipbody.ByReferenceOptional)
	n.check(attached == m.Lists("Recv-Info", sipbody.InfoPackage) && attached == m.Lists("Accept", sipbody.TypeControl) &&
		attached == (m.Get("Call-Info") != ""), m, "the MSD, Call-Info, Accept and Recv-Info go together")
	n.check(!attached || m.Lists("Allow", string(sipmsg.Info)), m, "INFO is not allowed")
	return msd
}

func (n *IMS) checkMSD(m *sipmsg.Message, parts sipbody.Parts, disposition string) (sipbody.Part, bool) {
	msd, attached := parts.Find(sipbody.TypeMSD)
	if attached {
		n.check(len(msd.Data) > 0 && len(msd.Data) <= 140, m, "the MSD is empty or over 140 octets")
		n.check(contentID.MatchString(string(msd.ID)) && slices.Contains(m.List("Call-Info"), msd.ID.CallInfo(sipbody.PurposeMSD)),
			m, "Call-Info does not point to the MSD")
		n.check(msd.Type == sipbody.TypeMSD && msd.Disposition == disposition, m, "the MSD's type or disposition is not as registered")
	}
	return msd, attached
}

func (n *IMS) cancel(t *transaction) {
	invite := n.find(t.Message, sipmsg.Invite)
	if invite == nil {
		n.reply(t, 481)
		return
	}
	n.check(invite.response != nil, t.Message, "no provisional response has been sent")
	n.check(t.URI == invite.URI && t.Get("To") == invite.Get("To") && slices.Equal(t.List("Route"), invite.List("Route")), t.Message, "it differs from its INVITE")
	t.tag = invite.tag
	n.reply(t, 200)
	if i := slices.IndexFunc(n.legs, func(l *Leg) bool { return l.invite == invite }); i >= 0 {
		n.legs[i].Refuse(487, sim.NoAck)
	}
}

func (l *Leg) unanswered() bool { return l.invite != nil && !l.answered && !l.removed }

func (l *Leg) response(status int) *sipmsg.Message {
	r := l.invite.Response(status, l.invite.tag)
	if status < 300 {
		if !l.node.BehindProxy {
			r.Add("Record-Route", l.recordRoute())
		}
		r.Add("Contact", "<"+l.contact+">")
		r.Add("Recv-Info", sipbody.InfoPackage)
	}
	return r
}

// Alert implements sim.Leg.
func (l *Leg) Alert() {
	if !l.unanswered() {
		return
	}
	n, r := l.node, l.response(180)
	reliable := n.ReliableProvisionals && l.invite.Lists("Supported", "100rel")
	if reliable {
		r.Add("Require", "100rel")
		r.Add("RSeq", "1")
	}
	n.respond(l.invite, r)
	if reliable && !l.early {
		l.invite.repeater = n.repeat(l.invite.resend, func() { l.Refuse(500, sim.NoAck) })
	}
	l.early = true
}

// withAck gives a final response its body.
func (l *Leg) withAck(r *sipmsg.Message, ack sim.Ack, parts ...sipbody.Part) *sipmsg.Message {
	if ack == sim.NoAck || l.msdID == "" {
		if len(parts) > 0 {
			r.SetBody(parts[0].Type, parts[0].Data)
		}
		return r
	}
	a := sipbody.Ack{Ref: string(l.msdID), Received: ack != sim.NegativeAck}
	if ack == sim.WrongRefAck {
		a.Ref = "another." + a.Ref
	}
	attachControl(r, sipbody.Control{Acks: []sipbody.Ack{a}}, parts...)
	return r
}

func attachControl(m *sipmsg.Message, c sipbody.Control, others ...sipbody.Part) sipbody.ContentID {
	id := sipbody.ContentID(sipmsg.Token() + "@psap.invalid")
	m.Add("Call-Info", id.CallInfo(sipbody.PurposeControl))
	m.SetBody(append(sipbody.Parts(others), sipbody.Part{Type: sipbody.TypeControl, ID: id, Disposition: sipbody.ByReference, Data: c.Marshal()}).Multipart())
	return id
}

// Answer implements sim.Leg.
func (l *Leg) Answer(ack sim.Ack) {
	if !l.unanswered() {
		return
	}
	l.answered = true
	l.node.respond(l.invite, l.withAck(l.response(200), ack, sipbody.Part{Type: sipbody.TypeSDP, Data: l.description}))
	l.invite.repeater = l.node.repeat(l.invite.resend, l.release)
	l.startAudio()
}

// Refuse implements sim.Leg. A 380 asks for emergency registration.
func (l *Leg) Refuse(status int, ack sim.Ack) {
	if !l.unanswered() {
		return
	}
	var parts sipbody.Parts
	if status == 380 {
		parts = append(parts, sipbody.Part{Type: sipbody.Type3GPP, Data: sipbody.Alternative{Emergency: true, Action: sipbody.EmergencyRegistration}.Marshal()})
	}
	party := l.party
	l.party = nil
	l.remove()
	l.node.respond(l.invite, l.withAck(l.response(status), ack, parts...))
	if party != nil {
		party.Ended()
	}
}
