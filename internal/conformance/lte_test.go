package conformance

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// The cases of TS 36.523-1 that stay on LTE.

const t3412 = 186 * time.Minute

var (
	equivalentNetwork = ident.PLMN{MCC: 1, MNC: 2}
	otherNetwork      = ident.PLMN{MCC: 1, MNC: 3}
)

// eCall-only mode, T3444, and the inactivity procedure.
func TestConformance_36_523_1_11_3_1(t *testing.T) {
	testCase(t, "36.523-1_11.3.1", only(testbed.OnlyIMS(), twelveHoursAfterECall))
}

func twelveHoursAfterECall(r *run) {
	cell := r.AddCell(rrc.EUTRA)
	r.Do(func() { r.MME.T3412, r.MME.Equivalent = t3412, []ident.PLMN{equivalentNetwork} })
	r.silentDespite(r.switchOn, 120*time.Second)
	r.expect(sib1(imsEmergencySupport, eCallSupport))
	r.emmIs(emmInactive)

	r.trigger(ecall.Manual)
	r.expect(
		connect(forEmergency),
		attachRequest(combinedAttach, defaultPDN),
		nasSecurity,
		attachAccept(with(t3412Of186Minutes, attachResult.is(0b010))...),
		imsRegistration(),
		emergencyRegistration,
		inviteWithMSD(manualURN),
		imsAnswer(positive),
	)
	r.msdDelivered(ecall.SIP, ecall.Manual, 1)
	r.talk(5 * time.Second)
	eCallOver := r.clearIMS()
	assert.Equal(r.t, t10, r.keptRegisteredBy(timers.T3444))

	idle := r.takesCallBack()
	for range 3 {
		idle = r.expect(
			// The emergency PDN connection is still there (TS 24.301 table D.1.1).
			connect(forEmergency).exactly(t3412, idle),
			up("Tracking area update request", periodicUpdate, r.guti()),
			down("Tracking area update accept"),
			released,
		)
	}
	r.expect(r.detachDue(combinedDetach).exactly(t10, eCallOver))
	r.isInactiveAndForgotten(cell)
}

// eCall-only mode, T3445, and the inactivity procedure.
func TestConformance_36_523_1_11_3_2(t *testing.T) {
	testCase(t, "36.523-1_11.3.2", only(testbed.OnlyIMS(), func(r *run) {
		cell := r.AddCell(rrc.EUTRA)
		r.Do(func() {
			r.MME.T3412, r.MME.Equivalent = t3412, []ident.PLMN{equivalentNetwork}
			r.MME.ReleaseAfterAttach, r.MME.NewGUTIInTAU = true, true
		})
		r.silentDespite(r.switchOn, 120*time.Second)
		r.expect(sib1(imsEmergencySupport, eCallSupport))
		r.emmIs(emmInactive)

		r.trigger(ecall.Test)
		r.expect(
			connect(forSignalling),
			attachRequest(combinedAttach, defaultPDN),
			nasSecurity,
			attachAccept(with(t3412Of186Minutes, attachResult.is(0b010))...),
			imsRegistration()[:1], // held until there is a connection again
			released,
			serviceRequest(forData),
			imsRegistration()[1:],
			inviteWithMSD(testURI),
			imsAnswer(positive),
		)
		r.msdDelivered(ecall.SIP, ecall.Test, 1)
		r.talk(5 * time.Second)
		callOver := r.clearIMS()
		assert.Equal(r.t, t10, r.keptRegisteredBy(timers.T3445))

		idle := r.takesCallBack()
		for range 3 {
			idle = r.expect(
				connect(forSignalling).exactly(t3412, idle),
				up("Tracking area update request", periodicUpdate, r.guti()),
				down("Tracking area update accept", mTMSI.is(present)),
				up("Tracking area update complete"),
				released,
			)
		}
		r.expect(r.detachDue(combinedDetach).exactly(t10, callOver))
		r.isInactiveAndForgotten(cell)
	}))
}

// takesCallBack has the PSAP call a minute from now, and gives the release after that call.
func (r *run) takesCallBack() message {
	r.t.Helper()
	r.silent(time.Minute)
	r.psapCallsBack()
	r.expect(down("Paging"), serviceRequest(forPaging), imsIncoming)
	r.talk(5 * time.Second)
	return r.clearIMS()
}

// isInactiveAndForgotten checks the end of the inactivity procedure (TS 24.301 5.5.4).
func (r *run) isInactiveAndForgotten(home *sim.Cell) {
	r.t.Helper()
	r.emmIs(emmInactive)
	r.keptRegisteredBy()

	r.postamble()
	for _, page := range []func(){r.MME.Page, func() { r.MME.PageByIMSI(testbed.IMSI) }} {
		r.silentDespite(func() { r.Do(page) }, time.Minute)
		r.expect(down("Paging"))
	}
	r.silent(2 * t3412)

	// A network that was still held to be equivalent would win over a stronger one.
	r.silentDespite(func() {
		r.AddCell(rrc.EUTRA, testbed.On(equivalentNetwork))
		r.SetLevel(r.AddCell(rrc.EUTRA, testbed.On(otherNetwork)), testbed.Level+10)
		r.wait(time.Minute)
		r.SetLevel(home, sim.Off)
	}, time.Minute)
	assert.Equal(r.t, otherNetwork.String(), r.status().Network)
	r.SetLevel(home, testbed.Level)
	r.silent(time.Minute)

	// The next attach shows that the identities and the keys are gone.
	r.Do(func() { r.MME.ReleaseAfterAttach = false })
	r.imsECall(ownIMSI.is(testbed.IMSI), mTMSI.is(absent), keySet.is(7), lastVisitedTAC.is(absent))
}

// Limited service: no test call, and an eCall by an emergency attach.
func TestConformance_36_523_1_11_3_6(t *testing.T) {
	card := testbed.OnlyIMS()
	card.ForbiddenNetworks = []string{"004-31"}
	testCase(t, "36.523-1_11.3.6", only(card, func(r *run) {
		r.AddCell(rrc.EUTRA, testbed.On(ident.PLMN{MCC: 4, MNC: 31}))
		r.silentDespite(r.switchOn, time.Minute)
		r.expect(sib1(imsEmergencySupport, eCallSupport, element{"mnc", "lte-rrc.MCC_MNC_Digit"}.shownAs("3,1", "0,0,4,3,1")))
		r.emmIs(emmInactive)
		assert.Equal(r.t, ecall.LimitedService, r.status().Service)

		r.silentDespite(func() { require.ErrorIs(r.t, r.unit.Trigger(ecall.Test), ecall.ErrLimitedService) }, 120*time.Second)

		r.trigger(ecall.Manual)
		r.expect(
			connect(forEmergency),
			attachRequest(emergencyAttach, emergencyPDN, noAPN),
			nasSecurity,
			attachAccept(),
			imsRegistration(sosContact),
			inviteWithMSD(manualURN),
			imsAnswer(positive),
		)
		r.msdDelivered(ecall.SIP, ecall.Manual, 1)
		r.talk(5 * time.Second)
		r.clearIMS()
	}))
}
