package geran

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

const t3212Unit = 6 * time.Minute

// systemInfo is what one cell broadcasts. Type 3 is enough to camp and to get access.
type systemInfo struct {
	type3      *rr.SystemInformation3 // with later news from types 1, 2 and 4
	allocation rr.Frequencies
	packet     rr.SystemInformation13
}

func (s *systemInfo) Update(m rrc.Message) {
	message, err := rr.DecodeBlock(m.Data)
	if err != nil {
		return
	}
	known := s.type3
	if known == nil {
		known = &rr.SystemInformation3{} // type 3 will repeat these fields
	}
	switch si := message.(type) {
	case *rr.SystemInformation1:
		s.allocation, known.RACH = si.CellAllocation, si.RACH
	case *rr.SystemInformation2:
		known.RACH = si.RACH
	case *rr.SystemInformation3:
		s.type3 = si
	case *rr.SystemInformation4:
		known.LAI, known.Selection, known.RACH = si.LAI, si.Selection, si.RACH
	case *rr.SystemInformation13:
		s.packet = *si
	}
}

func (s *systemInfo) Broadcast() (access.Broadcast, bool) {
	si := s.type3
	if si == nil {
		return access.Broadcast{}, false
	}
	b := access.Broadcast{
		PLMNs:    []ident.PLMN{si.LAI.PLMN},
		Area:     si.LAI.LAC,
		Identity: uint32(si.CellIdentity),
		// CELL_BAR_QUALIFY turns a bar into a low priority (TS 45.008 table 1a).
		Barred:          si.RACH.CellBarred && !si.Reselection.BarQualify,
		EmergencyBarred: si.RACH.BarredClasses&access.EmergencyClass != 0,
		MinLevel:        s.minLevel(),
		T3212:           time.Duration(si.Control.T3212) * t3212Unit,
		AttachDetach:    si.Control.Attach,
	}
	if si.GPRS && s.packet.Described {
		b.GPRS, b.RAC, b.CombinedUpdates = true, s.packet.RAC, s.packet.OperationMode == 0
	}
	return b, true
}

// minLevel is the weakest level at which C1 of TS 45.008 6.4 is above zero.
// A cell that does not show its band in type 1 gets the benefit of the doubt.
func (s *systemInfo) minLevel() int {
	selection, shortfall := s.type3.Selection, 0
	if carriers := s.allocation.ARFCNs(); len(carriers) > 0 {
		shortfall = bandOf(carriers[0]).powerShortfall(selection.MaxTxPower)
	}
	return int(selection.MinRxLevel) - 110 + shortfall
}

// band is a frequency band of TS 45.005 clause 2.
type band uint8

const (
	noBand band = iota
	gsm850
	gsm900
	dcs1800 // PCS 1900 reuses its numbers
)

func bandOf(arfcn uint16) band {
	switch {
	case arfcn <= 124 || arfcn >= 955:
		return gsm900
	case arfcn >= 128 && arfcn <= 251:
		return gsm850
	case arfcn >= 512 && arfcn <= 885:
		return dcs1800
	}
	return noBand
}

// powerShortfall is by how many dB a power control level (TS 45.005 4.1.1)
// exceeds the unit's class: 33 dBm, or 30 dBm on 1800 MHz.
func (b band) powerShortfall(level uint8) int {
	switch {
	case b == dcs1800 && level >= 29:
		return 2 * (32 - int(level))
	case b != dcs1800 && level < 5:
		return 2 * (5 - max(int(level), 2))
	}
	return 0
}
