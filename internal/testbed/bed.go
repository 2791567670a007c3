// Package testbed assembles the whole simulated network, and runs an IVS against
// it through the public API. Package ecalltest is its face for integrators; the
// project's own tests and the demo also reach the nodes.
package testbed

import (
	"cmp"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/machine/rows"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/msc"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

// DefaultDelay is the time that a message takes, one way.
const DefaultDelay = 20 * time.Millisecond

// IdleAfter is the longest that the LTE network keeps a connection with no call on it.
const IdleAfter = 20 * time.Second

// T is the part of testing.TB that a bed needs.
type T interface {
	Helper()
	Errorf(format string, args ...any)
	Fatalf(format string, args ...any)
	Logf(format string, args ...any)
	Failed() bool
	Cleanup(func())
}

// Options change a bed's defaults.
type Options struct {
	// Card defaults to OnlyBoth.
	Card  usim.SoftCardConfig
	Delay time.Duration
	Seed  uint64
	// Lenient ignores violations, for a test that disturbs the messages.
	Lenient bool
	// Quiet keeps no trace and no log of the air.
	Quiet bool
	// Profile is for both modems, and defaults to the lab profile.
	Profile *inband.Profile
}

// Bed is a network with no cells yet, a PSAP, and a card that the network knows.
// The nodes' fields and methods belong inside Do.
type Bed struct {
	*sim.World
	MME  *mme.MME
	MSC  *msc.MSC
	IMS  *imscore.IMS
	PSAP *psap.PSAP
	Card *usim.SoftCard
	// Air has everything that was transmitted, but for system information.
	Air []sim.Transmission
	// Disturb, if set, decides the fate of each transmission.
	Disturb func(sim.Transmission) ipnet.Fate

	t       T
	options Options

	mu      sync.Mutex
	records []trace.Record
}

// New gives a bed that is closed when the test ends.
func New(t T, o Options) *Bed {
	t.Helper()
	if o.Card.IMSI == "" {
		o.Card = OnlyBoth()
	}
	if o.Profile == nil {
		o.Profile = inband.LabProfile()
	}
	card, err := usim.NewSoftCard(o.Card)
	if err != nil {
		t.Fatalf("card: %v", err)
	}
	b := &Bed{t: t, options: o, Card: card}
	b.World = sim.NewWorld(cmp.Or(o.Delay, DefaultDelay), o.Seed, func(err error) {
		if !o.Lenient {
			t.Errorf("the network saw a violation: %v", err)
		}
	})
	t.Cleanup(b.Close)
	t.Cleanup(b.explainFailure)
	t.Cleanup(b.recordRows)

	k, opc := security.NewKey(o.Card.K), security.NewKey(o.Card.OPc)
	var algorithm aka.Algorithm = aka.Milenage{K: k, OPc: opc}
	if o.Card.Algorithm == usim.TestAlgorithm {
		algorithm = aka.XOR{K: k}
	}
	b.Subscribers.Add(ident.IMSI(o.Card.IMSI), algorithm)

	b.PSAP = psap.New(b.World, o.Profile)
	b.IMS = imscore.New(b.World, b.PSAP)
	b.MSC = msc.New(b.World, b.PSAP)
	b.MME = mme.New(b.World)
	b.Do(b.join)
	return b
}

// explainFailure runs after the units have stopped, so that their traces are whole.
func (b *Bed) explainFailure() {
	if records := b.Records(); b.t.Failed() && len(records) > 0 {
		b.t.Logf("the ladder, up to the switch-off that ends the test:\n%s", ladder.Format(records))
	}
}

func (b *Bed) recordRows() {
	if err := rows.Record(b.Records()); err != nil {
		b.t.Errorf("%v", err)
	}
}

func (b *Bed) join() {
	b.MSC.IMS = b.IMS
	b.MME.PCSCF = slices.Clone(imscore.Addresses)
	b.MME.SRVCC, b.MME.Combined = b.MSC, b.MSC.Attach
	b.MSC.PageOverLTE, b.MSC.SGSN().MappedKeys = b.MME.PageCS, b.MME.MappedKeys
	b.MME.IdleAfter, b.MME.InUse = IdleAfter, func() bool { return b.PSAP.Current() != nil }
	b.Radio.Tap = func(tx sim.Transmission) (fate ipnet.Fate) {
		if !b.options.Quiet {
			logged := tx
			logged.Message.Data = slices.Clone(tx.Message.Data)
			b.Air = append(b.Air, logged)
		}
		if b.Disturb != nil {
			fate = b.Disturb(tx)
		}
		return fate
	}
}

// Config gives an IVS's configuration with the bed's radio and card, a fixed vehicle, and Go's clock.
func (b *Bed) Config() ecall.Config {
	cfg := ecall.Config{
		IMEI: IMEI, Radio: b.Radio, Card: b.Card, Vehicle: ecall.FixedVehicle(Car()),
		InBandProfile: b.options.Profile, Clock: timers.GoClock(),
	}
	if !b.options.Quiet {
		cfg.Trace = b.record
	}
	return cfg
}

func (b *Bed) record(r trace.Record) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.records = append(b.records, r)
}

// Records gives the trace of every IVS that has run on the bed.
func (b *Bed) Records() []trace.Record {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.records)
}

// CallBack has the PSAP call the vehicle, over IMS if it is on LTE. It gives nil if the network does not know it.
func (b *Bed) CallBack() (call *psap.Call) {
	b.Do(func() {
		if cell := b.Radio.Cell(); cell == nil || cell.ID.RAT == rrc.EUTRA {
			call = b.PSAP.CallBack(rrc.EUTRA, b.IMS.Call)
		} else {
			call = b.PSAP.CallBack(cell.ID.RAT, b.MSC.Call)
		}
	})
	return call
}

// InCall runs f inside the world on the PSAP's current call, and fails the test if there is none.
func (b *Bed) InCall(f func(*psap.Call)) {
	b.t.Helper()
	var call *psap.Call
	b.Do(func() {
		if call = b.PSAP.Current(); call != nil {
			f(call)
		}
	})
	if call == nil {
		b.t.Fatalf("the PSAP has no call")
	}
}

// Calls gives a copy of the PSAP's calls so far.
func (b *Bed) Calls() (calls []psap.Call) {
	b.Do(func() {
		for _, c := range b.PSAP.Calls {
			calls = append(calls, *c)
		}
	})
	return calls
}

// MSDs gives what the PSAP has received so far.
func (b *Bed) MSDs() (received []psap.MSD) {
	b.Do(func() { received = slices.Clone(b.PSAP.MSDs) })
	return received
}

// Uplink gives what the mobile has transmitted since a time.
func (b *Bed) Uplink(since time.Time) (sent []sim.Transmission) {
	b.Do(func() {
		for _, tx := range b.Air {
			if tx.Uplink && !tx.Time.Before(since) {
				sent = append(sent, tx)
			}
		}
	})
	return sent
}

// IPConfig is Config for a unit with an IP connection of its own and no radio.
func (b *Bed) IPConfig() ecall.Config {
	cfg, own := b.Config(), netip.MustParseAddr("198.51.100.2")
	cfg.Radio = nil
	cfg.IMS.Network = b.IP.Host(own)
	cfg.IMS.Proxies = []netip.AddrPort{b.IMS.Addr()}
	return cfg
}
