package emm_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
)

func TestCombinedAttach(t *testing.T) {
	test(t, func(r *rig) {
		numbers := []ident.EmergencyNumber{{Digits: "110", Category: ident.Police}}
		r.MME.EmergencyNumbers, r.MME.Equivalent = numbers, []ident.PLMN{epstest.Visited}
		r.ReadCard()
		r.Expect(emm.DeregisteredPLMNSearch)
		r.CampOn(r.A)

		request := epstest.First[*eps.AttachRequest](r)
		assert.Equal(r.T, eps.CombinedAttach, request.Type)
		assert.Equal(r.T, eps.Identity{IMSI: epstest.IMSI}, request.Identity)
		assert.Equal(r.T, ident.NoKey, request.KeySet.KSI())
		assert.NotNil(r.T, request.TMSIStatus)
		assert.Equal(r.T, lterrc.MOSignalling, lastRequest(r, r.A).Cause)
		assert.Equal(r.T, []string{
			"Attach request", "PDN connectivity request", "Authentication response", "Security mode complete",
			"Attach complete", "Activate default EPS bearer context accept",
		}, r.Names())
		assert.Equal(r.T, events(emm.Numbers{List: numbers}, registered(combined)), r.EMMEvents())
		assert.Equal(r.T, r.MME.GUTI(), r.Context.GUTI)
		assert.Equal(r.T, r.MME.Equivalent, r.Equivalent)
		assert.True(r.T, r.MME.Registered())

		r.Call(nas.TestCall)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
		assert.Empty(r.T, r.Sent())
	})
}

func TestAttachForEPSOnly(t *testing.T) {
	run(t, "#18 ends combined procedures in this network", func(r *rig) {
		r.MME.EPSOnly = true
		r.AttachAndIdle()
		got, _ := r.EMM.Registration()
		assert.Equal(r.T, epsOnly, got)
		r.CampOn(r.B)
		assert.Equal(r.T, eps.TAUpdating, epstest.First[*eps.TAURequest](r).Type)
	})
	run(t, "#2 invalidates the card for CS", func(r *rig) {
		r.MME.EPSOnly, r.MME.CSCause = true, eps.IMSIUnknownInHSS
		r.Attach()
		assert.Equal(r.T, []nas.Ban{nas.CardInvalidForCS}, r.Bans)
		r.Network(func() { r.MME.Detach(eps.ReattachRequired, 0) })
		assert.Equal(r.T, eps.EPSAttach, epstest.First[*eps.AttachRequest](r).Type)
	})
	run(t, "#16 is tried again", func(r *rig) {
		r.MME.EPSOnly, r.MME.CSCause, r.MME.ReleaseAfterAttach = true, eps.MSCNotReachable, true
		r.PowerOn()
		r.Expect(emm.AttemptingToUpdateMM)
		r.Wait(13 * time.Minute)
		assert.Equal(r.T, eps.CombinedUpdatingWithIMSIAttach, epstest.First[*eps.TAURequest](r).Type)
		assert.Equal(r.T, []time.Duration{10 * time.Second, 10 * time.Second, 10 * time.Second, 12 * time.Minute}, gaps[*eps.TAURequest](r)[:4])
		r.MME.EPSOnly = false
		r.Wait(13 * time.Minute)
		r.Expect(emm.RegisteredNormal)
		got, _ := r.EMM.Registration()
		assert.Equal(r.T, combined, got)
	})
	run(t, "SMS only gives no fallback", func(r *rig) {
		r.MME.SMSOnly = true
		r.Attach()
		r.Unit(r.EMM.FallBack)
		assert.Equal(r.T, events(failed("extended service request", nas.NotAllowed)), r.EMMEvents())
	})
}

