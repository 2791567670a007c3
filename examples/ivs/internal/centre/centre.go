// Package centre is the work of "ivs psap": the simulated PSAP, on a real network.
package centre

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/rrc"
)

// centre is a sim.Exchange that tells the user what its PSAP does. It belongs inside the world.
type centre struct {
	world *sim.World
	psap  *psap.PSAP
	out   *screen.Screen
	// dial calls the vehicle.
	dial func(sim.Party) (sim.Leg, error)
	// count is of the MSDs so far.
	count int
}

// Run answers calls until ctx is done or the user quits.
func Run(ctx context.Context, parts *rig.Rig, in io.Reader, out *screen.Screen) error {
	c := &centre{out: out}
	c.world = sim.NewWorld(0, 0, func(err error) { out.Printf("protocol violation: %v", err) })
	defer c.world.Close()
	c.psap = psap.New(c.world, parts.InBandProfile)
	c.psap.Usual.NoModem = parts.InBandProfile == nil
	c.psap.Operator = c.operator(parts)
	if parts.InBandProfile != nil && parts.InBandProfile.StandIn() {
		out.Print("the in-band profile has stand-in tables, which no real vehicle knows")
	}

	connect := c.serveSIP
	if parts.Radio != nil {
		connect = c.serveGSM
	}
	leave, err := connect(parts)
	if err != nil {
		return err
	}
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	commands := c.commands(quit)
	out.Show(func() []string { return []string{c.status(), screen.Legend(commands)} })
	out.Obey(ctx, in, commands)
	_ = c.onCall(hangUp)() // fails only if there is no call
	leave()
	out.Print("switched off")
	return nil
}

func (c *centre) operator(parts *rig.Rig) func(heard, say *rrc.Frame) {
	audio, reported := parts.Audio, false
	return func(heard, say *rrc.Frame) {
		if err := audio.Exchange(heard, say); err != nil && !reported {
			reported = true
			c.out.Printf("audio: %v", err)
		}
	}
}

func (c *centre) commands(quit func()) []screen.Command {
	return []screen.Command{
		{Key: 'u', Word: "update", Do: c.onCall(func(call *psap.Call) error {
			if !call.Up {
				return errNotConnected
			}
			c.out.Print("asking for an update")
			call.RequestMSD()
			return nil
		})},
		{Key: 'c', Word: "clear-down", Do: c.onCall(func(call *psap.Call) error {
			switch {
			case c.psap.Usual.NoModem:
				return errors.New("the order travels in-band, and the configuration has no [inband] profile")
			case !call.Up:
				return errNotConnected
			}
			c.out.Print("ordering a clear-down")
			call.ClearDown()
			return nil
		})},
		{Key: 'h', Word: "hang-up", Do: c.onCall(hangUp)},
		{Key: 'b', Word: "call-back", Do: c.inside(c.callBack)},
		{Key: 'q', Word: "quit", Do: func() error {
			quit()
			return nil
		}},
	}
}

var errNotConnected = errors.New("the call is not connected yet")

func hangUp(call *psap.Call) error {
	call.HangUp()
	return nil
}

func (c *centre) inside(act func() error) func() error {
	return func() (err error) {
		c.world.Do(func() { err = act() })
		return err
	}
}

func (c *centre) onCall(act func(*psap.Call) error) func() error {
	return c.inside(func() error {
		if call := c.psap.Current(); call != nil {
			return act(call)
		}
		return errors.New("there is no call")
	})
}

func (c *centre) callBack() (err error) {
	if c.psap.Current() != nil {
		return errors.New("a call is in progress")
	}
	c.psap.CallBack("", func(party sim.Party) (leg sim.Leg) {
		if leg, err = c.dial(watched{party, c}); err == nil {
			c.out.Print("calling back")
		}
		return leg
	})
	return err
}

// Ring implements sim.Exchange.
func (c *centre) Ring(leg sim.Leg, call sim.Call) sim.Party {
	if call.To != "" {
		c.out.Printf("call to %s", call.To)
	}
	c.psap.Calls = nil // a lab may run for weeks
	defer c.printMSDs()
	return watched{c.psap.Ring(leg, call), c}
}

func (c *centre) status() string {
	var state string
	var count int
	c.world.Do(func() {
		count = c.count
		if call := c.psap.Current(); call != nil && call.Up {
			state = "in call"
		} else if call != nil {
			state = "connecting"
		}
	})
	return fmt.Sprintf("state: %s, MSDs received: %d", cmp.Or(state, "idle"), count)
}
