package cellular

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const (
	restartRadio timers.Name = "radio-restart"
	// The pause before a restart doubles while the radio keeps failing, but not while a call waits.
	firstRestart, slowestRestart = time.Second, time.Minute

	// searchRadio bounds a search, which on a real radio scans every band.
	searchRadio timers.Name = "radio-search"
	searchLimit             = time.Minute
	// searchPatience is how long a search may hold up a call that has a cell to go on.
	searchPatience = time.Second
)

// radioPort makes the calls to the host's radio, and starts it over when it fails.
type radioPort struct {
	unit   *Unit
	radio  rrc.Radio
	worker *loop.Worker
	// life rises with each start and failure, so that late results of an earlier one are dropped.
	life                      int
	on                        bool
	pause                     time.Duration
	restart, search, patience *timers.Timer
}

func newRadioPort(u *Unit, radio rrc.Radio) *radioPort {
	p := &radioPort{unit: u, radio: radio, worker: u.loop.NewWorker(), pause: firstRestart}
	p.restart = u.loop.Timers.New(restartRadio, p.start)
	p.search = u.loop.Timers.New(searchRadio, func() { p.fail(fmt.Errorf("search: %w", loop.ErrTimeout)) })
	p.patience = u.loop.Timers.New("", func() { u.cfg.Changed() })
	return p
}

func (p *radioPort) start() {
	p.life++
	p.on = true
	life := p.life
	report := func(ind rrc.Indication) {
		post := p.unit.loop.Post
		if _, fromNetwork := ind.(rrc.Received); fromNetwork {
			post = p.unit.loop.Offer
		}
		post(func() {
			if p.life == life {
				p.indicate(ind)
			}
		})
	}
	p.call("start", func() error { return p.radio.Start(report) })
	p.unit.access.Search()
}

func (p *radioPort) indicate(ind rrc.Indication) {
	switch ind := ind.(type) {
	case rrc.Reset:
		p.fail(fmt.Errorf("reset: %w", cmp.Or(ind.Cause, errors.New("no cause given"))))
		return
	case rrc.Measured:
		if ind.Searched {
			p.search.Stop()
			p.patience.Stop()
			p.pause = firstRestart
			p.unit.cfg.RadioFault(nil)
		}
	}
	p.unit.access.Indicate(ind)
}

func (p *radioPort) do(r rrc.Request) {
	if !p.on {
		return
	}
	if _, ok := r.(rrc.Search); ok {
		p.search.StartFor(searchLimit)
		p.patience.StartFor(searchPatience)
	}
	p.call("request", func() error {
		err := p.radio.Do(r)
		if _, optional := r.(rrc.Filter); err == nil || optional && errors.Is(err, errors.ErrUnsupported) {
			return nil
		}
		return fmt.Errorf("%T: %w", r, err)
	})
}

func (p *radioPort) limit() time.Duration { return p.unit.loop.Timers.Duration(timers.RadioResponse) }

func (p *radioPort) call(what string, work func() error) {
	life := p.life
	p.worker.Call(p.limit(), work, func(err error) {
		if err != nil && p.life == life {
			p.fail(fmt.Errorf("%s: %w", what, err))
		}
	})
}

func (p *radioPort) fail(err error) {
	if errors.Is(err, loop.ErrTimeout) {
		p.worker.Abandon()
	}
	p.stop(func() {})
	p.restart.StartFor(p.pause)
	p.pause = min(2*p.pause, slowestRestart)
	p.unit.cfg.RadioFault(err)
	p.unit.radioLost()
	p.hurry()
}

// hurry cuts a long pause short when a call waits.
func (p *radioPort) hurry() {
	if p.restart.Left() > firstRestart && p.unit.cfg.ECallOnly.Wanted() != "" {
		p.restart.StartFor(firstRestart)
	}
}

func (p *radioPort) stop(done func()) {
	p.life++
	p.restart.Stop()
	p.search.Stop()
	p.patience.Stop()
	if !p.on {
		done()
		return
	}
	p.on = false
	p.worker.Call(p.limit(), p.radio.Stop, func(err error) {
		if errors.Is(err, loop.ErrTimeout) {
			p.worker.Abandon()
		}
		done()
	})
}

// open gets a network or a speech path from the radio.
func open[T any](p *radioPort, work func() (T, error), done func(T, error)) {
	var opened T
	p.worker.Call(p.limit(), func() (err error) {
		opened, err = work()
		if err == nil && any(opened) == nil {
			return errors.New("the radio gave nothing")
		}
		return err
	}, func(err error) {
		if err != nil {
			var none T
			done(none, err)
			return
		}
		done(opened, nil)
	})
}

// OpenBearer gets the IP network of a bearer.
func (u *Unit) OpenBearer(b rrc.Bearer, done func(rrc.Network, error)) {
	open(u.radio, func() (rrc.Network, error) { return u.radio.radio.OpenBearer(b) }, done)
}

// OpenSpeech gets the audio of the circuit-switched call.
func (u *Unit) OpenSpeech(done func(rrc.Speech, error)) {
	open(u.radio, u.radio.radio.OpenSpeech, done)
}
