package ecall_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

var (
	unavailable = psap.Reaction{Refuse: 480, Legacy: true}
	noModem     = psap.Reaction{Legacy: true, NoModem: true}
)

func TestAnECallThatNeverConnectsIsTriedEvery30Seconds(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.usually(unavailable)
		r.switchOn()
		r.trigger(ecall.Automatic)
		wait(10*time.Minute + 10*time.Second)
		calls := r.Calls()
		require.Len(t, calls, 21)
		assert.Equal(t, 30*time.Second, calls[20].Began.Sub(calls[19].Began).Round(time.Second))

		r.usually(psap.Reaction{})
		assert.EqualValues(t, 1, await[ecall.MSDDelivered](r).Identifier)
	})
}

func TestARequestThatTheNetworkDropsAfterTheLocationUpdateIsRedialled(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.GERAN)
		r.Do(func() { r.MSC.Unsettled = time.Second })
		r.call(ecall.Automatic)
		assert.Len(t, all[ecall.Redialling](r), 1)
	})
}

func TestACellThatAppearsIsTriedAtOnce(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.switchOn()
		assert.ErrorIs(t, r.problem(ecall.PartNetwork), ecall.ErrNoNetwork)
		assert.ErrorIs(t, r.ivs.Trigger(ecall.Test), ecall.ErrNoNetwork)
		r.trigger(ecall.Automatic)
		assert.ErrorIs(t, await[ecall.Redialling](r).Err, ecall.ErrNoNetwork)
		wait(time.Hour + 5*time.Second)
		r.AddCell(rrc.UTRA)
		wait(time.Second)
		assert.Equal(t, ecall.InCall, r.ivs.Status().State)
	})
}

func TestAfterRediallingEndsTheWindowIsOpenAndANewTriggerWorks(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.cfg.Redial = ecall.RedialConfig{Limit: 2, Interval: 5 * time.Second}
		r.script(unavailable, unavailable, unavailable)
		r.switchOn()
		r.trigger(ecall.Automatic)
		ended := await[ecall.Ended](r)
		assert.Equal(t, ecall.Failed, ended.Reason)
		assert.Error(t, ended.Err)
		assert.Len(t, r.Calls(), 3)

		wait(time.Minute)
		r.CallBack()
		assert.Equal(t, ecall.CallBack, await[ecall.Connected](r).Kind)
		wait(time.Second)
		r.InCall((*psap.Call).RequestMSD)
		assert.EqualValues(t, 1, await[ecall.MSDDelivered](r).Identifier)
		wait(5 * time.Second)
		r.hangUp()

		r.trigger(ecall.Manual)
		assert.Equal(t, ecall.Manual, await[ecall.Connected](r).Kind)
	})
}

func TestATestCallIsNotRedialled(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.script(unavailable)
		r.switchOn()
		r.trigger(ecall.Test)
		assert.Equal(t, ecall.Failed, await[ecall.Ended](r).Reason)
		wait(5 * time.Minute)
		assert.Len(t, r.Calls(), 1)
	})
}

func TestTheRedialTable(t *testing.T) {
	release := func(r *rig, _ *sim.Cell) { r.InCall((*psap.Call).HangUp) }
	lose := func(r *rig, cell *sim.Cell) {
		r.drop(cell)
		r.SetLevel(cell, testbed.Level)
	}
	for name, c := range map[string]struct {
		psap   psap.Reaction
		redial ecall.RedialConfig
		after  time.Duration
		end    func(*rig, *sim.Cell)
		// want is empty for a redial.
		want ecall.EndReason
	}{
		"lost before the ACK":            {psap: noModem, after: 10 * time.Second, end: lose},
		"released before ACK, T5 and T7": {psap: noModem, after: 2 * time.Second, end: release},
		"released after T5":              {psap: noModem, after: 6 * time.Second, end: release, want: ecall.RemoteHangUp},
		"released after the ACK":         {after: 10 * time.Second, end: release, want: ecall.RemoteHangUp},
		"lost after the ACK":             {after: 10 * time.Second, end: lose, want: ecall.Lost},
		"lost after the ACK, configured": {redial: ecall.RedialConfig{AfterDelivery: true}, after: 10 * time.Second, end: lose},
	} {
		t.Run(name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, cell *sim.Cell) {
				r.cfg.Redial = c.redial
				r.script(c.psap)
				r.switchOn()
				r.trigger(ecall.Automatic)
				await[ecall.Connected](r)
				wait(c.after)
				c.end(r, cell)
				wait(15 * time.Second)

				if c.want != "" {
					assert.Equal(t, c.want, await[ecall.Ended](r).Reason)
					assert.Len(t, r.Calls(), 1)
					return
				}
				assert.Empty(t, all[ecall.Ended](r))
				assert.Len(t, all[ecall.Connected](r), 2)
				msds := r.received()
				require.NotEmpty(t, msds)
				assert.EqualValues(t, 1, msds[len(msds)-1].Identifier, "the PSAP has not asked again")
			})
		})
	}
}

