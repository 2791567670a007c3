package ecall_test

import (
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

func (r *rig) stored() []byte {
	data, err := r.cfg.Store.Load()
	require.NoError(r.t, err)
	return data
}

// cutPower leaves the next IVS only what the Store held at this moment, and sends nothing.
func (r *rig) cutPower(outage time.Duration) {
	next := &ecalltest.Store{}
	if r.cfg.Store != nil {
		require.NoError(r.t, next.Save(r.stored()))
		r.cfg.Store = next
	}
	r.Do(r.Radio.PowerOff)
	r.ivs.SwitchOff()
	wait(outage)
}

// setClock is a clock whose wall time a test can set.
type setClock struct {
	timers.Clock
	offset atomic.Int64
}

func (c *setClock) Wall() time.Time {
	return c.Clock.Wall().Round(0).Add(time.Duration(c.offset.Load()))
}

func TestAUnitThatRestartsInAnECallDialsAgain(t *testing.T) {
	for name, after := range map[string]time.Duration{"registering": 100 * time.Millisecond, "connected": 10 * time.Second} {
		t.Run(name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
				vehicle := &ecalltest.Vehicle{}
				r.cfg.Store, r.cfg.Vehicle = &ecalltest.Store{}, vehicle
				r.switchOn()
				began := time.Now()
				r.trigger(ecall.Automatic)
				wait(after)
				r.cutPower(time.Minute)

				vehicle.Fail(errors.New("no fix yet"))
				r.switchOn()
				assert.Equal(t, ecall.Triggered{Kind: ecall.Automatic, Resumed: true}, await[ecall.Triggered](r))
				await[ecall.MSDDelivered](r)
				msds := r.received()
				got := msds[len(msds)-1]
				assert.Equal(t, testbed.Car().Position, got.Position)
				assert.EqualValues(t, began.Unix(), got.Timestamp)
			})
		})
	}
}

func TestAResumedECallDisplacesATestCallMadeAtStartUp(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.cfg.Store = &ecalltest.Store{}
		r.call(ecall.Automatic)
		r.cutPower(time.Minute)
		data := r.stored()
		r.cfg.Store = spoiltStore(func() ([]byte, error) {
			time.Sleep(100 * time.Millisecond)
			return data, nil
		})
		r.ivs = r.Start(r.cfg)
		r.trigger(ecall.Test)
		assert.Equal(t, ecall.Automatic, await[ecall.Connected](r).Kind)
	})
}

func TestAUnitThatRestartsInTheWindowIsReachableForTheTimeLeft(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.cfg.Store = &ecalltest.Store{}
		r.call(ecall.Automatic)
		r.hangUp()
		wait(10 * time.Minute)
		r.cutPower(20 * time.Minute)
		r.switchOn()

		status := r.ivs.Status()
		assert.Equal(t, ecall.Registered, status.Service)
		assert.InDelta(t, 30, status.CallBackLeft.Minutes(), 0.3)
		assert.InDelta(t, 11.5, status.RegisteredLeft.Hours(), 0.01)
		assert.Len(t, r.Calls(), 1)

		r.CallBack()
		assert.Equal(t, ecall.CallBack, await[ecall.Connected](r).Kind)
		wait(time.Second)
		assert.EqualValues(t, 2, r.update().Identifier)
		r.hangUp()

		wait(31 * time.Minute)
		assert.NotContains(t, string(r.stored()), string(r.MSDs()[1].Bytes[:20]), "the MSD goes with the window")
		assert.NotEmpty(t, r.stored())
		wait(11 * time.Hour)
		assert.Equal(t, ecall.Inactive, r.ivs.Status().Service)
		assert.Empty(t, r.stored())
	})
}

func TestWithoutAStoreTheTimersCountAsExpired(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Automatic)
		r.hangUp()
		r.cutPower(time.Minute)
		restarted := time.Now()
		r.switchOn()
		wait(time.Hour)
		assert.Empty(t, r.Uplink(restarted))
	})
}

func TestTheWallClockNeitherStretchesNorShortensTheWindow(t *testing.T) {
	const year = 365 * 24 * time.Hour
	for name, c := range map[string]struct {
		running, off time.Duration
		left         float64
	}{
		"set forward while running": {running: year, left: 30},
		"set back while running":    {running: -year, left: 30},
		"reset while off":           {off: -20 * year, left: 60}, // counts on from the last write
	} {
		t.Run(name, func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				r.AddCell(rrc.GERAN)
				clock := &setClock{Clock: timers.GoClock()}
				r.cfg.Store, r.cfg.Clock = &ecalltest.Store{}, clock
				r.call(ecall.Automatic)
				r.hangUp()
				clock.offset.Add(int64(c.running))
				wait(10 * time.Minute)
				assert.InDelta(t, 50, r.ivs.Status().CallBackLeft.Minutes(), 0.1)
				wait(0)

				r.cutPower(20 * time.Minute)
				clock.offset.Add(int64(c.off))
				r.switchOn()
				assert.InDelta(t, c.left, r.ivs.Status().CallBackLeft.Minutes(), 0.3)
			})
		})
	}
}

