package faultsim

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

// longestCall is T2, the one timer that is not at its default: an hour of audio would cost more than a hundred lifetimes.
const longestCall = 25 * time.Second

// life is one seed: a car, its surroundings, and all that happens to them.
type life struct {
	// T is the bubble's. Failures go to findings, so that the seed can be replayed.
	*testing.T
	seed    uint64
	profile *inband.Profile
	traced  bool
	// dice belongs to the goroutine that directs the lifetime.
	dice

	bed       *testbed.Bed
	cells     []*sim.Cell
	config    ecall.Config
	eCallOnly bool
	cardOut   bool
	plainIP   bool
	realModem bool
	flash     *flash
	car       car
	desk      desk
	// repairs undo the faults that last.
	repairs []func()

	// unit is the IVS that has power, and the last of units.
	*unit
	units []*unit

	mu        sync.Mutex
	air, ip   weather
	disturbed int
	sent      []time.Time
	records   []trace.Record
	findings  []string
}

func newLife(seed uint64, profile *inband.Profile, traced bool) *life {
	return &life{seed: seed, profile: profile, traced: traced, dice: dice{rand.New(rand.NewPCG(seed, 1))}}
}

func (l *life) Errorf(format string, args ...any) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.findings = append(l.findings, fmt.Sprintf(format, args...))
}

func (l *life) failAt(at time.Time, format string, args ...any) {
	l.Errorf("%s: %s", at.UTC().Format(clockFormat), fmt.Sprintf(format, args...))
}

func (l *life) run() {
	l.build()
	l.powerOn()
	l.storm()
	l.calm()
	l.checkCalls()
	l.checkMSDs()
	l.checkSilence()
}

