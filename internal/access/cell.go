// Package access is the access stratum as the NAS sees it: the cells that the
// radio hears, and one signalling link on whichever technology is camped.
package access

import (
	"reflect"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/rrc"
)

// Broadcast is what a cell's system information says to cell selection and the NAS.
type Broadcast struct {
	// PLMNs lists the networks that share the cell. A 1x cell has none.
	PLMNs []ident.PLMN
	// Area is the tracking area code on LTE and the location area code elsewhere.
	Area     uint16
	Identity uint32
	// Barred says that nobody may camp here.
	Barred bool
	// EmergencyBarred says that access class 10 is barred.
	EmergencyBarred bool
	// MinLevel is the weakest level, in dBm, that meets the cell selection criterion.
	MinLevel int
	// MinQuality is the same for quality, in dB. Zero means no limit.
	MinQuality int

	// LTE only.
	TDD          bool
	IMSEmergency bool
	ECallOverIMS bool

	// GSM and UMTS only. A zero T3212 means no periodic updating.
	T3212        time.Duration
	AttachDetach bool
	GPRS         bool
	RAC          uint8
	// CombinedUpdates is network operation mode I.
	CombinedUpdates bool
}

// metBy reports whether a measurement meets the cell selection criterion.
func (b Broadcast) metBy(c rrc.Cell) bool {
	return c.Level >= b.MinLevel && (b.MinQuality == 0 || c.Quality >= b.MinQuality)
}

// Equal reports whether two broadcasts say the same.
func (b Broadcast) Equal(other Broadcast) bool { return reflect.DeepEqual(b, other) }

// SystemInfo collects one cell's system information. Each technology has its own,
// which also keeps what only its machine needs.
type SystemInfo interface {
	// Update takes a message from BCH or BCCH, and passes over one that it cannot use.
	Update(rrc.Message)
	// Broadcast reports false until enough has been read to camp and to get access.
	Broadcast() (Broadcast, bool)
}

// Cell is a cell that the radio hears, with its system information.
type Cell struct {
	rrc.Cell
	Broadcast
	// System was made by the cell's Technology, and stays up to date.
	System SystemInfo
}

// Serving is the cell that the unit is on, and the network chosen among the cell's.
type Serving struct {
	Cell
	PLMN ident.PLMN
	// Limited says that the cell is only acceptable: emergency calls and nothing else.
	Limited bool
}

// TAI gives the tracking area of an LTE cell.
func (s Serving) TAI() ident.TAI { return ident.TAI{PLMN: s.PLMN, TAC: s.Area} }

// LAI gives the location area of a GSM or UMTS cell.
func (s Serving) LAI() ident.LAI { return ident.LAI{PLMN: s.PLMN, LAC: s.Area} }

// RAI gives the routing area of a GSM or UMTS cell.
func (s Serving) RAI() ident.RAI { return ident.RAI{LAI: s.LAI(), RAC: s.RAC} }
