package virtualum_test

import (
	"errors"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
)

func TestSearchAndLossOfTheCell(t *testing.T) {
	run(t, func(s *station) {
		heard := []rrc.Cell{{ID: cell, Level: -47}}
		s.do(rrc.Search{})
		s.wait(2 * time.Second)
		s.reported(rrc.Measured{Cells: heard})
		s.wait(time.Second)
		s.reported(received(rrc.BCCH, octets(type3)), rrc.Measured{Cells: heard, Searched: true})
		s.hears(bcch)
		time.Sleep(6 * time.Second)
		s.reported(rrc.Measured{})
	})
}

func TestIdleMode(t *testing.T) {
	run(t, func(s *station) {
		const page, changed = "2506210005f401020304", "49061b000100f1100002c90305274700e5000029"
		s.camp()
		s.says(bcch, type3)
		s.says(pch, "030301")
		s.says(pch, "1506210001f0")
		elsewhere, echo := pch, pch
		elsewhere.ARFCN, echo.Uplink = 872, true
		s.says(elsewhere, page)
		s.says(echo, page)
		s.reported()
		s.says(pch, page)
		s.says(bcch, changed)
		s.reported(received(rrc.CCCH, block(page)), received(rrc.BCCH, block(changed)))

		s.do(rrc.Access{Message: rrc.Message{Channel: rrc.CCCH, Data: []byte{0xa4}}})
		s.reported(rrc.AccessSent{Frame: 1638})
		assert.Equal(s.t, octets("02040100 4367 3f3f 00000666 03000000 a4"), s.take()[0].Append(nil))
	})
}

func TestRefusals(t *testing.T) {
	_, err := virtualum.New(virtualum.Config{})
	require.ErrorContains(t, err, "no default address")
	run(t, func(s *station) {
		require.ErrorContains(s.t, s.radio.Start(s.report), "already started")
		require.ErrorContains(s.t, s.radio.Do(rrc.Access{}), "before camping")
		require.ErrorIs(s.t, s.radio.Do(rrc.Filter{}), errors.ErrUnsupported)
		require.ErrorIs(s.t, s.radio.Do(rrc.Camp{Cell: rrc.CellID{RAT: rrc.EUTRA}}), errors.ErrUnsupported)
		_, err := s.radio.OpenBearer(rrc.Bearer{})
		require.ErrorIs(s.t, err, errors.ErrUnsupported)

		overlong := link(sdcch1, 0)
		overlong.GSM.First = make([]byte, 23)
		require.ErrorContains(s.t, s.radio.Do(overlong), "23 octets in a SABM")
		require.NoError(s.t, s.radio.Stop())
		require.ErrorContains(s.t, s.radio.Do(rrc.Search{}), "not started")
	})
}

func TestBrokenAirResetsTheRadio(t *testing.T) {
	run(t, func(s *station) {
		s.connect(traffic2, facch2)
		broken := errors.New("network is down")
		s.air.CloseWithError(broken)
		s.hears(facch2)
		require.Len(s.t, s.indications, 1)
		require.ErrorIs(s.t, s.indications[0].(rrc.Reset).Cause, broken)
		s.indications = nil
		require.NoError(s.t, s.radio.Stop())
		require.NoError(s.t, s.radio.Start(s.report))
		s.connect(traffic2, facch2)
	})
}

func TestUDPAddresses(t *testing.T) {
	group := netip.MustParseAddrPort("239.193.23.1:4729")
	for want, a := range map[string]virtualum.Addresses{
		"downlink":  {},
		"uplink":    {Downlink: group, Uplink: netip.MustParseAddrPort("0.0.0.0:4729")},
		"interface": {Downlink: group, Uplink: group},
	} {
		_, err := virtualum.UDP(a)
		require.ErrorContains(t, err, want)
	}
}

func TestUDPOnLoopback(t *testing.T) {
	listen := func() (*net.UDPConn, netip.AddrPort) {
		conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		require.NoError(t, err)
		t.Cleanup(func() { _ = conn.Close() })
		return conn, netip.MustParseAddrPort(conn.LocalAddr().String())
	}
	bts, uplink := listen()
	spare, downlink := listen()
	require.NoError(t, spare.Close())
	air, err := virtualum.UDP(virtualum.Addresses{Downlink: downlink, Uplink: uplink})
	require.NoError(t, err)
	conn, err := air()
	require.NoError(t, err)
	defer func() { require.NoError(t, conn.Close()) }()

	buf := make([]byte, 8)
	_, err = conn.Write([]byte("up"))
	require.NoError(t, err)
	n, err := bts.Read(buf)
	require.NoError(t, err)
	assert.Equal(t, "up", string(buf[:n]))
	_, err = bts.WriteToUDPAddrPort([]byte("down"), downlink)
	require.NoError(t, err)
	n, err = conn.Read(buf)
	require.NoError(t, err)
	assert.Equal(t, "down", string(buf[:n]))
}

func FuzzDownlink(f *testing.F) {
	for _, on := range []gsmtap.Packet{bcch, pch, facch2, sacch2, voice2} {
		f.Add(byte(on.Channel), on.Timeslot, on.Frame, block(type6))
	}
	f.Add(byte(gsmtap.VoiceF), byte(2), ^uint32(0), append([]byte{1}, make([]byte, 33)...))
	f.Fuzz(func(t *testing.T, channel, timeslot byte, frame uint32, payload []byte) {
		run(t, func(s *station) {
			speech := s.call()
			s.transmit(gsmtap.Packet{Channel: gsmtap.Channel(channel), ARFCN: 871, Timeslot: timeslot, Frame: frame}, payload)
			require.NoError(t, speech.Exchange(new(rrc.Frame), new(rrc.Frame)))
			time.Sleep(time.Minute)
			s.take()
			require.Contains(t, s.indications, rrc.LinkLost{})
		})
	})
}
