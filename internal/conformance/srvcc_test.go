package conformance

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// SRVCC to GSM, and an update of the MSD there.
func TestConformance_36_523_1_11_3_8(t *testing.T) {
	testCase(t, "36.523-1_11.3.8", only(testbed.OnlyIMS(), func(r *run) {
		gsm, lte, neighbour := cs{rat: rrc.GERAN, fromLTE: true}, r.AddCell(rrc.EUTRA), r.AddCell(rrc.GERAN)
		r.silentDespite(r.switchOn, time.Minute)
		r.expect(sib1(imsEmergencySupport, eCallSupport))
		r.imsECall(
			field{"MSNetworkCapability", "....[0-9a-f][89a-f].*", "gsm_a.gm.gmm.net_cap.srvcc_to_geran", "1"},
			element{"Classmark2", "gsm_a.MSC_rev"}.is(present),
			element{"Codecs", "gsm_a.dtap.sysid"}.is(present),
		)

		r.Do(func() { lte.Station.(*enb.Station).MeasureB2(neighbour) })
		r.expect(
			down("RRCConnectionReconfiguration", measID.is(1),
				element{"b2-Threshold1.threshold-RSRP", "lte-rrc.threshold_RSRP"}.is(-69+140),
				element{"b2-Threshold2GERAN", "lte-rrc.b2_Threshold2GERAN"}.is(-75+110),
			),
			up("RRCConnectionReconfigurationComplete"),
		)
		r.silentDespite(func() { r.talk(10 * time.Second) }, 0)
		r.nothingElse()

		r.SetLevel(neighbour, -65)
		r.expect(gsm.measurementReport(), gsm.handoverCommand(), gsm.handedOver())
		r.SetLevel(lte, sim.Off)
		r.talk(5 * time.Second)

		r.pullsMSD(ecall.Manual, 2)
		r.clearCS(gsm)
		r.expect(gsm.arrival())
		r.silent(time.Minute)
	}))
}

func (c cs) measurementReport() steps {
	return c.either(
		up("MeasurementReport", measID.is(1), element{"carrierFreq.arfcn", "lte-rrc.arfcn"}.is(20), element{"rssi", "lte-rrc.rssi"}.is(-65+110)),
		up("MeasurementReport", measID.is(1), element{"physCellId.fdd", "lte-rrc.fdd"}.is(100)),
	)
}

func (c cs) handoverCommand() steps {
	noFallback := element{"cs-FallbackIndicator", "lte-rrc.cs_FallbackIndicator"}.shownAs(false, 0)
	return c.either(
		chain(down("MobilityFromEUTRACommand", noFallback, targetRAT.shownAs("geran", 1)), down("HANDOVER COMMAND")),
		chain(down("MobilityFromEUTRACommand", noFallback, targetRAT.shownAs("utra", 0)), down("HandoverToUTRANCommand", element{"cn-DomainIdentity", "rrc.cn_DomainIdentity"}.shownAs("cs-domain", 0))),
	)
}

func (c cs) handedOver() steps {
	return chain(
		c.either(chain(up("HANDOVER COMPLETE"), up("GPRS SUSPENSION REQUEST")), chain(up("HandoverToUTRANComplete"), radioSecurity)),
		down("TMSI REALLOCATION COMMAND"), up("TMSI REALLOCATION COMPLETE"),
	)
}

// SRVCC to each technology, with both ends talking all through it.
func TestConformance_SRVCCKeepsTheAudio(t *testing.T) {
	requirement(t, onEachCS("", testbed.OnlyBoth(), func(r *run, rat rrc.RAT) {
		c, lte, neighbour := cs{rat: rat, fromLTE: true}, r.AddCell(rrc.EUTRA), r.AddCell(rat)
		r.switchOn()
		r.imsECall()

		// The line delay and the break together stay within 300 ms.
		r.talkThrough(func() {
			r.wait(2 * time.Second)
			r.HandOver(lte, neighbour)
			r.expect(c.measurementReport(), c.handoverCommand(), c.handedOver())
			r.SetLevel(lte, sim.Off)
			r.wait(5 * time.Second)
		}, 300*time.Millisecond)
		assert.Equal(r.t, rat, testbed.Await[ecall.HandedOver](r.unit).RAT)

		r.pullsMSD(ecall.Manual, 2)
		r.clearCS(c)
		assert.Equal(r.t, t10, r.keptRegisteredBy(timers.T3242))
		r.expect(c.arrival())
		assert.Len(r.t, r.Calls(), 1)
	}))
}

// SRVCC of a call that still rings (TS 24.008 5.2.4.2).
func TestConformance_SRVCCWhileAlerting(t *testing.T) {
	requirement(t, onEachCS("", testbed.OnlyBoth(), func(r *run, rat rrc.RAT) {
		c, lte, neighbour := cs{rat: rat, fromLTE: true}, r.AddCell(rrc.EUTRA), r.AddCell(rat)
		r.Do(func() { r.PSAP.Script = []psap.Reaction{{Alert: true, Wait: 20 * time.Second, Legacy: true}} })
		r.switchOn()
		r.trigger(ecall.Manual)
		r.expect(registration(forEmergency), emergencyRegistration, inviteWithMSD(manualURN), down("180"))

		r.HandOver(lte, neighbour)
		r.expect(c.measurementReport(), c.handoverCommand(), c.handedOver())
		r.SetLevel(lte, sim.Off)
		assert.True(r.t, r.entered("cc", "U4 CALL DELIVERED"))
		assert.False(r.t, r.entered("cc", "U10 ACTIVE"))

		// TI 0, with the flag of a call that the network began.
		r.expect(down("CONNECT"))
		acknowledge := r.expect(up("CONNECT ACKNOWLEDGE", field{octets, present, "gsm_a.dtap.tio", "0"}, field{octets, present, "gsm_a.dtap.ti_flag", "1"}))
		assert.Equal(r.t, &dtap.TI{Value: 0, ToOriginator: true}, acknowledge.Transaction)
		r.holdCS(ecall.Manual)
		r.clearCS(c)
		r.expect(c.arrival())
		assert.Len(r.t, r.Calls(), 1)
	}))
}

// The target cell does not answer, and the call goes on over LTE (TS 36.331 5.4.3.5).
func TestConformance_SRVCCFails(t *testing.T) {
	requirement(t, onEachCS("", testbed.OnlyBoth(), func(r *run, rat rrc.RAT) {
		c, lte, neighbour := cs{rat: rat}, r.AddCell(rrc.EUTRA), r.AddCell(rat)
		r.switchOn()
		r.imsECall()

		r.Do(func() { neighbour.Deaf = true })
		r.HandOver(lte, neighbour)
		r.expect(
			c.measurementReport(), c.handoverCommand(),
			up("RRCConnectionReestablishmentRequest", element{"reestablishmentCause", "lte-rrc.reestablishmentCause"}.shownAs("handoverFailure", 1)),
			down("RRCConnectionReestablishment"), up("RRCConnectionReestablishmentComplete"),
			c.measurementReport(), // reporting begins afresh (5.5.6.1)
		)
		r.wait(time.Second)
		r.talk(5 * time.Second)

		r.InCall((*psap.Call).RequestMSD)
		r.expect(down("INFO"), up("200", to("INFO")), up("INFO", partTypes.has(msdType)), up("MSD"), down("200", to("INFO")))
		r.msdDelivered(ecall.SIP, ecall.Manual, 2)
		r.clearIMS()
		assert.Empty(r.t, testbed.All[ecall.HandedOver](r.unit))
		r.keptRegisteredBy(timers.T3444)
	}))
}
