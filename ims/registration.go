package ims

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	requestedExpiry = 600000 * time.Second
	// A registration is refreshed this long before it ends, or half way if that is later.
	refreshMargin = 600 * time.Second
	// maxRequests ends a procedure that the network keeps going.
	maxRequests = 6

	refreshTimer timers.Name = "IMS-refresh"
)

// Register registers, and keeps the registration fresh. It ends in Registered or RegistrationFailed.
// An emergency registration is made anew each time.
func (a *Agent) Register() {
	if !a.closed() {
		a.registration.machine.Signal(register)
	}
}

// Registered reports whether there is a registration.
func (a *Agent) Registered() bool { return !a.closed() && a.registration.machine.In(hasBinding...) }

// Deregister ends in Deregistered within twice SIP's T1. An emergency registration is only forgotten.
func (a *Agent) Deregister() { a.registration.machine.Signal(deregister) }

type registration struct {
	*Agent
	machine *machine.Machine[*registration, registrationState, registrationInput, outcome]
	// step tells the callbacks of an abandoned step that they are stale.
	step     int
	request  *sipua.Client
	due      *timers.Timer
	patience *timers.Timer

	link         *link
	proxiesTried int
	requests     int
	callID, tag  string
	cseq         uint32
	expiry       time.Duration
	authentication
	agreement

	identities   []string
	serviceRoute []string
}

func newRegistration(a *Agent) *registration {
	r := &registration{Agent: a, callID: sipmsg.Token()}
	r.machine = registrationTable.New(a.loop, r)
	r.due = a.loop.Timers.New(refreshTimer, func() { r.machine.Signal(refreshDue) })
	r.patience = a.loop.Timers.New("", func() { r.receive(nil, ErrNoAnswer) })
	return r
}

// then wraps the continuation of a step that runs elsewhere. An error fails the procedure.
func (r *registration) then(next func()) func(error) {
	step := r.step
	return func(err error) {
		switch {
		case step != r.step:
		case err != nil:
			r.fail(outcome{err: err})
		default:
			next()
		}
	}
}

func (r *registration) fail(o outcome) { r.machine.Fire(failed, o) }

// interrupt abandons the procedure in progress.
func (r *registration) interrupt() {
	r.step++
	r.requests, r.invalidChallenges = 0, 0
	r.due.Stop()
	r.patience.Stop()
	if r.request != nil {
		r.request.End()
		r.request = nil
	}
	r.dropTemporary()
}

func (r *registration) forget() {
	r.interrupt()
	r.dropProposal()
	r.retire()
	r.authentication, r.identities, r.serviceRoute = authentication{}, nil, nil
}

func (r *registration) close() {
	r.forget()
	r.dropRetired()
}

func (r *registration) begin(outcome) {
	r.proxiesTried = 0
	r.beginAtProxy()
}

func (r *registration) beginAgain(o outcome) {
	r.reportDeregistered(o)
	r.begin(o)
}

// beginAfresh trusts nothing of the last emergency registration, which the network may have lost.
func (r *registration) beginAfresh(o outcome) {
	r.forget()
	r.link.plain.Distrust()
	r.begin(o)
}

func (r *registration) beginAtProxy() {
	if r.cfg.IMSI == "" || r.cfg.Card == nil {
		r.fail(outcome{err: errors.New("no subscriber identity to register")})
		return
	}
	r.proxiesTried++
	r.tag, r.expiry = sipmsg.Token(), requestedExpiry
	var found *link
	next := r.then(func() {
		r.link = found
		if r.cfg.IPsec == nil {
			r.warm(found.plain)
		}
		if r.hasOtherProxy(outcome{}) {
			r.patience.StartFor(r.shortWait())
		}
		r.sendRegister()
	})
	r.connect(func(l *link, err error) { found = l; next(err) })
}

// warm connects over TCP while an emergency registration runs, since the INVITE will need it.
func (r *registration) warm(p *path) {
	if r.cfg.Emergency && r.machine.In(registering) {
		p.Warm()
	}
}

// shortWait leaves time for one retransmission.
func (r *registration) shortWait() time.Duration { return 2 * r.loop.Timers.Duration(timers.SIPT1) }

func (r *registration) hasOtherProxy(outcome) bool { return r.proxiesTried < len(r.links) }

func (r *registration) tryNextProxy(outcome) {
	r.forget()
	r.nextProxy()
	r.beginAtProxy()
}

func (r *registration) refresh(outcome) { r.sendRegister() }

func (r *registration) isNormal(outcome) bool { return !r.cfg.Emergency }

func (r *registration) unbind(outcome) {
	r.interrupt()
	r.expiry = 0
	r.patience.StartFor(r.shortWait())
	r.sendRegister()
}

// path gives the way for requests under the registration.
func (r *registration) path() *path {
	if r.established != nil {
		return &r.established.path
	}
	return r.link.plain
}

func (r *registration) registerPath() *path {
	if r.temporary != nil {
		return &r.temporary.path
	}
	return r.path()
}

func (r *registration) sendRegister() {
	if r.requests++; r.requests > maxRequests {
		r.fail(outcome{err: fmt.Errorf("%w: no result after %d requests", ErrAuthentication, maxRequests)})
		return
	}
	r.propose(func() {
		p := r.registerPath()
		r.request = p.Send(r.newRegister(p), r.receive)
	})
}

