//go:build carchive

package main

// #include "bridge.h"
import "C"

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"runtime"
	"strings"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

// The room that a callback gets for its answer.
const (
	maxResponse = 256 + 2
	maxStored   = 4096
)

func (u *unit) config() (cfg ecall.Config, err error) {
	c := u.ports
	cfg = ecall.Config{IMEI: C.GoString(c.imei), PIN: C.GoString(c.pin), APN: C.GoString(c.apn), ECallOnly: bool(c.ecall_only)}
	// whole reports whether a group of callbacks is there, and minds one that is only partly so.
	whole := func(names string, callbacks ...*[0]byte) bool {
		for _, f := range callbacks {
			if (f == nil) != (callbacks[0] == nil) {
				err = fmt.Errorf("%s go together", names)
			}
		}
		return callbacks[0] != nil
	}
	if r := &c.radio; whole("radio.start, request and stop", r.start, r.request, r.stop) {
		cfg.Radio = radio{
			unit:      u,
			hasIP:     whole("radio.open_bearer and close_bearer", r.open_bearer, r.close_bearer),
			hasSpeech: whole("radio.open_speech, exchange_speech and close_speech", r.open_speech, r.exchange_speech, r.close_speech),
		}
	}
	if whole("store.load and save", c.store.load, c.store.save) {
		cfg.Store = store{u}
	}
	if c.card.transmit != nil {
		cfg.Card = card{u}
	}
	if c.vehicle.read != nil {
		cfg.Vehicle = vehicle{u}
	}
	if c.audio.exchange != nil {
		cfg.Audio = audio{u}
	}
	if err == nil && c.inband_profile != nil {
		cfg.InBandProfile, err = inband.LoadProfile(strings.NewReader(C.GoString(c.inband_profile)))
	}
	if err == nil && (c.local_address != nil || c.proxy != nil) {
		cfg.IMS, err = plainIP(C.GoString(c.local_address), C.GoString(c.proxy))
	}
	return cfg, err
}

func plainIP(local, proxy string) (ecall.IMSConfig, error) {
	own, err := netip.ParseAddr(local)
	if err != nil {
		return ecall.IMSConfig{}, fmt.Errorf("local_address: %w", err)
	}
	far, err := netip.ParseAddrPort(proxy)
	if err != nil {
		return ecall.IMSConfig{}, fmt.Errorf("proxy: %w", err)
	}
	return ecall.IMSConfig{Network: ims.HostNetwork(own), Proxies: []netip.AddrPort{far}}, nil
}

// failure is what a callback gave in place of 0.
type failure int

func (f failure) Error() string { return fmt.Sprintf("the callback gave %d", int(f)) }

// call runs a callback, unless ecall_stop has freed the ports. What it pins is let go afterwards.
func (u *unit) call(callback func(*runtime.Pinner) C.int) error {
	u.mu.Lock()
	if u.closed {
		u.mu.Unlock()
		return ecall.ErrStopped
	}
	u.callbacks.Add(1)
	u.mu.Unlock()
	defer u.callbacks.Done()

	var pins runtime.Pinner
	defer pins.Unpin()
	if code := callback(&pins); code != 0 {
		return failure(code)
	}
	return nil
}

// fill runs a callback that answers into a buffer.
func (u *unit) fill(room int, callback func(*runtime.Pinner, *C.uint8_t, *C.size_t) C.int) ([]byte, error) {
	buffer, size := make([]byte, room), C.size_t(room)
	err := u.call(func(pins *runtime.Pinner) C.int { return callback(pins, (*C.uint8_t)(&buffer[0]), &size) })
	switch {
	case err != nil:
		return nil, err
	case size > C.size_t(room):
		return nil, fmt.Errorf("the callback gave %d bytes, with room for %d", size, room)
	}
	return buffer[:size], nil
}

type card struct{ *unit }

func (c card) Transmit(command []byte) ([]byte, error) {
	response, err := c.fill(maxResponse, func(pins *runtime.Pinner, response *C.uint8_t, size *C.size_t) C.int {
		return C.card_transmit(&c.ports.card, lend(pins, command), response, size)
	})
	if errors.Is(err, failure(C.ECALL_NO_CARD)) {
		err = usim.ErrNoCard
	}
	return response, err
}

func (c card) Watch(notify func(usim.Change)) (stop func()) {
	set := func(f func()) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.cardChanged = f
	}
	set(func() { notify(usim.Refreshed) }) // reading it again also finds an empty slot
	return func() { set(nil) }
}

type vehicle struct{ *unit }

func (v vehicle) MSD(context.Context) (msd.Message, error) {
	m, nan := msd.Unknown(), C.double(math.NaN())
	data := C.ecall_vehicle_data{occupants: 255, heading: nan, latitude: [3]C.double{nan, nan, nan}, longitude: [3]C.double{nan, nan, nan}}
	setText(data.vin[:], m.VIN)
	setText(data.category[:], m.Category.String())
	if err := v.call(func(*runtime.Pinner) C.int { return C.vehicle_read(&v.ports.vehicle, &data) }); err != nil {
		return m, err
	}
	m.VIN, m.Category, m.Propulsion = textOf(data.vin[:]), categoryNamed(textOf(data.category[:])), msd.Propulsion(data.propulsion)
	if data.occupants != 255 {
		m.Occupants = new(uint8(data.occupants))
	}
	m.PositionTrusted, m.Direction = bool(data.position_trusted), msd.FromHeading(float64(data.heading))
	position := func(i int) msd.Position {
		return msd.FromDegrees(float64(data.latitude[i]), float64(data.longitude[i]))
	}
	m.SetTrack(position(0), position(1), position(2))
	return m, nil
}

// categoryNamed gives an invalid category for an unknown name, which the stack reports and repairs.
func categoryNamed(name string) (c msd.Category) {
	for c <= msd.OtherCategory && !strings.EqualFold(c.String(), name) {
		c++
	}
	return c
}

type audio struct{ *unit }

func (a audio) Exchange(speaker, microphone *rrc.Frame) error {
	// C gets frames of its own: cgo refuses a pointer into a struct that holds Go pointers.
	out, in := *speaker, rrc.Frame{}
	err := a.call(func(*runtime.Pinner) C.int { return C.audio_exchange(&a.ports.audio, samples(&out), samples(&in)) })
	*microphone = in
	return err
}

type store struct{ *unit }

func (s store) Load() ([]byte, error) {
	return s.fill(maxStored, func(_ *runtime.Pinner, data *C.uint8_t, size *C.size_t) C.int {
		return C.store_load(&s.ports.store, data, size)
	})
}

func (s store) Save(data []byte) error {
	return s.call(func(pins *runtime.Pinner) C.int { return C.store_save(&s.ports.store, lend(pins, data)) })
}
