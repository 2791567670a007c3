package cellular

import (
	"time"

	"github.com/ecallstack/ecallstack/timers"
)

const (
	// detachOnSwitchOff bounds the attempt to detach (TS 24.301 5.5.2.2.1).
	detachOnSwitchOff timers.Name = "switch-off"
	detachLimit                   = 5 * time.Second
)

// switchOff takes the layers down one after another.
type switchOff struct {
	steps []func()
	limit *timers.Timer
	done  func()
}

// SwitchOff detaches from wherever the unit is registered, stops the radio, and calls done.
func (u *Unit) SwitchOff(done func()) {
	// GMM goes before MM, since its detach may serve for both.
	u.off = &switchOff{steps: []func(){u.EMM.SwitchOff, u.gmm.SwitchOff, u.MM.SwitchOff}, done: done}
	u.off.limit = u.loop.Timers.New(detachOnSwitchOff, func() {
		u.off.steps = nil
		u.layerOff()
	})
	u.off.limit.StartFor(detachLimit)
	u.layerOff()
}

func (u *Unit) layerOff() {
	switch off := u.off; {
	case off == nil || off.done == nil:
	case len(off.steps) > 0:
		step := off.steps[0]
		off.steps = off.steps[1:]
		step()
	default:
		done := off.done
		off.done = nil
		off.limit.Stop()
		u.radio.stop(done)
	}
}
