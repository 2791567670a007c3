package ecall_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/timers"
)

var ringsOn = psap.Reaction{Alert: true, Wait: 10 * time.Minute, Legacy: true}

func TestAnAutomaticECallCannotBeCancelled(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.switchOn()
		assert.ErrorIs(t, r.ivs.Cancel(), ecall.ErrNoCall)
		r.trigger(ecall.Automatic)
		assert.ErrorIs(t, r.ivs.Cancel(), ecall.ErrNotCancellable)
		await[ecall.Connected](r)
		assert.ErrorIs(t, r.ivs.Cancel(), ecall.ErrNotCancellable)
		for _, kind := range []ecall.Kind{ecall.Automatic, ecall.Manual, ecall.Test} {
			assert.ErrorIs(t, r.ivs.Trigger(kind), ecall.ErrBusy)
		}
	})
}

func TestAManualECallCanBeCancelledUntilItConnects(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.script(ringsOn)
		r.switchOn()
		r.trigger(ecall.Manual)
		await[ecall.Alerting](r)
		require.NoError(t, r.ivs.Cancel())
		assert.Equal(t, ecall.Ended{Kind: ecall.Manual, Reason: ecall.Cancelled}, await[ecall.Ended](r))
		wait(time.Minute)
		require.Len(t, r.Calls(), 1)
		assert.True(t, r.Calls()[0].Over)

		r.trigger(ecall.Manual)
		await[ecall.Connected](r)
		assert.ErrorIs(t, r.ivs.Cancel(), ecall.ErrNotCancellable)
	})
}

func TestCancellingAtAnyMomentLeavesTheUnitReady(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.usually(ringsOn)
		r.switchOn()
		for after := time.Duration(0); after < 700*time.Millisecond; after += 30 * time.Millisecond {
			r.trigger(ecall.Manual)
			wait(after)
			require.NoError(t, r.ivs.Cancel())
			wait(13 * time.Hour)
			require.Equal(t, ecall.Inactive, r.ivs.Status().Service, "cancelled after %v", after)
		}
		for _, call := range r.Calls() {
			assert.True(t, call.Over)
		}
	})
}

func TestAManualECallCancelledBeforeItIsDialledLeavesTheUnitSilent(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.switchOn()
		r.trigger(ecall.Manual)
		require.NoError(t, r.ivs.Cancel())
		wait(time.Minute)
		assert.Equal(t, ecall.Inactive, r.ivs.Status().Service)
		assert.Empty(t, all[ecall.CallBackWindow](r))
	})
}

func TestACrashDisplacesATestCall(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Test)
		r.trigger(ecall.Automatic)
		assert.Equal(t, ecall.Ended{Kind: ecall.Test, Reason: ecall.Displaced}, await[ecall.Ended](r))
		await[ecall.MSDDelivered](r)

		calls, msds := r.Calls(), r.received()
		require.Len(t, calls, 2)
		assert.True(t, calls[0].Over)
		assert.Equal(t, ident.AutomaticECall, calls[1].Category)
		assert.Equal(t, []bool{true, false, true}, []bool{msds[0].Test, msds[1].Test, msds[1].Automatic})
	})
}

func TestACrashDoesNotWaitForASlowClearing(t *testing.T) {
	run(t, testbed.Options{Lenient: true}, func(t *testing.T, r *rig) {
		cell := r.AddCell("geran")
		r.call(ecall.Test)
		r.Do(func() {
			cell.Deaf = true
			r.After(500*time.Millisecond, func() { cell.Deaf = false })
		})
		began := time.Now()
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		assert.Less(t, time.Since(began), 5*time.Second, "T305 and T308 would take 90 s")
	})
}

func TestACrashUpgradesAManualECallThatHasNotConnected(t *testing.T) {
	for name, after := range map[string]time.Duration{"at once": 0, "registering": 110 * time.Millisecond, "ringing": 3 * time.Second} {
		t.Run(name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
				if name == "ringing" {
					r.script(ringsOn)
				}
				r.switchOn()
				r.trigger(ecall.Manual)
				wait(after)
				r.trigger(ecall.Automatic)
				assert.ErrorIs(t, r.ivs.Cancel(), ecall.ErrNotCancellable)
				assert.Equal(t, ecall.Automatic, await[ecall.Connected](r).Kind)
				await[ecall.MSDDelivered](r)

				calls := r.Calls()
				assert.Equal(t, ident.AutomaticECall, calls[len(calls)-1].Category)
				assert.True(t, r.received()[0].Automatic)
				assert.Empty(t, all[ecall.Redialling](r))
			})
		})
	}
}

func TestT2EndsTheCallWithoutARedial(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.cfg.Timers = timers.Durations{timers.T2: 30 * time.Second}
		r.call(ecall.Automatic)
		assert.Equal(t, ecall.TimeLimit, await[ecall.Ended](r).Reason)
		assert.Equal(t, 30*time.Second, time.Since(times[ecall.Connected](r)[0]))
		wait(5 * time.Minute)
		require.Len(t, r.Calls(), 1)
		assert.True(t, r.Calls()[0].Over)
	})
}

