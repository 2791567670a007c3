package ecall_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig is a network, and the IVS that was last switched on in it.
type rig struct {
	*testbed.Bed
	t   *testing.T
	cfg ecall.Config
	ivs *testbed.Unit
}

// run gives the test a network with no cells, in virtual time.
func run(t *testing.T, o testbed.Options, test func(*testing.T, *rig)) {
	synctest.Test(t, func(t *testing.T) {
		bed := testbed.New(t, o)
		test(t, &rig{Bed: bed, t: t, cfg: bed.Config()})
	})
}

// overBoth runs a test over IMS and circuit-switched, with one cell each time.
func overBoth(t *testing.T, test func(*testing.T, *rig, *sim.Cell)) {
	for _, rat := range []rrc.RAT{rrc.EUTRA, rrc.GERAN} {
		t.Run(string(rat), func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) { test(t, r, r.AddCell(rat)) })
		})
	}
}

func wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) switchOn() {
	r.ivs = r.Start(r.cfg)
	wait(5 * time.Second)
}

func (r *rig) trigger(kind ecall.Kind) {
	r.t.Helper()
	require.NoError(r.t, r.ivs.Trigger(kind))
}

// call switches on, triggers, and waits until the MSD has been delivered and the modem is done.
func (r *rig) call(kind ecall.Kind) {
	r.t.Helper()
	r.switchOn()
	r.trigger(kind)
	await[ecall.MSDDelivered](r)
	wait(5 * time.Second)
}

func (r *rig) script(reactions ...psap.Reaction) { r.Do(func() { r.PSAP.Script = reactions }) }

func (r *rig) usually(reaction psap.Reaction) { r.Do(func() { r.PSAP.Usual = reaction }) }

// hangUp has the PSAP end the call, and waits until the radio is idle.
func (r *rig) hangUp() {
	r.t.Helper()
	r.InCall((*psap.Call).HangUp)
	wait(time.Second)
	r.Do(r.MME.Release)
	wait(time.Second)
}

// drop takes the cell away until the unit has noticed.
func (r *rig) drop(cell *sim.Cell) {
	r.SetLevel(cell, sim.Off)
	for r.ivs.Status().State == ecall.InCall {
		wait(100 * time.Millisecond)
	}
}

func (r *rig) received() []msd.Message {
	r.t.Helper()
	var all []msd.Message
	for _, raw := range r.MSDs() {
		m, err := msd.Decode(raw.Bytes)
		require.NoError(r.t, err)
		all = append(all, m)
	}
	return all
}

func (r *rig) problem(part ecall.Part) error {
	for _, p := range r.ivs.Status().Problems {
		if p.Part == part {
			return p.Err
		}
	}
	return nil
}

func await[E ecall.Event](r *rig) E {
	r.t.Helper()
	return testbed.Await[E](r.ivs)
}

func all[E ecall.Event](r *rig) []E { return testbed.All[E](r.ivs) }

// times gives when each event of a type came.
func times[E ecall.Event](r *rig) (at []time.Time) {
	for _, e := range r.ivs.History() {
		if _, ok := e.Event.(E); ok {
			at = append(at, e.Time)
		}
	}
	return at
}
