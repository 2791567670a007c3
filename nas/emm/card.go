package emm

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

// card is the card in the slot, and the subscription that the parameters belong to.
type card struct {
	// profile is nil without a card.
	profile *uicc.Profile
	// subscriber differs from the profile's IMSI until the old one is detached.
	subscriber            ident.IMSI
	invalid, invalidForCS bool
	// stored is the content of EF_EPSLOCI, and contextStored says that EF_EPSNSC is valid.
	stored        uicc.EPSLocation
	contextStored bool
}

func (c *card) imsi() ident.IMSI {
	if c.profile == nil {
		return ""
	}
	return c.profile.IMSI
}

// SetCard gives the card's content, or nil if there is no card. The first call is power-on.
func (m *Machine) SetCard(p *uicc.Profile) {
	m.card.profile = p
	m.step(powerOn, data{})
}

func (m *Machine) cardChanged() bool { return m.card.imsi() != m.card.subscriber }
func (m *Machine) noValidCard() bool {
	return m.card.imsi() == "" || m.card.invalid || m.cardChanged()
}

// cardDetachDue lets an emergency call finish first: a crash may dislodge the card.
func (m *Machine) cardDetachDue() bool {
	return m.cardChanged() && (!m.emergencyWanted() || !m.emergencySession())
}

func (m *Machine) cardDetachPossible() bool { return m.cardDetachDue() && m.canDetach() }

func (m *Machine) atHome() bool {
	p := m.card.profile
	return p != nil && (p.Home() == m.cell.PLMN || slices.Contains(p.EquivalentHome, m.cell.PLMN))
}

// adoptCard starts afresh, with what the new card has stored (annex C).
func (m *Machine) adoptCard() {
	m.forgetSubscription()
	m.card.subscriber = m.card.imsi()
	if p := m.card.profile; m.storesOnCard() {
		m.params.EPSLocation, m.card.stored = p.EPSLocation, p.EPSLocation
		m.keys.current = restoreContext(p.EPSContext)
		m.card.contextStored = m.keys.current != nil
	}
	m.publish()
	m.Review()
}

func (m *Machine) forgetSubscription() {
	m.card = card{profile: m.card.profile}
	m.params, m.keys, m.bans = parameters{}, keyStore{}, bans{}
	m.resetRetries()
	t := &m.timers
	m.reportedBans.Forget()
	stop(t.t3325, t.t3346, t.t3442, t.refusal)
	m.publish()
}

// storesOnCard is false for an eCall-only unit, which keeps its parameters in memory.
func (m *Machine) storesOnCard() bool {
	return m.card.imsi() != "" && !m.cardChanged() && m.card.profile.StoresEPS() && !m.env.ECallOnly.Restricted()
}

func (m *Machine) storeLocation() {
	if l := m.params.EPSLocation; l != m.card.stored && m.storesOnCard() && !m.emergencyAttached() {
		m.card.stored = l
		// The port's owner reports a failure, and the unit does without.
		m.port(func(c *uicc.Client) error { return c.WriteEPSLocation(l) }, func(error) {})
	}
}

// invalidateStoredContext keeps a unit that loses power from using a count twice (4.4.2.1).
func (m *Machine) invalidateStoredContext() {
	if m.card.contextStored {
		m.card.contextStored = false
		m.port(func(c *uicc.Client) error { return c.WriteEPSContext(uicc.EPSContext{KSI: ident.NoKey}) }, func(error) {})
	}
}

// storeContext calls done when the card has the current context, or is not to have it.
func (m *Machine) storeContext(done func()) {
	if m.keys.current == nil || m.card.contextStored || !m.storesOnCard() {
		done()
		return
	}
	stored := m.keys.current.stored()
	m.port(func(c *uicc.Client) error { return c.WriteEPSContext(stored) }, func(error) { done() })
}

// identity gives the GUTI, or else the IMSI, or else the IMEI (5.5.1.2.2, 5.5.2.2.1).
func (m *Machine) identity() eps.Identity {
	switch {
	case !m.params.GUTI.IsZero():
		return eps.Identity{GUTI: m.params.GUTI}
	case m.card.subscriber != "" && !m.card.invalid:
		return eps.Identity{IMSI: m.card.subscriber}
	}
	return eps.Identity{IMEI: m.env.Context.IMEI}
}

// identify answers with "no identity" for one that the unit lacks (5.4.4.5).
func (m *Machine) identify(d data) {
	wanted := d.message.(*eps.IdentityRequest).Type
	if wanted == ie.NoIdentity || wanted > ie.TMSI {
		wanted = ie.IMSI // TS 24.008 10.5.5.9
	}
	var response eps.IdentityResponse
	if wanted != ie.IMSI || !m.noValidCard() {
		response.Identity = common.Identity(m.env.Context, wanted, m.env.Context.TMSI)
	}
	m.send(&response)
}
