package voice

import (
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc"
)

// chipsetLimit is how long a host's modem may take over one frame before the call goes on without it.
const chipsetLimit = 200 * time.Millisecond

// Modem is an in-band modem as a call drives it.
type Modem interface {
	Step(orders Orders, in, out *rrc.Frame) (Result, error)
}

// Orders is what the modem is told before a frame.
type Orders struct {
	Reset bool
	MSD   []byte
	Push  bool
}

// Result is the outcome of a frame.
type Result struct {
	Event  inband.Event
	Active bool
}

// Direct drives a modem on the call's own goroutine.
type Direct struct{ inband.Modem }

// Step implements Modem.
func (m Direct) Step(orders Orders, in, out *rrc.Frame) (result Result, err error) {
	err = loop.Guard(func() error {
		if orders.Reset {
			m.Reset()
		}
		if orders.MSD != nil {
			if err := m.SetMSD(orders.MSD); err != nil {
				return err
			}
		}
		if orders.Push {
			m.Push()
		}
		result = Result{Event: m.Process(in, out), Active: m.Active()}
		return nil
	})
	return result, err
}

// Chipset drives a host's modem, which one call after another shares, so that the voice survives its blocking.
type Chipset struct {
	Modem inband.Modem
	queue loop.Queue
}

// Step implements Modem.
func (m *Chipset) Step(orders Orders, in, out *rrc.Frame) (Result, error) {
	step := struct {
		in, out rrc.Frame
		result  Result
	}{in: *in}
	done := make(chan error, 1)
	if !m.queue.Add(func() {
		var err error
		step.result, err = Direct{m.Modem}.Step(orders, &step.in, &step.out)
		done <- err
	}) {
		return Result{}, loop.ErrBacklog
	}
	limit := time.NewTimer(chipsetLimit)
	defer limit.Stop()
	select {
	case err := <-done:
		*out = step.out
		return step.result, err
	case <-limit.C:
		return Result{}, loop.ErrTimeout
	}
}
