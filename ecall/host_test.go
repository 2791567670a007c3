package ecall_test

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

var errBroken = errors.New("broken")

// misbehaviours runs a test for a port that errs, panics and blocks. Spoil does so while broken is set.
func misbehaviours(t *testing.T, test func(t *testing.T, r *rig, broken *atomic.Bool, spoil func() error, want error)) {
	for name, want := range map[string]error{"errs": errBroken, "panics": ecall.ErrPanic, "blocks": ecall.ErrTimeout} {
		t.Run(name, func(t *testing.T) {
			overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
				var broken atomic.Bool
				over := make(chan struct{})
				defer close(over)
				test(t, r, &broken, func() error {
					switch {
					case !broken.Load():
						return nil
					case name == "panics":
						panic("driver")
					case name == "blocks":
						<-over
					}
					return errBroken
				}, want)
			})
		})
	}
}

type spoiltRadio struct {
	rrc.Radio
	spoil func() error
}

func (r spoiltRadio) Do(req rrc.Request) error {
	if err := r.spoil(); err != nil {
		return err
	}
	return r.Radio.Do(req)
}

func TestAFailingRadioIsStartedOverAndTheCallGoesOut(t *testing.T) {
	misbehaviours(t, func(t *testing.T, r *rig, broken *atomic.Bool, spoil func() error, want error) {
		r.cfg.Radio = spoiltRadio{r.Radio, spoil}
		r.switchOn()
		broken.Store(true)
		r.trigger(ecall.Automatic)
		wait(2 * time.Minute)
		assert.ErrorIs(t, r.problem(ecall.PartRadio), want)
		assert.False(t, r.ivs.Status().Ready())

		broken.Store(false)
		wait(15 * time.Second)
		assert.Len(t, r.MSDs(), 1)
		assert.True(t, r.ivs.Status().Ready())
	})
}

func TestARadioThatResetsInACall(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.script(noModem)
		r.switchOn()
		r.trigger(ecall.Automatic)
		await[ecall.Connected](r)
		wait(time.Second)
		r.Do(func() { r.Radio.Reset(errBroken) })
		assert.ErrorIs(t, await[ecall.Fault](r).Err, errBroken)
		reset := time.Now()
		await[ecall.Connected](r)
		assert.Less(t, time.Since(reset), 5*time.Second)
		await[ecall.MSDDelivered](r)
	})
}

func TestAUnitIsReachableAgainAfterItsRadioResets(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Automatic)
		r.hangUp()
		r.Do(func() { r.Radio.Reset(errBroken) })
		wait(time.Minute)
		r.CallBack()
		assert.Equal(t, ecall.CallBack, await[ecall.Connected](r).Kind)
	})
}

type spoiltCard struct {
	card  usim.Card
	spoil func() error
}

func (c spoiltCard) Transmit(command []byte) ([]byte, error) {
	if err := c.spoil(); err != nil {
		return nil, err
	}
	return c.card.Transmit(command)
}

func TestAFailingCardStopsNoECall(t *testing.T) {
	for name, atStart := range map[string]bool{"from the start": true, "later": false} {
		t.Run(name, func(t *testing.T) {
			misbehaviours(t, func(t *testing.T, r *rig, broken *atomic.Bool, spoil func() error, want error) {
				r.Do(func() { r.MME.Unauthenticated = true })
				r.cfg.Card = spoiltCard{r.Card, spoil}
				broken.Store(atStart)
				r.switchOn()
				broken.Store(true)
				began := time.Now()
				r.trigger(ecall.Automatic)
				await[ecall.MSDDelivered](r)
				assert.Less(t, time.Since(began), 25*time.Second)
				assert.ErrorIs(t, r.problem(ecall.PartCard), want)
			})
		})
	}
}

func TestACardIsPulledOutPutInAndRefreshed(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		service := func() ecall.Service {
			wait(time.Minute)
			return r.ivs.Status().Service
		}
		r.switchOn()
		r.Card.Remove()
		assert.Equal(t, ecall.LimitedService, service())
		assert.ErrorIs(t, r.problem(ecall.PartCard), usim.ErrNoCard)
		assert.False(t, r.ivs.Status().Ready())
		assert.ErrorIs(t, r.ivs.Trigger(ecall.Test), ecall.ErrLimitedService)

		r.Card.Insert()
		assert.Equal(t, ecall.Inactive, service())
		assert.True(t, r.ivs.Status().Ready())
		assert.Empty(t, r.Uplink(time.Time{}))

		require.NoError(t, r.Card.SetMode(usim.ECallAndNormal))
		assert.Equal(t, ecall.Registered, service())
		require.NoError(t, r.Card.SetMode(usim.ECallOnly))
		assert.Equal(t, ecall.Inactive, service())
	})
}

