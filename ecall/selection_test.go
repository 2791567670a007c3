package ecall_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

func (r *rig) campedOn() string {
	wait(time.Minute)
	s := r.ivs.Status()
	return s.Network + " " + string(s.RAT) + " " + string(s.Service)
}

func TestNetworksAreChosenInTheCardsOrder(t *testing.T) {
	card := testbed.OnlyBoth()
	card.UserNetworks, card.OperatorNetworks, card.ForbiddenNetworks = []string{"002-01"}, []string{"003-01"}, []string{"005-01"}
	run(t, testbed.Options{Card: card}, func(t *testing.T, r *rig) {
		var cells []*sim.Cell
		for mcc := range uint16(5) { // the later, the stronger
			cells = append(cells, r.AddCell(rrc.GERAN, testbed.On(ident.PLMN{MCC: mcc + 1, MNC: 1})))
			r.SetLevel(cells[mcc], -100+10*int(mcc))
		}
		r.switchOn()
		for i, want := range []string{
			"001-01 geran eCall inactive", "002-01 geran eCall inactive", "003-01 geran eCall inactive",
			"004-01 geran eCall inactive", "005-01 geran limited",
		} {
			assert.Equal(t, want, r.campedOn())
			r.SetLevel(cells[i], sim.Off)
		}
		assert.Equal(t, "  no service", r.campedOn())
		assert.Empty(t, r.Uplink(time.Time{}))
	})
}

func TestBarredAndWeakCellsArePassedOver(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA, func(b *access.Broadcast) { b.Barred = true })
		umts := r.AddCell(rrc.UTRA)
		r.SetLevel(umts, -112)
		r.AddCell(rrc.GERAN)
		r.switchOn()
		assert.Equal(t, "001-01 geran eCall inactive", r.campedOn())
		r.SetLevel(umts, -90)
		assert.Equal(t, "001-01 utra eCall inactive", r.campedOn())
	})
}

func TestARejectForbidsTheNetworkOnTheCard(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA, testbed.On(abroad))
		r.Do(func() { r.MME.OnAttach = mme.Reaction{Times: 1, Cause: 11} })
		r.switchOn()
		assert.Equal(t, "004-31 eutra limited", r.campedOn())
		octets := abroad.Octets()
		assert.Contains(t, string(r.Card.File(0x6F7B)[0]), string(octets[:]))

		r.AddCell(rrc.EUTRA)
		assert.Equal(t, "001-01 eutra registered", r.campedOn())
	})
}

func TestAForbiddenAreaIsTriedAgainAfter12Hours(t *testing.T) {
	for _, cause := range []eps.EMMCause{12, 13, 14, 15} {
		run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
			r.AddCell(rrc.EUTRA, testbed.On(abroad))
			r.Do(func() { r.MME.OnAttach = mme.Reaction{Times: 1, Cause: uint8(cause)} })
			r.switchOn()
			wait(11 * time.Hour)
			assert.Equal(t, "004-31 eutra limited", r.campedOn(), "cause %v", cause)
			wait(time.Hour)
			assert.Equal(t, "004-31 eutra registered", r.campedOn(), "cause %v", cause)
			assert.True(t, r.ivs.Status().Roaming)
		})
	}
}

func TestAUnitWaitingForACallBackStaysWhereItCalledFrom(t *testing.T) {
	run(t, testbed.Options{Card: testbed.Capable()}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA, testbed.NoECallOverIMS)
		r.AddCell(rrc.GERAN)
		r.call(ecall.Automatic)
		r.hangUp()
		assert.Equal(t, "001-01 geran registered", r.campedOn())
		wait(time.Hour)
		assert.Equal(t, "001-01 eutra registered", r.campedOn())
	})
}
