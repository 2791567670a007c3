package msc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	pagings        = 3
	pagingInterval = 4 * time.Second
	// gatewayDelay is how long the media gateway takes over a leg once the mobile has its channel.
	gatewayDelay = 200 * time.Millisecond
)

// Call pages the mobile and calls it. The party is told Ended if there is no answer.
// A mobile that has detached is paged all the same, by IMSI, so that a test can see it stay silent.
func (m *MSC) Call(party sim.Party) sim.Leg {
	l := &leg{msc: m, party: party}
	if m.paging != nil || m.vlr.imsi == "" {
		l.end()
		return l
	}
	m.paging = l
	l.page(pagings)
	return l
}

func (l *leg) page(left int) {
	m := l.msc
	if left == 0 {
		l.end()
		return
	}
	l.pager = m.world.After(pagingInterval, func() { l.page(left - 1) })
	if m.session != nil {
		return
	}
	tmsi := m.vlr.tmsi
	if !m.vlr.attached || left == 1 {
		tmsi = ident.NoTMSI
	}
	m.Page(m.vlr.imsi, tmsi)
	if m.PageOverLTE != nil && m.vlr.attached {
		m.PageOverLTE()
	}
}

// Page pages once in every GSM and UMTS cell, by IMSI if tmsi is ident.NoTMSI.
func (m *MSC) Page(imsi ident.IMSI, tmsi ident.TMSI) {
	for _, cell := range m.world.Cells(rrc.GERAN, rrc.UTRA) {
		cell.Station.Page(sim.Paging{Domain: access.CS, IMSI: imsi, TMSI: tmsi})
	}
}

// terminate offers the call that the mobile was paged for, if it still waits.
func (s *session) terminate() {
	l := s.msc.paging
	if l == nil {
		s.finish()
		return
	}
	l.pager.Stop()
	s.msc.paging, s.leg = nil, l
	l.session, l.state = s, present
	l.send(&dtap.IncomingSetup{Bearer: []byte{0xA0}, Calling: dtap.Number(s.msc.Caller)})
	s.await(patience)
}

// receiveAsCaller takes the mobile's steps towards answering.
func (l *leg) receiveAsCaller(msg dtap.Message) bool {
	s := l.session
	switch msg.(type) {
	case *dtap.CallConfirmed:
		if l.state == present {
			l.state = confirmed
			s.conn.AssignSpeech(func() {
				s.msc.world.After(gatewayDelay, func() {
					l.assigned = true
					l.acknowledge()
				})
			})
			return true
		}
	case *dtap.Alerting:
		if l.state == confirmed {
			l.state = received
			s.await(ringTime)
			return true
		}
	case *dtap.Connect:
		if l.state == confirmed || l.state == received {
			if !l.assigned {
				s.msc.world.Violation("msc: CONNECT before the speech path is ready")
			}
			l.state = connectRequest
			s.await(patience)
			l.acknowledge()
			return true
		}
	}
	return l.clearing()
}

// acknowledge connects the call once the mobile has both answered and got its speech channel.
func (l *leg) acknowledge() {
	if l.assigned && l.state == connectRequest && !l.ended {
		l.send(&dtap.ConnectAcknowledge{})
		l.connect()
	}
}
