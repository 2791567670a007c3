package virtualum_test

import (
	"bytes"
	"encoding/hex"
	"io"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
)

// Blocks and messages as Osmocom and its mobiles exchange them.
const (
	type3          = "49061b000100f1100001c90305274700e50000292b2b2b"
	type6          = "0700 0303 2d 061e000100f110000127ff"
	serviceRequest = "052472035059a605f401020304"
	traffic2       = "0ae367"
	traffic3       = "0be367"
	sdcch1         = "28e367"
)

var (
	cell = rrc.CellID{RAT: rrc.GERAN, Frequency: 871}

	bcch   = gsmtap.Packet{Channel: gsmtap.BCCH, ARFCN: 871, Signal: 63, Frame: 1638}
	pch    = gsmtap.Packet{Channel: gsmtap.PCH, ARFCN: 871, Frame: 1638}
	sdcch  = gsmtap.Packet{Channel: gsmtap.SDCCH4, ARFCN: 871, Subslot: 1}
	facch2 = gsmtap.Packet{Channel: gsmtap.TCHF, ARFCN: 871, Timeslot: 2}
	facch3 = gsmtap.Packet{Channel: gsmtap.TCHF, ARFCN: 871, Timeslot: 3}
	sacch2 = gsmtap.Packet{Channel: gsmtap.TCHF | gsmtap.SACCH, ARFCN: 871, Timeslot: 2}
	voice2 = gsmtap.Packet{Channel: gsmtap.VoiceF, ARFCN: 871, Timeslot: 2}
)

func octets(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func block(s string) []byte {
	b := octets(s)
	return append(b, bytes.Repeat([]byte{0x2b}, 23-len(b))...)
}

func received(on rrc.Channel, data []byte) rrc.Indication {
	return rrc.Received{Cell: cell, Message: rrc.Message{Channel: on, Data: data}}
}

// station is a base station that a test plays block by block, over an air interface in memory.
type station struct {
	t     *testing.T
	radio *virtualum.Radio
	air   *io.PipeWriter

	mu          sync.Mutex
	uplink      []gsmtap.Packet
	indications []rrc.Indication
}

func (s *station) Write(datagram []byte) (int, error) {
	p, err := gsmtap.Parse(bytes.Clone(datagram))
	s.mu.Lock()
	defer s.mu.Unlock()
	s.uplink = append(s.uplink, p)
	return len(datagram), err
}

func (s *station) open() (io.ReadWriteCloser, error) {
	var downlink *io.PipeReader
	downlink, s.air = io.Pipe()
	return struct {
		io.ReadCloser
		io.Writer
	}{downlink, s}, nil
}

func (s *station) report(i rrc.Indication) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.indications = append(s.indications, i)
}

// run gives a test a started radio that has heard nothing.
func run(t *testing.T, test func(s *station)) {
	synctest.Test(t, func(t *testing.T) {
		s := &station{t: t}
		var err error
		s.radio, err = virtualum.New(virtualum.Config{Air: s.open, NewCoder: newNumbering})
		require.NoError(t, err)
		require.NoError(t, s.radio.Start(s.report))
		defer func() { require.NoError(t, s.radio.Stop()) }()
		test(s)
	})
}

func (s *station) do(r rrc.Request) {
	s.t.Helper()
	require.NoError(s.t, s.radio.Do(r))
}

func (s *station) send(message string) {
	s.t.Helper()
	s.do(rrc.Send{Message: rrc.Message{Channel: rrc.DCCH, Data: octets(message)}})
}

func (s *station) transmit(on gsmtap.Packet, payload []byte) {
	s.t.Helper()
	on.Payload = payload
	_, err := s.air.Write(on.Append(nil))
	require.NoError(s.t, err)
	synctest.Wait()
}

func (s *station) says(on gsmtap.Packet, frame string) {
	s.t.Helper()
	s.transmit(on, block(frame))
}

// wait lets time pass with the cell on the air.
func (s *station) wait(d time.Duration) {
	for ; d > 0; d -= time.Second {
		time.Sleep(min(d, time.Second))
		s.says(bcch, type3)
	}
}

func (s *station) take() (list []gsmtap.Packet) {
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	list, s.uplink = s.uplink, nil
	return list
}

// hears checks that exactly these frames have come, on that channel.
func (s *station) hears(on gsmtap.Packet, frames ...string) {
	s.t.Helper()
	list := s.take()
	require.Len(s.t, list, len(frames))
	for i, p := range list {
		want := on
		want.Uplink, want.Signal, want.SNR, want.Frame, want.Payload = true, 63, 63, p.Frame, block(frames[i])
		require.Equal(s.t, want, p)
	}
}

// reported checks what the radio has indicated since the last call.
func (s *station) reported(want ...rrc.Indication) {
	s.t.Helper()
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	got := s.indications
	s.indications = nil
	require.Equal(s.t, want, got)
}

func (s *station) camp() {
	s.says(bcch, type3)
	s.do(rrc.Camp{Cell: cell})
	s.reported(rrc.Measured{Cells: []rrc.Cell{{ID: cell, Level: -47}}}, received(rrc.BCCH, octets(type3)))
}

func link(channel string, mode uint8) rrc.Connect {
	return rrc.Connect{Cell: cell, Speech: mode != 0, GSM: rrc.GSMLink{Channel: [3]byte(octets(channel)), Mode: mode}}
}

// seize camps and sends the SABM with the first message.
func (s *station) seize(channel string, on gsmtap.Packet) {
	s.camp()
	request := link(channel, 0)
	request.GSM.First = octets(serviceRequest)
	s.do(request)
	s.hears(on, "01 3f 35"+serviceRequest)
}

func (s *station) connect(channel string, on gsmtap.Packet) {
	s.seize(channel, on)
	s.says(on, "01 73 35"+serviceRequest)
	s.reported(rrc.LinkUp{})
}
