package msc_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/rrc"
)

// The call goes on after SRVCC, and MM and GMM then see the twelve hours through, in both network operation modes.
func TestLifeAfterSRVCC(t *testing.T) {
	for _, rat := range []rrc.RAT{rrc.GERAN, rrc.UTRA} {
		for _, c := range []struct{ combined, switchOff bool }{{false, false}, {true, false}, {false, true}, {true, true}} {
			t.Run(fmt.Sprintf("%s%+v", rat, c), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					bed := testbed.New(t, testbed.Options{})
					lte := bed.AddCell(rrc.EUTRA)
					target := bed.AddCell(rat, func(b *access.Broadcast) { b.GPRS, b.CombinedUpdates = true, c.combined })
					unit := bed.Start(bed.Config())
					require.NoError(t, unit.Trigger(ecall.Automatic))
					testbed.Await[ecall.MSDDelivered](unit)
					bed.HandOver(lte, target)
					time.Sleep(10 * time.Second)
					bed.SetLevel(lte, sim.Off)
					bed.InCall((*psap.Call).HangUp)

					registered := func() (both []bool) {
						bed.Do(func() { both = []bool{bed.MSC.Registered(), bed.MSC.SGSN().Registered()} })
						return both
					}
					time.Sleep(12*time.Hour - time.Minute)
					assert.Equal(t, []bool{true, true}, registered())
					if c.switchOff {
						unit.SwitchOff()
					}
					time.Sleep(2 * time.Minute)
					assert.Equal(t, []bool{false, false}, registered())
					assert.Len(t, bed.Calls(), 1)
					silentSince := time.Now()
					time.Sleep(24 * time.Hour)
					assert.Empty(t, bed.Uplink(silentSince))
				})
			})
		}
	}
}

func TestCombinedAttachIsForgottenOnLTE(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		bed := testbed.New(t, testbed.Options{})
		lte := bed.AddCell(rrc.EUTRA)
		unit := bed.Start(bed.Config())
		require.NoError(t, unit.Trigger(ecall.Automatic))
		testbed.Await[ecall.MSDDelivered](unit)
		bed.InCall((*psap.Call).HangUp)
		time.Sleep(13 * time.Hour)

		card, err := uicc.NewClient(bed.Card, "").Read()
		require.NoError(t, err)
		assert.Equal(t, ident.NoTMSI, card.Location.TMSI)
		silentSince := time.Now()
		bed.AddCell(rrc.GERAN)
		bed.SetLevel(lte, sim.Off)
		time.Sleep(time.Hour)
		assert.Empty(t, bed.Uplink(silentSince))
	})
}