func TestNothingIsStored13HoursAfterTheTrigger(t *testing.T) {
	t.Run("still redialling", func(t *testing.T) {
		run(t, testbed.Options{Quiet: true}, func(t *testing.T, r *rig) {
			r.cfg.Store = &ecalltest.Store{}
			r.switchOn()
			r.trigger(ecall.Automatic)
			wait(13*time.Hour - time.Second)
			assert.NotEmpty(t, r.stored())
			wait(time.Second)
			assert.Empty(t, r.stored())
		})
	})
	t.Run("switched off meanwhile", func(t *testing.T) {
		run(t, testbed.Options{}, func(t *testing.T, r *rig) {
			r.AddCell(rrc.GERAN)
			r.cfg.Store = &ecalltest.Store{}
			r.call(ecall.Automatic)
			r.cutPower(13 * time.Hour)
			r.switchOn()
			assert.Empty(t, r.stored())
			assert.Len(t, r.Calls(), 1)
		})
	})
}

func TestTheHostCanErase(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.cfg.Store = &ecalltest.Store{}
		r.call(ecall.Automatic)
		assert.ErrorIs(t, r.ivs.Erase(), ecall.ErrBusy)
		r.hangUp()
		require.NoError(t, r.ivs.Erase())
		wait(time.Minute)
		assert.Empty(t, r.stored())

		r.CallBack()
		await[ecall.Connected](r)
		wait(time.Second)
		r.Do(func() { r.PSAP.Current().RequestMSD() })
		wait(10 * time.Second)
		assert.Len(t, r.MSDs(), 1)
		assert.Empty(t, r.stored())
	})
}

// spoiltStore misbehaves in both methods.
type spoiltStore func() ([]byte, error)

func (s spoiltStore) Load() ([]byte, error) { return s() }

func (s spoiltStore) Save([]byte) error {
	_, err := s()
	return err
}

func TestABadStoreIsReportedAndStopsNoCall(t *testing.T) {
	sample, err := os.ReadFile("testdata/state-v1.bin")
	require.NoError(t, err)
	newer, err := os.ReadFile("testdata/state-future.bin")
	require.NoError(t, err)
	errDisk := errors.New("disk failure")
	for want, store := range map[error]func(stuck <-chan struct{}) ([]byte, error){
		ecall.ErrStoreCorrupt: func(<-chan struct{}) ([]byte, error) { return sample[:len(sample)/2], nil },
		ecall.ErrStoreNewer:   func(<-chan struct{}) ([]byte, error) { return newer, nil },
		errDisk:               func(<-chan struct{}) ([]byte, error) { return nil, errDisk },
		ecall.ErrPanic:        func(<-chan struct{}) ([]byte, error) { panic("driver") },
		ecall.ErrTimeout:      func(stuck <-chan struct{}) ([]byte, error) { <-stuck; return nil, nil },
	} {
		t.Run(want.Error(), func(t *testing.T) {
			run(t, testbed.Options{}, func(t *testing.T, r *rig) {
				stuck := make(chan struct{})
				defer close(stuck)
				r.AddCell(rrc.EUTRA)
				r.cfg.Store = spoiltStore(func() ([]byte, error) { return store(stuck) })
				r.switchOn()
				assert.ErrorIs(t, r.problem(ecall.PartStore), want)
				assert.True(t, r.ivs.Status().Ready())
				began := time.Now()
				r.trigger(ecall.Automatic)
				await[ecall.MSDDelivered](r)
				assert.Less(t, time.Since(began), time.Second)
			})
		})
	}
}

// The sample was written 5 s into a test's virtual time, in the middle of an automatic eCall.
func TestVersion1OfTheStoredStateStillOpens(t *testing.T) {
	sample, err := os.ReadFile("testdata/state-v1.bin")
	require.NoError(t, err)
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.cfg.Store, r.cfg.Vehicle = &ecalltest.Store{}, nil
		require.NoError(t, r.cfg.Store.Save(sample))
		r.switchOn()
		got := r.received()
		require.Len(t, got, 1)
		assert.Equal(t, []any{"ECALLSTACKDEM0001", true}, []any{got[0].VIN, got[0].Automatic})
	})
}

func TestFileStore(t *testing.T) {
	dir := t.TempDir()
	store := ecall.FileStore(filepath.Join(dir, "state"))
	for _, data := range [][]byte{nil, []byte("first, and longer"), []byte("second"), nil} {
		require.NoError(t, store.Save(data))
		got, err := store.Load()
		require.NoError(t, err)
		assert.Equal(t, data, got)
		files, err := os.ReadDir(dir)
		require.NoError(t, err)
		assert.Len(t, files, min(len(data), 1))
	}
	assert.ErrorIs(t, ecall.FileStore(filepath.Join(dir, "absent", "state")).Save([]byte("x")), os.ErrNotExist)
}
