package ecall_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// strainedRadio can hear a technology's cells without reading them, and search without end.
type strainedRadio struct {
	rrc.Radio
	blurred           rrc.RAT
	recovered, stalls atomic.Bool
}

func (s *strainedRadio) Start(report func(rrc.Indication)) error {
	return s.Radio.Start(func(ind rrc.Indication) {
		if r, ok := ind.(rrc.Received); !ok || r.Cell.RAT != s.blurred || s.recovered.Load() {
			report(ind)
		}
	})
}

func (s *strainedRadio) Do(req rrc.Request) error {
	if req == (rrc.Search{}) && s.stalls.Load() {
		return nil
	}
	return s.Radio.Do(req)
}

func TestACellThatCouldNotBeReadIsReadAgain(t *testing.T) {
	onCell(t, "with time, if there is no other", rrc.GERAN, testbed.Options{}, func(t *testing.T, r *rig, _ *sim.Cell) {
		radio := &strainedRadio{Radio: r.Radio, blurred: rrc.GERAN}
		r.cfg.Radio = radio
		r.switchOn()
		wait(time.Hour)
		assert.ErrorIs(t, r.problem(ecall.PartNetwork), ecall.ErrNoNetwork)
		radio.recovered.Store(true)
		wait(30 * time.Second)
		assert.Equal(t, rrc.GERAN, r.ivs.Status().RAT)
	})
	onCell(t, "when it grows stronger", rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, lte *sim.Cell) {
		radio := &strainedRadio{Radio: r.Radio, blurred: rrc.EUTRA}
		r.cfg.Radio = radio
		r.AddCell(rrc.GERAN)
		r.switchOn()
		radio.recovered.Store(true)
		wait(time.Hour)
		assert.Equal(t, rrc.GERAN, r.ivs.Status().RAT)
		r.SetLevel(lte, testbed.Level+3)
		wait(time.Second)
		assert.Equal(t, rrc.EUTRA, r.ivs.Status().RAT)
	})
}

func TestALongSearchDoesNotHoldUpAnECall(t *testing.T) {
	onCell(t, "", rrc.EUTRA, testbed.Options{}, func(t *testing.T, r *rig, _ *sim.Cell) {
		radio := &strainedRadio{Radio: r.Radio}
		r.cfg.Radio = radio
		r.switchOn()
		radio.stalls.Store(true)
		r.AddCell(rrc.GERAN)
		wait(time.Millisecond)
		began := time.Now()
		r.trigger(ecall.Automatic)
		await[ecall.MSDDelivered](r)
		assert.Less(t, time.Since(began), 3*time.Second)
	})
}
