package ecall_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

func (r *rig) update() msd.Message {
	r.t.Helper()
	r.InCall((*psap.Call).RequestMSD)
	await[ecall.MSDDelivered](r)
	wait(5 * time.Second)
	msds := r.received()
	return msds[len(msds)-1]
}

func TestTheStackSetsWhatCouldContradictTheCall(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		car := testbed.Car()
		car.Identifier, car.Timestamp, car.Automatic, car.Test, car.Version = 9, 1, true, true, msd.Version1
		r.cfg.Vehicle = ecall.FixedVehicle(car)
		r.call(ecall.Manual)

		want := testbed.Car()
		want.Identifier, want.Timestamp = 1, msd.TimestampOf(times[ecall.Triggered](r)[0])
		assert.Equal(t, []msd.Message{want}, r.received())
	})
}

func TestUpdatesCountUpAndKeepTheTimestamp(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		vehicle := &ecalltest.Vehicle{}
		vehicle.SetDelay(400 * time.Millisecond)
		r.cfg.Vehicle = vehicle
		r.call(ecall.Automatic)
		first := r.received()[0]
		require.Equal(t, testbed.Car().Position, first.Position)

		for id := uint8(2); id < 5; id++ {
			car := testbed.Car()
			car.Occupants = new(id)
			vehicle.Set(car)
			got := r.update()
			assert.Equal(t, []any{id, id, first.Timestamp}, []any{got.Identifier, *got.Occupants, got.Timestamp})
		}
	})
}

func TestBadVehicleDataNeverHoldsUpTheMSD(t *testing.T) {
	badVIN := testbed.Car()
	badVIN.VIN = "too short"
	for name, c := range map[string]struct {
		vehicle  func(stuck <-chan struct{}) (msd.Message, error)
		position msd.Position
		fault    string
	}{
		"late":    {func(stuck <-chan struct{}) (msd.Message, error) { <-stuck; return testbed.Car(), nil }, msd.UnknownPosition(), "in time"},
		"error":   {func(<-chan struct{}) (msd.Message, error) { return msd.Message{}, errors.New("no fix") }, msd.UnknownPosition(), "no fix"},
		"panic":   {func(<-chan struct{}) (msd.Message, error) { panic("bus off") }, msd.UnknownPosition(), "bus off"},
		"invalid": {func(<-chan struct{}) (msd.Message, error) { return badVIN, nil }, badVIN.Position, "vin"},
	} {
		t.Run(name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
				stuck, good := make(chan struct{}), make(chan bool, 3)
				defer close(stuck)
				r.cfg.Vehicle = ecall.VehicleFunc(func(context.Context) (msd.Message, error) {
					if <-good {
						return testbed.Car(), nil
					}
					return c.vehicle(stuck)
				})
				good <- false
				r.call(ecall.Automatic)
				assert.Less(t, times[ecall.Connected](r)[0].Sub(times[ecall.Triggered](r)[0]), time.Second)
				got := r.received()[0]
				assert.Equal(t, []any{msd.UnknownVIN, c.position, true}, []any{got.VIN, got.Position, got.Automatic})
				assert.ErrorContains(t, r.problem(ecall.PartVehicle), c.fault)

				good <- true
				assert.Equal(t, testbed.Car().VIN, r.update().VIN)
				assert.NoError(t, r.problem(ecall.PartVehicle))

				good <- false
				got = r.update()
				assert.Equal(t, []any{uint8(3), testbed.Car().VIN, testbed.Car().Position}, []any{got.Identifier, got.VIN, got.Position}, "the last good data")
			})
		})
	}
}

func TestWithNoVehicleTheMSDSaysUnknown(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.cfg.Vehicle = nil
		r.call(ecall.Automatic)
		assert.False(t, r.received()[0].Position.Known())
		assert.Error(t, r.problem(ecall.PartVehicle))
	})
}

func TestWithNoModemTheStackSaysSoAndStillCalls(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.GERAN)
		r.cfg.InBandProfile = nil
		r.switchOn()
		assert.Equal(t, ecall.Fault{Part: ecall.PartModem, Err: ecall.ErrNoModem}, r.ivs.History()[0].Event)
		assert.True(t, r.ivs.Status().Ready())

		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		assert.ErrorIs(t, await[ecall.MSDFailed](r).Err, ecall.ErrNoModem)
		wait(time.Second)
		r.hangUp()
		assert.Equal(t, ecall.RemoteHangUp, await[ecall.Ended](r).Reason)
	})
}