func TestRediallingAfterALossEndsAfter120Seconds(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, cell *sim.Cell) {
		r.script(noModem)
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		wait(time.Second)
		r.drop(cell)
		assert.Equal(t, ecall.Lost, await[ecall.Ended](r).Reason)
		assert.Equal(t, 120*time.Second, time.Since(times[ecall.Redialling](r)[0]))
		assert.Equal(t, time.Hour, r.ivs.Status().CallBackLeft)
	})
}

func TestALostCallBackIsRedialledOnlyIfTheMSDWasAskedFor(t *testing.T) {
	for _, asked := range []bool{false, true} {
		overBoth(t, func(t *testing.T, r *rig, cell *sim.Cell) {
			r.call(ecall.Automatic)
			r.hangUp()
			r.CallBack()
			await[ecall.Connected](r)
			wait(time.Second)
			if asked {
				r.InCall((*psap.Call).RequestMSD)
				await[ecall.MSDRequested](r)
			}
			r.drop(cell)
			r.SetLevel(cell, testbed.Level)
			wait(15 * time.Second)
			assert.Equal(t, asked, r.ivs.Status().State == ecall.InCall)
		})
	}
}

func TestACallerWhoDoesNotFetchTheMSDDoesNotEndTheRedialling(t *testing.T) {
	for _, fetches := range []bool{false, true} {
		overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
			r.script(unavailable)
			r.switchOn()
			r.trigger(ecall.Automatic)
			await[ecall.Redialling](r)
			wait(3 * time.Second)
			r.CallBack()
			assert.Equal(t, ecall.CallBack, await[ecall.Connected](r).Kind)
			assert.ErrorIs(t, r.ivs.Trigger(ecall.Manual), ecall.ErrBusy)
			wait(time.Second)
			if fetches {
				r.InCall((*psap.Call).RequestMSD)
				wait(8 * time.Second)
			}
			r.InCall((*psap.Call).HangUp)
			wait(15 * time.Second)
			assert.Equal(t, !fetches, r.ivs.Status().State == ecall.InCall)
			assert.Len(t, r.MSDs(), 1)
		})
	}
}

func TestABusyPSAPThatHasTheMSDCanBeLeftToCallBack(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.AddCell(rrc.GERAN)
		r.cfg.Redial.WaitWhenBusy = true
		r.script(psap.Reaction{Refuse: 486})
		r.call(ecall.Automatic)
		assert.Equal(t, ecall.PSAPBusy, await[ecall.Ended](r).Reason)
		assert.True(t, await[ecall.CallBackWindow](r).Open)
		assert.Len(t, r.Calls(), 1)
	})
}

func TestARedialAsksAfreshForAnEmergencyConnectionThatHadNoProxy(t *testing.T) {
	for name, attach := range map[string]mme.Reaction{"attached": {}, "attached for emergency": mme.Reject(eps.TANotAllowed)} {
		onCell(t, name, rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, _ *sim.Cell) {
			var undo func()
			r.Do(func() { r.MME.OnAttach, undo = attach, swap(&r.MME.PCSCF, nil) })
			r.switchOn()
			r.trigger(ecall.Automatic)
			assert.ErrorContains(t, await[ecall.Redialling](r).Err, "P-CSCF")
			r.Do(undo)
			await[ecall.MSDDelivered](r)
		})
	}
}
