package emm_test

import (
	"slices"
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
	"github.com/ecallstack/ecallstack/rrc"
)

func TestPeriodicUpdates(t *testing.T) {
	for _, period := range []time.Duration{186 * time.Minute, 5 * time.Hour} {
		run(t, period.String(), func(r *rig) {
			r.MME.T3412, r.MME.NewGUTIInTAU = period, true
			r.AttachAndIdle()
			guti := r.Context.GUTI
			r.Wait(3*period + time.Minute)
			request := epstest.First[*eps.TAURequest](r)
			assert.Equal(r.T, eps.PeriodicUpdating, request.Type)
			assert.Equal(r.T, guti, request.OldGUTI)
			assert.Equal(r.T, []time.Duration{period, period}, gaps[*eps.TAUComplete](r))
			assert.Equal(r.T, slices.Repeat(events(registered(combined)), 3), r.EMMEvents())
			assert.Equal(r.T, r.MME.GUTI(), r.Context.GUTI)
		})
	}
	run(t, "deactivated", func(r *rig) {
		r.MME.T3412 = 0
		r.AttachAndIdle()
		r.Wait(48 * time.Hour)
		assert.Empty(r.T, r.Sent())
	})
	run(t, "missed out of coverage", func(r *rig) {
		r.AttachAndIdle()
		loseCell(r)
		r.Wait(time.Hour)
		r.Expect(emm.RegisteredNoCell)
		r.CampOn(r.A)
		assert.Equal(r.T, eps.CombinedUpdatingWithIMSIAttach, epstest.First[*eps.TAURequest](r).Type)
	})
	run(t, "a failed one leaves the service as it is", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnTAU = mme.Reaction{Times: 1}
		r.Wait(54*time.Minute + 16*time.Second)
		r.Expect(emm.RegisteredNormal)
		r.Wait(time.Minute)
		assert.Equal(r.T, []time.Duration{25 * time.Second}, gaps[*eps.TAURequest](r))
	})
	run(t, "more than a sequence number can count", func(r *rig) {
		r.MME.T3412 = time.Minute
		r.AttachAndIdle()
		r.Wait(270 * time.Minute)
		assert.Greater(r.T, len(r.EMMEvents()), 256)
		r.Unit(r.EMM.RequestService)
		assert.True(r.T, r.MME.Connected())
	})
}

