//go:build carchive

package main

// #include "bridge.h"
import "C"

import (
	"errors"
	"fmt"
	"net/netip"
	"runtime"
	"sync"
	"unsafe"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/rrc"
)

type radio struct {
	*unit
	hasIP, hasSpeech bool
}

func (r radio) reportTo(report func(rrc.Indication)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.report = report
}

func (r radio) Start(report func(rrc.Indication)) error {
	r.reportTo(report)
	return r.call(func(*runtime.Pinner) C.int { return C.radio_start(&r.ports.radio, C.ecall_ivs(r.handle)) })
}

func (r radio) Stop() error {
	r.reportTo(nil)
	return r.call(func(*runtime.Pinner) C.int { return C.radio_stop(&r.ports.radio) })
}

func (r radio) Do(request rrc.Request) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	c, ok := requestToC(&pins, request)
	if !ok {
		return fmt.Errorf("%T: %w", request, errors.ErrUnsupported)
	}
	return r.call(func(*runtime.Pinner) C.int { return C.radio_request(&r.ports.radio, &c) })
}

// bearer is the operating system's sockets, on a bearer's address.
type bearer struct {
	rrc.Network
	close func() error
}

func (b bearer) Close() error { return b.close() }

func (r radio) OpenBearer(b rrc.Bearer) (rrc.Network, error) {
	if !r.hasIP {
		return nil, fmt.Errorf("open_bearer: %w", errors.ErrUnsupported)
	}
	id, address := C.uint8_t(b.ID), make([]C.char, C.ECALL_ADDRESS_SIZE)
	setText(address, b.Address.String())
	if err := r.call(func(*runtime.Pinner) C.int { return C.open_bearer(&r.ports.radio, id, &address[0]) }); err != nil {
		return nil, err
	}
	closeBearer := r.once(func() C.int { return C.close_bearer(&r.ports.radio, id) })
	local, err := netip.ParseAddr(textOf(address))
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open_bearer: %w", err), closeBearer())
	}
	return bearer{ims.HostNetwork(local), closeBearer}, nil
}

// once spares C a second close.
func (r radio) once(callback func() C.int) func() error {
	return sync.OnceValue(func() error { return r.call(func(*runtime.Pinner) C.int { return callback() }) })
}

type speech struct {
	*unit
	channel C.uintptr_t
	close   func() error
}

func (r radio) OpenSpeech() (rrc.Speech, error) {
	if !r.hasSpeech {
		return nil, fmt.Errorf("open_speech: %w", errors.ErrUnsupported)
	}
	var channel C.uintptr_t
	if err := r.call(func(*runtime.Pinner) C.int { return C.open_speech(&r.ports.radio, &channel) }); err != nil {
		return nil, err
	}
	return &speech{r.unit, channel, r.once(func() C.int { return C.close_speech(&r.ports.radio, channel) })}, nil
}

func (s *speech) Exchange(up, down *rrc.Frame) error {
	out, in := *up, rrc.Frame{} // as for the cabin's audio
	err := s.call(func(*runtime.Pinner) C.int {
		return C.exchange_speech(&s.ports.radio, s.channel, samples(&out), samples(&in))
	})
	*down = in
	return err
}

func (s *speech) Close() error { return s.close() }

