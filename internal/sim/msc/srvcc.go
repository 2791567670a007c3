package msc

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// PrepareSRVCC implements sim.SRVCCTarget. It gives nil for a cell that takes no handover.
func (m *MSC) PrepareSRVCC(imsi ident.IMSI, keys access.Keys, target *sim.Cell, arrived func()) []byte {
	station, ok := target.Station.(sim.HandoverStation)
	if !ok {
		return nil
	}
	return station.PrepareHandover(keys, func(c sim.CSConn) {
		s := m.newSession(c)
		var party sim.Party
		var answered bool
		if m.IMS != nil {
			party, answered = m.IMS.Transfer()
		}
		arrived()
		if party == nil {
			s.release()
			return
		}
		s.takeOver(party, answered)
		if imsi != "" && keys.KSI != ident.NoKey && !keys.CK.IsZero() {
			s.reallocateAfterHandover(imsi, keys)
		}
	})
}

// takeOver gives the call TI 0, as if the network had begun it (TS 24.008 5.2.4.2).
func (s *session) takeOver(party sim.Party, answered bool) {
	s.leg = &leg{msc: s.msc, session: s, party: party, state: delivered}
	if answered {
		s.leg.state = active
		s.world.Radio.ConnectSpeech(party.Audio)
	}
	party.Moved(s.leg, s.conn.Cell().ID.RAT)
}

// reallocateAfterHandover leaves the guard to the call, which a lost message must not end.
func (s *session) reallocateAfterHandover(imsi ident.IMSI, keys access.Keys) {
	m, here := s.msc, areaOf(s.conn.Cell())
	m.vlr.become(imsi)
	m.vlr.keys = keys
	s.send(&dtap.TMSIReallocationCommand{LAI: here, Identity: ie.FromTMSI(m.register(imsi, here))})
	s.expected = func(msg dtap.Message) bool {
		_, ok := msg.(*dtap.TMSIReallocationComplete)
		if ok {
			s.expected, m.vlr.oldTMSI = nil, ident.NoTMSI
		}
		return ok
	}
}
