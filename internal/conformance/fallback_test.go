package conformance

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/onex"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// The cases in which the call cannot be made on LTE.

// registerOnLTE switches on a unit that is not eCall-only, and leaves it registered and idle.
func (r *run) registerOnLTE() message {
	r.t.Helper()
	r.switchOn()
	r.expect(registration(forSignalling))
	return r.release()
}

// A cell without eCall over IMS: the circuit-switched domain first, and without it an IMS emergency call.
func TestConformance_36_523_1_11_3_3(t *testing.T) {
	testCase(t, "36.523-1_11.3.3", onEachCS("", testbed.Capable(), func(r *run, rat rrc.RAT) {
		c := cs{rat: rat, fromLTE: true}
		r.AddCell(rrc.EUTRA, testbed.NoECallOverIMS)
		neighbour := r.AddCell(rat)
		r.switchOn()
		r.expect(sib1(imsEmergencySupport, noECallSupport), registration(forSignalling))
		r.release()
		r.silent(time.Minute)

		r.trigger(ecall.Automatic)
		r.expect(c.emergencyCall(bit7))
		r.holdCS(ecall.Automatic)
		r.clearCS(c)
		r.expect(c.routingAreaUpdate())

		r.wait(time.Second)
		r.switchOff()
		r.expect(c.gprsDetach(powerOff), c.either(nil, released), c.imsiDetach())

		r.SetLevel(neighbour, sim.Off)
		r.wait(time.Minute)
		r.switchOn()
		r.expect(connect(forSignalling), attachRequest(combinedAttach, defaultPDN), attachAccept(), imsRegistration())
		r.release()
		r.silent(time.Minute)

		r.trigger(ecall.Automatic)
		r.expect(serviceRequest(forEmergency), emergencyRegistration, inviteWithoutMSD(automaticURN), imsAnswer(noAck))
		r.msdDelivered(ecall.InBand, ecall.Automatic, 1)
		r.modemDone()
		r.talk(5 * time.Second)
		r.clearIMS()
	}))
}

// Random access fails on LTE, and the eCall goes to the circuit-switched domain.
func TestConformance_36_523_1_11_3_5(t *testing.T) {
	const t300 = time.Second
	script := func(r *run, rat rrc.RAT) {
		c, lte := cs{rat: rat}, r.AddCell(rrc.EUTRA)
		r.AddCell(rat)
		r.Do(func() { lte.Deaf = true })
		r.switchOn()
		r.expect(sib1(imsEmergencySupport, eCallSupport), down("SystemInformation", element{"t300", "lte-rrc.t300"}.shownAs("ms1000", 5)))
		if !r.status().ECallOnly { // it tries to attach by itself
			r.expect(connect(forSignalling))
		}
		r.wait(5 * time.Second)

		r.trigger(ecall.Automatic)
		request := r.expect(connect(forEmergency))
		r.expect(c.locationUpdating(normalUpdating).between(t300, t300+time.Second, request), c.emergencyCall(bit7))

		preambles := slices.DeleteFunc(r.Uplink(request.time), func(tx sim.Transmission) bool { return tx.Cell != lte.ID })
		require.Greater(r.t, len(preambles), 1, "random access attempts")
		assert.WithinRange(r.t, preambles[len(preambles)-1].Time, request.time.Add(t300*9/10), request.time.Add(t300), "they go on until T300 expires")

		r.holdCS(ecall.Automatic)
		r.clearCS(c)
	}
	testCase(t, "36.523-1_11.3.5", onEachCS("only-both", testbed.OnlyBoth(), script), onEachCS("capable", testbed.Capable(), script))
}

