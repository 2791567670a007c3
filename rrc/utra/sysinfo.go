package utra

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// maxPower is that of power class 3, in dBm.
const maxPower = 24

type systemInfo struct {
	utrarrc.SystemInfo
	segments utrarrc.Assembler
}

// NewSystemInfo gives an empty collector for one cell's system information.
func (m *Machine) NewSystemInfo() access.SystemInfo { return &systemInfo{} }

// Update passes over what it cannot decode: the cell will send it again.
func (s *systemInfo) Update(m rrc.Message) {
	blocks, _ := s.segments.Add(m.Data)
	for _, block := range blocks {
		_ = s.Take(block)
	}
}

func (s *systemInfo) Broadcast() (access.Broadcast, bool) {
	if !s.Complete() {
		return access.Broadcast{}, false
	}
	gprs := s.SIB1.Domains[utrarrc.PS]
	return access.Broadcast{
		PLMNs: s.MIB.PLMNs, Area: s.SIB1.LAC, Identity: s.SIB3.CellIdentity,
		// A cell with no circuit-switched domain cannot carry the call.
		Barred:          s.SIB3.Barred || s.SIB3.ForOperator || len(s.MIB.PLMNs) == 0 || !s.SIB1.Domains[utrarrc.CS],
		EmergencyBarred: s.barredClasses(utrarrc.CS, true)&access.EmergencyClass != 0,
		// Srxlev and Squal must be above zero (TS 25.304 5.2.3.1.2).
		MinLevel:   s.SIB3.MinLevel + max(s.SIB3.MaxPower-maxPower, 0) + 1,
		MinQuality: s.SIB3.MinQuality + 1,
		T3212:      s.SIB1.T3212, AttachDetach: s.SIB1.Attach,
		GPRS: gprs, RAC: s.SIB1.RAC, CombinedUpdates: gprs && !s.SIB1.ModeII,
	}, true
}

func (s *systemInfo) barredClasses(d utrarrc.Domain, mibNetwork bool) ident.AccessClasses {
	if restricted := s.SIB3.Restricted[d]; restricted != nil && mibNetwork {
		return *restricted
	}
	return s.SIB3.BarredClasses
}

// system gives the serving cell's information, or nil if a handover led to a cell that was never read.
func (m *Machine) system() *systemInfo {
	if s, ok := m.serving.System.(*systemInfo); ok && s.Complete() && len(s.MIB.PLMNs) > 0 {
		return s
	}
	return nil
}

func (m *Machine) barred(d data) bool {
	s, network := m.system(), m.serving.PLMN
	return s != nil && m.env.Context.Barred(m.domains[d.domain].request.Cause, network, s.barredClasses(d.domain, network == s.MIB.PLMNs[0]))
}
