package eutra

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// maxPower is the uplink power of class 3, in dBm.
const maxPower = 23

// systemInfo is the latest of each block that access to a cell needs (5.2.2.3).
type systemInfo struct {
	hasMIB bool
	sib1   *lterrc.SIB1
	sib2   *lterrc.SIB2
}

func (s *systemInfo) Update(m rrc.Message) {
	message, _ := lterrc.Decode(channelOf(m, false), m.Data) // a damaged broadcast comes round again
	switch message := message.(type) {
	case lterrc.MIB:
		s.hasMIB = true
	case lterrc.SIB1:
		s.sib1 = &message
	case lterrc.SystemInformation:
		if message.SIB2 != nil {
			s.sib2 = message.SIB2
		}
	}
}

func (s *systemInfo) complete() bool { return s.hasMIB && s.sib1 != nil && s.sib2 != nil }

func (s *systemInfo) Broadcast() (access.Broadcast, bool) {
	if !s.complete() {
		return access.Broadcast{}, false
	}
	b := access.Broadcast{
		Area: s.sib1.TAC, Identity: s.sib1.CellIdentity, EmergencyBarred: true,
		MinLevel: s.sib1.MinLevel, MinQuality: s.sib1.MinQuality,
		TDD: s.sib1.TDD, IMSEmergency: s.sib1.IMSEmergency, ECallOverIMS: s.sib1.ECallOverIMS,
	}
	if s.sib1.MaxPower != nil { // Pcompensation of TS 36.304 5.2.3.2
		b.MinLevel += max(*s.sib1.MaxPower-maxPower, 0)
	}
	for i, n := range s.sib1.Networks {
		if !n.Reserved { // TS 36.304 5.3.1
			b.PLMNs = append(b.PLMNs, n.PLMN)
			// A shared cell is worth trying if any of its networks takes the call.
			b.EmergencyBarred = b.EmergencyBarred && s.sib2.BarringOf(i+1).Emergency
		}
	}
	b.Barred = s.sib1.Barred || len(b.PLMNs) == 0
	return b, true
}

// system gives the serving cell's system information, or nil.
func (m *Machine) system() *systemInfo {
	if s, ok := m.serving.System.(*systemInfo); ok && s.complete() {
		return s
	}
	return nil
}

// networkIndex gives the selected network's place in SIB1, from 1.
func (m *Machine) networkIndex() int {
	return 1 + max(0, slices.IndexFunc(m.system().sib1.Networks, func(n lterrc.Network) bool { return n.PLMN == m.serving.PLMN }))
}
