package ecall_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// These tests have something happen in the middle of something else.

func TestAnIncomingCallDoesNotDisturbAnECall(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.call(ecall.Automatic)
		require.NotNil(t, r.CallBack())
		wait(5 * time.Second)

		calls := r.Calls()
		require.False(t, calls[0].Over)
		require.True(t, calls[1].Over && !calls[1].Up)
		require.Empty(t, all[ecall.Incoming](r))
	})
}

func TestAnECallGoesOnAfterAHandoverToUMTS(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		lte, umts := r.AddCell(rrc.EUTRA), r.AddCell(rrc.UTRA)
		r.call(ecall.Automatic)
		r.HandOver(lte, umts)
		require.Equal(t, rrc.UTRA, await[ecall.HandedOver](r).RAT)
		wait(time.Second)
		r.InCall((*psap.Call).RequestMSD)
		require.Equal(t, ecall.InBand, await[ecall.MSDDelivered](r).Transport)
	})
}

func TestAHandoverWithNoCallIsLetGo(t *testing.T) {
	run(t, testbed.Options{Lenient: true}, func(t *testing.T, r *rig) {
		lte, gsm := r.AddCell(rrc.EUTRA), r.AddCell(rrc.GERAN)
		r.call(ecall.Automatic)
		r.InCall((*psap.Call).HangUp)
		await[ecall.Ended](r)
		r.HandOver(lte, gsm)
		wait(time.Second)
		require.Equal(t, rrc.GERAN, r.ivs.Status().RAT)
		require.Empty(t, all[ecall.HandedOver](r))

		r.trigger(ecall.Automatic)
		await[ecall.MSDDelivered](r)
	})
}

func TestADialledEmergencyCallLooksAtACellThatAppearedMeanwhile(t *testing.T) {
	for name, barred := range map[string]bool{"usable": false, "barred": true} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				r.AddCell(rrc.EUTRA)
				r.script(psap.Reaction{Refuse: 503, Wait: 2 * time.Second})
				r.switchOn()
				require.NoError(t, r.ivs.Dial("112"))
				await[ecall.Dialling](r)
				r.AddCell(rrc.GERAN, func(b *access.Broadcast) { b.Barred = barred })
				if barred {
					require.Equal(t, ecall.Failed, await[ecall.Ended](r).Reason)
				} else {
					require.Equal(t, rrc.GERAN, await[ecall.Connected](r).RAT)
				}
			})
		})
	}
}
