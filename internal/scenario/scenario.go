// Package scenario has whole eCalls against the simulated network, for the demo
// and for benchmarks. They take real time, or virtual time under testing/synctest.
package scenario

import (
	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

// Scenario is one call, from power-on until the PSAP has the MSD and has hung up.
type Scenario struct {
	Name, Summary string

	card func() usim.SoftCardConfig
	play func(*stage)
}

// All lists the scenarios, the default first.
func All() []Scenario {
	return []Scenario{
		{"ng-ecall", "An eCall-only vehicle wakes on LTE; the MSD is in the INVITE", testbed.OnlyIMS, ngECall},
		{"legacy-psap", "The PSAP ignores the INVITE's MSD; it goes in-band over RTP", testbed.OnlyIMS, legacyPSAP},
		{"gsm", "A circuit-switched eCall on GSM; the MSD goes in-band", testbed.OnlyCS, circuitSwitched(rrc.GERAN)},
		{"umts", "A circuit-switched eCall on UMTS; the MSD goes in-band", testbed.OnlyCS, circuitSwitched(rrc.UTRA)},
		{"cs-fallback", "Nobody answers the INVITE; after 15 s the call goes to UMTS", testbed.Capable, csFallback},
		{"srvcc", "The call moves from LTE to GSM; the PSAP pulls an update", testbed.OnlyIMS, srvcc},
		{"limited-service", "Only a forbidden network is in reach: an emergency attach", forbiddingCard, limitedService},
	}
}

func ngECall(s *stage) {
	s.AddCell(rrc.EUTRA)
	s.powerOn(ecall.Inactive)
	s.trigger(ecall.Automatic)
	s.awaitMSD()
}

func legacyPSAP(s *stage) {
	s.Do(func() { s.PSAP.Usual.Legacy = true })
	ngECall(s)
}

func circuitSwitched(rat rrc.RAT) func(*stage) {
	return func(s *stage) {
		s.AddCell(rat)
		s.powerOn(ecall.Inactive)
		s.trigger(ecall.Automatic)
		s.awaitMSD()
	}
}

// csFallback follows TS 34.229-1 21.3.
func csFallback(s *stage) {
	s.AddCell(rrc.EUTRA)
	s.AddCell(rrc.UTRA)
	s.Do(func() { s.PSAP.Script = []psap.Reaction{{Ignore: true}} })
	s.powerOn(ecall.Registered)
	s.settle() // for the IMS registration
	s.trigger(ecall.Manual)
	s.awaitMSD()
}

// srvcc follows TS 36.523-1 11.3.8.
func srvcc(s *stage) {
	const aboveThreshold = -65 // dBm
	lte, gsm := s.AddCell(rrc.EUTRA), s.AddCell(rrc.GERAN)
	s.powerOn(ecall.Inactive)
	s.trigger(ecall.Manual)
	s.awaitMSD()

	s.Do(func() { lte.Station.(*enb.Station).MeasureB2(gsm) })
	s.settle()
	s.SetLevel(gsm, aboveThreshold)
	await[ecall.HandedOver](s)
	s.settle()
	s.SetLevel(lte, sim.Off)
	s.InCall((*psap.Call).PullMSD)
	s.awaitMSD()
}

func forbiddenNetwork() ident.PLMN { return ident.PLMN{MCC: 4, MNC: 31} }

func forbiddingCard() usim.SoftCardConfig {
	card := testbed.OnlyIMS()
	card.ForbiddenNetworks = []string{forbiddenNetwork().String()}
	return card
}

// limitedService follows TS 36.523-1 11.3.6.
func limitedService(s *stage) {
	s.AddCell(rrc.EUTRA, testbed.On(forbiddenNetwork()))
	s.powerOn(ecall.LimitedService)
	s.trigger(ecall.Manual)
	s.awaitMSD()
}