func TestTheLabProfileIsReported(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.UTRA)
		r.call(ecall.Automatic)
		assert.ErrorIs(t, r.problem(ecall.PartModem), ecall.ErrStandInProfile)
		assert.True(t, all[ecall.MSDDelivered](r)[0].StandIn)
	})
}

// chipset is a host's modem, which a test can spoil.
type chipset struct {
	inband.Modem
	spoil func()
}

func (m chipset) Process(in, out *inband.Frame) inband.Event {
	m.spoil()
	return m.Modem.Process(in, out)
}

func TestAChipsetsModemTakesThePlaceOfOurs(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.usually(psap.Reaction{Legacy: true})
		r.cfg.InBandProfile, r.cfg.InBandModem = nil, chipset{inband.NewIVS(inband.LabProfile(), inband.Timers{}), func() {}}
		r.call(ecall.Automatic)
		assert.Equal(t, ecall.MSDDelivered{Transport: ecall.InBand, Identifier: 1}, all[ecall.MSDDelivered](r)[0])
		assert.Empty(t, r.ivs.Status().Problems)
	})
}

// talk reports whether the cabin and the operator hear each other.
func (r *rig) talk(cabin *ecalltest.Audio) (up, down bool) {
	loud := func(s int16) bool { return s > 4000 }
	r.Do(func() {
		r.PSAP.Operator = func(heard, say *rrc.Frame) {
			up = up || slices.ContainsFunc(heard[:], loud)
			copy(say[:], tone(len(say)))
		}
	})
	cabin.Heard()
	cabin.Say(tone(8000))
	wait(time.Second)
	r.Do(func() { r.PSAP.Operator = nil })
	return up, slices.ContainsFunc(cabin.Heard(), loud)
}

func tone(samples int) []int16 {
	wave := make([]int16, samples)
	for i := range wave {
		wave[i] = int16(8000 * math.Sin(2*math.Pi*400*float64(i)/8000))
	}
	return wave
}

func TestTheCabinIsMutedOnlyWhileTheModemRuns(t *testing.T) {
	for name, c := range map[string]struct {
		psap  psap.Reaction
		muted time.Duration
	}{
		"acknowledged": {psap.Reaction{Legacy: true}, 6 * time.Second},
		"T5":           {noModem, 5 * time.Second},
		"T6":           {psap.Reaction{Legacy: true, InBand: inband.PSAPOptions{Ack: inband.AckLinkOnly}}, 9 * time.Second},
		"T7":           {psap.Reaction{Legacy: true, InBand: inband.PSAPOptions{MinVersions: 100, T8: 21 * time.Second}}, 22 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
				cabin := &ecalltest.Audio{}
				r.cfg.Audio = cabin
				r.script(c.psap)
				r.switchOn()
				r.trigger(ecall.Automatic)
				require.True(t, await[ecall.CabinMuted](r).Muted)
				began := time.Now()
				wait(3 * time.Second)
				assert.False(t, slices.ContainsFunc(cabin.Heard(), func(s int16) bool { return s != 0 }), "the cabin hears no modem")

				require.False(t, await[ecall.CabinMuted](r).Muted)
				assert.InDelta(t, c.muted.Seconds(), time.Since(began).Seconds(), 0.6)
				if name != "T7" { // there the PSAP is still asking
					wait(2 * time.Second)
					up, down := r.talk(cabin)
					assert.True(t, up && down)
				}
			})
		})
	}
}

func TestAFailingModemLeavesTheVoiceCall(t *testing.T) {
	for name, want := range map[string]error{"panics": ecall.ErrPanic, "blocks": ecall.ErrTimeout} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				stuck, cabin := make(chan struct{}), &ecalltest.Audio{}
				defer close(stuck)
				r.AddCell(rrc.GERAN)
				r.cfg.Audio, r.cfg.InBandProfile = cabin, nil
				r.cfg.InBandModem = chipset{inband.NewIVS(inband.LabProfile(), inband.Timers{}), func() {
					if name == "panics" {
						panic("DSP fault")
					}
					<-stuck
				}}
				r.switchOn()
				r.trigger(ecall.Automatic)
				assert.ErrorIs(t, await[ecall.MSDFailed](r).Err, want)
				assert.ErrorIs(t, r.problem(ecall.PartModem), want)
				wait(6 * time.Second)
				up, down := r.talk(cabin)
				assert.True(t, up && down)
			})
		})
	}
}
