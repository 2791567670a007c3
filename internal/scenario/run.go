package scenario

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
)

// limit ends a scenario that is stuck. The longest takes under half a minute.
const limit = 2 * time.Minute

// Options change a run's defaults.
type Options struct {
	// Vehicle defaults to testbed.Car.
	Vehicle *msd.Message
	// Delay is the time of one hop, and defaults to testbed.DefaultDelay.
	Delay time.Duration
	// Trace, if set, gets each record as it happens. Without it nothing is traced.
	Trace func(trace.Record)
	// Prepare, if set, may change the network before the vehicle is switched on.
	Prepare func(*testbed.Bed)
}

// Result is what happened, also in a run that failed.
type Result struct {
	// Delivered says that the PSAP has each MSD of the scenario, and that the vehicle knows it.
	Delivered bool
	// StandIn says that the in-band modem was used, with the stand-in tables of the lab profile.
	StandIn bool
	// RAT is where the last call ended.
	RAT       rrc.RAT
	Triggered time.Time
	// MSDs are those that the PSAP received.
	MSDs   []psap.MSD
	Events []testbed.Event
}

// Run plays the scenario. Its error has each violation that the network saw, and
// why an MSD was not delivered. The switch-off after a delivery is checked, but not traced.
func (sc Scenario) Run(ctx context.Context, o Options) (Result, error) {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("the scenario did not end within %v", limit))
	defer cancel()
	s := &stage{ctx: ctx, options: o}
	err := s.verdict.run(func() {
		s.Bed = testbed.New(&s.verdict, testbed.Options{Card: sc.card(), Delay: o.Delay, Quiet: true})
		defer s.conclude()
		s.Do(func() { s.Disturb = s.count })
		if o.Prepare != nil {
			o.Prepare(s.Bed)
		}
		sc.play(s)
		s.result.Delivered = true
		s.InCall((*psap.Call).HangUp)
		await[ecall.Ended](s)
		s.settle()
	})
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return s.result, err
}

// stage is a scenario being played. A step that fails does not return.
type stage struct {
	*testbed.Bed
	ctx     context.Context
	options Options
	verdict verdict
	// end is when the scenario was over.
	end    atomic.Pointer[time.Time]
	unit   *testbed.Unit
	result Result
	// transmitted counts the messages on the radio, inside the world.
	transmitted int
}

// powerOn starts the vehicle and waits until it has the service.
func (s *stage) powerOn(service ecall.Service) {
	cfg := s.Config()
	if s.options.Vehicle != nil {
		cfg.Vehicle = ecall.FixedVehicle(*s.options.Vehicle)
	}
	if s.options.Trace != nil {
		cfg.Trace = s.trace
	}
	s.unit = s.Start(cfg)
	context.AfterFunc(s.ctx, s.unit.SwitchOff)
	for await[ecall.ServiceChanged](s).Service != service {
		continue
	}
}

// trace goes by the record's time, since records arrive through a queue.
func (s *stage) trace(r trace.Record) {
	if fault, ok := r.Event.(ecall.Fault); ok && errors.Is(fault.Err, ecall.ErrStandInProfile) {
		return // the PSAP has the same tables; Result.StandIn tells whether they were used
	}
	if end := s.end.Load(); end == nil || r.Time.Before(*end) || !s.result.Delivered {
		s.options.Trace(r)
	}
}

func (s *stage) trigger(kind ecall.Kind) {
	s.result.Triggered = time.Now()
	if err := s.unit.Trigger(kind); err != nil {
		s.verdict.Fatalf("the trigger was refused: %v", err)
	}
}

// awaitMSD waits until an MSD is acknowledged and the line is free for speech.
func (s *stage) awaitMSD() {
	before := len(s.result.MSDs)
	delivered := await[ecall.MSDDelivered](s)
	if s.result.MSDs = s.MSDs(); len(s.result.MSDs) == before {
		s.verdict.Fatalf("the vehicle takes the MSD for delivered, but the PSAP does not have it")
	}
	s.result.StandIn = s.result.StandIn || delivered.StandIn
	for delivered.Transport == ecall.InBand && await[ecall.CabinMuted](s).Muted {
		continue
	}
}

// settle waits until the radio is quiet, for procedures whose end has no event.
func (s *stage) settle() {
	const hops = 12
	for before := -1; s.transmissions() != before && s.ctx.Err() == nil; {
		before = s.transmissions()
		select {
		case <-time.After(hops * s.Delay):
		case <-s.ctx.Done():
		}
	}
}

func (s *stage) transmissions() (n int) {
	s.Do(func() { n = s.transmitted })
	return n
}

func (s *stage) count(sim.Transmission) ipnet.Fate {
	s.transmitted++
	return ipnet.Fate{}
}

// await gives the next event of a type, and fails as soon as it can no longer come.
func await[E ecall.Event](s *stage) E {
	for {
		switch e := testbed.Await[ecall.Event](s.unit).(type) {
		case E:
			return e
		case ecall.MSDFailed, ecall.Ended:
			s.verdict.Fatalf("%v", e)
		}
	}
}

func (s *stage) conclude() {
	s.end.Store(new(time.Now()))
	s.result.MSDs = s.MSDs()
	if calls := s.Calls(); len(calls) > 0 {
		s.result.RAT = calls[len(calls)-1].RAT
	}
	if s.unit != nil {
		s.result.Events = s.unit.History()
	}
}