func TestThePSAPCanOrderAClearDown(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.script(psap.Reaction{Legacy: true, InBand: inband.PSAPOptions{Ack: inband.AckClearDown}})
		r.call(ecall.Automatic)
		assert.Equal(t, ecall.ClearedDown, await[ecall.Ended](r).Reason)
		wait(5 * time.Minute)
		assert.Len(t, r.Calls(), 1)
	})
}

func TestCallsAreAnsweredDuringT9AndNotAfter(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Automatic)
		r.hangUp()

		wait(56 * time.Minute)
		require.NotNil(t, r.CallBack())
		assert.Equal(t, ecall.CallBack, await[ecall.Connected](r).Kind)
		assert.ErrorIs(t, r.ivs.Cancel(), ecall.ErrNotCancellable)
		wait(3 * time.Second)
		assert.Len(t, r.received(), 1, "a call-back does not push")
		r.InCall((*psap.Call).RequestMSD)
		assert.EqualValues(t, 2, await[ecall.MSDDelivered](r).Identifier)
		wait(5 * time.Second)
		r.hangUp()

		wait(7 * time.Minute)
		assert.Equal(t, ecall.Registered, r.ivs.Status().Service)
		require.NotNil(t, r.CallBack())
		assert.Equal(t, ecall.Ordinary, await[ecall.Incoming](r).Kind)
		wait(20 * time.Second)
		assert.False(t, r.Calls()[2].Up)
		assert.Equal(t, ecall.Ringing, r.ivs.Status().State)

		// Even if the host answers, the caller gets no MSD.
		require.NoError(t, r.ivs.Answer())
		await[ecall.Connected](r)
		wait(time.Second)
		r.InCall((*psap.Call).RequestMSD)
		r.InCall((*psap.Call).PullMSD)
		wait(15 * time.Second)
		assert.Len(t, r.received(), 2)
		assert.NoError(t, r.ivs.Cancel())
	})
}

func TestAnIncomingCallCanBeTurnedDownOrGivenUp(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		require.NoError(t, r.Card.SetMode(testbed.Capable().Mode))
		r.switchOn()
		assert.ErrorIs(t, r.ivs.Answer(), ecall.ErrNoCall)
		r.CallBack()
		await[ecall.Incoming](r)
		require.NoError(t, r.ivs.Cancel())
		wait(5 * time.Second)
		assert.True(t, r.Calls()[0].Over)

		r.CallBack()
		await[ecall.Incoming](r)
		wait(time.Second)
		r.InCall((*psap.Call).HangUp)
		assert.Equal(t, ecall.Ended{Kind: ecall.Ordinary, Reason: ecall.RemoteHangUp}, await[ecall.Ended](r))
	})
}

func TestATriggerInTheCallBackWindowStartsANewECall(t *testing.T) {
	for _, inCallBack := range []bool{false, true} {
		overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
			r.call(ecall.Manual)
			r.hangUp()
			wait(10 * time.Minute)
			if inCallBack {
				r.CallBack()
				await[ecall.Connected](r)
			}
			r.trigger(ecall.Automatic)
			await[ecall.MSDDelivered](r)

			msds := r.received()
			require.Len(t, msds, 2)
			assert.EqualValues(t, 1, msds[1].Identifier)
			assert.True(t, msds[1].Automatic)
			assert.Greater(t, msds[1].Timestamp, msds[0].Timestamp+600)
		})
	}
}

func TestATestCallLeavesTheECallsWindowAlone(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Automatic)
		r.hangUp()
		r.trigger(ecall.Test)
		await[ecall.MSDDelivered](r)
		require.NoError(t, r.ivs.Cancel())
		wait(time.Minute)

		r.CallBack()
		await[ecall.Connected](r)
		wait(time.Second)
		r.InCall((*psap.Call).RequestMSD)
		await[ecall.MSDDelivered](r)
		last := r.received()[2]
		assert.True(t, last.Automatic && !last.Test)
	})
}

func TestAReconfigurationCallCarriesNoMSD(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.switchOn()
		r.trigger(ecall.Reconfiguration)
		await[ecall.Connected](r)
		wait(10 * time.Second)
		assert.Contains(t, r.Calls()[0].To, "345678")
		assert.Empty(t, r.MSDs())
	})
}

func TestSwitchingOffEndsTheCallAndDetaches(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Automatic)
		r.ivs.SwitchOff()
		wait(time.Second)
		assert.Equal(t, ecall.SwitchedOff, await[ecall.Ended](r).Reason)
		assert.True(t, r.Calls()[0].Over)
		r.Do(func() { assert.False(t, r.MME.Registered() || r.Radio.Cell() != nil) })
		assert.ErrorIs(t, r.ivs.Trigger(ecall.Automatic), ecall.ErrStopped)
		assert.Equal(t, ecall.Off, r.ivs.Status().State)
	})
}