// An emergency attach is rejected, and the call goes to the circuit-switched domain.
func TestConformance_36_523_1_11_2_8(t *testing.T) {
	testCase(t, "36.523-1_11.2.8", onEachCS("", testbed.Capable(), func(r *run, rat rrc.RAT) {
		c := cs{rat: rat}
		rejected := r.emergencyAttachRejected(eps.EMMCause(15), rat)
		r.expect(c.emergencyCall(noCategory))
		assert.Less(r.t, time.Since(rejected.time), time.Minute)
		r.talk(5 * time.Second)
		r.clearCS(c)
	}), []variant{{"1xrtt", testbed.Capable(), func(r *run) {
		const sequence = 5
		rejected := r.emergencyAttachRejected(eps.EMMCause(15), rrc.CDMA)
		r.Do(func() { r.Cells(rrc.CDMA)[0].Station.(*onex.Station).ServiceSeq = sequence })
		r.expect(
			up("Origination",
				element{"SPECIAL_SERVICE", "cdma2k.Special_Service"}.is(1),
				element{"SERVICE_OPTION", "cdma2k.service_option"}.shownAs(3, "0x0*3"), // EVRC speech
			),
			down("Extended Channel Assignment", element{path: "ASSIGN_MODE"}.is(0)),
			down("Acknowledgement Order", element{"ORDER", "cdma2k.Order_Cmd"}.shownAs(0b010000, "0x10")),
			down("Service Connect", element{path: "SERV_CON_SEQ"}.is(sequence)),
			up("Service Connect Completion", element{path: "SERV_CON_SEQ"}.is(sequence)),
		)
		assert.Equal(r.t, rrc.CDMA, testbed.Await[ecall.Connected](r.unit).RAT)
		assert.Less(r.t, time.Since(rejected.time), time.Minute)
		r.wait(2 * time.Second)
		r.talk(5 * time.Second)
		r.psapHangsUp()
		r.expect(down("Release Order"), up("Release Order"))
	}}})
}

// Cause #5 in place of #15.
func TestConformance_IMEINotAccepted(t *testing.T) {
	requirement(t, only(testbed.Capable(), func(r *run) {
		r.emergencyAttachRejected(eps.EMMCause(5), rrc.GERAN)
		assert.True(r.t, r.entered("emm", "EMM-DEREGISTERED.NO-IMSI"))
		assert.Equal(r.t, rrc.GERAN, testbed.Await[ecall.Connected](r.unit).RAT)
		r.skip()
	}))
}

// emergencyAttachRejected brings a registered unit into limited service, dials 112, and gives the ATTACH REJECT.
// The other cell comes into reach only during the attach, or the unit would have gone there before.
func (r *run) emergencyAttachRejected(cause eps.EMMCause, other rrc.RAT) message {
	r.t.Helper()
	const t3412 = 6 * time.Minute
	r.AddCell(rrc.EUTRA)
	r.Do(func() {
		r.MME.T3412, r.MME.OnTAU, r.MME.OnEmergencyAttach = t3412, mme.Reject(eps.EMMCause(15)), mme.Reject(cause)
	})
	r.switchOn()
	r.expect(connect(forSignalling), attachRequest(combinedAttach, defaultPDN))
	ksi := r.expect(nasSecurity[:1]).value(keySet.path)
	r.expect(nasSecurity[1:], attachAccept(), imsRegistration())
	idle, guti := r.release(), r.guti()
	r.expect(
		connect(forSignalling).exactly(t3412, idle),
		up("Tracking area update request", periodicUpdate, guti),
		down("Tracking area update reject", emmCause.is(15)),
		released,
	)
	r.silent(time.Minute)
	require.Equal(r.t, ecall.LimitedService, r.status().Service)

	r.dial("112")
	r.expect(
		connect(forEmergency),
		attachRequest(emergencyAttach, emergencyPDN, guti, keySet.is(ksi), lastVisitedTAC.is(1),
			field{"emm.KeySet", "[0-6]", "nas_eps.emm.tsc", "0"}, // native
			element{"OldLAI.LAC", "gsm_a.lac"}.is(absent),
			element{"TMSIStatus", "gsm_a.gm.gmm.tmsi_flag"}.is(absent),
		),
	)
	r.AddCell(other)
	reject := r.expect(down("Attach reject", emmCause.is(uint8(cause))))
	r.expect(released)
	return reject
}

