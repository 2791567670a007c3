package conformance

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

// The twelve hours after a call, beyond what the cases do. Periodic updates are off, so that the charts stay short.

func noT3212(c *access.Broadcast) { c.T3212 = 0 }

// afterCall is a kind of call, and the timers that follow it.
type afterCall struct {
	kind    ecall.Kind
	lte, cs timers.Name
}

// afterEachCall gives a run after an eCall over IMS and one after a test call. The script gets the call's release.
func afterEachCall(suffix string, script func(r *run, after afterCall, lte *sim.Cell, callOver message)) (variants []variant) {
	for _, after := range []afterCall{{ecall.Manual, timers.T3444, timers.T3242}, {ecall.Test, timers.T3445, timers.T3243}} {
		variants = append(variants, variant{joined(string(after.lte), suffix), testbed.OnlyBoth(), func(r *run) {
			lte := r.AddCell(rrc.EUTRA)
			r.Do(func() { r.MME.T3412, r.MSC.SGSN().T3312 = 0, 0 })
			r.switchOn()
			if after.kind == ecall.Manual {
				r.imsECall()
			} else {
				r.trigger(ecall.Test)
				r.expect(registration(forSignalling), inviteWithMSD(testURI), imsAnswer(positive))
			}
			callOver := r.clearIMS()
			assert.Equal(r.t, t10, r.keptRegisteredBy(after.lte))
			script(r, after, lte, callOver)
		}})
	}
	return variants
}

// T3243 after a circuit-switched test or reconfiguration call (TS 24.008 4.2.3, 4.4.7).
func TestConformance_T3243(t *testing.T) {
	script := func(kind ecall.Kind, number string) func(*run, rrc.RAT) {
		return func(r *run, rat rrc.RAT) {
			c := cs{rat: rat}
			r.AddCell(rat, noT3212)
			r.silentDespite(r.switchOn, time.Minute)
			r.trigger(kind)
			r.expect(c.locationUpdating(normalUpdating), c.call(number))
			if kind == ecall.Test {
				r.holdCS(kind)
			} else {
				r.talk(5 * time.Second)
				assert.Empty(r.t, r.MSDs())
			}
			callOver := r.clearCS(c)
			assert.Equal(r.t, t10, r.keptRegisteredBy(timers.T3243))

			r.expect(c.imsiDetach().between(t10, t10+time.Second, callOver))
			r.wait(time.Second)
			r.mmIs(mmInactive)
			r.silentDespite(r.psapCallsBack, time.Hour)

			// The TMSI and the keys are gone.
			r.trigger(kind)
			r.expect(c.locationUpdating(cksn.is(7), element{"Identity.Digits", "e212.imsi"}.is(testbed.IMSI)), c.call(number))
		}
	}
	requirement(t,
		onEachCS("test", testbed.OnlyCS(), script(ecall.Test, "123456")),
		onEachCS("reconfiguration", testbed.OnlyCS(), script(ecall.Reconfiguration, "345678")),
	)
}

// The timer runs out with no service, and the detach follows when service is back (TS 24.301 5.5.4).
func TestConformance_ExpiryOutOfService(t *testing.T) {
	requirement(t,
		afterEachCall("no cell", func(r *run, _ afterCall, lte *sim.Cell, _ message) {
			r.silentDespite(func() { r.SetLevel(lte, sim.Off) }, t10+time.Hour)
			r.keptRegisteredBy()
			r.emmIs("EMM-REGISTERED.NO-CELL-AVAILABLE")

			r.SetLevel(lte, testbed.Level)
			r.expect(r.detachDue(combinedDetach))
			r.emmIs(emmInactive)
			r.silent(time.Hour)
		}),
		// The search takes no time here, so the timer is made to run out during the update whose reject begins it.
		afterEachCall("PLMN search", func(r *run, _ afterCall, lte *sim.Cell, _ message) {
			area := func(tac uint16) func(*access.Broadcast) { return func(c *access.Broadcast) { c.Area = tac } }
			r.Do(func() { r.MME.OnTAU = mme.Reaction{Times: 1, Cause: uint8(eps.RoamingNotAllowedInTA)} })
			r.silentDespite(func() {
				r.SetLevel(r.AddCell(rrc.EUTRA, area(2)), testbed.Level-5)
				r.SetLevel(r.AddCell(rrc.EUTRA, area(3)), testbed.Level-10)
			}, t10-3*r.Delay)
			r.SetLevel(lte, sim.Off)
			r.expect(up("RRCConnectionRequest"), up("Tracking area update request"), down("Tracking area update reject", emmCause.is(13)), released)
			r.keptRegisteredBy()
			assert.True(r.t, r.entered("emm", "EMM-REGISTERED.PLMN-SEARCH"))

			r.expect(r.detachDue(combinedDetach))
			assert.EqualValues(r.t, 3, r.status().Area)
			r.emmIs(emmInactive)
			r.silent(time.Hour)
		}),
	)
}

