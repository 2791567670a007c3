//go:build carchive

// Command c is the stack as a C library, with the interface of ecall.h:
//
//	go build -tags carchive -buildmode=c-archive -o libecall.a ./examples/c
package main

// #include "bridge.h"
import "C"

import (
	"context"
	"errors"
	"runtime"
	"runtime/cgo"
	"sync"
	"time"
	"unsafe"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/rrc"
)

func main() {}

// unit is what an ecall_ivs stands for.
type unit struct {
	*ecall.IVS
	handle cgo.Handle
	// ports is a copy of the configuration, in C's memory since a context need not be a valid pointer.
	ports     *C.ecall_config
	switchOff context.CancelFunc
	stopped   chan struct{}
	release   sync.Once
	callbacks sync.WaitGroup

	mu          sync.Mutex
	closed      bool
	report      func(rrc.Indication)
	cardChanged func()
}

// find gives nil for a handle that is not, or no longer, a unit's.
func find(ivs C.ecall_ivs) (u *unit) {
	defer func() { _ = recover() }() // the only way to ask a cgo.Handle
	u, _ = cgo.Handle(ivs).Value().(*unit)
	return u
}

func with(ivs C.ecall_ivs, f func(*unit) error) C.ecall_result {
	if u := find(ivs); u != nil {
		return resultOf(f(u))
	}
	return C.ECALL_ERR_STOPPED
}

var results = []error{
	C.ECALL_OK:                  nil,
	C.ECALL_ERR_INVALID:         ecall.ErrInvalid,
	C.ECALL_ERR_STOPPED:         ecall.ErrStopped,
	C.ECALL_ERR_BUSY:            ecall.ErrBusy,
	C.ECALL_ERR_NO_CALL:         ecall.ErrNoCall,
	C.ECALL_ERR_NOT_CANCELLABLE: ecall.ErrNotCancellable,
	C.ECALL_ERR_LIMITED_SERVICE: ecall.ErrLimitedService,
	C.ECALL_ERR_ECALL_ONLY:      ecall.ErrECallOnly,
	C.ECALL_ERR_NO_NUMBER:       ecall.ErrNoNumber,
	C.ECALL_ERR_NO_NETWORK:      ecall.ErrNoNetwork,
	C.ECALL_ERR_TIMEOUT:         ecall.ErrTimeout,
}

func resultOf(err error) C.ecall_result {
	for result, cause := range results {
		if errors.Is(err, cause) {
			return C.ecall_result(result)
		}
	}
	return C.ECALL_ERR_OTHER
}

//export ecall_start
func ecall_start(config *C.const_config, ivs *C.ecall_ivs, why *C.char) C.ecall_result {
	u, err := newUnit(config, ivs)
	if err != nil {
		if why != nil {
			setText(unsafe.Slice(why, C.ECALL_TEXT_SIZE), err.Error())
		}
		return C.ECALL_ERR_INVALID
	}
	ctx, switchOff := context.WithCancel(context.Background())
	u.switchOff, u.handle = switchOff, cgo.NewHandle(u)
	*ivs = C.ecall_ivs(u.handle)
	go func() {
		defer close(u.stopped)
		_ = u.Run(ctx) // only a second Run fails
	}()
	for u.Status().State == ecall.Off { // until Run has begun, so that no request finds the unit stopped
		runtime.Gosched()
	}
	return C.ECALL_OK
}

func newUnit(config *C.ecall_config, ivs *C.ecall_ivs) (*unit, error) {
	if config == nil || ivs == nil {
		return nil, errors.New("config and ivs must not be NULL")
	}
	*ivs = 0
	u := &unit{ports: (*C.ecall_config)(C.malloc(C.sizeof_ecall_config)), stopped: make(chan struct{})}
	C.memcpy(unsafe.Pointer(u.ports), unsafe.Pointer(config), C.sizeof_ecall_config)
	cfg, err := u.config()
	if err == nil {
		u.IVS, err = ecall.New(cfg)
	}
	if err != nil {
		C.free(unsafe.Pointer(u.ports))
	}
	return u, err
}

//export ecall_stop
func ecall_stop(ivs C.ecall_ivs) C.ecall_result {
	return with(ivs, func(u *unit) error {
		u.switchOff()
		<-u.stopped
		u.release.Do(func() {
			u.mu.Lock()
			u.closed = true
			u.mu.Unlock()
			u.callbacks.Wait()
			C.free(unsafe.Pointer(u.ports))
			u.handle.Delete()
		})
		return nil
	})
}

//export ecall_trigger
func ecall_trigger(ivs C.ecall_ivs, kind C.ecall_kind) C.ecall_result {
	return with(ivs, func(u *unit) error { return u.Trigger(at(kinds, kind)) })
}

//export ecall_dial
func ecall_dial(ivs C.ecall_ivs, number *C.const_char) C.ecall_result {
	return with(ivs, func(u *unit) error { return u.Dial(C.GoString(number)) })
}

//export ecall_answer
func ecall_answer(ivs C.ecall_ivs) C.ecall_result { return with(ivs, (*unit).Answer) }

//export ecall_cancel
func ecall_cancel(ivs C.ecall_ivs) C.ecall_result { return with(ivs, (*unit).Cancel) }

//export ecall_erase
func ecall_erase(ivs C.ecall_ivs) C.ecall_result { return with(ivs, (*unit).Erase) }

//export ecall_get_status
func ecall_get_status(ivs C.ecall_ivs, status *C.ecall_status) C.ecall_result {
	return with(ivs, func(u *unit) error {
		if status == nil {
			return ecall.ErrInvalid
		}
		*status = statusToC(u.Status())
		return nil
	})
}

//export ecall_next_event
func ecall_next_event(ivs C.ecall_ivs, event *C.ecall_event, timeoutMS C.int) C.ecall_result {
	return with(ivs, func(u *unit) error {
		if event == nil {
			return ecall.ErrInvalid
		}
		e, err := u.nextEvent(time.Duration(timeoutMS) * time.Millisecond)
		if err == nil {
			*event = eventToC(e)
		}
		return err
	})
}

func (u *unit) nextEvent(timeout time.Duration) (ecall.Event, error) {
	var late <-chan time.Time
	if timeout >= 0 {
		late = time.After(timeout)
	}
	var e ecall.Event
	select {
	case e = <-u.Events():
	case <-late:
		select { // an event that waits beats a timeout of 0
		case e = <-u.Events():
		default:
			return nil, ecall.ErrTimeout
		}
	}
	if e == nil {
		return nil, ecall.ErrStopped
	}
	return e, nil
}

//export ecall_radio_report
func ecall_radio_report(ivs C.ecall_ivs, indication *C.const_indication) C.ecall_result {
	return with(ivs, func(u *unit) error {
		ind := indicationFromC(indication)
		u.mu.Lock()
		report := u.report
		u.mu.Unlock()
		switch {
		case ind == nil:
			return ecall.ErrInvalid
		case report == nil:
			return ecall.ErrStopped
		}
		report(ind)
		return nil
	})
}

//export ecall_card_changed
func ecall_card_changed(ivs C.ecall_ivs) C.ecall_result {
	return with(ivs, func(u *unit) error {
		u.mu.Lock()
		defer u.mu.Unlock()
		if u.cardChanged != nil {
			u.cardChanged()
		}
		return nil
	})
}
