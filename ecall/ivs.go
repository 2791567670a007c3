// Package ecall is the vehicle's side of eCall. After a trigger it registers on
// the mobile network, calls the emergency centre (PSAP), delivers the Minimum Set
// of Data (MSD) and opens a voice call, over IMS on LTE or circuit-switched with
// the in-band modem. It redials, answers call-backs, and falls silent again.
//
// The host supplies the radio, the card, the vehicle's data and the cabin's audio
// in a [Config], calls [IVS.Run], and follows [IVS.Events]. Package ecalltest has
// fakes of each, and a network to call.
package ecall

import (
	"context"
	"fmt"
	"sync/atomic"
)

// IVS is an in-vehicle system. Its methods may be called from any goroutine, and all but Run return at once.
type IVS struct {
	core    *core
	started atomic.Bool
}

// New checks the configuration and gives an IVS that is switched off. Its errors wrap [ErrConfig].
func New(cfg Config) (*IVS, error) {
	imei, err := cfg.check()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrConfig, err)
	}
	return &IVS{core: newCore(cfg, imei)}, nil
}

// Run switches the unit on and works until ctx is done. It then ends any call,
// detaches, stops the radio, closes Events and returns nil. An eCall that is cut
// short in this way stays in the Store. Run can be called once.
func (v *IVS) Run(ctx context.Context) error {
	if v.started.Swap(true) {
		return ErrStopped
	}
	v.core.run(ctx)
	return nil
}

// Events reports what happens, in order. The stack never waits for the reader: when
// 256 events are unread the oldest is dropped, and Status counts it.
func (v *IVS) Events() <-chan Event { return v.core.events }

// Trigger starts a call of kind Automatic, Manual, Test or Reconfiguration.
//
// An eCall displaces any other call, and Automatic upgrades a Manual one that is not
// connected; otherwise the error is [ErrBusy]. A test or reconfiguration call may also
// be refused with [ErrLimitedService] or [ErrNoNumber]. A refusal that is not known
// yet, as before Run or while the card is being read, comes as an [Ended] event.
func (v *IVS) Trigger(kind Kind) error {
	switch kind {
	case Automatic, Manual, Test, Reconfiguration:
		return v.start(kind, func() error { return v.core.session.trigger(kind, "") })
	default:
		return fmt.Errorf("%w: %q cannot be triggered", ErrInvalid, kind)
	}
}

// Dial calls a number. One on the card's, the network's or the default list of
// emergency numbers is an Emergency call with no MSD, unless the card marks it as
// an eCall. An eCall-only unit refuses an ordinary number with [ErrECallOnly].
func (v *IVS) Dial(number string) error {
	if !dialable.MatchString(number) {
		return fmt.Errorf("%w: %q is not a telephone number", ErrInvalid, number)
	}
	return v.start(Ordinary, func() error { return v.core.dial(number) })
}

// Answer takes an incoming call that was not answered automatically. Its error is [ErrNoCall].
func (v *IVS) Answer() error { return v.ask(v.core.session.answer) }

// Cancel ends the call, or turns down an incoming one. An automatic eCall, a manual
// one that has connected, and their call-backs give [ErrNotCancellable].
func (v *IVS) Cancel() error { return v.ask(v.core.session.cancel) }

// Erase deletes what the Store holds, and the MSD that is kept for call-backs.
// It gives [ErrBusy] during a call. A failure of the Store comes as a [Fault].
func (v *IVS) Erase() error { return v.ask(v.core.session.erase) }

// Status gives a snapshot.
func (v *IVS) Status() Status {
	status := Status{State: Off, Service: NoService}
	_ = v.ask(func() error { // a unit that is not running is Off
		status = v.core.status()
		return nil
	})
	return status
}

// start passes on a request for a call, which may come before Run.
func (v *IVS) start(kind Kind, request func() error) error {
	if v.started.Load() {
		return v.ask(request)
	}
	v.core.loop.Post(func() { v.core.reportRefusal(kind, request()) })
	return nil
}

// ask runs a request on the loop, which never blocks, and gives its result.
func (v *IVS) ask(request func() error) error {
	result := make(chan error, 1)
	if !v.started.Load() || !v.core.loop.Post(func() {
		if v.core.stopping {
			result <- ErrStopped
		} else {
			result <- request()
		}
	}) {
		return ErrStopped
	}
	return <-result
}
