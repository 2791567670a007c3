package faultsim

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/msc"
	"github.com/ecallstack/ecallstack/internal/sim/onex"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

// spoil sets a node's option until the storm is over.
func spoil[T any](l *life, name string, option *T, value T) {
	l.note("%s = %+v", name, value)
	*option = value
	l.repairs = append(l.repairs, func() { *option = *new(T) })
}

// refuse has a node reject or ignore a procedure.
func (l *life) refuse() {
	times, backOff := pick(l.dice, 1, 1, 2, 5, 1000), pick(l.dice, 0, 0, 30*time.Second, 20*time.Minute)
	refuse := pick(l.dice, l.refuseEPS, l.refuseEPS, l.refuseCS, l.refuseCS, l.refuseIMS, l.refuseAccess)
	l.bed.Do(func() { refuse(times, backOff) })
}

// anyOf gives the name and the value of one entry.
func anyOf[T any](d dice, entries ...entry[T]) (string, T) {
	e := pick(d, entries...)
	return e.name, e.value
}

type entry[T any] struct {
	name  string
	value T
}

func (l *life) refuseEPS(times int, backOff time.Duration) {
	m := l.bed.MME
	// Cause 0 is silence.
	r := mme.Reaction{Times: times, BackOff: backOff, Unprotected: l.oneIn(3)}
	name, option := anyOf(l.dice, []entry[*mme.Reaction]{
		{"attach", &m.OnAttach}, {"attach", &m.OnAttach}, {"emergency attach", &m.OnEmergencyAttach}, {"TAU", &m.OnTAU},
		{"service", &m.OnService}, {"fallback", &m.OnFallback}, {"detach", &m.OnDetach}, {"PDN", &m.OnPDN}, {"emergency PDN", &m.OnEmergencyPDN},
	}...)
	if option == &m.OnPDN || option == &m.OnEmergencyPDN {
		r.Cause = pick[uint8](l.dice, 0, 0, 8, 26, 27, 31, 32, 33, 34, 38, 50, 51, 55, 111)
	} else {
		r.Cause = pick[uint8](l.dice, 0, 0, 0, 0, 3, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 17, 18, 19, 22, 22, 25, 35, 39, 40, 42, 95, 111)
	}
	spoil(l, "MME "+name, option, r)
}

func (l *life) refuseCS(times int, backOff time.Duration) {
	m, g := l.bed.MSC, l.bed.MSC.SGSN()
	if l.oneIn(2) {
		name, option := anyOf(l.dice, []entry[*msc.Rejection]{{"update", &m.RejectUpdates}, {"service", &m.RejectService}, {"RAU", &g.RejectUpdates}}...)
		cause := pick[dtap.RejectCause](l.dice, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 13, 14, 15, 17, 22, 22, 32, 34, 48, 95, 111)
		spoil(l, "reject "+name, option, msc.Rejection{Count: times, Cause: cause, BackOff: backOff})
		return
	}
	name, option := anyOf(l.dice, []entry[*int]{
		{"silent updates", &m.SilentUpdates}, {"silent service", &m.SilentService}, {"silent set-ups", &m.SilentSetups},
		{"forged challenges", &m.ForgeChallenges}, {"rejected responses", &m.RejectResponses},
		{"silent RAUs", &g.SilentUpdates}, {"silent GPRS detaches", &g.SilentDetaches},
		{"forged GPRS challenges", &g.ForgeChallenges}, {"rejected GPRS responses", &g.RejectResponses},
	}...)
	spoil(l, name, option, times)
}

func (l *life) refuseIMS(times int, _ time.Duration) {
	n := l.bed.IMS
	registrar := imscore.Registrar{Ignore: l.oneIn(3), Refuse: pick(l.dice, 403, 420, 480, 500, 503)}
	switch l.IntN(7) {
	case 0:
		spoil(l, "normal registrar", &n.Normal, registrar)
	case 1, 2:
		spoil(l, "emergency registrar", &n.Emergency, registrar)
		spoil(l, "anonymous calls", &n.AllowAnonymous, l.oneIn(2))
	case 3:
		spoil(l, "ignore INVITE", &n.IgnoreInvite, true)
	case 4:
		spoil(l, "stale IMS challenges", &n.StaleChallenges, times)
	case 5:
		spoil(l, "forged IMS challenges", &n.ForgedChallenges, times)
	default:
		l.note("TCP refused")
		n.RefuseTCP(true)
		l.repairs = append(l.repairs, func() { n.RefuseTCP(false) })
	}
}

func (l *life) refuseAccess(times int, _ time.Duration) {
	cell, ignore, wait := pick(l.dice, l.cells...), l.oneIn(2), time.Duration(1+l.IntN(15))*time.Second
	name := cell.ID.String() + map[bool]string{true: " ignores", false: " rejects"}[ignore]
	switch s := cell.Station.(type) {
	case *enb.Station:
		s.RejectWait = wait
		if spoil(l, "no re-establishment", &s.RejectReestablishment, true); ignore {
			spoil(l, name, &s.Silent, true)
		} else {
			spoil(l, name, &s.Reject, times)
		}
	case *rnc.Station:
		s.RejectWait = wait
		spoil(l, name, map[bool]*int{true: &s.Ignore, false: &s.Reject}[ignore], times)
	case *bss.Station:
		s.Wait = wait
		spoil(l, name, map[bool]*int{true: &s.Ignore, false: &s.Reject}[ignore], times)
	case *onex.Station:
		spoil(l, name, map[bool]*int{true: pick(l.dice, &s.Ignore, &s.Stall), false: &s.Reject}[ignore], times)
	}
}

// interfere has a node begin a procedure of its own, or lose its memory.
func (l *life) interfere() {
	m, c := l.bed.MME, l.bed.MSC
	kind, cause := eps.NetworkDetachType(1+l.IntN(3)), pick[eps.EMMCause](l.dice, 0, 0, 2, 3, 7, 11, 12, 15)
	bearer, target := rrc.BearerID(5+l.IntN(3)), pick(l.dice, l.cells...)
	name, act := anyOf(l.dice, []entry[func()]{
		{"MME releases", m.Release}, {"MME restarts", m.Forget}, {"MME pages", m.Page}, {"MME pages for CS", m.PageCS},
		{"MME pages by IMSI", func() { m.PageByIMSI(testbed.IMSI) }},
		{"MME authenticates", m.Authenticate}, {"MME reallocates the GUTI", m.ReallocateGUTI},
		{"MME detaches", func() { m.Detach(kind, cause) }},
		{"MME deactivates a bearer", func() { m.Deactivate(bearer, 36) }},
		{"MME adds a bearer", m.AddDedicatedBearer},
		{"MSC releases", c.Release}, {"MSC restarts", c.Forget},
		{"handover to " + target.ID.String(), func() {
			serving := l.bed.Radio.Cell()
			if serving == nil || serving == target || serving.ID.RAT != target.ID.RAT {
				return
			}
			switch from := serving.Station.(type) {
			case *enb.Station:
				from.HandOverTo(target.Station.(*enb.Station), bearer == 5)
			case *bss.Station:
				from.HandOver(target.Station.(*bss.Station))
			}
		}},
	}...)
	l.note("%s", name)
	l.bed.Do(act)
}
