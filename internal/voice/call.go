// Package voice moves a call's audio between the line, the cabin and the in-band
// modem. It runs beside the loop, paced by the line.
package voice

import (
	"sync"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
)

// Config describes a call. Its functions are called on the loop, and not after Stop.
type Config struct {
	Loop *loop.Loop
	// Cabin and Modem may be nil.
	Cabin *Cabin
	Modem Modem

	OnModem func(inband.Event)
	// OnMuted says that the modem has taken the line, or has given it back.
	OnMuted      func(bool)
	OnModemFault func(error)
	OnLineFault  func(error)
}

// Call is the audio of one connected call. Its methods belong to the loop.
type Call struct {
	cfg     Config
	stopped bool

	mu      sync.Mutex
	changed sync.Cond
	line    rrc.Speech
	orders  Orders
	ended   bool
}

// Start begins a call that has no line yet.
func Start(cfg Config) *Call {
	c := &Call{cfg: cfg}
	c.changed.L = &c.mu
	go c.run()
	return c
}

// SetLine gives the call its speech path, or another after a handover. The call closes it.
func (c *Call) SetLine(line rrc.Speech) {
	c.mu.Lock()
	defer c.mu.Unlock()
	loop.Discard(c.line)
	c.line = line
	c.changed.Signal()
}

// SetMSD gives the modem the MSD for the next transfer.
func (c *Call) SetMSD(msd []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.orders.MSD = msd
}

// Push makes the modem offer the MSD.
func (c *Call) Push() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.orders.Push = true
}

// Stop ends the audio.
func (c *Call) Stop() {
	c.stopped = true
	c.mu.Lock()
	c.ended = true
	c.mu.Unlock()
	c.SetLine(nil)
}

// next waits for a line other than the one that failed. It gives nil when the call has ended.
func (c *Call) next(failed rrc.Speech) (rrc.Speech, Orders) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for !c.ended && (c.line == nil || c.line == failed) {
		c.changed.Wait()
	}
	if c.ended {
		return nil, Orders{}
	}
	orders := c.orders
	c.orders = Orders{}
	return c.line, orders
}

func (c *Call) report(f func()) {
	c.cfg.Loop.Offer(func() {
		if !c.stopped {
			f()
		}
	})
}

func (c *Call) run() {
	var up, down, microphone rrc.Frame
	var failed rrc.Speech
	modem := runningModem{call: c, modem: c.cfg.Modem, reset: true}
	cabin := c.cfg.Cabin.join()
	defer cabin.leave()
	for {
		line, orders := c.next(failed)
		if line == nil {
			return
		}
		// While the modem holds the line, the cabin neither hears it nor is heard.
		if modem.step(orders, &down, &up) {
			cabin.exchange(&rrc.Frame{}, &microphone)
		} else {
			cabin.exchange(&down, &up)
		}
		if err := loop.Guard(func() error { return line.Exchange(&up, &down) }); err != nil {
			failed, down = line, rrc.Frame{}
			c.report(func() { c.lineFailed(line, err) })
		}
	}
}

func (c *Call) lineFailed(line rrc.Speech, err error) {
	if line == c.line { // only the loop writes it
		c.cfg.OnLineFault(err)
	}
}

// runningModem is a call's modem, until it fails.
type runningModem struct {
	call   *Call
	modem  Modem
	reset  bool
	active bool
}

// step runs one frame and reports whether the modem holds the line.
func (m *runningModem) step(orders Orders, in, out *rrc.Frame) bool {
	if m.modem == nil {
		return false
	}
	cfg := &m.call.cfg
	orders.Reset, m.reset = m.reset, false
	result, err := m.modem.Step(orders, in, out)
	if err != nil {
		m.modem = nil
		m.call.report(func() { cfg.OnModemFault(err) })
	}
	if cfg.Loop.Tracing() && (m.active || result.Active) {
		audio := &trace.Audio{Uplink: *out, Downlink: *in}
		if result.Event != inband.NoEvent {
			audio.Phase = result.Event.String()
		} else if orders.Push {
			audio.Phase = trace.Push
		}
		cfg.Loop.Trace(trace.Record{Audio: audio})
	}
	if event := result.Event; event != inband.NoEvent {
		m.call.report(func() { cfg.OnModem(event) })
	}
	if active := result.Active; active != m.active {
		m.active = active
		m.call.report(func() { cfg.OnMuted(active) })
	}
	return m.active
}