func TestACardThatIsShakenLooseDoesNotEndTheCall(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.call(ecall.Automatic)
		r.Card.Remove()
		wait(10 * time.Second)
		assert.ErrorIs(t, r.problem(ecall.PartCard), usim.ErrNoCard)
		assert.EqualValues(t, 2, r.update().Identifier)
		r.hangUp()
		wait(time.Minute)
		assert.Equal(t, ecall.LimitedService, r.ivs.Status().Service)
	})
}

func TestABrokenCardFileDegradesAndIsReported(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		require.NoError(t, r.Card.SetFile(0x6FB7, []byte{0x42}))
		r.Card.DeleteFile(0x6F7B)
		r.Card.DeleteFile(0x6F7E)
		r.call(ecall.Automatic)
		assert.Error(t, r.problem(ecall.PartCard))
		assert.True(t, r.ivs.Status().Ready())
		assert.Empty(t, all[ecall.AttemptFailed](r))
	})
}

type spoiltAudio func() error

func (a spoiltAudio) Exchange(_, _ *rrc.Frame) error { return a() }

func TestFailingAudioDoesNotStopTheMSD(t *testing.T) {
	misbehaviours(t, func(t *testing.T, r *rig, broken *atomic.Bool, spoil func() error, want error) {
		broken.Store(true)
		r.cfg.Audio = spoiltAudio(spoil)
		r.script(psap.Reaction{Legacy: true})
		r.call(ecall.Automatic)
		assert.ErrorIs(t, r.problem(ecall.PartAudio), want)
	})
}

type spoiltWriter func() error

func (w spoiltWriter) Write(p []byte) (int, error) { return len(p), w() }

func TestAFailingLogOrCaptureDoesNotStopTheCall(t *testing.T) {
	misbehaviours(t, func(t *testing.T, r *rig, broken *atomic.Bool, spoil func() error, want error) {
		broken.Store(true)
		r.cfg.Log, r.cfg.Capture = slog.New(slog.NewTextHandler(spoiltWriter(spoil), nil)), spoiltWriter(spoil)
		r.call(ecall.Automatic)
		if want != ecall.ErrTimeout { //nolint:errorlint // a blocked log is noticed only when its queue is full
			assert.ErrorIs(t, r.problem(ecall.PartDiagnostics), want)
		}
	})
}

func TestNobodyReadsTheEvents(t *testing.T) {
	run(t, testbed.Options{Quiet: true}, func(t *testing.T, r *rig) {
		ivs, err := ecall.New(r.cfg)
		require.NoError(t, err)
		require.NoError(t, ivs.Trigger(ecall.Automatic), "a trigger may come before Run")
		ctx, stop := context.WithCancel(t.Context())
		defer stop()
		go func() { assert.NoError(t, ivs.Run(ctx)) }()
		wait(time.Hour)
		r.AddCell(rrc.EUTRA)
		wait(2 * time.Second)
		assert.Len(t, r.MSDs(), 1)
		assert.Positive(t, ivs.Status().EventsDropped)
		assert.ErrorIs(t, ivs.Run(ctx), ecall.ErrStopped)

		stop()
		wait(10 * time.Second)
		var last ecall.Event
		for last = range ivs.Events() {
		}
		assert.Equal(t, ecall.Ended{Kind: ecall.Automatic, Reason: ecall.SwitchedOff}, last, "the newest are kept")
	})
}

func TestTheLogHasNoKeyVINOrPosition(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		var log bytes.Buffer
		car, card := testbed.Car(), testbed.OnlyBoth()
		car.VIN, car.Direction = car.VIN+"X", 200
		r.cfg.Vehicle = ecall.FixedVehicle(car)
		r.cfg.Log = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelDebug}))
		r.call(ecall.Automatic)
		r.ivs.SwitchOff()

		assert.Contains(t, log.String(), "MSD 1 delivered")
		for _, secret := range []string{testbed.Car().VIN, fmt.Sprint(car.Position.Latitude), "50.84", hex.EncodeToString(card.K[:]), string(card.K[:])} {
			assert.NotContains(t, log.String(), secret)
		}
	})
}

