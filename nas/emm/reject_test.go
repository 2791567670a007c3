package emm_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
)

type outcome struct {
	state     emm.State
	bans      []nas.Ban
	keepsGUTI bool
}

func (want outcome) check(r *rig) {
	r.T.Helper()
	r.Wait(8 * time.Second) // less than T3411
	assert.Equal(r.T, want, outcome{r.EMM.State(), r.Bans, !r.Context.GUTI.IsZero()})
	assert.Equal(r.T, want.keepsGUTI, !r.Context.KASME.IsZero())
}

func bans(list ...nas.Ban) []nas.Ban { return list }

// expulsions are the causes that every procedure treats alike.
var expulsions = map[eps.EMMCause]outcome{
	eps.IllegalUE:                  {state: emm.NoIMSI, bans: bans(nas.CardInvalidForPacket, nas.CardInvalidForCS)},
	eps.IllegalME:                  {state: emm.NoIMSI, bans: bans(nas.CardInvalidForPacket, nas.CardInvalidForCS)},
	eps.EPSAndNonEPSNotAllowed:     {state: emm.NoIMSI, bans: bans(nas.CardInvalidForPacket, nas.CardInvalidForCS)},
	eps.EPSNotAllowed:              {state: emm.NoIMSI, bans: bans(nas.CardInvalidForPacket)},
	eps.PLMNNotAllowed:             {state: emm.DeregisteredPLMNSearch, bans: bans(nas.ForbiddenPLMN)},
	eps.ServiceNotAuthorizedInPLMN: {state: emm.DeregisteredPLMNSearch, bans: bans(nas.ForbiddenPLMN)},
	eps.TANotAllowed:               {state: emm.DeregisteredLimited, bans: bans(nas.ForbiddenAreaRegional)},
}

func eachCause(t *testing.T, own map[eps.EMMCause]outcome, provoke func(*rig, eps.EMMCause)) {
	for _, table := range []map[eps.EMMCause]outcome{expulsions, own} {
		for cause, want := range table {
			run(t, cause.String(), func(r *rig) {
				provoke(r, cause)
				want.check(r)
			})
		}
	}
}

var (
	roaming      = bans(nas.ForbiddenAreaRoaming)
	noPacket     = outcome{state: emm.DeregisteredPLMNSearch, bans: bans(nas.ForbiddenPLMNForPacket)}
	severe       = outcome{state: emm.DeregisteredPLMNSearch, bans: bans(nas.ShunnedForAWhile)}
	attachedAnew = outcome{state: emm.RegisteredNormal, keepsGUTI: true}
)

func TestAttachRejectCauses(t *testing.T) {
	eachCause(t, map[eps.EMMCause]outcome{
		eps.RoamingNotAllowedInTA: {state: emm.DeregisteredPLMNSearch, bans: roaming},
		eps.NoSuitableCellsInTA:   {state: emm.DeregisteredLimited, bans: roaming},
		eps.EPSNotAllowedInPLMN:   noPacket,
		eps.SevereNetworkFailure:  severe,
	}, func(r *rig, cause eps.EMMCause) {
		r.MME.OnAttach = once(cause)
		r.PowerOn()
	})
}

func TestUpdateRejectCauses(t *testing.T) {
	eachCause(t, map[eps.EMMCause]outcome{
		eps.RoamingNotAllowedInTA: {emm.RegisteredPLMNSearch, roaming, true},
		eps.NoSuitableCellsInTA:   {emm.RegisteredLimited, roaming, true},
		eps.EPSNotAllowedInPLMN:   noPacket,
		eps.SevereNetworkFailure:  severe,
		eps.NetworkFailure:        {emm.AttemptingToUpdate, nil, true},
		eps.Congestion:            {emm.AttemptingToUpdate, nil, true},
		eps.EMMProtocolError:      {emm.AttemptingToUpdate, bans(nas.ShunnedForAWhile), true},
	}, func(r *rig, cause eps.EMMCause) {
		r.AttachAndIdle()
		r.MME.OnTAU = mme.Reject(cause)
		r.CampOn(r.B)
	})
}

func TestServiceRejectCauses(t *testing.T) {
	eachCause(t, map[eps.EMMCause]outcome{
		eps.RoamingNotAllowedInTA: {emm.RegisteredPLMNSearch, roaming, true},
		eps.NoSuitableCellsInTA:   {emm.RegisteredLimited, roaming, true},
		eps.SevereNetworkFailure:  severe,
		eps.NetworkFailure:        {emm.RegisteredNormal, nil, true},
		eps.EPSNotAllowedInPLMN:   {emm.RegisteredNormal, nil, true},
		eps.ImplicitlyDetached:    attachedAnew,
	}, func(r *rig, cause eps.EMMCause) {
		r.AttachAndIdle()
		r.MME.OnService = once(cause)
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, rejected("service request", cause), r.EMMEvents()[0])
	})
}

func TestNetworkDetachCauses(t *testing.T) {
	eachCause(t, map[eps.EMMCause]outcome{
		eps.RoamingNotAllowedInTA: {state: emm.DeregisteredPLMNSearch, bans: roaming},
		eps.NoSuitableCellsInTA:   {state: emm.DeregisteredLimited, bans: roaming},
		eps.EPSNotAllowedInPLMN:   noPacket,
		eps.IMSIUnknownInHSS:      {emm.RegisteredNormal, bans(nas.CardInvalidForCS), true},
		0:                         {state: emm.AttemptingToAttach, bans: bans(nas.ShunnedForAWhile)},
	}, func(r *rig, cause eps.EMMCause) {
		r.AttachAndIdle()
		r.Network(func() { r.MME.Detach(eps.ReattachNotRequired, cause) })
		assert.Equal(r.T, []string{"Detach accept"}, r.Names())
	})
}

