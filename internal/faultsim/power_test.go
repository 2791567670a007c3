package faultsim

import (
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing/synctest"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

var errNoPower = errors.New("no power")

// unit is an IVS from power-on until its power is cut. From that instant its
// ports are dead, so that nothing it does while it winds down reaches the world.
type unit struct {
	ivs  *testbed.Unit
	dead atomic.Bool
	host *ipnet.Host // on plain IP
	// linked says that the radio is in dedicated mode or random access. speaking counts its open speech channels.
	linked   atomic.Bool
	speaking atomic.Int32

	began, ended time.Time
	// cardSeen is when it first had a card, before which it cannot know that it is eCall-only.
	cardSeen time.Time
	// triggers and cancels are the host's requests that were accepted.
	triggers, cancels []time.Time
	// events is set when the power goes.
	events []testbed.Event
	// stored is what the Store held at power-on.
	stored storeState
}

func (l *life) powerOn() {
	u := &unit{began: time.Now(), stored: l.flash.state()}
	if !l.cardOut {
		u.cardSeen = u.began
	}
	cfg := l.config
	cfg.Radio, cfg.Card = poweredRadio{l.bed.Radio, u}, poweredCard{l.bed.Card, u}
	if l.plainIP {
		plain := l.bed.IPConfig().IMS
		cfg.Radio, cfg.IMS.Network, cfg.IMS.Proxies = nil, plain.Network, plain.Proxies
		u.host = plain.Network.(*ipnet.Host)
	}
	if l.flash != nil {
		cfg.Store = poweredStore{l.flash, u}
	}
	if !l.realModem {
		cfg.InBandProfile, cfg.InBandModem = nil, &toneModem{desk: &l.desk}
	}
	if l.traced {
		cfg.Trace = func(r trace.Record) {
			if !u.dead.Load() {
				l.keep(r)
			}
		}
	}
	l.note("power on")
	u.ivs = l.bed.Start(cfg)
	l.unit, l.units = u, append(l.units, u)
	synctest.Wait()
}

func (l *life) powerOff() {
	u := l.unit
	u.dead.Store(true)
	u.ended, u.events = time.Now(), u.ivs.History()
	l.bed.Do(l.bed.Radio.PowerOff)
	if u.host != nil {
		u.host.Cut()
	}
	l.flash.interrupt(l.dice)
	go u.ivs.SwitchOff()
}

func (l *life) cutPower() {
	l.note("power cut")
	l.powerOff()
	l.sleep(l.between(10*time.Millisecond, pick(l.dice, time.Minute, time.Minute, 2*time.Hour)))
	l.powerOn()
}

func powered[T any](u *unit, work func() (T, error)) (result T, err error) {
	if u.dead.Load() {
		return result, errNoPower
	}
	return work()
}

func (u *unit) do(work func() error) error {
	if u.dead.Load() {
		return errNoPower
	}
	return work()
}

type poweredRadio struct {
	radio rrc.Radio
	*unit
}

func (r poweredRadio) Start(report func(rrc.Indication)) error {
	r.linked.Store(false)
	return r.do(func() error { return r.radio.Start(report) })
}

func (r poweredRadio) Stop() error { return r.do(r.radio.Stop) }

func (r poweredRadio) Do(request rrc.Request) error {
	switch request.(type) {
	case rrc.Access, rrc.Connect:
		r.linked.Store(true)
	case rrc.Release:
		r.linked.Store(false)
	}
	return r.do(func() error { return r.radio.Do(request) })
}

func (r poweredRadio) OpenBearer(b rrc.Bearer) (rrc.Network, error) {
	return powered(r.unit, func() (rrc.Network, error) { return r.radio.OpenBearer(b) })
}

func (r poweredRadio) OpenSpeech() (rrc.Speech, error) {
	speech, err := powered(r.unit, r.radio.OpenSpeech)
	if err != nil {
		return nil, err
	}
	r.speaking.Add(1)
	return &poweredSpeech{speech: speech, unit: r.unit}, nil
}

type poweredSpeech struct {
	speech rrc.Speech
	*unit
	closed atomic.Bool
}

func (s *poweredSpeech) Exchange(up, down *rrc.Frame) error {
	if s.dead.Load() {
		return io.ErrClosedPipe
	}
	return s.speech.Exchange(up, down)
}

func (s *poweredSpeech) Close() error {
	if !s.closed.Swap(true) {
		s.speaking.Add(-1)
	}
	return s.speech.Close()
}

type poweredCard struct {
	usim.Watcher
	*unit
}

func (c poweredCard) Transmit(command []byte) ([]byte, error) {
	return powered(c.unit, func() ([]byte, error) { return c.Watcher.Transmit(command) })
}

// flash is a Store whose writes take time, and are not atomic.
type flash struct {
	writeTime time.Duration

	mu            sync.Mutex
	data, writing []byte
	busy          bool
	condition     storeState
}

type storeState uint8

const (
	noStore storeState = iota
	// upToDate says that no write was under way when the power went.
	upToDate
	// outOfDate says that one was, and left either the old content or the new.
	outOfDate
	torn
)

func (f *flash) state() storeState {
	if f == nil {
		return noStore
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return max(f.condition, upToDate)
}

// interrupt decides what becomes of a write that is under way.
func (f *flash) interrupt(d dice) {
	if f == nil {
		return
	}
	tear, complete, at := d.oneIn(2), d.oneIn(2), d.Float64()
	f.mu.Lock()
	defer f.mu.Unlock()
	switch {
	case !f.busy:
	case tear && len(f.writing) > 1:
		f.data, f.condition = f.writing[:1+int(at*float64(len(f.writing)-1))], torn
	case complete:
		f.data, f.condition = f.writing, outOfDate
	default:
		f.condition = max(f.condition, outOfDate)
	}
	f.busy = false
}

type poweredStore struct {
	*flash
	*unit
}

var _ ecall.Store = poweredStore{}

func (s poweredStore) Load() ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return powered(s.unit, func() ([]byte, error) { return slices.Clone(s.data), nil })
}

func (s poweredStore) Save(data []byte) error {
	if err := s.change(func() { s.writing, s.busy = slices.Clone(data), true }); err != nil {
		return err
	}
	time.Sleep(s.writeTime)
	return s.change(func() { s.data, s.busy, s.condition = s.writing, false, upToDate })
}

func (s poweredStore) change(f func()) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.do(func() error {
		f()
		return nil
	})
}
