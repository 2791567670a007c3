package ecall

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"time"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/cellular"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/line"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	eventBacklog = 256

	// At switch-off, a call's clearing and the deregistration get this long before the detach.
	farewell      timers.Name = "farewell"
	farewellLimit             = time.Second
)

// core wires the layers together. Everything in it belongs to the loop.
type core struct {
	cfg         Config
	imei        ident.IMEI
	loop        *loop.Loop
	diagnostics *diagnostics
	events      chan Event
	dropped     int
	faults      []Problem
	lastService ServiceChanged

	eCallOnly *nas.ECallOnly
	card      *card
	unit      *cellular.Unit // nil on a plain IP connection
	line      *line.Line
	selection *selection
	session   *session
	store     *store

	stopping bool
	farewell *timers.Timer
}

func newCore(cfg Config, imei ident.IMEI) *core {
	if cfg.Clock == nil {
		cfg.Clock = timers.SystemClock()
	}
	if len(cfg.IMS.Codecs) == 0 {
		cfg.IMS.Codecs = codec.Builtin()
	}
	cfg.Redial = cfg.Redial.withDefaults()
	c := &core{cfg: cfg, imei: imei, events: make(chan Event, eventBacklog), lastService: ServiceChanged{Service: NoService}}
	c.diagnostics = newDiagnostics(cfg, func(err error) { c.loop.Post(func() { c.fault(PartDiagnostics, err) }) })
	c.loop = loop.New(loop.Config{
		Clock: cfg.Clock, Durations: maps.Clone(cfg.Timers),
		Log: c.diagnostics.logger(), Trace: c.diagnostics.tracer(), Settled: c.settled,
	})
	c.eCallOnly = nas.NewECallOnly(c.loop, c.review)
	c.card = newCard(c)
	if cfg.Radio != nil {
		c.unit = cellular.New(c.unitConfig())
	} else {
		c.eCallOnly.Move(true)
	}
	c.line = line.New(c.loop, c.unit, line.IMSConfig{
		Agent: c.agentConfig, Plain: line.Network{Network: cfg.IMS.Network, Proxies: cfg.IMS.Proxies}, Freed: c.lineFreed,
	}, func(e line.Event) { c.session.onLine(e) })
	c.selection = newSelection(c)
	c.session = newSession(c)
	c.store = newStore(c)
	c.farewell = c.loop.Timers.New(farewell, c.detach)
	c.loop.Post(c.start)
	return c
}

func (c *core) unitConfig() cellular.Config {
	return cellular.Config{
		Loop: c.loop, Radio: c.cfg.Radio, IMEI: c.imei, Card: c.card.use, ECallOnly: c.eCallOnly,
		APN: c.cfg.APN, AttachTypeOnWake: c.cfg.IMSIAttachOnWake,
		Stay: func() bool {
			return c.session.call != nil || c.session.t9.Running() || c.eCallOnly.Restricted() && !c.eCallOnly.Inactive()
		},
		Changed: loop.Coalesced(c.loop, func() {
			c.line.Changed()
			c.selection.cellsChanged()
			c.session.cellsChanged()
		}),
		RadioFault: func(err error) {
			c.fault(PartRadio, err)
			if err != nil {
				c.line.Reset()
			}
		},
		OnAccess: func(e access.Event) { c.line.OnAccess(e) },
		OnEMM:    func(e emm.Event) { c.line.OnEMM(e) },
		OnESM:    func(e esm.Event) { c.line.OnESM(e) },
		OnCC:     func(e cc.Event) { c.line.OnCC(e) },
	}
}

func (c *core) agentConfig() ims.Config {
	cfg := ims.Config{
		Loop: c.loop, IMEI: c.imei, Card: c.card.use,
		Transport: c.cfg.IMS.Transport, IPsec: c.cfg.IMS.IPsec, Codecs: c.cfg.IMS.Codecs,
	}
	if p := c.card.profile; p != nil {
		cfg.IMSI, cfg.Home = p.IMSI, p.Home()
	}
	return cfg
}

func (c *core) run(ctx context.Context) {
	stop := context.AfterFunc(ctx, func() { c.loop.Post(c.switchOff) })
	defer stop()
	c.loop.Run()
	c.store.flush()
	c.diagnostics.flush()
	close(c.events)
}

func (c *core) start() {
	switch profile := c.cfg.InBandProfile; {
	case profile == nil && c.cfg.InBandModem == nil:
		c.fault(PartModem, ErrNoModem)
	case profile != nil && profile.StandIn():
		c.fault(PartModem, ErrStandInProfile)
	}
	if c.cfg.Vehicle == nil {
		c.fault(PartVehicle, errNoVehicle)
	}
	c.store.load()
	c.card.start()
	if c.unit != nil {
		c.unit.Start()
	}
}

// review acts on a change in whether the unit may be registered.
func (c *core) review() {
	switch {
	case c.stopping || !c.card.known:
	case c.unit != nil:
		c.unit.Review()
	case c.line.Free() && c.session.fsm.In(Idle, WaitingToRedial):
		c.line.SetReachable(!c.eCallOnly.Inactive())
	}
}

func (c *core) lineFreed() {
	if c.stopping {
		return
	}
	c.card.applyIfFree()
	if c.unit == nil {
		c.review()
	}
}

// settled runs when an input has been handled to completion.
func (c *core) settled() {
	now := ServiceChanged{Service: c.service(), RAT: c.rat()}
	if now != c.lastService && !c.stopping {
		c.lastService = now
		c.emit(now)
	}
	c.store.sync()
	if c.farewell.Running() && c.line.Quiet() {
		c.loop.Post(c.leave)
	}
}

func (c *core) rat() rrc.RAT {
	if c.unit == nil {
		return ""
	}
	cell, _ := c.unit.Serving()
	return cell.ID.RAT
}

func (c *core) emit(e Event) {
	c.loop.Trace(TraceRecord{Event: e})
	level := slog.LevelInfo
	if f, ok := e.(Fault); ok && f.Err != nil {
		level = slog.LevelWarn
	}
	if c.loop.Log.Enabled(context.Background(), level) {
		c.loop.Log.Log(context.Background(), level, logText(e))
	}
	for {
		select {
		case c.events <- e:
			return
		default:
		}
		select {
		case <-c.events:
			c.dropped++
		default:
		}
	}
}

// logText keeps a vehicle's fault out of the log, since its text may quote the VIN or the position.
func logText(e Event) string {
	if f, ok := e.(Fault); ok && f.Part == PartVehicle && f.Err != nil {
		f.Err = errors.New("its data is late, invalid or missing")
		return f.String()
	}
	return e.String()
}

func (c *core) reportRefusal(kind Kind, err error) {
	if err != nil {
		c.emit(Ended{Kind: kind, Reason: Refused, Err: err})
	}
}

func (c *core) switchOff() {
	c.stopping = true
	c.store.freeze()
	c.card.stop()
	c.session.fsm.Signal(switchedOff)
	c.farewell.StartFor(farewellLimit)
}

// leave deregisters from IMS where no detach will do that.
func (c *core) leave() {
	if c.unit == nil {
		c.line.SetReachable(false)
	}
	if c.farewell.Running() && c.line.Quiet() {
		c.detach()
	}
}

func (c *core) detach() {
	c.farewell.Stop()
	done := func() {
		c.line.Close()
		c.loop.Stop()
	}
	if c.unit == nil {
		done()
	} else {
		c.unit.SwitchOff(done)
	}
}