func requestToC(pins *runtime.Pinner, request rrc.Request) (c C.ecall_request, ok bool) {
	switch r := request.(type) {
	case rrc.Search:
		c.what = C.ECALL_SEARCH
	case rrc.Camp:
		c.what, c.cell = C.ECALL_CAMP, cellToC(r.Cell)
	case rrc.Access:
		c.what, c.message = C.ECALL_ACCESS, messageToC(pins, r.Message)
	case rrc.Send:
		c.what, c.message = C.ECALL_SEND, messageToC(pins, r.Message)
	case rrc.Connect:
		c.what, c.cell, c.message, c.speech = C.ECALL_CONNECT, cellToC(r.Cell), messageToC(pins, r.Order), C.bool(r.Speech)
		bearers := make([]byte, len(r.Bearers))
		copyOctets(bearers, r.Bearers)
		copyOctets(c.gsm_channel[:], r.GSM.Channel[:])
		c.bearers, c.gsm_mode, c.gsm_first = lend(pins, bearers), C.uint8_t(r.GSM.Mode), lend(pins, r.GSM.First)
	case rrc.Secure:
		c.what, c.algorithm, c.start = C.ECALL_SECURE, C.uint8_t(r.Algorithm), C.uint32_t(r.Start)
		c.signalling_key, c.user_plane_key = lend(pins, r.Signalling), lend(pins, r.UserPlane)
	case rrc.Filter:
		c.what, c.bearer, c.default_bearer, c.tft = C.ECALL_FILTER, C.uint8_t(r.Bearer), C.uint8_t(r.Default), lend(pins, r.TFT)
	case rrc.Release:
		c.what = C.ECALL_RELEASE
	default:
		return c, false
	}
	return c, true
}

var errRadioReset = errors.New("the radio reported a reset")

// These are far above what a radio reports, and catch a size that was never set.
const (
	maxCells   = 1024
	maxMessage = 1 << 16
)

// indicationFromC gives nil for one that makes no sense.
func indicationFromC(c *C.ecall_indication) rrc.Indication {
	if c == nil {
		return nil
	}
	switch c.what {
	case C.ECALL_MEASURED:
		if c.cell_count > maxCells || c.cell_count > 0 && c.cells == nil {
			return nil
		}
		m := rrc.Measured{Searched: bool(c.searched)}
		for _, cell := range unsafe.Slice(c.cells, c.cell_count) {
			m.Cells = append(m.Cells, rrc.Cell{ID: cellFromC(cell.id), Level: int(cell.level), Quality: int(cell.quality)})
		}
		return m
	case C.ECALL_RECEIVED:
		if c.message.bytes.size > maxMessage || at(rats, c.cell.rat) == "" || at(channels, c.message.channel) == "" {
			return nil
		}
		return rrc.Received{Cell: cellFromC(c.cell), Message: messageFromC(c.message)}
	case C.ECALL_ACCESS_SENT:
		return rrc.AccessSent{Frame: uint32(c.frame)}
	case C.ECALL_LINK_UP:
		return rrc.LinkUp{RNTI: uint16(c.rnti)}
	case C.ECALL_LINK_LOST:
		return rrc.LinkLost{Contention: bool(c.contention)}
	case C.ECALL_RESET:
		return rrc.Reset{Cause: errRadioReset}
	}
	return nil
}

func cellToC(id rrc.CellID) C.ecall_cell_id {
	return C.ecall_cell_id{rat: constantOf[C.ecall_rat](rats, id.RAT), frequency: C.uint32_t(id.Frequency), physical: C.uint16_t(id.Physical)}
}

func cellFromC(id C.ecall_cell_id) rrc.CellID {
	return rrc.CellID{RAT: at(rats, id.rat), Frequency: uint32(id.frequency), Physical: uint16(id.physical)}
}

func messageToC(pins *runtime.Pinner, m rrc.Message) C.ecall_message {
	c := C.ecall_message{channel: constantOf[C.ecall_channel](channels, m.Channel), srb: C.uint8_t(m.SRB), bytes: lend(pins, m.Data), count: C.uint32_t(m.Count)}
	copyOctets(c.mac[:], m.MAC[:])
	return c
}

func messageFromC(c C.ecall_message) rrc.Message {
	m := rrc.Message{Channel: at(channels, c.channel), SRB: uint8(c.srb), Data: copyOf(c.bytes), Count: uint32(c.count)}
	copyOctets(m.MAC[:], c.mac[:])
	return m
}

func copyOctets[D, S ~uint8](dst []D, src []S) {
	for i, b := range src {
		dst[i] = D(b)
	}
}
