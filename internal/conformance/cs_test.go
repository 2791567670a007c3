package conformance

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/inbandprobe"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// The cases of TS 34.123-1 and TS 51.010-1.

// An eCall on UMTS with an eCall-only card.
func TestConformance_34_123_1_13_3_1_3(t *testing.T) {
	testCase(t, "34.123-1_13.3.1.3", only(testbed.OnlyCS(), func(r *run) {
		const versions = 3
		umts, cell := cs{rat: rrc.UTRA, unciphered: true}, r.AddCell(rrc.UTRA)
		r.Do(func() {
			cell.Station.(*rnc.Station).Ciphering = 0
			r.PSAP.Usual.InBand.MinVersions = versions
		})
		r.silentDespite(r.switchOn, time.Minute)

		r.dial(testbed.ManualCode)
		r.expect(umts.locationUpdating(normalUpdating), umts.emergencyCall(bit6))
		r.msdDelivered(ecall.InBand, ecall.Manual, 1)
		r.modemDone()

		audio := r.voices.cut(false)
		x := r.inBand(audio)
		require.NotEmpty(r.t, x.sends, "SEND messages")
		assert.Less(r.t, x.sends[0].Begin, x.starts[0].Begin)
		require.NotEmpty(r.t, x.nacks, "NACK messages")
		assert.Less(r.t, x.nacks[len(x.nacks)-1].Begin, x.acks[0].Begin)
		assert.GreaterOrEqual(r.t, x.msd.Versions, versions, "redundancy versions")
		// The modem believes the second ACK in a row.
		require.GreaterOrEqual(r.t, len(x.acks), 2)
		assert.Greater(r.t, inbandprobe.LastSound(audio.uplink), x.acks[0].Begin, "it sends until the ACK")
		assert.Less(r.t, inbandprobe.LastSound(audio.uplink), x.acks[1].End+200*time.Millisecond, "and is silent after it")

		r.talk(5 * time.Second)
		r.clearCS(umts)
		r.wait(time.Second)
		r.silent(time.Minute)
		r.mmIs(mmNormal)

		// Only a unit in idle mode answers this paging (TS 34.123-1 C.1).
		r.psapCallsBack()
		r.expect(down("PagingType1"), umts.incomingCall())
		r.clearCS(umts)
	}))
}

// An emergency call with no card, which the network rejects.
func TestConformance_51_010_1_26_9_6_2_2(t *testing.T) {
	testCase(t, "51.010-1_26.9.6.2.2", only(testbed.OnlyCS(), func(r *run) {
		gsm := cs{rat: rrc.GERAN}
		r.AddCell(rrc.GERAN)
		r.Do(func() { r.MSC.RefuseIMEI, r.MSC.Linger = true, true })
		r.config.Card = nil
		r.silentDespite(r.switchOn, time.Minute)

		// The check digit is sent as 0 (TS 23.003 6.2.1).
		imei := element{"Identity.Digits", "gsm_a.imei"}.is(testbed.IMEI[:14] + "0")
		for _, number := range []string{"112", "911", "08"} {
			r.mmIs("MM IDLE.NO IMSI")
			r.dial(number)
			r.expect(
				gsm.connect(toCallForHelp),
				up("CM SERVICE REQUEST", serviceType.is(2), cksn.is(7), imei),
				down("CM SERVICE REJECT", element{"Cause", "gsm_a.dtap.rej_cause"}.is(5)),
			)
			r.silent(5 * time.Second)
			r.Do(r.MSC.Release)
			r.expect(gsm.released())
			r.silent(20 * time.Second)
			require.Equal(r.t, ecall.Idle, r.status().State, "the call is abandoned")
		}
		r.silent(10 * time.Minute)
	}))
}

// The registration of an eCall-only unit on GSM.
func TestConformance_51_010_1_26_9_6a_1_1(t *testing.T) {
	testCase(t, "51.010-1_26.9.6a.1.1", []variant{
		{"only-cs", testbed.OnlyCS(), func(r *run) { registersForT3242(r, normalUpdating, ecall.Automatic, bit7) }},
		{"capable", testbed.Capable(), func(r *run) {
			r.config.ECallOnly, r.config.IMSIAttachOnWake = true, true
			registersForT3242(r, imsiAttach, ecall.Manual, bit6)
		}},
	})
}

func registersForT3242(r *run, firstUpdating field, kind ecall.Kind, bit ident.Category) {
	const t3212, t3242 = 12 * time.Minute, time.Hour
	gsm := cs{rat: rrc.GERAN, unciphered: true}
	cell := r.AddCell(rrc.GERAN, func(c *access.Broadcast) { c.T3212 = t3212 })
	r.Do(func() { r.MSC.Unciphered = true })
	r.config.Timers = timers.Durations{timers.T3242: t3242}
	r.silentDespite(r.switchOn, 120*time.Second)
	r.expect(down("SYSTEM INFORMATION TYPE 3", field{octets, present, "gsm_a.rr.t3212", "2"}, field{octets, present, "gsm_a.rr.att", "1"}))
	r.mmIs(mmInactive)

	r.trigger(kind)
	r.expect(gsm.locationUpdating(firstUpdating), gsm.emergencyCall(bit))
	r.msdDelivered(ecall.InBand, kind, 1)
	r.modemDone()
	r.inBand(r.voices.cut(false))
	r.talk(5 * time.Second)
	eCallOver := r.clearCS(gsm)
	assert.Equal(r.t, t3242, r.keptRegisteredBy(timers.T3242))

	idle := eCallOver
	for range 4 {
		idle = r.expect(gsm.locationUpdating(periodic).between(t3212*95/100, t3212*105/100, idle))
	}
	detach := r.expect(gsm.connect(toDetach).between(t3242, t3242+time.Second, eCallOver), up("IMSI DETACH INDICATION"))
	r.expect(gsm.released())
	lastTMSI, err := strconv.ParseUint(detach.value("Identity.TMSI"), 10, 32)
	require.NoError(r.t, err)

	// What eCALL INACTIVE rules out (TS 24.008 4.2.2.9).
	r.mmIs(mmInactive)
	r.silent(3 * t3212)
	for _, tmsi := range []ident.TMSI{ident.TMSI(lastTMSI), ident.NoTMSI} {
		r.silentDespite(func() { r.Do(func() { r.MSC.Page(testbed.IMSI, tmsi) }) }, time.Minute)
		r.expect(down("PAGING REQUEST TYPE 1"))
	}
	r.silentDespite(func() {
		r.Do(func() {
			cell.Config.Area++
			cell.Rebroadcast()
		})
	}, time.Minute)
	assert.EqualValues(r.t, 2, r.status().Area)
	r.silentDespite(func() { require.ErrorIs(r.t, r.unit.Dial("5550123"), ecall.ErrECallOnly) }, time.Minute)
	r.silentDespite(r.switchOff, time.Minute)

	// And what it allows.
	r.postamble()
	for _, allowed := range []struct {
		number string
		call   steps
	}{{"112", gsm.emergencyCall(noCategory)}, {"123456", gsm.call("123456")}, {"345678", gsm.call("345678")}} {
		r.silentDespite(r.switchOn, time.Minute)
		r.mmIs(mmInactive)
		r.dial(allowed.number)
		r.expect(gsm.locationUpdating(), allowed.call)
		r.switchOff()
		r.wait(time.Minute)
		r.skip()
	}
}