func TestUpdateOnANewArea(t *testing.T) {
	run(t, "idle", func(r *rig) {
		r.AttachAndIdle()
		r.Context.LAI, r.Context.TMSI = epstest.LAI, epstest.TMSI
		r.CampOn(r.B)
		request := epstest.First[*eps.TAURequest](r)
		assert.Equal(r.T, eps.CombinedUpdating, request.Type)
		assert.Equal(r.T, &epstest.LAI, request.OldLAI)
		assert.Nil(r.T, request.TMSIStatus)
		assert.Nil(r.T, lastRequest(r, r.B).STMSI)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
	run(t, "after a handover", func(r *rig) {
		r.Attach()
		r.Network(func() { epstest.Station(r.A).HandOverTo(epstest.Station(r.B), true) })
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
		assert.True(r.T, r.MME.Connected())
		assert.Zero(r.T, connections(r.B))
	})
	run(t, "five failures", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnTAU = mme.Reaction{Times: 5, Cause: uint8(eps.NetworkFailure)}
		r.CampOn(r.B)
		r.Wait(14 * time.Minute)
		const retry = 10 * time.Second
		assert.Equal(r.T, []time.Duration{retry, retry, retry, retry, 12 * time.Minute}, gaps[*eps.TAURequest](r))
	})
	run(t, "paging cuts the wait short", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnTAU = once(eps.EMMProtocolError)
		r.CampOn(r.B)
		r.Sent()
		r.Network(r.MME.Page)
		assert.Equal(r.T, eps.CombinedUpdating|eps.ActiveFlag, epstest.First[*eps.TAURequest](r).Type)
	})
	run(t, "for an emergency call", func(r *rig) {
		stallUpdate(r)
		r.Call(nas.EmergencyCall)
		r.Wait(time.Minute)
		assert.Equal(r.T, events(failed("tracking area update", nas.Unanswered)), r.EMMEvents())
		r.Unit(r.EMM.Register)
		assert.Equal(r.T, lterrc.Emergency, lastRequest(r, r.B).Cause)
		assert.True(r.T, r.MME.Connected(), "the active flag keeps the connection")
	})
	run(t, "a rejected connection", func(r *rig) {
		r.AttachAndIdle()
		epstest.Station(r.B).Reject, epstest.Station(r.B).RejectWait = 1, 2*time.Second
		r.CampOn(r.B)
		r.Expect(emm.AttemptingToUpdate)
		r.Wait(10 * time.Second)
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "the area changes on the way", func(r *rig) {
		stallUpdate(r)
		r.Unit(func() {
			serving, _ := r.Controller.Serving()
			serving.Area++
			r.EMM.Camp(serving)
		})
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
	run(t, "the cell is lost on the way", func(r *rig) {
		stallUpdate(r)
		loseCell(r)
		r.Expect(emm.RegisteredNoCell)
		r.CampOn(r.B)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
	run(t, "T3440 releases what the network does not", func(r *rig) {
		r.AttachAndIdle()
		r.MME.NeverRelease = true
		r.CampOn(r.B)
		r.Wait(8 * time.Second)
		assert.False(r.T, r.Controller.Idle())
		r.Wait(2 * time.Second)
		assert.True(r.T, r.Controller.Idle())
	})
	run(t, "a call does not wait for T3440", func(r *rig) {
		r.AttachAndIdle()
		r.MME.NeverRelease = true
		r.CampOn(r.B)
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, lterrc.MOData, lastRequest(r, r.B).Cause)
		r.Expect(emm.RegisteredNormal)
	})
}

func TestLinkFailureIsRecoveredByAnUpdate(t *testing.T) {
	test(t, func(r *rig) {
		r.Attach()
		epstest.Station(r.A).RejectReestablishment = true
		r.Network(r.World.Radio.BreakLink)
		r.Wait(5 * time.Second)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
}

func TestReturnFromGERANOrUTRAN(t *testing.T) {
	leave := func(r *rig) {
		r.AttachAndIdle()
		r.Unit(r.EMM.Leave)
		r.Expect(emm.RegisteredNoCell)
	}
	run(t, "with no routing area update", func(r *rig) {
		leave(r)
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, events(brokeOff("service request", access.NoCell)), r.EMMEvents())
		r.CampOn(r.A)
		request := epstest.First[*eps.TAURequest](r)
		assert.Equal(r.T, eps.CombinedUpdatingWithIMSIAttach, request.Type)
		assert.Equal(r.T, r.Context.GUTI, request.OldGUTI)
	})
	run(t, "with one, and a mapped context", func(r *rig) {
		leave(r)
		var keys, atMME access.Keys
		r.Unit(func() { keys, _ = r.EMM.IdleKeys() })
		r.Network(func() { atMME, _ = r.MME.MappedKeys() })
		require.False(r.T, keys.CK.IsZero())
		require.True(r.T, keys == atMME)

		native := r.Context.KASME
		r.Context.PTMSI, r.Context.RAI, r.Context.PSKeys = 0xC1A2B3C4, ident.RAI{LAI: epstest.LAI, RAC: 0x77}, keys
		r.MME.SGSNKeys = &keys.UMTSKeys
		r.CampOn(r.A)
		request := epstest.First[*eps.TAURequest](r)
		assert.Equal(r.T, ident.GUTI{PLMN: epstest.Home, MMEGroup: epstest.LAI.LAC, MMECode: 0xA2, MTMSI: 0xC177B3C4}, request.OldGUTI)
		assert.Equal(r.T, r.Context.GUTI, request.AdditionalGUTI)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
		assert.False(r.T, native == r.Context.KASME)

		r.Unit(r.EMM.SwitchOff)
		assert.True(r.T, native == r.Profile().EPSContext.KASME, "the native context outlives the mapped one")
	})
}

func TestServiceRequest(t *testing.T) {
	run(t, "for data", func(r *rig) {
		r.AttachAndIdle()
		r.Unit(r.EMM.RequestService)
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, 2, connections(r.A))
		assert.Equal(r.T, lterrc.MOData, lastRequest(r, r.A).Cause)
		assert.Empty(r.T, r.EMMEvents())
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "for paging", func(r *rig) {
		r.AttachAndIdle()
		r.Network(r.MME.Page)
		assert.Equal(r.T, lterrc.MTAccess, lastRequest(r, r.A).Cause)
		assert.True(r.T, r.MME.Connected())
	})
	run(t, "paging by IMSI leads to a new attach", func(r *rig) {
		r.AttachAndIdle()
		r.Network(func() { r.MME.PageByIMSI(epstest.IMSI) })
		assert.Equal(r.T, epstest.IMSI, epstest.First[*eps.AttachRequest](r).Identity.IMSI)
	})
	run(t, "five unanswered start T3325", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnService = mme.Reaction{Times: 5}
		for range 6 {
			r.Unit(r.EMM.RequestService)
			r.Wait(5 * time.Second)
		}
		want := append(slices.Repeat(events(failed("service request", nas.Unanswered)), 5), failed("service request", nas.NotAllowed))
		assert.Equal(r.T, want, r.EMMEvents())
		r.Wait(time.Minute)
		r.Unit(r.EMM.RequestService)
		assert.True(r.T, r.MME.Connected())
	})
	run(t, "connections that fail use no count", func(r *rig) {
		r.AttachAndIdle()
		epstest.Station(r.A).Silent = true
		for range 40 {
			r.Unit(r.EMM.RequestService)
			r.Wait(4 * time.Second)
		}
		assert.Equal(r.T, slices.Repeat(events(brokeOff("service request", access.NoAnswer)), 40), r.EMMEvents())
		epstest.Station(r.A).Silent = false
		r.Unit(r.EMM.RequestService)
		assert.True(r.T, r.MME.Connected())
	})
	run(t, "gives way to an update", func(r *rig) {
		stallService(r)
		r.Unit(func() {
			serving, _ := r.Controller.Serving()
			serving.Area++
			r.EMM.Camp(serving)
		})
		assert.NotZero(r.T, epstest.First[*eps.TAURequest](r).Type&eps.ActiveFlag)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
	run(t, "a redirection is no answer to it", func(r *rig) {
		stallService(r)
		r.Unit(func() { r.EMM.Handle(access.Released{Domain: access.EPS, Reason: access.Normal, Redirect: gsmCell}) })
		assert.Equal(r.T, events(brokeOff("service request", access.Normal)), r.EMMEvents())
	})
}

func TestCSFallback(t *testing.T) {
	redirected := func(r *rig, f func(), want eps.ServiceType) {
		r.T.Helper()
		addGSM(r)
		r.Forget()
		f()
		released := r.Run(epstest.Moment)
		assert.Equal(r.T, rrc.GERAN, released[len(released)-1].(access.Released).Redirect.RAT)
		assert.Equal(r.T, want, epstest.First[*eps.ExtendedServiceRequest](r).Service)
		r.Expect(emm.RegisteredNormal)
	}
	for name, attach := range map[string]func(*rig){"idle": (*rig).AttachAndIdle, "connected": (*rig).Attach} {
		run(t, "emergency, "+name, func(r *rig) {
			attach(r)
			r.Call(nas.EmergencyCall)
			redirected(r, func() { r.Do(r.EMM.FallBack) }, eps.EmergencyFallback)
			assert.Empty(r.T, r.EMMEvents())
		})
		run(t, "terminating, "+name, func(r *rig) {
			attach(r)
			redirected(r, func() { r.World.Do(r.MME.PageCS) }, eps.TerminatingFallback)
			assert.Equal(r.T, events(emm.CSPaged{}), r.EMMEvents())
		})
	}
	const name = "extended service request"
	run(t, "unanswered", func(r *rig) {
		r.Attach()
		r.MME.OnFallback = mme.Silence()
		r.Unit(r.EMM.FallBack)
		r.Wait(10 * time.Second)
		assert.Equal(r.T, events(failed(name, nas.Unanswered)), r.EMMEvents())
		assert.True(r.T, r.Controller.Idle())
	})
	run(t, "#18", func(r *rig) {
		r.AttachAndIdle()
		r.Unit(r.EMM.FallBack)
		assert.Equal(r.T, events(rejected(name, eps.CSDomainNotAvailable)), r.EMMEvents())
		got, _ := r.EMM.Registration()
		assert.Equal(r.T, epsOnly, got)
	})
	run(t, "#39 holds back all but an emergency", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnFallback = mme.Reaction{Times: 1, Cause: uint8(eps.CSTemporarilyNotAvailable), BackOff: time.Minute}
		r.Unit(r.EMM.FallBack)
		r.Unit(r.EMM.FallBack)
		assert.Equal(r.T, events(rejected(name, eps.CSTemporarilyNotAvailable), failed(name, nas.NotAllowed)), r.EMMEvents())
		r.Call(nas.EmergencyCall)
		redirected(r, func() { r.Do(r.EMM.FallBack) }, eps.EmergencyFallback)
	})
}

func TestAnIMSIInAnUpdateAcceptIsNotConfirmed(t *testing.T) {
	test(t, func(r *rig) {
		r.Attach()
		r.MME.OnTAU = mme.Silence()
		r.Answers(&eps.NetworkDetachRequest{Type: eps.NetworkIMSIDetach})
		r.Expect(emm.UpdatingInitiated)
		assert.Empty(r.T, r.Answers(&eps.TAUAccept{Result: eps.CombinedUpdated, Grant: eps.Grant{MSIdentity: ie.FromIMSI(epstest.IMSI)}}))
		r.Expect(emm.RegisteredNormal)
	})
}
