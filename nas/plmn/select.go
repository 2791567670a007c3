// Package plmn is automatic network selection (TS 23.122): which of the cells
// that the radio hears give normal service, which only emergency calls, and in
// what order to prefer them. Package ecall drives it; a host does not.
package plmn

import (
	"cmp"
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/rrc"
)

// hysteresis, in dB, keeps the unit from hopping between cells of nearly equal strength.
const hysteresis = 4

// Selector holds the card's and the networks' say in selection.
type Selector struct {
	loop    *loop.Loop
	card    loop.Port[*uicc.Client]
	changed func()

	profile *uicc.Profile // nil without a card
	// registered is the registered network and then its equivalents.
	registered []ident.PLMN
	bans       bans
}

// New gives a selector with no card. It calls changed, after the current step, when a ban begins or ends.
func New(l *loop.Loop, card loop.Port[*uicc.Client], changed func()) *Selector {
	return &Selector{loop: l, card: card, changed: func() { l.Soon(changed) }}
}

// SetCard takes a card's lists, and forgets what networks said of the card before.
func (s *Selector) SetCard(profile *uicc.Profile) {
	before, bans := s.profile, s.bans
	s.profile, s.registered = profile, nil
	s.clearBans()
	if profile == nil {
		return
	}
	if before != nil && before.IMSI == profile.IMSI { // a refresh does not make a refused card valid
		s.bans.invalidForPacket, s.bans.invalidCS = bans.invalidForPacket, bans.invalidCS
	}
	// The home network is never forbidden, whatever the card lists (TS 23.122 3.1).
	s.bans.forbidden = slices.DeleteFunc(slices.Clone(profile.Forbidden), s.isHome)
	if last := cmp.Or(profile.EPSLocation.GUTI.PLMN, profile.Location.LAI.PLMN); !last.IsZero() {
		s.registered = []ident.PLMN{last}
	}
}

// Registered implements nas.Networks.
func (s *Selector) Registered(plmn ident.PLMN, equivalent []ident.PLMN) {
	s.registered = append([]ident.PLMN{plmn}, equivalent...)
}

// ForgetEquivalents implements nas.Networks.
func (s *Selector) ForgetEquivalents() { s.registered = s.registered[:min(len(s.registered), 1)] }

// Rank lists every pairing of a cell and one of its networks, best first: normal
// service before limited, then by network (TS 23.122 4.4.3.1.1), technology and strength.
// With stay set, the registered network and the current technology come first, so
// that a unit waiting for a call-back remains where the network knows it.
func (s *Selector) Rank(cells []access.Cell, current rrc.CellID, stay bool) []access.Serving {
	var ranked []access.Serving
	for _, cell := range cells {
		if cell.ID.RAT == rrc.CDMA { // the card is no subscription there
			ranked = append(ranked, access.Serving{Cell: cell, Limited: true})
		}
		for _, plmn := range cell.PLMNs {
			choice := access.Serving{Cell: cell, PLMN: plmn}
			choice.Limited = s.profile == nil || s.bans.rulesOut(choice)
			ranked = append(ranked, choice)
		}
	}
	order := func(c access.Serving) []int {
		margin := c.Level - c.MinLevel
		if c.ID == current {
			margin += hysteresis
		}
		return []int{
			last(c.Limited),
			last(c.Limited && c.ID.RAT == rrc.EUTRA && !c.IMSEmergency), // TS 36.304 5.2.8
			last(s.bans.shuns(c)),
			s.priority(c, stay),
			last(stay && c.ID.RAT != current.RAT),
			slices.Index([]rrc.RAT{rrc.EUTRA, rrc.UTRA, rrc.GERAN, rrc.CDMA}, c.ID.RAT),
			-margin,
		}
	}
	slices.SortStableFunc(ranked, func(a, b access.Serving) int { return slices.Compare(order(a), order(b)) })
	return ranked
}

func last(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

// priority is lower for a better network.
func (s *Selector) priority(c access.Serving, stay bool) int {
	if c.Limited {
		return 0
	}
	registered := slices.Contains(s.registered, c.PLMN)
	if registered && stay {
		return 0
	}
	if s.isHome(c.PLMN) {
		return 1
	}
	preferred := slices.Concat(s.profile.UserSelector, s.profile.OperatorSelector)
	if i := slices.IndexFunc(preferred, func(p uicc.Preference) bool { return p.PLMN == c.PLMN && allows(p.Technologies, c.ID.RAT) }); i >= 0 {
		return 2 + i
	}
	return 2 + len(preferred) + last(!registered)
}

func (s *Selector) isHome(plmn ident.PLMN) bool {
	if len(s.profile.EquivalentHome) > 0 { // the list replaces the IMSI's network (TS 23.122 1.2)
		return slices.Contains(s.profile.EquivalentHome, plmn)
	}
	return plmn == s.profile.Home()
}

// allows takes an entry that names no technology to mean all (TS 23.122 4.4.3.1.1 c).
func allows(t uicc.Technologies, rat rrc.RAT) bool {
	switch rat {
	case rrc.EUTRA:
		return t == 0 || t&uicc.EUTRAN != 0
	case rrc.UTRA:
		return t == 0 || t&uicc.UTRAN != 0
	default:
		return t == 0 || t&uicc.GERAN != 0
	}
}
