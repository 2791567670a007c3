//go:build carchive

package main

// #include "bridge.h"
import "C"

import (
	"runtime"
	"slices"
	"strings"
	"time"
	"unsafe"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/rrc"
)

// Each table is indexed by the header's constants.
var (
	kinds = []ecall.Kind{
		C.ECALL_AUTOMATIC: ecall.Automatic, C.ECALL_MANUAL: ecall.Manual, C.ECALL_TEST: ecall.Test,
		C.ECALL_RECONFIGURATION: ecall.Reconfiguration, C.ECALL_EMERGENCY: ecall.Emergency,
		C.ECALL_ORDINARY: ecall.Ordinary, C.ECALL_CALL_BACK: ecall.CallBack,
	}
	states = []ecall.State{
		C.ECALL_OFF: ecall.Off, C.ECALL_IDLE: ecall.Idle, C.ECALL_CALLING: ecall.Calling,
		C.ECALL_WAITING_TO_REDIAL: ecall.WaitingToRedial, C.ECALL_RINGING: ecall.Ringing, C.ECALL_IN_CALL: ecall.InCall,
	}
	services = []ecall.Service{
		C.ECALL_NO_SERVICE: ecall.NoService, C.ECALL_LIMITED_SERVICE: ecall.LimitedService, C.ECALL_INACTIVE: ecall.Inactive,
		C.ECALL_UNREGISTERED: ecall.Unregistered, C.ECALL_REGISTERED: ecall.Registered,
	}
	rats = []rrc.RAT{
		C.ECALL_RAT_EUTRA: rrc.EUTRA, C.ECALL_RAT_UTRA: rrc.UTRA, C.ECALL_RAT_GERAN: rrc.GERAN, C.ECALL_RAT_CDMA: rrc.CDMA,
	}
	channels = []rrc.Channel{
		C.ECALL_BCH: rrc.BCH, C.ECALL_BCCH: rrc.BCCH, C.ECALL_PCCH: rrc.PCCH, C.ECALL_CCCH: rrc.CCCH,
		C.ECALL_DCCH: rrc.DCCH, C.ECALL_SACCH: rrc.SACCH, C.ECALL_GPRS: rrc.GPRS,
	}
)

// at gives the zero value for a constant that the header does not have.
func at[T any, I ~uint32](table []T, i I) (v T) {
	if uint64(i) < uint64(len(table)) {
		v = table[i]
	}
	return v
}

func constantOf[I ~uint32, T comparable](table []T, v T) I { return I(max(slices.Index(table, v), 0)) }

// setText cuts the text to fit, between characters, and terminates it.
func setText(dst []C.char, text string) {
	text = strings.ToValidUTF8(text[:min(len(text), len(dst)-1)], "")
	clear(dst)
	for i := range len(text) {
		dst[i] = C.char(text[i])
	}
}

// textOf does not need a terminator.
func textOf(src []C.char) string {
	text, _, _ := strings.Cut(C.GoStringN(&src[0], C.int(len(src))), "\x00")
	return text
}

// lend lets C read b until the pinner lets go.
func lend(pins *runtime.Pinner, b []byte) C.ecall_bytes {
	if len(b) == 0 {
		return C.ecall_bytes{}
	}
	pins.Pin(&b[0])
	return C.ecall_bytes{data: (*C.uint8_t)(&b[0]), size: C.size_t(len(b))}
}

func copyOf(b C.ecall_bytes) []byte {
	if b.data == nil {
		return nil
	}
	return C.GoBytes(unsafe.Pointer(b.data), C.int(b.size))
}

func samples(f *rrc.Frame) *C.int16_t { return (*C.int16_t)(&f[0]) }

func eventToC(e ecall.Event) (c C.ecall_event) {
	what, kind := classify(e)
	c.what, c.kind = what, constantOf[C.ecall_kind](kinds, kind)
	setText(c.text[:], e.String())
	return c
}

func either(condition bool, yes, no C.ecall_event_type) C.ecall_event_type {
	if condition {
		return yes
	}
	return no
}

func classify(e ecall.Event) (C.ecall_event_type, ecall.Kind) {
	switch e := e.(type) {
	case ecall.Triggered:
		return C.ECALL_EVENT_TRIGGERED, e.Kind
	case ecall.Dialling:
		return C.ECALL_EVENT_DIALLING, e.Kind
	case ecall.Redialling:
		return C.ECALL_EVENT_REDIALLING, ""
	case ecall.Alerting:
		return C.ECALL_EVENT_ALERTING, ""
	case ecall.Incoming:
		return C.ECALL_EVENT_INCOMING, e.Kind
	case ecall.Connected:
		return C.ECALL_EVENT_CONNECTED, e.Kind
	case ecall.MSDRequested:
		return C.ECALL_EVENT_MSD_REQUESTED, ""
	case ecall.MSDDelivered:
		return C.ECALL_EVENT_MSD_DELIVERED, ""
	case ecall.MSDFailed:
		return C.ECALL_EVENT_MSD_FAILED, ""
	case ecall.CabinMuted:
		return either(e.Muted, C.ECALL_EVENT_CABIN_MUTED, C.ECALL_EVENT_CABIN_UNMUTED), ""
	case ecall.Ended:
		failed := e.Reason == ecall.Refused || e.Reason == ecall.Failed || e.Reason == ecall.Lost
		return either(failed, C.ECALL_EVENT_CALL_FAILED, C.ECALL_EVENT_ENDED), e.Kind
	case ecall.ServiceChanged:
		return C.ECALL_EVENT_SERVICE_CHANGED, ""
	case ecall.Fault:
		return either(e.Err != nil, C.ECALL_EVENT_FAULT, C.ECALL_EVENT_FAULT_CLEARED), ""
	}
	return C.ECALL_EVENT_OTHER, ""
}

func statusToC(s ecall.Status) C.ecall_status {
	// Rounding up keeps a deadline that is close from reading as none.
	milliseconds := func(d time.Duration) C.int64_t { return C.int64_t((d + time.Millisecond - 1).Milliseconds()) }
	c := C.ecall_status{
		state: constantOf[C.ecall_state](states, s.State), kind: constantOf[C.ecall_kind](kinds, s.Kind),
		service: constantOf[C.ecall_service](services, s.Service), rat: constantOf[C.ecall_rat](rats, s.RAT),
		ready: C.bool(s.Ready()), events_dropped: C.uint32_t(s.EventsDropped),
		call_back_left_ms: milliseconds(s.CallBackLeft), next_deadline_ms: milliseconds(s.NextDeadline),
	}
	var problems []string
	for _, p := range s.Problems {
		problems = append(problems, ecall.Fault{Part: p.Part, Err: p.Err}.String())
	}
	setText(c.problems[:], strings.Join(problems, "; "))
	return c
}
