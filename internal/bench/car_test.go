package bench

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// untilInactive outlasts the twelve hours for which a call keeps a unit registered.
const untilInactive = 13 * time.Hour

// car is an eCall-only unit with a network of its own. Unlike testbed.Unit it keeps no history.
type car struct {
	*testbed.Bed
	t    *testing.T
	ivs  *ecall.IVS
	stop context.CancelFunc
}

// newCar gives a unit in eCALL-INACTIVE on one cell.
func newCar(t *testing.T, rat rrc.RAT, changes ...func(*ecall.Config)) *car {
	c := &car{Bed: testbed.New(t, testbed.Options{Quiet: true}), t: t}
	c.AddCell(rat)
	cfg := c.Config()
	for _, change := range changes {
		change(&cfg)
	}
	ivs, err := ecall.New(cfg)
	require.NoError(t, err)
	ctx, stop := context.WithCancel(context.Background())
	c.ivs, c.stop = ivs, stop
	go func() { _ = ivs.Run(ctx) }() // fails only if called twice
	t.Cleanup(c.switchOff)
	c.awaitInactive()
	return c
}

func (c *car) switchOff() {
	c.stop()
	for range c.ivs.Events() {
		continue
	}
}

func (c *car) awaitInactive() {
	for await[ecall.ServiceChanged](c).Service != ecall.Inactive {
		continue
	}
}

func (c *car) trigger() { require.NoError(c.t, c.ivs.Trigger(ecall.Automatic)) }

func (c *car) awaitDelivery() { await[ecall.MSDDelivered](c) }

func (c *car) hangUp() { c.InCall((*psap.Call).HangUp) }

func (c *car) awaitEnd() { require.NoError(c.t, await[ecall.Ended](c).Err) }

// call places an eCall, which the PSAP clears as soon as the unit knows that the MSD has arrived.
func (c *car) call() {
	c.trigger()
	c.awaitDelivery()
	c.hangUp()
	c.awaitEnd()
}

func await[E ecall.Event](c *car) (wanted E) {
	limit := time.NewTimer(untilInactive)
	defer limit.Stop()
	for {
		select {
		case e := <-c.ivs.Events():
			switch e := e.(type) {
			case E:
				return e
			case nil, ecall.MSDFailed, ecall.Ended:
				c.t.Fatalf("%v, and no %T", e, wanted)
			}
		case <-limit.C:
			c.t.Fatalf("no %T", wanted)
		}
	}
}

// fleet is cars that go through each step side by side.
type fleet []*car

func newFleet(t *testing.T, rat rrc.RAT, size int) fleet {
	f := make(fleet, size)
	for i := range f {
		f[i] = newCar(t, rat)
	}
	return f
}

func (f fleet) each(steps ...func(*car)) {
	for _, step := range steps {
		for _, c := range f {
			step(c)
		}
	}
}