// The INVITE is not answered, and after 15 s the eCall goes to the circuit-switched domain.
func TestConformance_34_229_1_21_3(t *testing.T) {
	const emergRequest = 15 * time.Second
	unanswered := func(r *run, rat rrc.RAT) (invite message, lte *sim.Cell) {
		lte = r.AddCell(rrc.EUTRA)
		r.AddCell(rat)
		r.Do(func() { r.IMS.IgnoreInvite, r.MME.IdleAfter = true, 0 })
		r.registerOnLTE()
		r.silent(time.Minute)
		r.trigger(ecall.Manual)
		return r.expect(serviceRequest(forEmergency), emergencyRegistration, inviteWithMSD(manualURN)), lte
	}
	finish := func(r *run, c cs, lte *sim.Cell) {
		r.holdCS(ecall.Manual)
		r.SetLevel(lte, sim.Off)
		r.clearCS(c)
		r.expect(c.routingAreaUpdate())
	}
	testCase(t, "34.229-1_21.3",
		onEachCS("csfb", testbed.Capable(), func(r *run, rat rrc.RAT) {
			c := cs{rat: rat, fromLTE: true}
			invite, lte := unanswered(r, rat)
			r.expect(
				up("Extended service request", fallbackService.is(0b0010)).between(emergRequest, emergRequest+2*time.Second, invite),
				redirectedTo(rat),
				c.emergencyCall(bit6),
			)
			finish(r, c, lte)
		}),
		// A network that grants EPS services only offers no CS fallback.
		onEachCS("reselection", testbed.Capable(), func(r *run, rat rrc.RAT) {
			c := cs{rat: rat, fromLTE: true}
			r.Do(func() { r.MME.EPSOnly = true })
			invite, lte := unanswered(r, rat)
			r.expect(c.locationUpdating(normalUpdating).between(emergRequest, emergRequest+2*time.Second, invite), c.emergencyCall(bit6))
			finish(r, c, lte)
		}),
	)
}

func redirectedTo(rat rrc.RAT) steps {
	if rat == rrc.GERAN {
		return down("RRCConnectionRelease", field{"redirectedCarrierInfo.geran.startingARFCN", "20", "lte-rrc.startingARFCN", "20"})
	}
	return down("RRCConnectionRelease", field{"redirectedCarrierInfo.utra-FDD", "10700", "lte-rrc.utra_FDD", "10700"})
}

// A call-back that comes circuit-switched while the unit is on LTE (TS 23.272 7.2).
func TestConformance_IncomingCSFallback(t *testing.T) {
	requirement(t, onEachCS("", testbed.OnlyBoth(), func(r *run, rat rrc.RAT) {
		c := cs{rat: rat, fromLTE: true}
		r.AddCell(rrc.EUTRA)
		r.AddCell(rat)
		r.switchOn()
		r.imsECall()
		eCallOver := r.clearIMS()
		r.silent(time.Minute)

		r.Do(func() { r.PSAP.CallBack(rat, r.MSC.Call) })
		r.expect(
			down("Paging", element{"cn-Domain", "lte-rrc.cn_Domain"}.shownAs("cs", 1)),
			connect(forPaging),
			up("Extended service request", fallbackService.is(0b0001)),
			radioSecurity,
			redirectedTo(rat),
			c.incomingCall(),
		)
		assert.Equal(r.t, ecall.Connected{Kind: ecall.CallBack, RAT: rat}, testbed.Await[ecall.Connected](r.unit))
		r.wait(time.Second)
		r.pullsMSD(ecall.Manual, 2)
		r.clearCS(c)
		r.expect(c.arrival())
		assert.Equal(r.t, t10-time.Since(eCallOver.time), r.keptRegisteredBy(timers.T3242))
	}))
}
