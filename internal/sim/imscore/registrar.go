package imscore

import (
	"encoding/base64"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

var (
	privateIdentity = regexp.MustCompile(`^(\d{3})(\d{3,12})@(ims\.mnc(\d{3})\.mcc(\d{3})\.3gppnetwork\.org)$`)
	instanceID      = regexp.MustCompile(`^<urn:gsma:imei:\d{8}-\d{6}-0>$`)
)

// binding is a registration of one kind.
type binding struct {
	contact  string
	peer     peer
	identity string
	until    time.Time

	callID string
	cseq   uint32
	// pending waits for its answer. met is the last that got one.
	pending, met challenge
}

type challenge struct {
	aka.Vector
	nonce       string
	forged      bool
	association *association
}

func (b *binding) valid() bool { return time.Now().Before(b.until) }

func (b *binding) at(addr netip.AddrPort) bool {
	bound, _ := sipmsg.HostPort(b.contact)
	return b.valid() && bound == addr
}

func serviceRoute(p peer) string { return "<sip:orig@" + p.port.site.plain.addr.String() + ";lr>" }

func (n *IMS) register(t *transaction) {
	b, registrar := &n.normal, n.Normal
	if _, sos := sipmsg.LookupParam(sipmsg.URI(t.Get("Contact")), "sos"); sos {
		b, registrar = &n.emergency, n.Emergency
	}
	credentials, _ := sipmsg.ParseDigest(t.Get("Authorization"))
	imsi, ok := n.checkRegister(t, b, credentials)
	asked, _ := sipmsg.Seconds(t.Get("Expires"))
	switch {
	case registrar.Ignore:
	case !ok:
		n.reply(t, 400)
	case registrar.Refuse != 0:
		n.refuseRegister(t, registrar.Refuse)
	case n.RequireIPsec && t.Get("Security-Client") == "":
		n.refuseRegister(t, 494)
	case asked > 0 && asked < n.MinExpiry:
		r := t.Response(423, t.tag)
		r.Add("Min-Expires", seconds(n.MinExpiry))
		n.respond(t, r)
	case credentials.Nonce != "" && credentials.Nonce == b.pending.nonce:
		n.verify(t, b, imsi, credentials)
	case credentials.Nonce != "" && credentials.Nonce == b.met.nonce && b.valid() && !n.Reauthenticate:
		n.check(t.peer.association == b.met.association, t.Message, "a refresh outside the established associations")
		n.bind(t, b, credentials.Realm)
	default:
		n.challenge(t, b, imsi, credentials.Realm)
	}
}

// checkRegister holds a REGISTER against TS 24.229 5.1.1.2 and TS 23.003 clause 13.
func (n *IMS) checkRegister(t *transaction, b *binding, credentials sipmsg.Digest) (ident.IMSI, bool) {
	m := t.Message
	id := privateIdentity.FindStringSubmatch(credentials.Username)
	if !n.check(id != nil, m, "the username is no private identity") {
		return "", false
	}
	mcc, rest, domain, mnc := id[1], id[2], id[3], id[4]
	n.check(mcc == id[5] && (strings.HasPrefix(rest, mnc) || strings.HasPrefix("0"+rest, mnc)), m, "the domain is not the IMSI's")
	n.check(m.URI == "sip:"+domain && credentials.URI == m.URI && credentials.Realm == domain, m, "Request-URI, uri or realm is not the home domain")
	identity := "sip:" + credentials.Username
	n.check(sipmsg.URI(m.Get("From")) == identity && sipmsg.URI(m.Get("To")) == identity, m, "From or To is not the temporary identity")
	n.check(m.Get("Route") == "" && m.Lists("Supported", "path"), m, "a Route, or no support for Path")
	n.check(instanceID.MatchString(sipmsg.Param(m.Get("Contact"), "+sip.instance")), m, "no IMEI as instance ID")
	asked, timed := sipmsg.Seconds(m.Get("Expires"))
	n.check(asked > 0 || b != &n.emergency, m, "an emergency registration is not to be ended")
	cseq, _ := m.CSeq()
	n.check(m.Get("Call-ID") != b.callID || cseq > b.cseq, m, "CSeq does not rise")
	n.check(credentials.Nonce == "" || m.Get("Call-ID") == b.callID, m, "the Call-ID has changed")
	b.callID, b.cseq = m.Get("Call-ID"), cseq
	return ident.IMSI(mcc + rest), n.check(timed, m, "no Expires") && n.checkContact(t)
}

func (n *IMS) checkContact(t *transaction) bool {
	contact, ok := sipmsg.HostPort(sipmsg.URI(t.Get("Contact")))
	sentBy, _ := sipmsg.HostPort(t.Get("Via"))
	return n.check(ok && (n.BehindProxy || contact == sentBy), t.Message, "Contact is not the address of Via")
}

func (n *IMS) refuseRegister(t *transaction, status int) {
	r := t.Response(status, t.tag)
	if status == 420 {
		r.Add("Unsupported", "sec-agree")
	}
	if n.AllowAnonymous {
		r.SetBody(sipbody.Type3GPP, sipbody.Alternative{Emergency: true, Action: sipbody.AnonymousEmergencyCall}.Marshal())
	}
	n.respond(t, r)
}

func (n *IMS) challenge(t *transaction, b *binding, imsi ident.IMSI, realm string) {
	vector, err := n.world.Subscribers.Vector(imsi, aka.UMTS)
	if err != nil {
		n.refuseRegister(t, 403)
		return
	}
	c := challenge{Vector: vector}
	switch {
	case n.ForgedChallenges > 0:
		n.ForgedChallenges--
		c.AUTN[15] ^= 1
		c.forged = true
	case n.StaleChallenges > 0 && n.lastChallenge.nonce != "":
		n.StaleChallenges--
		c.Vector = n.lastChallenge.Vector
	}
	c.nonce = base64.StdEncoding.EncodeToString(slices.Concat(c.RAND[:], c.AUTN[:]))
	r := t.Response(401, t.tag)
	r.Add("WWW-Authenticate", sipmsg.Digest{Realm: realm, Nonce: c.nonce, Algorithm: sipmsg.AKAv1MD5, QOP: "auth"}.Challenge())
	if t.Get("Security-Client") != "" {
		if c.association = n.associate(t, c.Keys); c.association == nil {
			n.reply(t, 494)
			return
		}
		r.Add("Security-Server", c.association.offered...)
	}
	b.pending = c
	n.respond(t, r)
}

// verify takes the answer to a challenge (RFC 3310 section 3).
func (n *IMS) verify(t *transaction, b *binding, imsi ident.IMSI, credentials sipmsg.Digest) {
	m, c := t.Message, b.pending
	b.pending = challenge{}
	wellFormed := credentials.Algorithm == sipmsg.AKAv1MD5 && credentials.QOP == "auth" && credentials.NonceCount == "00000001" && credentials.CNonce != ""
	switch {
	case c.forged:
		n.check(credentials.Response == "" && credentials.AUTS == "", m, "a forged challenge was answered")
		n.challenge(t, b, imsi, credentials.Realm)
		return
	case credentials.AUTS != "":
		auts, _ := base64.StdEncoding.DecodeString(credentials.AUTS)
		if n.check(len(auts) == 14 && n.world.Subscribers.Resynchronise(imsi, c.RAND, [14]byte(auts)) == nil, m, "wrong AUTS") &&
			n.check(wellFormed && credentials.Response == credentials.Sum(sipmsg.Register, nil), m, "AUTS without the digest of an empty password") {
			n.challenge(t, b, imsi, credentials.Realm)
			return
		}
	case credentials.Response == "": // the card has another key
	case n.check(wellFormed && credentials.Response == credentials.Sum(sipmsg.Register, c.RES), m, "wrong digest") && n.checkAgreement(t, c.association):
		b.met, n.lastChallenge = c, c
		n.bind(t, b, credentials.Realm)
		return
	}
	n.refuseRegister(t, 403)
}

func (n *IMS) bind(t *transaction, b *binding, domain string) {
	granted, _ := sipmsg.Seconds(t.Get("Expires"))
	if n.Expiry > 0 {
		granted = min(granted, n.Expiry)
	}
	b.contact, b.peer, b.until = sipmsg.URI(t.Get("Contact")), t.peer, time.Now().Add(granted)
	b.identity = "sip:" + Number + "@" + domain
	r := t.Response(200, t.tag)
	if granted > 0 {
		r.Add("Contact", t.Get("Contact")+";expires="+seconds(granted))
		r.Add("P-Associated-URI", "<"+b.identity+">, <tel:"+Number+">")
		r.Add("Service-Route", serviceRoute(t.peer))
	}
	n.respond(t, r)
}

func seconds(d time.Duration) string { return strconv.FormatInt(int64(d/time.Second), 10) }
