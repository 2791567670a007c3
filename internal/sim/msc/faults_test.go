package msc_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestRecoveryFromAFaultyAir(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				random := rand.New(rand.NewPCG(seed, 0))
				bed := testbed.New(t, testbed.Options{Lenient: true, Seed: seed})
				bed.AddCell([]rrc.RAT{rrc.GERAN, rrc.UTRA}[seed%2])
				bed.Do(func() {
					bed.Disturb = func(tx sim.Transmission) (fate ipnet.Fate) {
						switch data := tx.Message.Data; random.IntN(20) {
						case 0:
							fate.Lose = true
						case 1:
							fate.Repeat = 1
						case 2:
							data[random.IntN(len(data))] ^= 1 << random.IntN(8)
						}
						return fate
					}
				})
				unit := bed.Start(bed.Config())
				require.NoError(t, unit.Trigger(ecall.Automatic))
				time.Sleep(20 * time.Second)
				bed.Do(func() { bed.Disturb = nil })
				for range 40 {
					time.Sleep(10 * time.Second)
					bed.Do(func() {
						if c := bed.PSAP.Current(); c != nil {
							c.HangUp()
						}
					})
				}
				assert.NotEmpty(t, testbed.All[ecall.Connected](unit))
				time.Sleep(14 * time.Hour)
				assert.Equal(t, ecall.Inactive, unit.Status().Service)
			})
		})
	}
}