// A registration for EPS services only ends in an EPS detach (TS 24.301 5.5.4).
func TestConformance_EPSOnlyDetach(t *testing.T) {
	requirement(t, only(testbed.OnlyIMS(), func(r *run) {
		r.AddCell(rrc.EUTRA)
		r.Do(func() { r.MME.T3412, r.MME.EPSOnly = 0, true })
		r.switchOn()
		r.imsECall()
		eCallOver := r.clearIMS()
		r.expect(r.detachDue(epsDetach).exactly(t10, eCallOver))
		r.emmIs(emmInactive)
	}))
}

// Lifting the eCall-only restriction stops the timers (TS 24.301 table 10.2.1, TS 24.008 table 11.1).
func TestConformance_RestrictionLifted(t *testing.T) {
	staysRegistered := func(r *run) {
		r.wait(time.Hour)
		require.NoError(r.t, r.Card.SetMode(usim.ECallAndNormal))
		r.silent(time.Minute)
		r.keptRegisteredBy()
		r.silent(2 * t10)
		assert.Equal(r.t, ecall.Registered, r.status().Service)
		assert.False(r.t, r.status().ECallOnly)
	}
	requirement(t,
		afterEachCall("", func(r *run, _ afterCall, _ *sim.Cell, _ message) { staysRegistered(r) }),
		onEachCS("T3242", testbed.OnlyCS(), func(r *run, rat rrc.RAT) {
			c := cs{rat: rat}
			r.AddCell(rat, noT3212)
			r.switchOn()
			r.trigger(ecall.Manual)
			r.expect(c.locationUpdating(), c.emergencyCall(bit6))
			r.holdCS(ecall.Manual)
			r.clearCS(c)
			r.keptRegisteredBy(timers.T3242)
			staysRegistered(r)
		}),
	)
}

// leaveLTE has the LTE cell give way to another, two hours after a call.
func (r *run) leaveLTE(c cs, after afterCall, lte *sim.Cell, callOver message) *sim.Cell {
	r.t.Helper()
	var other *sim.Cell
	r.silentDespite(func() { other = r.AddCell(c.rat, noT3212) }, 2*time.Hour)
	r.SetLevel(lte, sim.Off)
	r.expect(c.arrival())
	assert.Equal(r.t, t10-time.Since(callOver.time), r.keptRegisteredBy(after.cs))
	return other
}

func onEachCSAfterEachCall(script func(r *run, c cs, after afterCall, lte *sim.Cell, callOver message)) (variants []variant) {
	for _, rat := range []rrc.RAT{rrc.UTRA, rrc.GERAN} {
		variants = append(variants, afterEachCall(string(rat), func(r *run, after afterCall, lte *sim.Cell, callOver message) {
			script(r, cs{rat: rat, fromLTE: true}, after, lte, callOver)
		})...)
	}
	return variants
}

// The time left carries to T3242 or T3243, and back (TS 24.008 4.7.1.7b, TS 24.301 5.1.5).
func TestConformance_TimeLeftCarriesOver(t *testing.T) {
	requirement(t, onEachCSAfterEachCall(func(r *run, c cs, after afterCall, lte *sim.Cell, callOver message) {
		other := r.leaveLTE(c, after, lte, callOver)
		r.wait(time.Second)
		r.silentDespite(func() { r.SetLevel(lte, testbed.Level) }, 3*time.Hour)

		r.SetLevel(other, sim.Off)
		r.expect(up("RRCConnectionRequest"), up("Tracking area update request"))
		r.wait(time.Minute)
		r.skip()
		r.emmIs("EMM-REGISTERED.NORMAL-SERVICE")
		assert.Equal(r.t, t10-time.Since(callOver.time), r.keptRegisteredBy(after.lte))

		r.expect(r.detachDue(combinedDetach).exactly(t10, callOver))
		r.emmIs(emmInactive)
	}))
}

// The time runs out after the unit has left LTE (TS 24.008 4.7.15).
func TestConformance_GMMInactivity(t *testing.T) {
	requirement(t, onEachCSAfterEachCall(func(r *run, c cs, after afterCall, lte *sim.Cell, callOver message) {
		r.leaveLTE(c, after, lte, callOver)
		r.expect(
			c.gprsDetach(noPowerOff).exactly(t10, callOver),
			down("DETACH ACCEPT"), c.either(nil, released),
			c.imsiDetach(),
		)
		r.wait(time.Minute)
		r.mmIs(mmInactive)
		r.Do(func() { assert.False(r.t, r.MSC.Registered() || r.MSC.SGSN().Registered()) })

		r.silentDespite(r.psapCallsBack, time.Hour)
		r.silentDespite(func() { r.SetLevel(lte, testbed.Level) }, time.Hour)
		r.emmIs(emmInactive)
	}))
}