func TestLostRegistrationIsMadeAgain(t *testing.T) {
	for cause, withGUTI := range map[eps.EMMCause]bool{eps.IdentityNotDerived: false, eps.ImplicitlyDetached: true, eps.NoBearerActivated: true} {
		run(t, cause.String(), func(r *rig) {
			r.AttachAndIdle()
			r.MME.OnTAU = once(cause)
			serving := r.Camp(r.B.ID)
			r.Unit(func() {
				r.EMM.Camp(serving)
				r.EMM.Register()
			})
			assert.Equal(r.T, withGUTI, epstest.First[*eps.AttachRequest](r).Identity.IMSI == "")
			assert.Equal(r.T, events(emm.Deregistered{}, registered(combined)), r.EMMEvents())
		})
	}
	run(t, "after a restart of the MME", func(r *rig) {
		r.AttachAndIdle()
		r.Network(r.MME.Forget)
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, events(rejected("service request", eps.IdentityNotDerived), emm.Deregistered{}, registered(combined)), r.EMMEvents())
	})
}

func TestAnotherAreaIsTriedAfterAReject(t *testing.T) {
	test(t, func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnTAU = once(eps.RoamingNotAllowedInTA)
		r.CampOn(r.B)
		r.CampLimited(r.B)
		r.Wait(time.Hour)
		r.Expect(emm.RegisteredLimited)
		assert.Equal(r.T, 1, connections(r.B))
		r.CampOn(r.A)
		r.Expect(emm.RegisteredNormal)
		assert.Equal(r.T, 2, connections(r.A))
	})
}

func TestCongestion(t *testing.T) {
	congested := mme.Reaction{Times: 1, Cause: uint8(eps.Congestion), BackOff: 2 * time.Minute}
	run(t, "attach", func(r *rig) {
		r.MME.OnAttach = congested
		r.PowerOn()
		r.Call(nas.TestCall)
		assert.Equal(r.T, events(failed("attach", nas.NotAllowed)), r.EMMEvents())
		r.Wait(3 * time.Minute)
		assert.Equal(r.T, []time.Duration{2 * time.Minute}, gaps[*eps.AttachRequest](r))
	})
	run(t, "an unprotected value is not used", func(r *rig) {
		r.MME.OnAttach = congested
		r.MME.OnAttach.Unprotected = true
		r.PowerOn()
		r.Wait(31 * time.Minute)
		assert.GreaterOrEqual(r.T, gaps[*eps.AttachRequest](r)[0], 15*time.Minute)
	})
	run(t, "update", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnTAU = congested
		r.CampOn(r.B)
		r.Wait(3 * time.Minute)
		assert.Equal(r.T, []time.Duration{2 * time.Minute}, gaps[*eps.TAURequest](r))
	})
	run(t, "service request, which an emergency passes", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnService = congested
		r.Unit(r.EMM.RequestService)
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, events(rejected("service request", eps.Congestion), failed("service request", nas.NotAllowed)), r.EMMEvents())
		r.Call(nas.EmergencyCall)
		r.Unit(r.EMM.RequestService)
		assert.True(r.T, r.MME.Connected())
	})
}

func TestUnprotectedRejectsDoNotLast(t *testing.T) {
	for name, c := range map[string]struct {
		message eps.Message
		want    outcome
	}{
		"illegal UE":            {&eps.AttachReject{Cause: eps.IllegalUE}, outcome{state: emm.DeregisteredLimited, bans: roaming}},
		"authentication reject": {&eps.AuthenticationReject{}, outcome{state: emm.DeregisteredLimited, bans: roaming}},
		"home network":          {&eps.AttachReject{Cause: eps.PLMNNotAllowed}, outcome{state: emm.DeregisteredLimited, bans: roaming}},
	} {
		run(t, name, func(r *rig) {
			stallAttach(r)
			forge(r, c.message)
			c.want.check(r)
			r.Wait(29 * time.Minute)
			r.Expect(c.want.state)
			r.Wait(31 * time.Minute)
			assert.Empty(r.T, r.Bans)
			r.Expect(emm.RegisteredNormal)
		})
	}
	run(t, "an emergency attach is tried by IMEI next", func(r *rig) {
		stallAttach(r)
		forge(r, &eps.AttachReject{Cause: eps.IllegalUE})
		r.MME.OnEmergencyAttach = mme.Reaction{Times: 1, Cause: uint8(eps.IllegalUE), Unprotected: true}
		r.Call(nas.EmergencyCall)
		assert.NotEmpty(r.T, epstest.First[*eps.AttachRequest](r).Identity.IMSI)
		r.Forget()
		r.Call(nas.EmergencyCall)
		assert.NotEmpty(r.T, epstest.First[*eps.AttachRequest](r).Identity.IMEI)
		r.Wait(time.Hour)
		assert.Empty(r.T, r.Bans)
	})
	run(t, "a protected authentication reject does", func(r *rig) {
		r.Attach()
		r.Answers(&eps.AuthenticationReject{})
		r.Wait(24 * time.Hour)
		expulsions[eps.IllegalUE].check(r)
	})
	run(t, "a protected one does", func(r *rig) {
		r.MME.OnAttach = once(eps.IllegalUE)
		r.PowerOn()
		r.Wait(24 * time.Hour)
		expulsions[eps.IllegalUE].check(r)
	})
}