func TestAttachRetries(t *testing.T) {
	run(t, "unanswered", func(r *rig) {
		r.MME.OnAttach = mme.Reaction{Times: 5}
		r.PowerOn()
		r.Wait(3 * time.Minute)
		r.Expect(emm.AttemptingToAttach)
		assert.Equal(r.T, []nas.Ban{nas.ShunnedForAWhile}, r.Bans)
		r.Wait(12 * time.Minute)
		const retry = 25 * time.Second // T3410 and T3411
		assert.Equal(r.T, []time.Duration{retry, retry, retry, retry, 15*time.Second + 12*time.Minute}, gaps[*eps.AttachRequest](r))
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "a protocol error counts as five", func(r *rig) {
		r.MME.OnAttach = once(eps.EMMProtocolError)
		r.PowerOn()
		r.Wait(13 * time.Minute)
		assert.Equal(r.T, []time.Duration{12 * time.Minute}, gaps[*eps.AttachRequest](r))
	})
	run(t, "a call does not wait for T3402", func(r *rig) {
		r.MME.OnAttach = once(eps.EMMProtocolError)
		r.PowerOn()
		r.Call(nas.TestCall)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
	run(t, "a rejected connection is no attempt", func(r *rig) {
		epstest.Station(r.A).Reject, epstest.Station(r.A).RejectWait = 6, 2*time.Second
		r.PowerOn()
		r.Wait(70 * time.Second)
		r.Expect(emm.RegisteredNormal)
		assert.Empty(r.T, r.Bans)
	})
	run(t, "in a new area at once", func(r *rig) {
		r.MME.OnAttach = once(eps.NetworkFailure)
		r.PowerOn()
		r.Expect(emm.AttemptingToAttach)
		r.CampOn(r.B)
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "when the area changes on the way", func(r *rig) {
		stallAttach(r)
		r.Unit(func() {
			serving, _ := r.Controller.Serving()
			serving.Area++
			r.EMM.Camp(serving)
		})
		assert.Equal(r.T, 2, connections(r.A))
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "when the cell comes back", func(r *rig) {
		stallAttach(r)
		r.Call(nas.TestCall)
		loseCell(r)
		r.Expect(emm.DeregisteredNoCell)
		assert.Equal(r.T, events(brokeOff("attach", access.NoCell)), r.EMMEvents())
		r.CampOn(r.A)
		r.Expect(emm.RegisteredNormal)
	})
}

func TestUnusableDefaultBearerLeadsToDetach(t *testing.T) {
	test(t, func(r *rig) {
		r.MME.OnAttach = mme.Reaction{Times: 1}
		r.PowerOn()
		r.Call(nas.TestCall)
		r.Network(r.MME.Authenticate)
		answers := r.Answers(&eps.AttachAccept{Result: eps.EPSAttach, TAIs: []ident.TAI{{PLMN: epstest.Home, TAC: 1}}, ESM: ie.Hex{0x52, 1, 0xC1}})
		require.Len(r.T, answers, 1)
		assert.IsType(r.T, &eps.DetachRequest{}, answers[0])
		assert.Equal(r.T, events(rejected("attach", eps.ESMFailure)), r.EMMEvents())
		r.Expect(emm.AttemptingToAttach)
		r.Wait(10 * time.Second)
		r.Expect(emm.RegisteredNormal)
	})
}

func TestRepeatedAcceptIsAnsweredAgain(t *testing.T) {
	// The MME repeats an accept whose answer it takes for lost.
	deaf := func(r *rig, after eps.Type) {
		r.MME.Lose = func(m eps.Message) bool {
			lose := eps.TypeOf(m) == after
			if lose {
				r.MME.Lose = nil
			}
			return lose
		}
	}
	run(t, "attach", func(r *rig) {
		deaf(r, eps.TypeOf(&eps.AttachComplete{}))
		r.PowerOn()
		assert.False(r.T, r.MME.Registered())
		r.Wait(6 * time.Second)
		assert.True(r.T, r.MME.Registered())
		assert.Len(r.T, r.EMMEvents(), 1)
	})
	run(t, "update", func(r *rig) {
		r.AttachAndIdle()
		deaf(r, eps.TypeOf(&eps.TAUComplete{}))
		r.CampOn(r.B)
		r.Wait(6 * time.Second)
		assert.Equal(r.T, []string{"Tracking area update request", "Tracking area update complete"}, r.Names())
		assert.False(r.T, r.MME.Connected())
	})
}

func TestEmergencyAttach(t *testing.T) {
	emergency := emm.Registration{VoIMS: true, EMS: true, Emergency: true, Authenticated: true}
	unauthenticated := emm.Registration{VoIMS: true, EMS: true, Emergency: true}

	run(t, "in limited service", func(r *rig) {
		r.ReadCard()
		r.CampLimited(r.Abroad)
		r.Call(nas.TestCall)
		r.Expect(emm.DeregisteredLimited)
		assert.Equal(r.T, events(failed("attach", nas.NotAllowed)), r.EMMEvents())
		assert.Zero(r.T, connections(r.Abroad))

		r.Call(nas.EmergencyCall)
		assert.Equal(r.T, eps.EmergencyAttach, epstest.First[*eps.AttachRequest](r).Type)
		assert.Equal(r.T, events(registered(emergency)), r.EMMEvents())
		_, up := r.ESM.PDN(esm.Emergency)
		assert.True(r.T, up)

		r.Unit(func() { r.Only.Want(nas.NoCall) })
		r.Network(r.MME.Release)
		r.Network(r.MME.Page)
		assert.True(r.T, r.MME.Connected(), "it takes a call-back")
		r.Network(r.MME.Release)
		r.Forget()
		r.Wait(54 * time.Minute)
		r.Expect(emm.DeregisteredLimited)
		assert.Empty(r.T, r.Sent(), "T3412 detaches it locally")
	})
	run(t, "without a card", func(r *rig) {
		r.Card.Remove()
		r.ReadCard()
		r.CampLimited(r.A)
		r.Expect(emm.NoIMSI)
		r.Call(nas.EmergencyCall)
		assert.Equal(r.T, eps.Identity{IMEI: r.Context.IMEI}, epstest.First[*eps.AttachRequest](r).Identity)
		assert.Equal(r.T, events(registered(unauthenticated)), r.EMMEvents())
		assert.Equal(r.T, messages(&eps.IdentityResponse{}), r.Answers(&eps.IdentityRequest{Type: ie.IMSI}))
		r.Network(r.MME.Release)
		r.Unit(r.EMM.RequestService)
		assert.True(r.T, r.MME.Connected())
	})
	run(t, "when the card has stopped answering", func(r *rig) {
		r.Unit(func() { r.Only.Restrict(true) })
		r.PowerOn()
		r.Card.Remove()
		r.Call(nas.EmergencyCall)
		assert.Equal(r.T, events(brokeOff("attach", access.Aborted)), r.EMMEvents())
		r.Unit(r.EMM.RegisterForEmergency)
		assert.Equal(r.T, events(registered(unauthenticated)), r.EMMEvents())
	})
	run(t, "with the GUTI and keys after an update rejected with #15", func(r *rig) {
		r.AttachAndIdle()
		guti := r.Context.GUTI
		r.MME.OnTAU, r.MME.OnEmergencyAttach = once(eps.NoSuitableCellsInTA), once(eps.NoSuitableCellsInTA)
		r.CampOn(r.B)
		r.CampLimited(r.B)
		r.Call(nas.EmergencyCall)
		request := epstest.First[*eps.AttachRequest](r)
		assert.Equal(r.T, eps.EmergencyAttach, request.Type)
		assert.Equal(r.T, guti, request.Identity.GUTI)
		assert.Equal(r.T, eps.KeySetID(0), request.KeySet)
		assert.Equal(r.T, &ident.TAI{PLMN: epstest.Home, TAC: 1}, request.LastTAI)
		assert.Equal(r.T, events(emm.Deregistered{}, rejected("attach", eps.NoSuitableCellsInTA)), r.EMMEvents())
	})
	run(t, "#5 leads to NO-IMSI", func(r *rig) {
		r.MME.OnEmergencyAttach = once(eps.IMEINotAccepted)
		r.ReadCard()
		r.CampLimited(r.A)
		r.Call(nas.EmergencyCall)
		r.Expect(emm.NoIMSI)
		assert.Equal(r.T, events(rejected("attach", eps.IMEINotAccepted)), r.EMMEvents())
	})
	run(t, "a failure for an emergency is left to the caller", func(r *rig) {
		r.Unit(func() { r.Only.Restrict(true) })
		r.MME.OnAttach = mme.Reaction{Times: 1}
		r.PowerOn()
		r.Call(nas.EmergencyCall)
		r.Wait(time.Minute)
		assert.Equal(r.T, lterrc.Emergency, lastRequest(r, r.A).Cause)
		assert.Equal(r.T, 1, connections(r.A))
		assert.Equal(r.T, events(failed("attach", nas.Unanswered)), r.EMMEvents())
	})
	run(t, "it replaces a normal attach, and gives way to one after the call", func(r *rig) {
		stallAttach(r)
		r.Unit(func() {
			r.Only.Want(nas.EmergencyCall)
			r.EMM.RegisterForEmergency()
		})
		assert.Equal(r.T, events(registered(emergency)), r.EMMEvents())
		r.Unit(func() { r.Only.Want(nas.NoCall) })
		assert.Empty(r.T, r.EMMEvents(), "not while connected")
		r.Network(r.MME.Release)
		assert.Equal(r.T, events(emm.Deregistered{}, registered(combined)), r.EMMEvents())
	})
}

func TestCardKeepsTheRegistration(t *testing.T) {
	restart := func(r *rig, detach bool) *eps.AttachRequest {
		if !detach {
			loseCell(r)
		}
		r.Unit(r.EMM.SwitchOff)
		r.Forget()
		r.PowerOn()
		r.Expect(emm.RegisteredNormal)
		return epstest.First[*eps.AttachRequest](r)
	}
	for _, detach := range []bool{true, false} {
		run(t, fmt.Sprint("detach ", detach), func(r *rig) {
			r.AttachAndIdle()
			guti := r.Context.GUTI
			assert.Equal(r.T, guti, restart(r, detach).Identity.GUTI)
			assert.NotContains(r.T, r.Names(), "Authentication response")
		})
	}
	run(t, "but not its keys while they are in use", func(r *rig) {
		const epsnsc = 0x6FE4
		r.AttachAndIdle()
		unused := r.Card.File(epsnsc)
		r.Unit(r.EMM.SwitchOff)
		assert.NotEqual(r.T, unused, r.Card.File(epsnsc))
		r.PowerOn()
		assert.Equal(r.T, ident.NoKey, r.Profile().EPSContext.KSI)
	})
	run(t, "and nothing of an eCall-only unit", func(r *rig) {
		r.Unit(func() { r.Only.Restrict(true) })
		r.PowerOn()
		r.Call(nas.EmergencyCall)
		r.Unit(r.EMM.SwitchOff)
		assert.Zero(r.T, r.Profile().EPSLocation)
		assert.Equal(r.T, ident.NoKey, r.Profile().EPSContext.KSI)
	})
}
