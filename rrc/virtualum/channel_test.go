package virtualum_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/rrc"
)

func TestSignallingAndRelease(t *testing.T) {
	run(t, func(s *station) {
		head, tail := "051200"+strings.Repeat("11", 16)+"20", "10"+strings.Repeat("22", 16)
		s.seize(sdcch1, sdcch)
		s.send("0616")
		neighbour := sdcch
		neighbour.Subslot = 0
		s.says(neighbour, "01 73 01")
		s.says(sdcch, "03 03 01")
		s.reported()
		s.says(sdcch, "01 73 35"+serviceRequest)
		s.reported(rrc.LinkUp{})
		s.hears(sdcch, "01 00 09 0616")

		s.says(sdcch, "03 20 53"+head)
		s.says(sdcch, "03 22 45"+tail)
		s.hears(sdcch, "03 21 01", "03 41 01")
		s.reported(received(rrc.DCCH, octets(head+tail)))
		s.says(sdcch, "0f 3f 01")
		s.hears(sdcch, "0f 1f 01")

		s.send("059b")
		s.do(rrc.Release{})
		s.wait(time.Second)
		s.hears(sdcch, "01 42 09 059b", "01 52 09 059b")
		s.says(sdcch, "01 51 01")
		s.hears(sdcch, "01 53 01")
		s.says(sdcch, "01 73 01")
		s.wait(time.Minute)
		s.hears(sdcch)
		s.reported(received(rrc.BCCH, octets(type3)))
	})
}

func TestUnansweredDisconnectIsSentTwice(t *testing.T) {
	run(t, func(s *station) {
		s.connect(traffic2, facch2)
		s.do(rrc.Release{})
		s.wait(time.Minute)
		s.hears(facch2, "01 53 01", "01 53 01")
	})
}

func TestStopWaitsForTheDisconnect(t *testing.T) {
	run(t, func(s *station) {
		s.connect(sdcch1, sdcch)
		stopped := make(chan error, 1)
		go func() { stopped <- s.radio.Stop() }()
		s.hears(sdcch, "01 53 01")
		require.Empty(s.t, stopped)
		s.says(sdcch, "01 73 01")
		require.Len(s.t, stopped, 1)
		s.reported()
	})
}

func TestLossOfTheLink(t *testing.T) {
	run(t, func(s *station) {
		s.seize(traffic2, facch2)
		s.says(facch2, "01 73 09 0508")
		s.reported(rrc.LinkLost{Contention: true})
	})
	run(t, func(s *station) {
		s.seize(traffic2, facch2)
		s.wait(2 * time.Second)
		s.reported(rrc.LinkLost{})
		assert.Len(s.t, s.take(), 5)
		s.send("0554")
		s.hears(facch2)
	})
}

func TestSACCH(t *testing.T) {
	run(t, func(s *station) {
		report := "0615" + strings.Repeat("00", 16)
		s.connect(traffic2, facch2)
		s.wait(10 * time.Second)
		s.says(sacch2, type6)
		s.reported(received(rrc.SACCH, block(type6)[5:]))
		s.do(rrc.Send{Message: rrc.Message{Channel: rrc.SACCH, Data: octets(report)}})
		s.hears(sacch2, "0700 010349"+report)
		s.wait(15 * time.Second) // the cell allows 32 blocks of 480 ms
		s.reported()
		s.wait(time.Second)
		s.reported(rrc.LinkLost{})
	})
}

func TestAssignmentCarriesUnacknowledgedMessagesOver(t *testing.T) {
	run(t, func(s *station) {
		s.connect(sdcch1, sdcch)
		s.send("8301")
		s.hears(sdcch, "01 00 09 8301")
		s.do(link(traffic3, 1))
		s.hears(facch3, "01 3f 01")
		s.says(facch3, "01 73 01")
		s.reported(rrc.LinkUp{})
		s.send("062900")
		s.says(facch3, "01 21 01")
		s.hears(facch3, "01 00 0d 062900", "01 02 09 8301")
	})
}

func TestUnusableChannelsLeaveTheLinkAlone(t *testing.T) {
	run(t, func(s *station) {
		s.connect(traffic2, facch2)
		for _, unusable := range []rrc.Connect{link(traffic2, 0x41), link("0b3001", 1), link("13e367", 0)} {
			s.do(unusable)
			s.do(link(traffic2, 0))
			s.reported(rrc.LinkLost{}, rrc.LinkUp{})
		}
		s.hears(facch2)
	})
}

func TestHandover(t *testing.T) {
	handover := func(s *station) {
		request := link(traffic3, 1)
		request.Order.Data = octets("062b c067" + traffic3 + "5a 05")
		s.do(request)
		bursts := s.take()
		require.Len(s.t, bursts, 4)
		assert.Equal(s.t, gsmtap.RACH, bursts[0].Channel)
		assert.Equal(s.t, []byte{0x5a}, bursts[0].Payload)
	}
	run(t, func(s *station) {
		s.connect(traffic2, facch2)
		handover(s)
		s.says(facch3, "03 03 0d 062d00")
		s.hears(facch3, "01 3f 01")
		s.says(facch3, "01 73 01")
		s.reported(rrc.LinkUp{})
	})
	run(t, func(s *station) {
		s.connect(traffic2, facch2)
		handover(s)
		s.wait(320 * time.Millisecond)
		s.reported(rrc.LinkLost{})
		back := link(traffic2, 0)
		back.Order.Data = octets("062b c067" + traffic2 + "11 05") // an earlier handover led here
		s.do(back)
		s.hears(facch2, "01 3f 01")
	})
}