func (r *registration) newRegister(p *path) *sipmsg.Message {
	r.cseq++
	identity, contact := "<sip:"+r.privateIdentity()+">", r.contactURI(p)
	if r.cfg.Emergency {
		contact += ";sos"
	}
	m := &sipmsg.Message{Method: sipmsg.Register, URI: "sip:" + r.homeDomain(), Headers: make([]sipmsg.Header, 0, 20)}
	m.Add("Max-Forwards", "70")
	m.Add("From", identity+";tag="+r.tag)
	m.Add("To", identity)
	m.Add("Call-ID", r.callID)
	m.Add("CSeq", sipmsg.FormatCSeq(r.cseq, sipmsg.Register))
	m.Add("Contact", "<"+contact+">"+r.instance()+telephony)
	m.Add("Expires", strconv.FormatInt(int64(r.expiry/time.Second), 10))
	m.Add("Authorization", r.authorization(m.URI))
	m.Add("Supported", "path")
	if r.cfg.IPsec != nil {
		m.Add("Security-Client", r.securityClient())
		m.Add("Security-Verify", p.verify...)
		requireAgreement(m)
	}
	if r.cfg.IPsec == nil || p.Protected() { // the cell is not told in the clear
		r.addAccess(m)
	}
	return m
}

func (r *registration) receive(response *sipmsg.Message, err error) {
	if err != nil {
		r.machine.Fire(unavailable, outcome{err: fmt.Errorf("REGISTER: %w", err)})
		return
	}
	if !r.machine.In(deregistering) {
		r.patience.Stop()
	}
	input := failed
	switch status := response.Status; {
	case status < 200:
		return
	case status < 300:
		input = bound
	case status == 401:
		input = challenged
	case status == 423:
		input = tooBrief
	case status == 305, status == 408, status/100 == 5:
		input = unavailable
	}
	r.machine.Fire(input, outcome{response, refusal(response)})
}

func (r *registration) canAskLonger(o outcome) bool {
	least, ok := sipmsg.Seconds(o.response.Get("Min-Expires"))
	return ok && least > r.expiry
}

func (r *registration) askLonger(o outcome) {
	r.expiry, _ = sipmsg.Seconds(o.response.Get("Min-Expires"))
	r.sendRegister()
}

// granted gives the expiry of this unit's contact, among the others that a 200 may list.
func (r *registration) granted(response *sipmsg.Message) time.Duration {
	for _, contact := range response.List("Contact") {
		if addr, _ := sipmsg.HostPort(sipmsg.URI(contact)); addr == r.registerPath().Local() {
			if d, ok := sipmsg.Seconds(sipmsg.Param(contact, "expires")); ok {
				return d
			}
		}
	}
	if d, ok := sipmsg.Seconds(response.Get("Expires")); ok {
		return d
	}
	return r.expiry
}

func (r *registration) unprotected() bool { return r.cfg.IPsec != nil && !r.registerPath().Protected() }

func (r *registration) worthless(o outcome) bool {
	return r.unprotected() || r.invalidChallenges > 0 || r.granted(o.response) == 0
}

func (r *registration) rejectBinding(outcome) {
	switch {
	case r.invalidChallenges > 0:
		r.fail(outcome{err: ErrAuthentication})
	case r.unprotected():
		r.fail(outcome{err: fmt.Errorf("%w: the network registered the unit without it", ErrSecurity)})
	default:
		r.fail(outcome{err: fmt.Errorf("REGISTER %w: no time was granted", ErrRefused)})
	}
}

func (r *registration) bind(o outcome) {
	granted := r.granted(o.response)
	r.establish()
	r.interrupt()
	r.due.StartFor(max(granted-refreshMargin, granted/2))
	r.serviceRoute, r.identities = o.response.List("Service-Route"), nil
	for _, address := range o.response.List("P-Associated-URI") {
		if uri := sipmsg.URI(address); sipmsg.CheckURI(uri) == nil {
			r.identities = append(r.identities, uri)
		}
	}
}

// identity gives the default public identity, and a number for the call-back if that is none.
func (r *registration) identity() (uri, number string) {
	if len(r.identities) == 0 {
		return "sip:" + r.privateIdentity(), ""
	}
	for _, id := range r.identities {
		if strings.HasPrefix(id, "tel:") && !strings.HasPrefix(r.identities[0], "tel:") {
			return r.identities[0], id
		}
	}
	return r.identities[0], ""
}

func (r *registration) report(outcome) { r.emit(Registered{}) }

func (r *registration) bindAndReport(o outcome) {
	r.bind(o)
	r.report(o)
}

func (r *registration) reportFailure(o outcome) {
	r.forget()
	anonymous := o.response != nil && alternativeOf(r.bodyOf(o.response)).Action == sipbody.AnonymousEmergencyCall
	r.emit(RegistrationFailed{Err: o.err, AnonymousAllowed: anonymous})
}

func (r *registration) reportDeregistered(outcome) {
	r.forget()
	r.emit(Deregistered{})
}
