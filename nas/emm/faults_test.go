package emm_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/esm"
)

// mischief is what may happen to a unit, in any order and at any moment.
func mischief(r *rig, rng *rand.Rand) []func() {
	unit := func(f func()) func() { return func() { r.Do(f) } }
	network := func(f func()) func() { return func() { r.World.Do(f) } }
	camp := func(c *sim.Cell) func() {
		return func() {
			if r.Controller.Idle() {
				serving := r.Camp(c.ID)
				r.Do(func() { r.EMM.Camp(serving) })
			}
		}
	}
	leave := func(tell func()) func() {
		return unit(func() {
			r.Controller.AbortAll()
			r.Controller.Leave()
			tell()
		})
	}
	kinds := []esm.Kind{esm.Default, esm.IMS, esm.Emergency}
	purposes := []nas.Purpose{nas.NoCall, nas.EmergencyCall, nas.TestCall}
	causes := []eps.EMMCause{0, 9, 10, 13, 15, 17, 18, 22, 39, 40, 111}
	m := r.MME
	reactions := []*mme.Reaction{&m.OnAttach, &m.OnEmergencyAttach, &m.OnTAU, &m.OnService, &m.OnFallback, &m.OnDetach, &m.OnPDN, &m.OnEmergencyPDN}
	return []func(){
		camp(r.A), camp(r.A), camp(r.B), leave(r.EMM.LoseCell), leave(r.EMM.Leave),
		unit(r.EMM.Register), unit(r.EMM.RegisterForEmergency), unit(r.EMM.RequestService), unit(r.EMM.FallBack), unit(r.Controller.AbortAll),
		unit(func() { r.ESM.Connect(kinds[rng.IntN(3)]) }),
		unit(func() { r.ESM.Disconnect(kinds[rng.IntN(3)]) }),
		unit(func() { r.Only.Want(purposes[rng.IntN(3)]) }),
		unit(func() { r.Only.Restrict(rng.IntN(3) == 0) }),
		network(m.Release), network(m.Page), network(m.PageCS), network(m.Forget), network(m.AddDedicatedBearer),
		network(m.Authenticate), network(m.ReallocateGUTI), network(r.World.Radio.BreakLink),
		network(func() { m.Detach(eps.NetworkDetachType(1+rng.IntN(3)), 0) }),
		network(func() {
			*reactions[rng.IntN(len(reactions))] = mme.Reaction{Times: 1, Cause: uint8(causes[rng.IntN(len(causes))]), BackOff: time.Minute}
		}),
		network(func() {
			message := []byte{0x07, byte(0x41 + rng.IntN(0x24)), byte(rng.IntN(3)), byte(rng.Uint32())}
			m.InjectPlain(message[:2+rng.IntN(3)])
		}),
	}
}

func TestNothingLeavesTheMachineStuck(t *testing.T) {
	pauses := []time.Duration{0, 10 * time.Millisecond, 30 * time.Millisecond, 70 * time.Millisecond, time.Second, 20 * time.Second}
	for seed := range uint64(20) {
		run(t, fmt.Sprint("seed ", seed), func(r *rig) {
			rng, air := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(seed, 1))
			lossy := true
			r.Tolerant = true
			r.World.Radio.Tap = func(sim.Transmission) ipnet.Fate {
				if !lossy {
					return ipnet.Fate{}
				}
				return ipnet.Fate{Lose: air.IntN(25) == 0, Repeat: air.IntN(25) / 24}
			}
			r.PowerOn()
			steps := mischief(r, rng)
			for range 60 {
				steps[rng.IntN(len(steps))]()
				r.Wait(pauses[rng.IntN(len(pauses))])
			}

			lossy = false
			r.Wait(3 * time.Minute)
			assert.NotContains(r.T, r.EMM.State(), "INITIATED")
			for _, kind := range []esm.Kind{esm.Default, esm.IMS, esm.Emergency} {
				assert.NotContains(r.T, r.ESM.State(kind), "PENDING")
			}

			m := r.MME
			m.OnAttach, m.OnEmergencyAttach, m.OnTAU, m.OnService, m.OnEmergencyPDN = mme.Reaction{}, mme.Reaction{}, mme.Reaction{}, mme.Reaction{}, mme.Reaction{}
			r.Unit(r.Controller.AbortAll)
			r.CampOn(r.A)
			r.Call(nas.EmergencyCall)
			r.Unit(func() { r.ESM.Connect(esm.Emergency) })
			if r.Wait(30 * time.Second); r.ESM.State(esm.Emergency) != esm.Active {
				r.Unit(r.EMM.RegisterForEmergency)
			}
			assert.Equal(r.T, esm.Active, r.ESM.State(esm.Emergency))
		})
	}
}
