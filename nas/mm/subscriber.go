package mm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
)

// maxUnprotectedRefusals is how often the card may be refused by messages that
// anybody could have sent, before it counts as invalid until T3247 runs out (4.1.1.6A).
const maxUnprotectedRefusals = 5

// subscriber is what MM knows of the card, besides what is in the shared context.
type subscriber struct {
	imsi    ident.IMSI // empty without a card
	invalid bool
	// status is U1, U2 or U3 (4.1.2.2). With disabled set it is U4.
	status   uicc.UpdateStatus
	disabled bool
	// area is the broadcast location area in which the status is U1. The network may have assigned another LAI.
	area ident.LAI
	// attached says that the network has the unit as switched on.
	attached bool
	// refusals counts the times that the card was refused without proof.
	refusals int
	// The card's files, as last read or written.
	storedLocation uicc.Location
	storedKeys     uicc.Keys
}

// SetCard switches the entity on, and gives it the card's content, or nil for no card.
func (m *Machine) SetCard(p *uicc.Profile) {
	if m.off {
		return
	}
	var imsi ident.IMSI
	if p != nil {
		imsi = p.IMSI
	}
	if imsi != m.subscriber.imsi {
		m.removeCard()
		if imsi != "" {
			m.insertCard(p)
		}
	}
	m.fsm.Signal(powerOn)
	m.Review()
}

// removeCard lets an emergency call go on: the detach follows it.
func (m *Machine) removeCard() {
	if m.subscriber.imsi == "" {
		return
	}
	m.oweDetach()
	m.subscriber = subscriber{}
	m.bans.Forget()
	m.deleteIdentities()
	m.stopUpdating()
	if !m.inEmergency(cue{}) {
		m.fsm.Signal(deactivate)
	}
}

func (m *Machine) insertCard(p *uicc.Profile) {
	m.subscriber = subscriber{
		imsi: p.IMSI, status: p.Location.Status,
		storedLocation: p.Location, storedKeys: p.Keys,
	}
	m.updating.phased = false
	if lai := p.Location.LAI; lai.PLMN.IsZero() || lai.LAC == ident.DeletedLAC {
		m.deleteIdentities()
		return
	}
	c := m.env.Context
	c.TMSI, c.LAI, m.subscriber.area = p.Location.TMSI, p.Location.LAI, p.Location.LAI
	if p.Keys.KSI != ident.NoKey {
		c.CSKeys = access.Keys{KSI: p.Keys.KSI, UMTSKeys: p.Keys.UMTSKeys, Kc: p.Keys.Kc()}
	}
}

// Adopt says that a combined procedure of EMM or GMM has registered the unit for CS services too.
func (m *Machine) Adopt(lai ident.LAI, tmsi ident.TMSI) {
	m.register(lai, lai, tmsi)
	m.stopUpdating()
	m.Review()
}

func (m *Machine) register(area, lai ident.LAI, tmsi ident.TMSI) {
	s := &m.subscriber
	s.area, s.attached, s.refusals = area, true, 0
	m.env.Context.LAI, m.env.Context.TMSI, m.farewell = lai, tmsi, ie.MobileIdentity{}
	m.setStatus(uicc.Updated)
}

func (m *Machine) noValidCard(cue) bool { return m.subscriber.imsi == "" || m.subscriber.invalid }

// updatedHere reports whether the status is U1 for the serving cell's area.
func (m *Machine) updatedHere() bool {
	return m.subscriber.status == uicc.Updated && m.subscriber.area == m.cell.LAI()
}

// identity follows 10.5.1.4, but leaves out a TMSI from another area, which only
// a location update could explain to the network.
func (m *Machine) identity() ie.MobileIdentity {
	switch {
	case m.noValidCard(cue{}):
		return ie.FromIMEI(m.env.Context.IMEI)
	case m.env.Context.TMSI != ident.NoTMSI && m.subscriber.area == m.cell.LAI():
		return ie.FromTMSI(m.env.Context.TMSI)
	}
	return ie.FromIMSI(m.subscriber.imsi)
}

func (m *Machine) deleteIdentities() {
	c := m.env.Context
	c.TMSI, c.LAI, c.CSKeys = ident.NoTMSI, ident.LAI{}, access.Keys{KSI: ident.NoKey}
	m.subscriber.area = ident.LAI{}
}

// wipe deletes the TMSI, LAI and keys, and sets the status.
func (m *Machine) wipe(status uicc.UpdateStatus) {
	m.deleteIdentities()
	m.setStatus(status)
}

func (m *Machine) setStatus(status uicc.UpdateStatus) {
	m.subscriber.status, m.subscriber.disabled = status, false
	m.subscriber.attached = m.subscriber.attached && status == uicc.Updated
	m.store()
}

// store writes what has changed to the card. The port's owner reports a failure.
func (m *Machine) store() {
	s, c := &m.subscriber, m.env.Context
	if s.imsi == "" {
		return
	}
	location := uicc.Location{TMSI: c.TMSI, LAI: c.LAI, Status: s.status}
	if c.LAI.PLMN.IsZero() {
		location.LAI = ident.LAI{PLMN: s.storedLocation.LAI.PLMN, LAC: ident.DeletedLAC}
	}
	if location != s.storedLocation {
		s.storedLocation = location
		m.card(func(card *uicc.Client) error { return card.WriteLocation(location) }, func(error) {})
	}
	keys := uicc.Keys{KSI: c.CSKeys.KSI, UMTSKeys: c.CSKeys.UMTSKeys}
	if keys != s.storedKeys {
		s.storedKeys = keys
		m.card(func(card *uicc.Client) error { return card.WriteKeys(keys) }, func(error) {})
	}
}

// cardRefused acts on a network that calls the card or the unit illegal. Without
// integrity protection that may be a false cell, so only its area is given up (4.1.1.6A).
func (m *Machine) cardRefused(cue) {
	s := &m.subscriber
	if s.imsi == "" {
		return
	}
	m.wipe(uicc.RoamingNotAllowed)
	m.stopRetries()
	m.periodic.Stop()
	m.env.Networks.ForgetEquivalents()
	if s.refusals++; m.protected() || s.refusals >= maxUnprotectedRefusals {
		s.invalid = true
		m.bans.Add(nas.CardInvalidForCS, m.cell, m.protected())
		return
	}
	m.bans.Add(nas.ForbiddenAreaRoaming, m.cell, false)
}

// banLifted makes the card valid again. A unit is not switched off for years, and
// many networks take no emergency call by IMEI.
func (m *Machine) banLifted(ban nas.Ban) {
	if ban == nas.CardInvalidForCS {
		m.subscriber.invalid, m.subscriber.refusals = false, 0
	}
	m.Review()
}
