package utra

import (
	"cmp"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
)

// signalling is the connection to one domain.
type signalling struct {
	open bool
	// request waits for the RRC connection, and held is what was sent after it.
	request *access.Request
	held    [][]byte
	// page is the latest one, whose cause an answer repeats.
	page utrarrc.Page
	// start is for the next use of a key, and announced what the network was last told.
	start, announced keyedStart
}

func (s *signalling) inUse() bool { return s.open || s.request != nil }

var (
	bothDomains   = [...]utrarrc.Domain{utrarrc.CS, utrarrc.PS}
	accessDomains = [...]access.Domain{utrarrc.CS: access.CS, utrarrc.PS: access.PS}
)

func domainOf(d access.Domain) utrarrc.Domain {
	if d == access.PS {
		return utrarrc.PS
	}
	return utrarrc.CS
}

func (m *Machine) isOpen(d data) bool { return m.domains[d.domain].open }

func (m *Machine) otherInUse(d data) bool { return m.domains[utrarrc.PS-d.domain].inUse() }

// cause gives the establishment cause of the domain's request (TS 24.008 annex L.1).
func (m *Machine) cause(d utrarrc.Domain) utrarrc.Cause {
	switch s := &m.domains[d]; s.request.Cause {
	case access.Emergency:
		return utrarrc.EmergencyCall
	case access.Registration:
		return utrarrc.Registration
	case access.Detach:
		return utrarrc.Detach
	case access.OriginatingData:
		return utrarrc.OriginatingSubscribedTrafficCall
	case access.PagingResponse:
		// After CS fallback the page came on LTE, and was for a call.
		return cmp.Or(s.page.Cause, utrarrc.TerminatingConversationalCall)
	}
	return utrarrc.OriginatingConversationalCall
}

// identity gives the first temporary identity that the domains have, then the IMSI, then the IMEI (8.5.1).
func (m *Machine) identity(domains ...utrarrc.Domain) utrarrc.Identity {
	c := m.env.Context
	if c.IMSI == "" {
		return utrarrc.Identity{Kind: utrarrc.ByIMEI, Digits: c.IMEI.Digits()}
	}
	for _, d := range domains {
		id := m.temporaryIdentity(d)
		if id.TMSI != ident.NoTMSI && !id.Area.LAI.PLMN.IsZero() && id.Area.LAI.LAC != ident.DeletedLAC {
			return id
		}
	}
	return utrarrc.Identity{Kind: utrarrc.ByIMSI, Digits: string(c.IMSI)}
}

func (m *Machine) temporaryIdentity(d utrarrc.Domain) utrarrc.Identity {
	c := m.env.Context
	if d == utrarrc.PS {
		return utrarrc.Identity{Kind: utrarrc.ByPTMSI, TMSI: c.PTMSI, Area: c.RAI}
	}
	return utrarrc.Identity{Kind: utrarrc.ByTMSI, TMSI: c.TMSI, Area: ident.RAI{LAI: c.LAI}}
}

func (m *Machine) openSignalling(d data) {
	s := &m.domains[d.domain]
	if s.open { // the NAS has given up the old one
		m.send(utrarrc.RB2, utrarrc.SignallingReleaseIndication{Domain: d.domain})
	}
	pagedByIMSI := s.request.Cause == access.PagingResponse && s.page.Identity.Kind == utrarrc.ByIMSI
	initial := utrarrc.InitialDirectTransfer{
		Domain: d.domain, NAS: s.request.NAS, Cause: m.cause(d.domain), Start: m.announceStart(d.domain),
		Routing: utrarrc.RoutingFor(m.identity(d.domain), m.serving.RAI(), pagedByIMSI),
	}
	if system := m.system(); system != nil && system.MIB.Shared {
		initial.PLMN = m.serving.PLMN
	}
	m.send(utrarrc.RB3, initial)
	for _, nas := range s.held {
		m.send(utrarrc.RB3, utrarrc.UplinkDirectTransfer{Domain: d.domain, NAS: nas})
	}
	s.open, s.request, s.held, s.page = true, nil, nil, utrarrc.Page{}
	m.env.Emit(access.Connected{Domain: accessDomains[d.domain]})
}

func (m *Machine) failRequest(d utrarrc.Domain, reason access.Reason, wait time.Duration) {
	if s := &m.domains[d]; s.request != nil {
		s.request, s.held = nil, nil
		m.env.Emit(access.ConnectFailed{Domain: accessDomains[d], Reason: reason, Wait: wait})
	}
}

func (m *Machine) deliver(d data) {
	m.env.Emit(access.Received{Domain: accessDomains[d.domain], NAS: d.message.(utrarrc.DownlinkDirectTransfer).NAS})
}

func (m *Machine) pagedIdle(d data) {
	for _, page := range d.message.(utrarrc.PagingType1).Pages {
		if m.isOwn(page) {
			m.paged(page)
		}
	}
}

func (m *Machine) isOwn(page utrarrc.Page) bool {
	if page.Identity.Kind == utrarrc.ByIMSI {
		return page.Identity.Digits == string(m.env.Context.IMSI)
	}
	own := m.temporaryIdentity(page.Domain)
	return page.Identity.Kind == own.Kind && page.Identity.TMSI == own.TMSI && own.TMSI != ident.NoTMSI
}

func (m *Machine) pagedConnected(d data) {
	message := d.message.(utrarrc.PagingType2)
	page := utrarrc.Page{Domain: message.Domain, Cause: message.Cause}
	if message.ByIMSI {
		page.Identity.Kind = utrarrc.ByIMSI
	}
	m.paged(page)
}

func (m *Machine) paged(page utrarrc.Page) {
	m.domains[page.Domain].page = page
	m.env.Emit(access.Paged{Domain: accessDomains[page.Domain], ByIMSI: page.Identity.Kind == utrarrc.ByIMSI})
}
