package access

import (
	"hash/crc32"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	// maxCells bounds what a radio can make the stack remember.
	maxCells = 64
	// rereadGain is by how many dB a cell that could not be read must grow to be worth another search.
	rereadGain = 3

	// With nothing to camp on, the pause between searches doubles (TS 23.122 4.4.3.1.1).
	rereadCells                timers.Name = "cell-reread"
	firstReread, slowestReread             = 2 * time.Second, 30 * time.Second
)

type heard struct {
	rrc.Cell
	system  SystemInfo
	present bool
	// tried says that a Search has had the chance to read this cell, at the level triedAt.
	tried   bool
	triedAt int
	// traced has the checksums of the broadcasts in the trace: a real cell repeats them endlessly.
	traced []uint32
}

func (h *heard) measure(cell rrc.Cell, searched bool) {
	h.Cell, h.present = cell, true
	if searched {
		h.tried, h.triedAt = true, cell.Level
	} else if _, read := h.system.Broadcast(); !read && cell.Level >= h.triedAt+rereadGain {
		h.tried = false
	}
}

// Search reads the system information of every cell, unless that is under way.
func (c *Controller) Search() {
	if !c.searching {
		c.searching = true
		c.cfg.Radio(rrc.Search{})
	}
}

// Searching reports whether the list of cells is about to change.
func (c *Controller) Searching() bool { return c.searching || !c.searched }

// Searched reports whether a search has ended since the radio was started.
func (c *Controller) Searched() bool { return c.searched }

// Cells lists the cells that can be camped on, strongest first.
func (c *Controller) Cells() []Cell {
	var cells []Cell
	for _, h := range c.cells {
		if b, ok := h.system.Broadcast(); ok && h.present && !b.Barred && b.metBy(h.Cell) {
			cells = append(cells, Cell{Cell: h.Cell, Broadcast: b, System: h.system})
		}
	}
	slices.SortStableFunc(cells, func(a, b Cell) int { return (b.Level - b.MinLevel) - (a.Level - a.MinLevel) })
	return cells
}

func (c *Controller) heard() []rrc.Cell {
	var cells []rrc.Cell
	for _, h := range c.cells {
		if h.present {
			cells = append(cells, h.Cell)
		}
	}
	return cells
}

func (c *Controller) find(id rrc.CellID) *heard {
	if i := slices.IndexFunc(c.cells, func(h *heard) bool { return h.ID == id }); i >= 0 {
		return c.cells[i]
	}
	t := c.machine(id.RAT)
	if t == nil || len(c.cells) >= maxCells {
		return nil
	}
	h := &heard{Cell: rrc.Cell{ID: id}, system: t.NewSystemInfo()}
	c.cells = append(c.cells, h)
	return h
}

func (c *Controller) measured(m rrc.Measured) {
	for _, h := range c.cells {
		h.present = false
	}
	if m.Searched {
		c.searching, c.searched = false, true
	}
	for _, cell := range m.Cells {
		if h := c.find(cell.ID); h != nil {
			h.measure(cell, m.Searched)
		}
	}
	// A cell that fades is remembered until the next search, so that it is known at once when it returns.
	if m.Searched || len(c.cells) == maxCells && !c.searching {
		c.cells = slices.DeleteFunc(c.cells, func(h *heard) bool { return !h.present })
	}
	c.readNewCells()
	c.cellsChanged()
}

// readNewCells searches when a cell has appeared, and from time to time while none
// of those heard can be camped on. A radio on a dedicated channel cannot.
func (c *Controller) readNewCells() {
	switch {
	case c.Unread():
		c.searchIfIdle()
	case len(c.Cells()) > 0 || len(c.heard()) == 0:
		c.reread.Stop()
		c.rereadPause = 0
	case !c.searching && !c.reread.Running():
		c.rereadPause = min(max(2*c.rereadPause, firstReread), slowestReread)
		c.reread.StartFor(c.rereadPause)
	}
}

func (c *Controller) searchIfIdle() {
	if c.Idle() {
		c.Search()
	}
}

// ReadNewCellsNow gives up any connection that keeps the radio from reading a cell that has appeared.
func (c *Controller) ReadNewCellsNow() {
	if c.Unread() && !c.searching {
		c.AbortAll()
	}
}

// Unread reports whether the radio hears a cell that no search has met yet.
func (c *Controller) Unread() bool {
	return slices.ContainsFunc(c.cells, func(h *heard) bool { return h.present && !h.tried })
}

func (c *Controller) broadcast(r rrc.Received) {
	h := c.find(r.Cell)
	if h == nil {
		return
	}
	if c.cfg.Loop.Tracing() {
		if sum := crc32.ChecksumIEEE(r.Message.Data); !slices.Contains(h.traced, sum) {
			h.traced = append(h.traced[max(len(h.traced)-31, 0):], sum)
			c.traceMessage(r.Cell.RAT, r.Message, false)
		}
	}
	before, _ := h.system.Broadcast()
	h.system.Update(r.Message)
	if after, _ := h.system.Broadcast(); !c.searching && !after.Equal(before) {
		c.readNewCells() // the only cell may have become barred
		c.cellsChanged()
	}
}

func (c *Controller) cellsChanged() {
	if c.cfg.CellsChanged != nil {
		c.cfg.Loop.Soon(c.cfg.CellsChanged)
	}
}
