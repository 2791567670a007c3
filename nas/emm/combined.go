package emm

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

// wantsCS reports whether to register for non-EPS services too, as a unit in CS/PS mode 1 does (4.3.1).
func (m *Machine) wantsCS() bool {
	return !m.card.invalidForCS && m.bans.noCSDomain != m.cell.PLMN && !m.emergencyAttached()
}

func (m *Machine) csPending() bool    { return m.params.csDue }
func (m *Machine) takesCSCalls() bool { return m.params.granted.Combined }

// csInfo always has what SRVCC needs (5.5.1.2.2), and for a combined request the CS identities (5.5.1.3.2).
func (m *Machine) csInfo(combined bool) eps.CSInfo {
	info := eps.CSInfo{
		MSNetworkCapability: ie.MSNetworkCapability(),
		Classmark2:          ie.Classmark2(),
		Classmark3:          ie.Classmark3(),
		Codecs:              ie.SupportedCodecs(),
		VoicePreference:     new(eps.IMSVoicePreferred),
	}
	if lai := m.env.Context.LAI; combined && !lai.PLMN.IsZero() && lai.LAC != ident.DeletedLAC {
		info.OldLAI = &lai
	}
	if combined && m.env.Context.TMSI == ident.NoTMSI {
		info.TMSIStatus = new(eps.NoValidTMSI)
	}
	return info
}

// combinedResult takes the CS half of the answer to a combined request (5.5.1.3.4, 5.5.3.3.4).
func (m *Machine) combinedResult(accepted bool, g eps.Grant) {
	if !accepted {
		m.loseCS()
		m.csRefused(g.Cause)
		return
	}
	p := &m.params
	p.imsiAttached, p.csDue, m.retry.attempts = true, false, 0
	p.granted.LAI, p.granted.TMSI = m.env.Context.LAI, common.Reallocated(m.env.Context.TMSI, g.MSIdentity)
	if g.LAI != nil {
		p.granted.LAI = *g.LAI
	}
	p.granted.Combined = g.AdditionalResult == nil || *g.AdditionalResult&3 != eps.SMSOnly
}

func (m *Machine) loseCS() {
	p := &m.params
	p.imsiAttached, p.csDue = false, false
	p.granted = Registration{VoIMS: p.granted.VoIMS, EMS: p.granted.EMS}
}

// csRefused is 5.5.1.3.4.3 and 5.5.3.3.4.3.
func (m *Machine) csRefused(given *eps.EMMCause) {
	cause := eps.NetworkFailure
	if given != nil {
		cause = *given
	}
	switch cause {
	case eps.IMSIUnknownInHSS:
		m.invalidateForCS()
	case eps.CSDomainNotAvailable:
		m.bans.noCSDomain = m.cell.PLMN
	case eps.Congestion:
		m.params.csDue = true
		m.startT3402()
	default:
		m.params.csDue = true
		m.countAttempt()
	}
}

func (m *Machine) invalidateForCS() {
	m.card.invalidForCS = true
	m.env.Networks.Ban(nas.CardInvalidForCS, m.cell)
}
