package emm_test

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
)

// eCall wakes an eCall-only unit for a call, and ends the call.
func eCall(r *rig, p nas.Purpose) {
	r.Call(p)
	r.Expect(emm.RegisteredNormal)
	r.Network(r.MME.Release)
	r.Do(func() {
		r.Only.CallMade(p)
		r.Only.ConnectionReleased()
		r.Only.Want(nas.NoCall)
	})
	r.Forget()
}

func powerOnECallOnly(r *rig) {
	r.Unit(func() { r.Only.Restrict(true) })
	r.PowerOn()
	r.Expect(emm.ECallInactive)
}

func expectSilence(r *rig) {
	r.T.Helper()
	r.Expect(emm.ECallInactive)
	before := connections(r.A)
	r.Network(r.MME.Page)
	r.Network(func() { r.MME.PageByIMSI(epstest.IMSI) })
	r.Unit(r.EMM.RequestService)
	r.Wait(24 * time.Hour)
	assert.Equal(r.T, before, connections(r.A))
	assert.Zero(r.T, r.Context.GUTI)
	assert.True(r.T, r.Context.KASME.IsZero())
	assert.Empty(r.T, r.Equivalent)
	assert.Empty(r.T, r.Timers.AppendRunning(nil))
}

func TestECallOnly(t *testing.T) {
	for _, p := range []nas.Purpose{nas.EmergencyCall, nas.TestCall} {
		run(t, string(p), func(r *rig) {
			r.MME.T3412, r.MME.Equivalent = 186*time.Minute, []ident.PLMN{epstest.Visited}
			powerOnECallOnly(r)
			expectSilence(r)
			eCall(r, p)
			ended, guti := time.Now(), r.Context.GUTI
			r.Wait(13 * time.Hour)

			sent := r.Sent()
			require.Len(r.T, sent, 4, "three updates and the detach")
			assert.Equal(r.T, &eps.DetachRequest{Type: eps.CombinedDetach, Identity: eps.Identity{GUTI: guti}}, sent[3].Message)
			assert.WithinDuration(r.T, ended.Add(12*time.Hour), sent[3].At, time.Second)
			assert.False(r.T, r.MME.Registered())
			expectSilence(r)

			r.Call(p)
			request := epstest.First[*eps.AttachRequest](r)
			assert.Equal(r.T, epstest.IMSI, request.Identity.IMSI)
			assert.Equal(r.T, ident.NoKey, request.KeySet.KSI())
			assert.Nil(r.T, request.LastTAI)
		})
	}
	run(t, "an EPS-only registration detaches for EPS only", func(r *rig) {
		r.MME.EPSOnly = true
		powerOnECallOnly(r)
		eCall(r, nas.EmergencyCall)
		r.Wait(13 * time.Hour)
		assert.Equal(r.T, eps.EPSDetach, epstest.First[*eps.DetachRequest](r).Type)
	})
	run(t, "an expiry while connected waits for the release", func(r *rig) {
		powerOnECallOnly(r)
		eCall(r, nas.EmergencyCall)
		r.Network(r.MME.Page)
		r.Wait(13 * time.Hour)
		r.Expect(emm.RegisteredNormal)
		r.Network(r.MME.Release)
		assert.Equal(r.T, []string{"Detach request"}, r.Names())
	})
	run(t, "an expiry out of coverage waits for a cell", func(r *rig) {
		powerOnECallOnly(r)
		eCall(r, nas.EmergencyCall)
		loseCell(r)
		r.Wait(13 * time.Hour)
		r.Expect(emm.RegisteredNoCell)
		r.CampOn(r.A)
		assert.Equal(r.T, []string{"Detach request"}, r.Names())
		loseCell(r)
		r.Expect(emm.DeregisteredPLMNSearch)
		r.CampOn(r.A)
		expectSilence(r)
	})
	run(t, "an expiry in PLMN-SEARCH waits for the selection", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnTAU = once(eps.RoamingNotAllowedInTA)
		r.CampOn(r.B)
		r.Unit(func() { r.Only.Restrict(true) })
		r.Expect(emm.RegisteredPLMNSearch)
		r.Sent()
		r.CampOn(r.A)
		assert.Equal(r.T, []string{"Detach request"}, r.Names())
	})
	for name, leave := range map[string]func(*rig){
		"on another system":  func(r *rig) { r.Unit(r.EMM.Leave) },
		"in limited service": func(r *rig) { r.CampLimited(r.Abroad) },
	} {
		run(t, "an expiry "+name+" is silent", func(r *rig) {
			powerOnECallOnly(r)
			eCall(r, nas.EmergencyCall)
			leave(r)
			r.Wait(13 * time.Hour)
			assert.Empty(r.T, r.Sent())
			assert.Equal(r.T, events(emm.Deregistered{}), r.EMMEvents())
			expectSilence(r)
		})
	}
	run(t, "lifting the restriction leads to an attach", func(r *rig) {
		powerOnECallOnly(r)
		r.Unit(func() { r.Only.Restrict(false) })
		r.Expect(emm.RegisteredNormal)
	})
}

