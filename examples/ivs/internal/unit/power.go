package unit

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/atcmd"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
)

// unit is a vehicle that can be switched off and on. Each time takes a new IVS.
type unit struct {
	parts *rig.Rig
	out   *screen.Screen
	// follow gets each event, one at a time.
	follow func(ecall.Event)
	modem  *atcmd.Modem
	// ivs is the latest. Once it is off, it refuses every request.
	ivs atomic.Pointer[ecall.IVS]

	mu sync.Mutex
	// switchOff waits for the detach. It does nothing a second time.
	switchOff func()
	stopped   bool
}

// start switches on for the first time, and triggers a call unless kind is empty.
func (u *unit) start(kind ecall.Kind) error {
	ivs, err := ecall.New(u.parts.Config)
	if err == nil && kind != "" {
		err = ivs.Trigger(kind)
	}
	if err != nil {
		return err
	}
	u.modem = atcmd.New(ivs, u.power)
	u.run(ivs)
	return nil
}

func (u *unit) run(ivs *ecall.IVS) {
	ctx, cancel := context.WithCancel(context.Background())
	var workers sync.WaitGroup
	u.ivs.Store(ivs)
	u.switchOff = func() {
		cancel()
		workers.Wait()
	}
	workers.Go(func() { _ = ivs.Run(ctx) }) // fails only if called twice
	workers.Go(func() {
		for event := range ivs.Events() {
			u.out.Print(strings.ReplaceAll(event.String(), "\n", "; "))
			u.modem.Notify(event)
			u.follow(event)
		}
		u.out.Print("switched off")
	})
}

// power is an atcmd.Power.
func (u *unit) power(on bool) (atcmd.IVS, error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.switchOff(); !on {
		return nil, nil
	} else if u.stopped {
		return nil, ecall.ErrStopped
	}
	ivs, err := ecall.New(u.parts.Config)
	if err != nil {
		return nil, err
	}
	u.out.Print("switched on")
	u.run(ivs)
	return ivs, nil
}

// stop switches off for good.
func (u *unit) stop() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.stopped = true
	u.switchOff()
}

func (u *unit) status() ecall.Status { return u.ivs.Load().Status() }
