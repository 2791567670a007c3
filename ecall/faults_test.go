package ecall_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/msc"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

// These are the shortest forms of what the fault simulation has found.

func TestOverlappingUpdatesAreEachReportedAsThemselves(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.call(ecall.Automatic)
		for range 2 {
			r.InCall((*psap.Call).RequestMSD)
			wait(5 * time.Millisecond)
		}
		for _, want := range []uint8{2, 3} {
			require.Equal(t, want, await[ecall.MSDDelivered](r).Identifier)
		}
	})
}

func TestAnInviteThatNeverLeftDoesNotRingLater(t *testing.T) {
	for name, cancel := range map[string]bool{"failed": false, "cancelled": true} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				r.Card.Remove() // with no registration to make, the INVITE is the first packet
				cell := r.AddCell(rrc.EUTRA)
				r.call(ecall.Automatic)
				r.hangUp()

				r.Do(func() { cell.Deaf = true })
				r.trigger(ecall.Manual)
				await[ecall.Dialling](r)
				if cancel {
					require.NoError(t, r.ivs.Cancel())
				}
				wait(10 * time.Second)
				r.Do(func() { cell.Deaf = false })
				r.trigger(ecall.Automatic)
				await[ecall.MSDDelivered](r)
				require.Len(t, r.Calls(), 2)
			})
		})
	}
}

func TestAnAttachThatLeadsNowhereIsMadeAgain(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA, testbed.NoECallOverIMS)
		gsm := r.AddCell(rrc.GERAN) // each round comes back from it with a tracking area update
		r.Do(func() { r.MME.PCSCF, gsm.Deaf = nil, true })
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.Redialling](r)
		r.Do(func() { r.MME.PCSCF = imscore.Addresses })
		await[ecall.Connected](r)
	})
}

func TestAFallbackToACellThatHearsNothingIsNotRepeated(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		redirected := r.AddCell(rrc.GERAN)
		r.AddCell(rrc.GERAN)
		r.Do(func() { r.MME.EMS, redirected.Deaf = false, true })
		r.switchOn()
		r.trigger(ecall.Automatic)
		require.Equal(t, rrc.GERAN, await[ecall.Connected](r).RAT)
	})
}

func TestARefreshDoesNotHideThatTheCardWasRefused(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.Do(func() { r.MME.OnAttach = mme.Reject(eps.EMMCause(3)) })
		r.switchOn()
		r.Card.Refresh()
		wait(time.Minute)
		require.Equal(t, ecall.LimitedService, r.ivs.Status().Service)
	})
}

func TestAClearDownIsNoProofOfDelivery(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.GERAN)
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		wait(2 * time.Second)
		r.InCall((*psap.Call).ClearDown)
		require.Equal(t, ecall.ClearedDown, await[ecall.Ended](r).Reason)
		require.Empty(t, r.MSDs())
		require.Empty(t, all[ecall.MSDDelivered](r))
	})
}

func TestALostAuthenticationResponseDoesNotSpoilLaterAttempts(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.GERAN)
		r.Do(func() { r.MSC.ReuseKeys = true })
		r.call(ecall.Automatic)
		r.hangUp()
		wait(13 * time.Hour) // the unit deletes its key, and will get a new one under the same number

		lost := false
		r.Do(func() {
			r.Disturb = func(tx sim.Transmission) (fate ipnet.Fate) {
				pdu, _ := dtap.Decode(tx.Message.Data, dtap.Uplink)
				if _, ok := pdu.Message.(*dtap.AuthenticationResponse); ok && tx.Uplink && !lost {
					lost, fate.Lose = true, true
				}
				return fate
			}
		})
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		r.Do(func() { require.True(t, lost) })
	})
}

func TestKeysFromAFailedHandoverDoNotSpoilLaterAttempts(t *testing.T) {
	run(t, testbed.Options{Lenient: true}, func(t *testing.T, r *rig) {
		lte, gsm := r.AddCell(rrc.EUTRA), r.AddCell(rrc.GERAN)
		r.Do(func() { r.MSC.ReuseKeys = true })
		r.switchOn()
		for _, heard := range []bool{true, false} { // both handovers give keys of the same number
			r.SetLevel(gsm, sim.Off)
			r.trigger(ecall.Automatic)
			require.Equal(t, rrc.EUTRA, await[ecall.Connected](r).RAT)
			r.Do(func() {
				r.Disturb = func(tx sim.Transmission) ipnet.Fate { return ipnet.Fate{Lose: !heard && tx.Cell == gsm.ID} }
			})
			r.HandOver(lte, gsm)
			await[ecall.HandedOver](r)
			wait(time.Second)
			r.Do(func() {
				r.Disturb = nil
				r.Radio.BreakLink()
			})
			await[ecall.Ended](r)
		}
		r.SetLevel(lte, sim.Off)
		r.trigger(ecall.Automatic)
		require.Equal(t, rrc.GERAN, await[ecall.Connected](r).RAT)
	})
}

func TestAForbiddenAreaIsTriedWhenTheAllowedOneHearsNothing(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.GERAN)
		r.Do(func() { r.MSC.RejectUpdates = msc.Rejection{Count: 1, Cause: dtap.RejectCause(15)} })
		r.switchOn()
		require.Equal(t, ecall.LimitedService, r.ivs.Status().Service)
		allowed := r.AddCell(rrc.GERAN, func(b *access.Broadcast) { b.Area = 2 })
		wait(time.Minute)
		r.Do(func() { allowed.Deaf = true })
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
	})
}

func TestAMoveThatAnAttachHoldsUpDoesNotHoldUpTheCall(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.AddCell(rrc.EUTRA)
		r.switchOn()
		wait(time.Minute)
		// The service request is rejected, and the attach that follows at once keeps its connection.
		r.Do(func() {
			r.MME.Forget()
			r.MME.NeverRelease, r.MME.IdleAfter = true, 0
		})
		r.trigger(ecall.Automatic)
		await[ecall.MSDDelivered](r)
	})
}
