package access

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// Config sets up a Controller. Its functions are called on the loop.
type Config struct {
	Loop    *loop.Loop
	Context *Context
	// Radio queues a request.
	Radio func(rrc.Request)
	// Technologies builds each machine when a cell of its kind is first heard.
	Technologies map[rrc.RAT]func(Env) Technology
	// Handle takes the events meant for the NAS.
	Handle func(Event)
	// CellsChanged, if set, says that Cells would now give something else.
	CellsChanged func()
	// Reveal, if set, deciphers an EPS NAS message for the trace.
	Reveal func(nas []byte, uplink bool) []byte
	// SRVCCKeys derives the CS keys for a handover from LTE.
	SRVCCKeys func(nasCount uint8) (Keys, bool)
}

// Controller keeps the list of cells, and moves the link between technologies.
type Controller struct {
	cfg      Config
	machines map[rrc.RAT]Technology
	cells    []*heard
	searched bool
	// searching is set from a Search until its Measured.
	searching bool
	// reread repeats a search that gave nothing to camp on, after rereadPause.
	reread      *timers.Timer
	rereadPause time.Duration

	serving Serving
	active  Technology // nil when not camped
	// target is the technology that a handover is on its way to.
	target Technology
	// keysBefore are put back if that handover fails (TS 33.401 14.3.1).
	keysBefore Keys
	// unreported counts the ended connections that the NAS has yet to hear of. The unit does not move before it has.
	unreported int
}

// New gives a controller that knows no cells.
func New(cfg Config) *Controller {
	c := &Controller{cfg: cfg, machines: map[rrc.RAT]Technology{}}
	c.reread = cfg.Loop.Timers.New(rereadCells, c.searchIfIdle)
	return c
}

func (c *Controller) machine(rat rrc.RAT) Technology {
	if build := c.cfg.Technologies[rat]; c.machines[rat] == nil && build != nil {
		c.machines[rat] = build(Env{
			Loop:    c.cfg.Loop,
			Context: c.cfg.Context,
			Radio:   func(r rrc.Request) { c.request(rat, r) },
			Emit:    c.emit,
			Cells:   c.Cells,
			Heard:   c.heard,
		})
	}
	return c.machines[rat]
}

// Serving gives the cell that the unit is on.
func (c *Controller) Serving() (Serving, bool) { return c.serving, c.active != nil }

// Idle reports whether the unit is free to move to another cell.
func (c *Controller) Idle() bool {
	return c.target == nil && c.unreported == 0 && (c.active == nil || c.active.Idle())
}

// Camp moves to a cell in idle mode, or updates what is known of the serving cell.
func (c *Controller) Camp(s Serving) {
	next := c.machine(s.ID.RAT)
	if c.active != nil && c.active != next {
		c.active.Leave()
	}
	if c.active == nil || s.ID != c.serving.ID {
		c.cfg.Radio(rrc.Camp{Cell: s.ID})
	}
	c.serving, c.active = s, next
	next.Camp(s)
}

// Leave gives up the serving cell, in idle mode.
func (c *Controller) Leave() {
	for _, t := range []Technology{c.active, c.target} {
		if t != nil {
			t.Leave()
		}
	}
	c.serving, c.active, c.target = Serving{}, nil, nil
}

// RadioLost ends every connection and forgets every cell.
func (c *Controller) RadioLost() {
	busy := !c.Idle()
	domains := domainsOf(c.serving.ID.RAT)
	c.Leave()
	c.cells, c.searching, c.searched = nil, false, false
	c.reread.Stop()
	if busy {
		for _, d := range domains {
			c.cfg.Loop.Soon(func() { c.cfg.Handle(Released{Domain: d, Reason: LinkFailure}) })
		}
	}
	c.cellsChanged()
}

func domainsOf(rat rrc.RAT) []Domain {
	if rat == rrc.EUTRA {
		return []Domain{EPS}
	}
	return []Domain{CS, PS}
}

func (c *Controller) reaches(d Domain) bool {
	return c.active != nil && slices.Contains(domainsOf(c.serving.ID.RAT), d)
}

// Connect implements Link.
func (c *Controller) Connect(r Request) {
	if !c.reaches(r.Domain) {
		c.cfg.Loop.Soon(func() { c.cfg.Handle(ConnectFailed{Domain: r.Domain, Reason: NoCell}) })
		return
	}
	c.active.Connect(r)
}

// Send implements Link.
func (c *Controller) Send(d Domain, nas []byte) {
	if c.reaches(d) {
		c.active.Send(d, nas)
	}
}

// Abort implements Link.
func (c *Controller) Abort(d Domain) {
	if !c.reaches(d) {
		return
	}
	if c.target != nil {
		c.target.Leave()
		c.target, c.cfg.Context.CSKeys = nil, c.keysBefore
	}
	c.active.Abort(d)
}

// AbortAll releases every connection locally.
func (c *Controller) AbortAll() {
	for _, d := range domainsOf(c.serving.ID.RAT) {
		c.Abort(d)
	}
}

// Indicate takes what the radio reports.
func (c *Controller) Indicate(ind rrc.Indication) {
	to := c.active
	if c.target != nil {
		to = c.target
	}
	switch ind := ind.(type) {
	case rrc.Measured:
		c.measured(ind)
	case rrc.Received:
		if ch := ind.Message.Channel; ch == rrc.BCH || ch == rrc.BCCH {
			c.broadcast(ind)
			return
		}
		if to == nil || to != c.machines[ind.Cell.RAT] {
			return
		}
		c.traceMessage(ind.Cell.RAT, ind.Message, false)
	}
	if to != nil {
		to.Indicate(ind)
	}
}

func (c *Controller) request(rat rrc.RAT, r rrc.Request) {
	switch r := r.(type) {
	case rrc.Access:
		c.traceMessage(rat, r.Message, true)
	case rrc.Send:
		c.traceMessage(rat, r.Message, true)
	case rrc.Connect:
		if r.GSM.First != nil {
			c.traceMessage(rat, rrc.Message{Channel: rrc.DCCH, Data: r.GSM.First}, true)
		}
	}
	c.cfg.Radio(r)
}

func (c *Controller) traceMessage(rat rrc.RAT, m rrc.Message, uplink bool) {
	if !c.cfg.Loop.Tracing() {
		return
	}
	reveal := c.cfg.Reveal
	if reveal == nil {
		reveal = func(nas []byte, _ bool) []byte { return nas }
	}
	captured := c.machine(rat).Capture(m, uplink, reveal)
	captured.Uplink, captured.Data = uplink, slices.Clone(captured.Data)
	c.cfg.Loop.Trace(trace.Record{Message: &captured})
}
