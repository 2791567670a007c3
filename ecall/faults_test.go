package ecall_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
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
		r.Do(func() { r.MME.PCSCF, gsm.Deaf = []netip.Addr{netip.MustParseAddr("192.0.2.99")}, true })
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

func TestTheSimulatedMSCReplacesKeysThatDoNotWork(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable(), Lenient: true}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.UTRA, func(b *access.Broadcast) { b.AttachDetach = false })
		r.Do(func() { r.MSC.ReuseKeys = true })
		r.switchOn()
		r.ivs.SwitchOff()

		// The unit has other keys under the same number, as after an SRVCC that the network missed.
		const keysFile = 0x6F08
		keys := r.Card.File(keysFile)[0]
		keys[len(keys)-1]++
		require.NoError(t, r.Card.SetFile(keysFile, keys))
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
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
		r.call(ecall.Automatic)
		r.hangUp()
		// The service request is rejected, and the attach that follows at once keeps its connection.
		r.Do(func() {
			r.MME.Forget()
			r.MME.NeverRelease, r.MME.IdleAfter = true, 0
		})
		r.trigger(ecall.Automatic)
		await[ecall.MSDDelivered](r)
	})
}

func TestANewTriggerGoesOnFromTheCellsThatFailed(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		for range 2 {
			deaf := r.AddCell(rrc.GERAN)
			r.SetLevel(deaf, -70)
			r.Do(func() { deaf.Deaf = true })
		}
		r.AddCell(rrc.GERAN)
		r.cfg.Redial.Limit = 1
		r.switchOn()
		r.trigger(ecall.Manual)
		require.Equal(t, ecall.Failed, await[ecall.Ended](r).Reason)
		r.trigger(ecall.Manual)
		await[ecall.Connected](r)
	})
}

func TestALateRequestToAnotherCellLeavesTheConnectionAlone(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		slow := r.AddCell(rrc.EUTRA)
		r.SetLevel(r.AddCell(rrc.EUTRA), -95)
		r.Do(func() {
			r.Disturb = func(tx sim.Transmission) (fate ipnet.Fate) {
				if tx.Cell == slow.ID {
					fate.Delay = 3 * time.Second
				}
				return fate
			}
		})
		r.call(ecall.Automatic)
		r.Do(func() { require.True(t, r.MME.Connected()) })
	})
}

func TestAnEmergencyPDNRequestThatCrossesAReleaseIsSentAgain(t *testing.T) {
	run(t, testbed.Options{Lenient: true}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.Do(func() { r.MME.VoIMS, r.MME.ReleaseAfterAttach = false, true })
		r.call(ecall.Automatic)
		assert.Empty(t, all[ecall.AttemptFailed](r))
	})
}
