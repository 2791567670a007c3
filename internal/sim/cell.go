package sim

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/rrc"
)

// Off is the level of a cell that cannot be heard.
const Off = -200

// Cell is one cell on the air.
type Cell struct {
	World *World
	ID    rrc.CellID
	// Config is what its station broadcasts. Call Rebroadcast after changing it.
	Config access.Broadcast
	// Deaf makes the cell hear nothing: random access goes unanswered, and a handover to it fails.
	Deaf    bool
	Station Station
	// RNTI is what an LTE cell calls the mobile.
	RNTI uint16

	level int
}

// Station is the network's side of one technology's radio resource control, for one cell and one mobile.
type Station interface {
	// SystemInfo gives one cycle of the cell's broadcasts.
	SystemInfo() []rrc.Message
	// Access takes a random access. Frame is when it was sent, on GSM.
	Access(m rrc.Message, frame uint32)
	// LinkUp says that the mobile's radio has carried out a Connect to this cell.
	LinkUp(rrc.Connect)
	// Receive takes an uplink message.
	Receive(rrc.Message)
	// LinkDown says that the mobile has left its dedicated link, or has lost it.
	LinkDown()
	// Page calls the mobile. The cell transmits it only if the mobile is camped here.
	Page(Paging)
}

// AddCell puts a cell on the air, with the station that build makes for it.
func (w *World) AddCell(id rrc.CellID, level int, config access.Broadcast, build func(*Cell) Station) *Cell {
	c := &Cell{World: w, ID: id, Config: config, level: Off}
	c.Station = build(c)
	w.cells = append(w.cells, c)
	c.SetLevel(level)
	return c
}

// Cells lists the cells of the given technologies.
func (w *World) Cells(rats ...rrc.RAT) []*Cell {
	return slices.DeleteFunc(slices.Clone(w.cells), func(c *Cell) bool { return !slices.Contains(rats, c.ID.RAT) })
}

// Cell gives the cell with an identity, or nil.
func (w *World) Cell(id rrc.CellID) *Cell {
	if i := slices.IndexFunc(w.cells, func(c *Cell) bool { return c.ID == id }); i >= 0 {
		return w.cells[i]
	}
	return nil
}

// On reports whether the mobile can hear the cell.
func (c *Cell) On() bool { return c.level > Off }

// SetLevel sets the level at which the mobile hears the cell, in dBm.
func (c *Cell) SetLevel(level int) {
	c.level = level
	c.World.Radio.levelChanged(c)
}

// Rebroadcast sends the system information to the mobile, if it is camped here.
func (c *Cell) Rebroadcast() {
	for _, m := range c.Station.SystemInfo() {
		c.Transmit(m)
	}
}

// Transmit sends a downlink message. It arrives after the world's delay, if the
// mobile is then on this cell, and on a dedicated link for a message that needs one.
func (c *Cell) Transmit(m rrc.Message) { c.World.Radio.downlink(c, m) }

// Ciphering gives what the mobile's radio ciphered the uplink message now being
// received with, for the station to compare with its own keys.
func (c *Cell) Ciphering() rrc.Secure { return c.World.Radio.arrivedUnder }

// SetBearers lists the EPS bearers for which the station has a data radio bearer.
// Packets flow while both it and the mobile's radio list a bearer.
func (c *Cell) SetBearers(ids []rrc.BearerID) { c.World.Radio.setNetworkBearers(c, ids) }
