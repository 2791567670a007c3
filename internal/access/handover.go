package access

import (
	"slices"

	"github.com/ecallstack/ecallstack/rrc"
)

func (c *Controller) emit(e Event) {
	ends := 0
	switch e.(type) {
	case Released, ConnectFailed:
		ends = 1
	}
	c.unreported += ends
	c.cfg.Loop.Soon(func() {
		c.unreported -= ends
		c.handle(e)
	})
}

// handle acts on a technology's event, and passes on those meant for the NAS.
func (c *Controller) handle(e Event) {
	switch e := e.(type) {
	case HandoverOrdered:
		c.beginHandover(e)
		return
	case HandInFailed:
		if c.target != nil {
			c.target.Leave()
			c.target, c.cfg.Context.CSKeys = nil, c.keysBefore
			c.returnToSource()
		}
		return
	case HandedIn:
		if c.target == nil {
			return
		}
		c.active.Leave()
		c.active, c.target = c.target, nil
		c.follow(e.Cell)
	case Moved:
		if c.active != nil {
			c.follow(e.Cell)
		}
	case Released, ConnectFailed:
		c.readNewCells()
	}
	c.cfg.Handle(e)
}

func (c *Controller) beginHandover(order HandoverOrdered) {
	target := c.machine(order.Target)
	receiver, canReceive := target.(HandoverTarget)
	if !canReceive || c.cfg.SRVCCKeys == nil {
		c.returnToSource()
		return
	}
	c.keysBefore, c.target = c.cfg.Context.CSKeys, target
	// An unauthenticated emergency call has no keys to derive from, and goes on without.
	if keys, ok := c.cfg.SRVCCKeys(order.NASCount); ok {
		c.cfg.Context.CSKeys = keys
	}
	receiver.HandIn(order.Command)
}

func (c *Controller) returnToSource() {
	if source, ok := c.active.(HandoverSource); ok {
		source.HandoverFailed()
	}
}

// follow makes a cell that the network moved the connection to the serving one.
func (c *Controller) follow(id rrc.CellID) {
	cells := c.Cells()
	switch i := slices.IndexFunc(cells, func(cell Cell) bool { return cell.ID == id }); {
	case i >= 0:
		c.serving.Cell = cells[i]
		if plmns := cells[i].PLMNs; len(plmns) > 0 && !slices.Contains(plmns, c.serving.PLMN) {
			c.serving.PLMN = plmns[0]
		}
	case id.RAT == c.serving.ID.RAT:
		c.serving.ID = id
	default:
		c.serving.Cell = Cell{Cell: rrc.Cell{ID: id}}
	}
	c.active.Camp(c.serving)
}
