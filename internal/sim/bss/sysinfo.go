package bss

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	allNCCs = 0xff
	// options gives a radio link timeout of 32 blocks, and no DTX.
	options rr.CellOptions = 0x27
)

// SystemInfo implements sim.Station.
func (s *Station) SystemInfo() []rrc.Message {
	config := s.cell.Config
	rach := rr.RACHControl{MaxRetrans: 2, TxInteger: 10, CellBarred: config.Barred, NoReestablishment: true, BarredClasses: s.BarredClasses}
	if config.EmergencyBarred {
		rach.BarredClasses |= 1 << 10
	}
	selection := rr.CellSelection{ReselectHysteresis: 2, MaxTxPower: 5, NECI: true}
	if config.MinLevel != 0 {
		selection.MinRxLevel = rr.RxLevel(config.MinLevel - 1)
	}
	control := rr.ControlChannel{
		MSCRelease99: true, Attach: config.AttachDetach, GrantBlocks: 1, Configuration: 1,
		T3212: uint8(min(config.T3212/(6*time.Minute), 255)),
	}
	own, _ := rr.NewFrequencies(uint16(s.cell.ID.Frequency))
	cycle := []rr.Message{
		&rr.SystemInformation1{CellAllocation: own, RACH: rach},
		&rr.SystemInformation2{NeighbourList: s.neighbours(), NCCPermitted: allNCCs, RACH: rach},
		&rr.SystemInformation3{
			CellIdentity: uint16(config.Identity), LAI: s.area(), Control: control, Options: options,
			Selection: selection, RACH: rach, EarlyClassmark: s.EarlyClassmark, GPRS: config.GPRS,
		},
		&rr.SystemInformation4{LAI: s.area(), Selection: selection, RACH: rach},
	}
	if config.GPRS {
		packet := &rr.SystemInformation13{Described: true, RAC: config.RAC, OperationMode: 1}
		if config.CombinedUpdates {
			packet.OperationMode = 0
		}
		cycle = append(cycle, packet)
	}
	messages := make([]rrc.Message, len(cycle))
	for i, m := range cycle {
		messages[i] = s.encode(rrc.BCCH, m)
	}
	return messages
}

func (s *Station) area() ident.LAI {
	area := ident.LAI{LAC: s.cell.Config.Area}
	if networks := s.cell.Config.PLMNs; len(networks) > 0 {
		area.PLMN = networks[0]
	}
	return area
}

// neighbours lists the world's other GSM cells, as far as one description holds them.
func (s *Station) neighbours() rr.NeighbourList {
	var carriers []uint16
	list, _ := rr.NewFrequencies()
	for _, c := range s.world.Cells(rrc.GERAN) {
		more := append(carriers, uint16(c.ID.Frequency))
		if longer, err := rr.NewFrequencies(more...); err == nil && c != s.cell {
			carriers, list = more, longer
		}
	}
	return rr.NeighbourList{Neighbours: list}
}

// sacchBlock gives the nth block of a connection's SACCH.
func (s *Station) sacchBlock(n int) rr.Message {
	if n%2 == 0 {
		return &rr.SystemInformation5{NeighbourList: s.neighbours()}
	}
	return &rr.SystemInformation6{CellIdentity: uint16(s.cell.Config.Identity), LAI: s.area(), Options: options, NCCPermitted: allNCCs}
}
