package geran_test

import (
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/rrc/geran"
)

// TestRecoversFromABadAir loses, repeats, delays and corrupts messages of a call
// with a handover. The request must end in exactly one event, and the next call must work.
func TestRecoversFromABadAir(t *testing.T) {
	for seed := range uint64(50) {
		synctest.Test(t, func(t *testing.T) {
			b, rng := newBench(t), rand.New(rand.NewPCG(seed, 0))
			_, neighbour := b.addCell(cellB, -60)
			b.Camp(cellA)
			b.Run(time.Second)
			b.World.Do(func() {
				b.faulty.Store(true)
				b.station.TrafficAtOnce = seed%2 == 0
				b.World.Radio.Tap = func(tr sim.Transmission) (fate ipnet.Fate) {
					switch data := tr.Message.Data; rng.IntN(16) {
					case 0:
						fate.Lose = true
					case 1:
						fate.Repeat = 1
					case 2:
						fate.Delay = time.Second
					case 3:
						data[rng.IntN(len(data))] ^= 1 << rng.IntN(8)
					}
					return fate
				}
			})
			b.request(access.Emergency)
			var events []access.Event
			for _, step := range []func(sim.CSConn){
				func(c sim.CSConn) { c.Secure(keys, func() { c.AssignSpeech(func() {}) }) },
				func(sim.CSConn) { b.station.HandOver(neighbour) },
				sim.CSConn.Release,
			} {
				events = append(events, b.Run(4*time.Second)...)
				b.World.Do(func() {
					if b.msc.conn != nil {
						step(b.msc.conn)
					}
				})
			}
			ends := 0
			for _, e := range append(events, b.Run(time.Minute)...) {
				switch e.(type) {
				case access.Released, access.ConnectFailed:
					ends++
				}
			}
			require.Equal(t, 1, ends, "seed %d", seed)
			require.Equal(t, geran.Idle, b.state(), "seed %d", seed)

			b.World.Do(func() { b.World.Radio.Tap = nil })
			b.faulty.Store(false)
			b.Camp(cellA)
			b.call()
		})
	}
}
