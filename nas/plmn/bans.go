package plmn

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// maxBans bounds each list; the oldest entry goes first (TS 24.301 5.3.2).
	maxBans = 40

	// The lists of areas are erased every 12 to 24 hours (TS 24.301 5.3.2, TS 24.008 4.4.1).
	// A unit is rarely switched off, so the networks forbidden for packet service go with them.
	forgetBans timers.Name = "forbidden-areas"
	banPeriod              = 12 * time.Hour

	endShunning timers.Name = "shunned-networks"
	shunPeriod              = 12 * time.Minute // as T3402, after which an attempt is due again
)

// place is a network on one technology, or an area of it.
type place struct {
	plmn ident.PLMN
	lte  bool
	area uint16
}

func networkOf(c access.Serving) place { return place{plmn: c.PLMN, lte: c.ID.RAT == rrc.EUTRA} }

func areaOf(c access.Serving) place {
	p := networkOf(c)
	p.area = c.Area
	return p
}

type bans struct {
	// Only forbidden is on the card.
	forbidden, unproven, forbiddenForPacket []ident.PLMN
	areas, shunned                          []place
	invalidForPacket, invalidCS             bool
	forget, forgive                         *timers.Timer
}

func (b *bans) rulesOut(c access.Serving) bool {
	if slices.Contains(b.forbidden, c.PLMN) || slices.Contains(b.unproven, c.PLMN) || slices.Contains(b.areas, areaOf(c)) {
		return true
	}
	if c.ID.RAT == rrc.EUTRA {
		return b.invalidForPacket || slices.Contains(b.forbiddenForPacket, c.PLMN)
	}
	return b.invalidCS
}

func (b *bans) shuns(c access.Serving) bool { return slices.Contains(b.shunned, networkOf(c)) }

// Ban implements nas.Networks.
func (s *Selector) Ban(ban nas.Ban, at access.Serving) {
	if s.profile == nil {
		return
	}
	b := &s.bans
	if b.forget == nil {
		b.forget = s.loop.Timers.New(forgetBans, s.forgetBans)
		b.forgive = s.loop.Timers.New(endShunning, func() {
			b.shunned = nil
			s.changed()
		})
	}
	s.changed()

	switch ban {
	case nas.ShunnedForAWhile:
		b.shunned = remember(b.shunned, networkOf(at))
		b.forgive.StartFor(shunPeriod)
		return
	case nas.ForbiddenPLMN, nas.ForbiddenPLMNUnproven:
		switch {
		case s.isHome(at.PLMN): // the home network is never forbidden as a whole
			b.areas = remember(b.areas, areaOf(at))
		case ban == nas.ForbiddenPLMNUnproven:
			b.unproven = remember(b.unproven, at.PLMN)
		default:
			s.forbid(at.PLMN)
			return
		}
	case nas.ForbiddenPLMNForPacket:
		b.forbiddenForPacket = remember(b.forbiddenForPacket, at.PLMN)
	case nas.ForbiddenAreaRoaming, nas.ForbiddenAreaRegional:
		b.areas = remember(b.areas, areaOf(at))
	case nas.CardInvalidForPacket:
		b.invalidForPacket = true
	case nas.CardInvalidForCS:
		b.invalidCS = true
	}
	if !b.forget.Running() {
		b.forget.StartFor(banPeriod)
	}
}

// Lift implements nas.Networks.
func (s *Selector) Lift(ban nas.Ban, at access.Serving) {
	b := &s.bans
	switch ban {
	case nas.CardInvalidForPacket:
		b.invalidForPacket = false
	case nas.CardInvalidForCS:
		b.invalidCS = false
	case nas.ForbiddenPLMNForPacket:
		b.forbiddenForPacket = slices.DeleteFunc(b.forbiddenForPacket, func(p ident.PLMN) bool { return p == at.PLMN })
	case nas.ForbiddenPLMNUnproven:
		b.unproven = slices.DeleteFunc(b.unproven, func(p ident.PLMN) bool { return p == at.PLMN })
		fallthrough
	default:
		b.areas = slices.DeleteFunc(b.areas, func(p place) bool { return p == areaOf(at) })
	}
	s.changed()
}

func (s *Selector) forbid(plmn ident.PLMN) {
	s.bans.forbidden = remember(s.bans.forbidden, plmn)
	list := slices.Clone(s.bans.forbidden)
	// The card's owner reports a failure, and the list holds in memory regardless.
	s.card(func(c *uicc.Client) error { return c.WriteForbidden(list) }, func(error) {})
}

func (s *Selector) forgetBans() {
	s.bans.areas, s.bans.forbiddenForPacket = nil, nil
	s.changed()
}

func (s *Selector) clearBans() {
	if s.bans.forget != nil {
		s.bans.forget.Stop()
		s.bans.forgive.Stop()
	}
	s.bans = bans{}
}

func remember[T comparable](list []T, entry T) []T {
	if slices.Contains(list, entry) {
		return list
	}
	return append(list[max(len(list)-maxBans+1, 0):], entry)
}