func TestDetachAbnormalCases(t *testing.T) {
	run(t, "unanswered", func(r *rig) {
		stallDetach(r)
		r.Wait(2 * time.Minute)
		assert.Equal(r.T, slices.Repeat([]time.Duration{15 * time.Second}, 4), gaps[*eps.DetachRequest](r))
		expectSilence(r)
	})
	run(t, "released", func(r *rig) {
		stallDetach(r)
		r.Network(r.MME.Release)
		expectSilence(r)
	})
	run(t, "cell lost", func(r *rig) {
		stallDetach(r)
		loseCell(r)
		assert.Zero(r.T, r.Context.GUTI)
	})
	run(t, "an eCall does not wait for it", func(r *rig) {
		stallDetach(r)
		r.Call(nas.EmergencyCall)
		assert.Equal(r.T, events(emm.Deregistered{}, registered(combined)), r.EMMEvents())
	})
	run(t, "the network detaches too", func(r *rig) {
		stallDetach(r)
		assert.Empty(r.T, r.Answers(&eps.GUTIReallocationCommand{GUTI: r.Context.GUTI}))
		assert.Equal(r.T, messages(&eps.DetachAccept{}), r.Answers(&eps.NetworkDetachRequest{Type: eps.ReattachRequired}))
		expectSilence(r)
	})
	run(t, "authentication is rejected", func(r *rig) {
		stallDetach(r)
		r.Answers(&eps.AuthenticationReject{})
		expectSilence(r)
	})
}

func TestSwitchOff(t *testing.T) {
	off := func(r *rig, within time.Duration) {
		r.T.Helper()
		r.Forget()
		r.Do(r.EMM.SwitchOff)
		r.Wait(within)
		assert.Contains(r.T, r.EMMEvents(), emm.Off{})
		r.Expect(emm.Null)
		r.Wait(time.Minute)
		assert.Empty(r.T, r.EMMEvents())
		assert.Empty(r.T, r.Timers.AppendRunning(nil))
	}
	for name, prepare := range map[string]func(*rig){
		"idle": (*rig).AttachAndIdle, "connected": (*rig).Attach,
		"attaching": stallAttach, "updating": stallUpdate, "requesting service": stallService, "detaching": stallDetach,
	} {
		run(t, name, func(r *rig) {
			prepare(r)
			off(r, epstest.Moment)
			assert.Equal(r.T, eps.CombinedDetach|eps.SwitchOff, epstest.First[*eps.DetachRequest](r).Type)
		})
	}
	run(t, "a deaf cell", func(r *rig) {
		r.AttachAndIdle()
		r.A.Deaf = true
		off(r, 5*time.Second)
	})
	run(t, "lower layers that never answer", func(r *rig) {
		r.AttachAndIdle()
		r.Do(func() { r.Handle = func(access.Event) {} })
		off(r, 5*time.Second)
	})
	run(t, "inactive", func(r *rig) {
		powerOnECallOnly(r)
		off(r, 0)
		assert.Zero(r.T, connections(r.A))
	})
	run(t, "never on", func(r *rig) {
		off(r, 0)
		r.Unit(r.EMM.Register)
		assert.Equal(r.T, events(brokeOff("attach", access.NoCell)), r.EMMEvents())
	})
}

func TestCardChanges(t *testing.T) {
	remove := func(r *rig) {
		r.Card.Remove()
		r.ReadCard()
	}
	run(t, "removal and insertion", func(r *rig) {
		r.AttachAndIdle()
		remove(r)
		assert.Equal(r.T, []string{"Detach request"}, r.Names())
		r.Expect(emm.NoIMSI)
		assert.Zero(r.T, r.Context.GUTI)
		r.Card.Insert()
		r.ReadCard()
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "removal out of coverage", func(r *rig) {
		r.AttachAndIdle()
		loseCell(r)
		remove(r)
		r.Expect(emm.NoIMSI)
	})
	run(t, "refresh", func(r *rig) {
		r.Attach()
		r.ReadCard()
		assert.Empty(r.T, r.Sent())
	})
	run(t, "an emergency call outlasts the card", func(r *rig) {
		r.Attach()
		r.Call(nas.EmergencyCall)
		r.Unit(func() { r.ESM.Connect(esm.Emergency) })
		remove(r)
		r.Expect(emm.RegisteredNormal)
		r.Unit(func() { r.Only.Want(nas.NoCall) })
		r.Expect(emm.NoIMSI)
	})
}

func TestNetworkDetach(t *testing.T) {
	run(t, "re-attach required", func(r *rig) {
		r.Attach()
		r.Network(func() { r.MME.Detach(eps.ReattachRequired, eps.IllegalUE) })
		assert.Equal(r.T, events(emm.Deregistered{}, registered(combined)), r.EMMEvents())
		assert.NotContains(r.T, r.Names(), "Authentication response")
	})
	run(t, "IMSI detach", func(r *rig) {
		r.Attach()
		r.Network(func() { r.MME.Detach(eps.NetworkIMSIDetach, 0) })
		assert.Equal(r.T, eps.CombinedUpdatingWithIMSIAttach, epstest.First[*eps.TAURequest](r).Type)
		assert.Equal(r.T, events(registered(combined)), r.EMMEvents())
	})
	run(t, "IMSI detach is ignored in an update", func(r *rig) {
		stallUpdate(r)
		assert.Empty(r.T, r.Answers(&eps.NetworkDetachRequest{Type: eps.NetworkIMSIDetach}))
		r.Expect(emm.UpdatingInitiated)
	})
	run(t, "re-attach required is ignored in an attach", func(r *rig) {
		stallAttach(r)
		r.Network(r.MME.Authenticate)
		assert.Empty(r.T, r.Answers(&eps.NetworkDetachRequest{Type: eps.ReattachRequired}))
		r.Expect(emm.RegisteredInitiated)
	})
}