func TestTheNextDeadlineIsTheOnlyWakeUp(t *testing.T) {
	overBoth(t, func(t *testing.T, r *rig, _ *sim.Cell) {
		r.switchOn()
		assert.Zero(t, r.ivs.Status().NextDeadline, "an inactive unit has nothing to wait for")
		r.trigger(ecall.Automatic)
		await[ecall.MSDDelivered](r)
		wait(5 * time.Second)
		r.hangUp()
		wait(5 * time.Minute)
		status := r.ivs.Status()
		assert.Equal(t, status.Timers[0].Left, status.NextDeadline)
		assert.Greater(t, status.NextDeadline, 45*time.Minute)
	})
}

func TestAPlainIPConnection(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.cfg = r.IPConfig()
		registered := func() (yes bool) {
			r.Do(func() { yes = r.IMS.Registered() })
			return yes
		}
		r.switchOn()
		assert.False(t, registered())
		assert.Equal(t, ecall.Inactive, r.ivs.Status().Service)

		r.script(unavailable)
		r.trigger(ecall.Automatic)
		assert.Equal(t, ecall.SIP, await[ecall.MSDDelivered](r).Transport)
		assert.EqualValues(t, 2, r.update().Identifier)
		assert.Equal(t, ecall.Registered, r.ivs.Status().Service)
		r.hangUp()
		r.CallBack()
		assert.Equal(t, ecall.CallBack, await[ecall.Connected](r).Kind)
		wait(time.Second)
		r.hangUp()

		r.trigger(ecall.Test)
		await[ecall.MSDDelivered](r)
		require.NoError(t, r.ivs.Cancel())
		wait(11 * time.Hour)
		assert.True(t, r.ivs.Status().IMSRegistered)
		wait(time.Hour + time.Minute)
		assert.Equal(t, ecall.Inactive, r.ivs.Status().Service)
	})
}

func TestAPlainIPConnectionWithNoCard(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.cfg = r.IPConfig()
		r.cfg.Card = nil
		r.call(ecall.Manual)
		assert.Len(t, r.MSDs(), 1)
	})
}

func TestSecurityAgreementWhenTheHostSuppliesIPsec(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.Do(func() { r.IMS.RequireIPsec = true })
		r.cfg.IMS.IPsec = r.IMS.IPsec()
		r.call(ecall.Automatic)
		assert.Len(t, r.IMS.IPsec().Installed(), 2, "one set for each registration")
	})
}

func TestNewNamesWhatIsWrong(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		for want, spoil := range map[string]func(*ecall.Config){
			"IMEI":        func(c *ecall.Config) { c.IMEI = "12" },
			"Radio":       func(c *ecall.Config) { c.Radio = nil },
			"IMS.Proxies": func(c *ecall.Config) { c.IMS.Proxies = []netip.AddrPort{{}} },
			"InBandModem": func(c *ecall.Config) { c.InBandModem = inband.NewIVS(c.InBandProfile, inband.Timers{}) },
			"APN":         func(c *ecall.Config) { c.APN = "my apn" },
			"Redial":      func(c *ecall.Config) { c.Redial.Limit = -1 },
			"T99":         func(c *ecall.Config) { c.Timers = timers.Durations{"T99": time.Second} },
		} {
			cfg := r.cfg
			spoil(&cfg)
			_, err := ecall.New(cfg)
			assert.ErrorIs(t, err, ecall.ErrConfig)
			assert.ErrorContains(t, err, want)
		}
	})
}

// spoiltCodec is A-law whose first call misbehaves.
type spoiltCodec struct {
	codec.Codec
	used *atomic.Bool
}

type panickingCoder struct{ codec.Coder }

func (panickingCoder) Encode([]byte, *[160]int16) []byte { panic("DSP fault") }

func (c spoiltCodec) NewCoder(params string) (codec.Coder, error) {
	coder, err := c.Codec.NewCoder(params)
	if !c.used.Swap(true) {
		coder = panickingCoder{coder}
	}
	return coder, err
}

func TestACodecThatPanicsLosesTheCallAndNoMore(t *testing.T) {
	run(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.AddCell(rrc.EUTRA)
		r.cfg.IMS.Codecs = []codec.Codec{spoiltCodec{codec.ALaw(), new(atomic.Bool)}}
		r.usually(psap.Reaction{Legacy: true})
		r.call(ecall.Automatic)
		assert.ErrorIs(t, all[ecall.Redialling](r)[0].Err, ecall.ErrPanic)
	})
}