// sleep lets time pass, and everything that is then due come to rest.
func (l *life) sleep(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// within reports whether a condition comes to hold in time.
func (l *life) within(limit time.Duration, holds func() bool) bool {
	deadline := time.Now().Add(limit)
	for pause := 100 * time.Millisecond; !holds(); pause += pause / 4 {
		if !time.Now().Before(deadline) {
			return false
		}
		l.sleep(min(pause, time.Until(deadline)))
	}
	return true
}

func (l *life) build() {
	card := pick(l.dice, testbed.OnlyBoth, testbed.OnlyBoth, testbed.OnlyIMS, testbed.OnlyCS, testbed.Capable, testbed.Capable)()
	if l.oneIn(12) {
		card.Mode = usim.NoECall
	}
	forbidden := ident.PLMN{MCC: 1, MNC: 3}
	card.ForbiddenNetworks = []string{forbidden.String()}
	l.eCallOnly, l.plainIP, l.realModem = card.Mode == usim.ECallOnly, l.oneIn(20), l.oneIn(50)
	delay := pick[time.Duration](l.dice, 5, 20, 20, 60) * time.Millisecond
	l.bed = testbed.New(l, testbed.Options{Card: card, Delay: delay, Seed: l.seed, Lenient: true, Quiet: true, Profile: l.profile})
	l.note("%v card, delay %v, plain IP %t, real modem %t", card.Mode, delay, l.plainIP, l.realModem)

	for range 1 + l.IntN(4) {
		rat := pick(l.dice, rrc.EUTRA, rrc.EUTRA, rrc.EUTRA, rrc.UTRA, rrc.GERAN, rrc.GERAN)
		if l.oneIn(16) {
			rat = rrc.CDMA
		}
		l.addCell(rat, pick(l.dice, testbed.Home(), testbed.Home(), testbed.Home(), testbed.Home(), ident.PLMN{MCC: 1, MNC: 2}, forbidden))
	}
	l.bed.Do(l.buildCore)
	l.bed.IP.SetHook(l.disturbIP)

	l.config = l.bed.Config()
	l.config.Vehicle, l.config.Timers = &l.car, timers.Durations{timers.T2: longestCall}
	l.config.Redial = ecall.RedialConfig{Limit: pick(l.dice, 0, 0, 0, 0, 1, 3), AfterDelivery: l.oneIn(5), WaitWhenBusy: l.oneIn(5)}
	if l.oneIn(5) {
		l.config.IMS.Transport = ims.TCP
	}
	l.car.lag = pick[time.Duration](l.dice, 0, 0, 30, 400) * time.Millisecond
	if !l.oneIn(5) {
		l.flash = &flash{writeTime: pick[time.Duration](l.dice, 1, 20, 200) * time.Millisecond}
	}
	l.note("%+v, transport %v, store %t", l.config.Redial, l.config.IMS.Transport, l.flash != nil)
}

func (l *life) addCell(rat rrc.RAT, plmn ident.PLMN) {
	cell := l.bed.AddCell(rat, func(b *access.Broadcast) {
		if rat == rrc.CDMA {
			return
		}
		b.PLMNs, b.Area = []ident.PLMN{plmn}, pick[uint16](l.dice, 1, 1, 2)
		if rat == rrc.EUTRA {
			b.IMSEmergency = !l.oneIn(10)
			b.ECallOverIMS = b.IMSEmergency && !l.oneIn(4)
		} else {
			b.GPRS, b.T3212 = !l.oneIn(4), pick(l.dice, 3*time.Hour, 10*time.Hour, 10*time.Hour, 0)
			b.CombinedUpdates = b.GPRS && l.oneIn(3)
		}
	})
	level := -75 - l.IntN(25)
	l.bed.Do(func() {
		if station, ok := cell.Station.(*bss.Station); ok {
			station.TrafficAtOnce = l.oneIn(2)
		}
		cell.SetLevel(level)
	})
	l.cells = append(l.cells, cell)
	l.note("cell %v at %d dBm: %+v", cell.ID, level, cell.Config)
}

func (l *life) buildCore() {
	b := l.bed
	b.Disturb = l.disturbAir
	b.MME.VoIMS, b.MME.EMS, b.MME.EPSOnly = !l.oneIn(8), !l.oneIn(10), l.oneIn(4)
	if len(l.usableCells()) == 0 {
		b.MME.EMS, l.cells[0].Config.IMSEmergency = true, true
	}
	b.MME.IMSOnOwnAPN, b.MME.NewGUTIInTAU, b.MME.ReleaseAfterAttach = l.oneIn(3), l.oneIn(2), l.oneIn(6)
	// Periodic updates are most of what the quiet hours cost.
	b.MME.T3412 = pick(l.dice, 54*time.Minute, 3*time.Hour, 3*time.Hour, 3*time.Hour, 0, 0)
	b.MSC.SGSN().T3312 = b.MME.T3412
	b.MSC.ReuseKeys, b.MSC.FollowOn = l.oneIn(2), l.oneIn(2)
	b.IMS.Trying, b.IMS.ReliableProvisionals = l.oneIn(2), l.oneIn(4)
	l.note("VoIMS %t, EMS %t, EPS only %t", b.MME.VoIMS, b.MME.EMS, b.MME.EPSOnly)
	l.desk.sitAt(b, l.realModem)
}

// usableCells lists those that can carry an eCall.
func (l *life) usableCells() []*sim.Cell {
	return slices.DeleteFunc(slices.Clone(l.cells), func(c *sim.Cell) bool {
		return c.ID.RAT == rrc.EUTRA && (!c.Config.IMSEmergency || !l.bed.MME.EMS)
	})
}

type dice struct{ *rand.Rand }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

// between gives a time whose order of magnitude is evenly spread.
func (d dice) between(shortest, longest time.Duration) time.Duration {
	return time.Duration(float64(shortest) * math.Pow(float64(longest)/float64(shortest), d.Float64())).Round(time.Millisecond)
}

func pick[T any](d dice, from ...T) T { return from[d.IntN(len(from))] }
