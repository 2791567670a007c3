//go:build carchive && simulator

package main

// #include "bridge.h"
// #include "ecall_sim.h"
import "C"

import (
	"fmt"
	"net/netip"
	"os"
	"runtime"
	"runtime/cgo"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// simulator is what an ecall_sim stands for. It is also its bed's testbed.T.
type simulator struct {
	bed        *testbed.Bed
	profile    *C.char
	violations atomic.Int32
	cleanups   []func()
	// channels has the open speech channels, by number.
	channels    sync.Map
	lastChannel atomic.Uintptr
}

func (s *simulator) Helper()                           {}
func (s *simulator) Failed() bool                      { return s.violations.Load() > 0 }
func (s *simulator) Cleanup(f func())                  { s.cleanups = append(s.cleanups, f) }
func (s *simulator) Logf(format string, args ...any)   { fmt.Fprintf(os.Stderr, format+"\n", args...) }
func (s *simulator) Fatalf(format string, args ...any) { s.Errorf(format, args...) }

func (s *simulator) Errorf(format string, args ...any) {
	s.violations.Add(1)
	s.Logf(format, args...)
}

func simulatorOf(sim C.ecall_sim) *simulator { return cgo.Handle(sim).Value().(*simulator) }

func code(err error) C.int {
	if err != nil {
		return 1
	}
	return 0
}

//export ecall_sim_open
func ecall_sim_open(rat C.ecall_rat) C.ecall_sim {
	var profile strings.Builder
	_, _ = inband.LabProfile().WriteTo(&profile) // a Builder does not fail
	s := &simulator{profile: C.CString(profile.String())}
	s.bed = testbed.New(s, testbed.Options{Quiet: true})
	s.bed.Do(func() {
		s.bed.PSAP.Operator = func(heard, say *rrc.Frame) { *say = *heard }
		if rat == C.ECALL_RAT_NONE || rat == C.ECALL_RAT_EUTRA {
			s.listenOnLoopback()
		}
	})
	if rat != C.ECALL_RAT_NONE {
		s.bed.AddCell(at(rats, rat))
	}
	sim := C.ecall_sim(cgo.NewHandle(s))
	if s.Failed() {
		ecall_sim_close(sim)
		return 0
	}
	return sim
}

func (s *simulator) listenOnLoopback() {
	loopback := netip.MustParseAddr("127.0.0.1")
	s.bed.MME.PCSCF = []netip.Addr{loopback}
	if _, err := imscore.NewOn(s.bed.World, s.bed.PSAP, ims.HostNetwork(loopback), 5060); err != nil {
		s.Errorf("the simulated IMS: %v", err)
	}
}

//export ecall_sim_close
func ecall_sim_close(sim C.ecall_sim) C.int {
	s := simulatorOf(sim)
	for _, cleanup := range slices.Backward(s.cleanups) {
		cleanup()
	}
	C.free(unsafe.Pointer(s.profile))
	cgo.Handle(sim).Delete()
	return C.int(s.violations.Load())
}

//export ecall_sim_inband_profile
func ecall_sim_inband_profile(sim C.ecall_sim) *C.const_char { return simulatorOf(sim).profile }

//export ecall_sim_radio_start
func ecall_sim_radio_start(sim C.ecall_sim, ivs C.ecall_ivs) C.int {
	s := simulatorOf(sim)
	return code(s.bed.Radio.Start(func(ind rrc.Indication) {
		var pins runtime.Pinner
		defer pins.Unpin()
		c := indicationToC(&pins, ind)
		if C.ecall_radio_report(ivs, &c) == C.ECALL_ERR_INVALID { // through C, as a real radio's would go
			s.Errorf("ecall_radio_report refused %T", ind)
		}
	}))
}

//export ecall_sim_radio_request
func ecall_sim_radio_request(sim C.ecall_sim, request *C.const_request) C.int {
	return code(simulatorOf(sim).bed.Radio.Do(requestFromC(request)))
}

//export ecall_sim_radio_stop
func ecall_sim_radio_stop(sim C.ecall_sim) C.int { return code(simulatorOf(sim).bed.Radio.Stop()) }

//export ecall_sim_open_speech
func ecall_sim_open_speech(sim C.ecall_sim, channel *C.uintptr_t) C.int {
	s := simulatorOf(sim)
	line, err := s.bed.Radio.OpenSpeech()
	if err == nil {
		*channel = C.uintptr_t(s.lastChannel.Add(1))
		s.channels.Store(*channel, line)
	}
	return code(err)
}

//export ecall_sim_exchange_speech
func ecall_sim_exchange_speech(sim C.ecall_sim, channel C.uintptr_t, up *C.const_sample, down *C.int16_t) C.int {
	line, open := simulatorOf(sim).channels.Load(channel)
	if !open {
		return 1
	}
	return code(line.(rrc.Speech).Exchange((*rrc.Frame)(unsafe.Pointer(up)), (*rrc.Frame)(unsafe.Pointer(down))))
}

//export ecall_sim_close_speech
func ecall_sim_close_speech(sim C.ecall_sim, channel C.uintptr_t) {
	if line, open := simulatorOf(sim).channels.LoadAndDelete(channel); open {
		_ = line.(rrc.Speech).Close() // the simulated one does not fail
	}
}

//export ecall_sim_card_transmit
func ecall_sim_card_transmit(sim C.ecall_sim, command C.ecall_bytes, response *C.uint8_t, size *C.size_t) C.int {
	answer, err := simulatorOf(sim).bed.Card.Transmit(copyOf(command))
	*size = C.size_t(copy(unsafe.Slice((*byte)(response), *size), answer))
	return code(err)
}

//export ecall_sim_psap_msd
func ecall_sim_psap_msd(sim C.ecall_sim, data *C.ecall_vehicle_data, automatic *C.bool) C.bool {
	received := simulatorOf(sim).bed.MSDs()
	if len(received) == 0 {
		return false
	}
	m, err := msd.Decode(received[len(received)-1].Bytes)
	if err != nil {
		return false
	}
	*automatic = C.bool(m.Automatic)
	*data = C.ecall_vehicle_data{propulsion: C.uint8_t(m.Propulsion), occupants: 255, position_trusted: C.bool(m.PositionTrusted)}
	setText(data.vin[:], m.VIN)
	setText(data.category[:], m.Category.String())
	if m.Occupants != nil {
		data.occupants = C.uint8_t(*m.Occupants)
	}
	const perDegree, degreesPerStep = 3_600_000, 2
	data.latitude[0], data.longitude[0] = C.double(m.Position.Latitude)/perDegree, C.double(m.Position.Longitude)/perDegree
	data.heading = C.double(m.Direction) * degreesPerStep
	return true
}

//export ecall_sim_psap_hang_up
func ecall_sim_psap_hang_up(sim C.ecall_sim) {
	bed := simulatorOf(sim).bed
	bed.Do(func() {
		if call := bed.PSAP.Current(); call != nil {
			call.HangUp()
		}
	})
}

func requestFromC(c *C.ecall_request) rrc.Request {
	switch c.what {
	case C.ECALL_SEARCH:
		return rrc.Search{}
	case C.ECALL_CAMP:
		return rrc.Camp{Cell: cellFromC(c.cell)}
	case C.ECALL_ACCESS:
		return rrc.Access{Message: messageFromC(c.message)}
	case C.ECALL_SEND:
		return rrc.Send{Message: messageFromC(c.message)}
	case C.ECALL_CONNECT:
		r := rrc.Connect{
			Cell: cellFromC(c.cell), Order: messageFromC(c.message), Speech: bool(c.speech), Bearers: make([]rrc.BearerID, c.bearers.size),
			GSM: rrc.GSMLink{Mode: uint8(c.gsm_mode), First: copyOf(c.gsm_first)},
		}
		copyOctets(r.Bearers, copyOf(c.bearers))
		copyOctets(r.GSM.Channel[:], c.gsm_channel[:])
		return r
	case C.ECALL_SECURE:
		return rrc.Secure{Algorithm: uint8(c.algorithm), Signalling: copyOf(c.signalling_key), UserPlane: copyOf(c.user_plane_key), Start: uint32(c.start)}
	case C.ECALL_FILTER:
		return rrc.Filter{Bearer: rrc.BearerID(c.bearer), Default: rrc.BearerID(c.default_bearer), TFT: copyOf(c.tft)}
	case C.ECALL_RELEASE:
		return rrc.Release{}
	}
	return nil
}

func indicationToC(pins *runtime.Pinner, indication rrc.Indication) (c C.ecall_indication) {
	switch ind := indication.(type) {
	case rrc.Measured:
		cells := make([]C.ecall_cell, len(ind.Cells)+1) // never empty, so that it can be pinned
		for i, cell := range ind.Cells {
			cells[i] = C.ecall_cell{id: cellToC(cell.ID), level: C.int(cell.Level), quality: C.int(cell.Quality)}
		}
		pins.Pin(&cells[0])
		c.what, c.cells, c.cell_count, c.searched = C.ECALL_MEASURED, &cells[0], C.size_t(len(ind.Cells)), C.bool(ind.Searched)
	case rrc.Received:
		c.what, c.cell, c.message = C.ECALL_RECEIVED, cellToC(ind.Cell), messageToC(pins, ind.Message)
	case rrc.AccessSent:
		c.what, c.frame = C.ECALL_ACCESS_SENT, C.uint32_t(ind.Frame)
	case rrc.LinkUp:
		c.what, c.rnti = C.ECALL_LINK_UP, C.uint16_t(ind.RNTI)
	case rrc.LinkLost:
		c.what, c.contention = C.ECALL_LINK_LOST, C.bool(ind.Contention)
	case rrc.Reset:
		c.what = C.ECALL_RESET
	}
	return c
}
