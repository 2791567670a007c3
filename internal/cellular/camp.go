package cellular

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/rrc"
)

// system is a set of mobility layers.
type system uint8

const (
	noSystem system = iota // also 1x, which has none
	epsSystem
	csSystem
)

func systemOf(rat rrc.RAT) system {
	switch rat {
	case rrc.EUTRA:
		return epsSystem
	case rrc.UTRA, rrc.GERAN:
		return csSystem
	default:
		return noSystem
	}
}

// pin holds the unit on a cell and network, for a call.
type pin struct {
	cell rrc.CellID
	plmn ident.PLMN
	// arrived is nil once it has been called.
	arrived func(ok bool)
}

// Ready reports whether Choices is worth asking: the card has been read, and either no
// search is under way or it is a long one and the unit has normal service already.
func (u *Unit) Ready() bool {
	serving, camped := u.access.Serving()
	return u.cardKnown && (!u.access.Searching() || camped && !serving.Limited && !u.radio.patience.Running())
}

// Surveyed reports whether the card and the cells have been read once, so that having no service means something.
func (u *Unit) Surveyed() bool { return u.cardKnown && u.access.Searched() }

// Unread reports whether a cell has appeared that is not among Choices yet. It is read when the unit is idle.
func (u *Unit) Unread() bool { return u.access.Unread() }

// Choices lists the cells and networks that the unit could use, best first.
func (u *Unit) Choices() []access.Serving {
	current, _ := u.access.Serving()
	return u.networks.Rank(u.access.Cells(), current.ID, u.cfg.Stay())
}

// ReadNewCells makes cells that appeared during a connection usable, at the cost of that connection.
func (u *Unit) ReadNewCells() { u.access.ReadNewCellsNow() }

// Pin moves to a cell, ending any connection elsewhere, and stays there until Unpin or
// the cell's loss. It calls arrived in the step in which the layers were told of the cell.
func (u *Unit) Pin(to access.Serving, arrived func(ok bool)) {
	u.pin = &pin{cell: to.ID, plmn: to.PLMN, arrived: arrived}
	if current, _ := u.access.Serving(); current.ID != to.ID || current.PLMN != to.PLMN {
		u.access.AbortAll()
	}
	u.loop.Soon(u.reselect)
}

// Unpin lets network selection choose again.
func (u *Unit) Unpin() {
	if u.pin != nil {
		u.pin = nil
		u.loop.Soon(u.reselect)
	}
}

// reselect camps on the best cell, if the unit is free to move, and keeps the layers' view of its cell current.
func (u *Unit) reselect() {
	if !u.cardKnown || u.off != nil {
		return
	}
	defer u.cfg.Changed()
	choices := u.Choices()
	current, camped := u.access.Serving()
	at := func(cell rrc.CellID, plmn ident.PLMN) int {
		return slices.IndexFunc(choices, func(c access.Serving) bool { return c.ID == cell && c.PLMN == plmn })
	}

	chosen := 0
	switch {
	case !u.access.Idle() && u.EMM.State() == emm.RegisteredPLMNSearch:
		chosen = -1 // the search that a reject has ordered waits for the release (TS 24.301 5.5.3.2.5)
	case !u.access.Idle():
		chosen = at(current.ID, current.PLMN)
	case u.pin != nil:
		chosen = max(at(u.pin.cell, u.pin.plmn), 0)
	}
	switch {
	case chosen >= 0 && chosen < len(choices):
		u.camp(choices[chosen])
	case camped && u.access.Idle():
		u.access.Leave()
		u.loseCell()
	}
	u.settlePin()
}

func (u *Unit) settlePin() {
	p := u.pin
	if p == nil {
		return
	}
	current, _ := u.access.Serving()
	there := current.ID == p.cell && current.PLMN == p.plmn
	if !there && !u.access.Idle() {
		return
	}
	if !there {
		u.pin = nil
	}
	if arrived := p.arrived; arrived != nil {
		p.arrived = nil
		arrived(there)
	}
}

func (u *Unit) camp(to access.Serving) {
	from, camped := u.access.Serving()
	if camped && from.ID == to.ID && from.PLMN == to.PLMN && from.Limited == to.Limited && from.Equal(to.Broadcast) {
		return
	}
	if from.PLMN.MCC != to.PLMN.MCC && camped {
		u.EmergencyNumbers = nil // the list holds in one country (TS 24.008 4.4.4.6)
	}
	u.access.Camp(to)
	u.announce(to)
}

// announce tells the mobility layers of the cell, and hands over between systems.
func (u *Unit) announce(to access.Serving) {
	from, next := u.system, systemOf(to.ID.RAT)
	u.system = next
	if from != next && next != csSystem {
		u.MM.Leave()
		u.gmm.Leave()
	}
	if from == epsSystem && next != epsSystem {
		if r, ok := u.EMM.Registration(); ok && !r.Emergency && next == csSystem {
			u.gmm.Arrive(u.EMM.IdleKeys())
			u.gmm.Suspend()
			u.resumeAfterMM()
		}
		u.EMM.Leave()
	}
	switch next {
	case epsSystem:
		u.cfg.ECallOnly.Move(true)
		u.EMM.Camp(to)
	case csSystem:
		u.cfg.ECallOnly.Move(false)
		u.MM.Camp(to)
		u.gmm.Camp(to)
	}
}

func (u *Unit) loseCell() {
	switch u.system {
	case epsSystem:
		u.EMM.LoseCell()
	case csSystem:
		u.MM.LoseCell()
		u.gmm.LoseCell()
	}
}

func (u *Unit) radioLost() {
	u.access.RadioLost()
	u.loop.Soon(func() {
		u.loseCell()
		u.settlePin()
	})
}

// CSTarget gives the best GSM or UMTS cell, preferring the frequency that a release redirected to.
func (u *Unit) CSTarget(redirect rrc.CellID) (access.Serving, bool) {
	choices := slices.DeleteFunc(u.Choices(), func(c access.Serving) bool { return systemOf(c.ID.RAT) != csSystem })
	if len(choices) == 0 {
		return access.Serving{}, false
	}
	i := slices.IndexFunc(choices, func(c access.Serving) bool {
		return c.ID.RAT == redirect.RAT && c.ID.Frequency == redirect.Frequency && c.Limited == choices[0].Limited
	})
	return choices[max(i, 0)], true
}
