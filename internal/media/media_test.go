package media_test

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/media"
)

var here, there = netip.MustParseAddrPort("192.0.2.1:4000"), netip.MustParseAddrPort("192.0.2.2:6000")

const head = "v=0\r\no=- 1 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\n"

func newSession() *media.Session {
	return &media.Session{Local: here, Codecs: []codec.Codec{codec.ALaw(), codec.MuLaw()}}
}

func newStream(t testing.TB) *media.Stream {
	session, stream := newSession(), new(media.Stream)
	a, err := session.Accept([]byte(head + "m=audio 6000 RTP/AVP 8"))
	require.NoError(t, err)
	require.NoError(t, stream.Apply(session, a))
	return stream
}

func TestOfferAndAnswer(t *testing.T) {
	s := newSession()
	offer := string(s.Offer())
	require.Contains(t, offer, "m=audio 4000 RTP/AVP 8 0\r\nb=AS:80\r\n")
	require.Equal(t, offer, string(s.Offer()), "the version stays while nothing changes")

	answer, a, err := s.Answer([]byte(head + "m=video 6002 RTP/AVP 99\r\nm=audio 6000 RTP/AVP 97 98 8\r\n" +
		"a=rtpmap:97 AMR-WB/16000\r\na=rtpmap:98 pcmu/8000/1\r\na=sendonly\r\n"))
	require.NoError(t, err)
	require.Equal(t, there, a.Remote)
	require.False(t, a.Send)
	require.Regexp(t, `(?s)o=- \d+ 2 .*m=video 0 RTP/AVP 99\r\nm=audio 4000 RTP/AVP 98\r\n.*a=recvonly.*a=rtpmap:98 PCMU/8000`, string(answer))
	require.Regexp(t, `(?s)m=video 0 .*m=audio 4000 RTP/AVP 98 8\r\n.*a=sendrecv`, string(s.Offer()))

	for _, m := range []string{"m=audio 6000 RTP/AVP 18", "m=audio 0 RTP/AVP 8", "m=audio 6000 RTP/SAVP 8",
		"m=audio 6000 RTP/AVP 8\r\nc=IN IP6 2001:db8::1", "m=audio 6000 RTP/AVP 8\r\nc=IN IP4 name.example"} {
		_, err = s.Accept([]byte(head + m))
		require.ErrorIs(t, err, media.ErrNoCodec, m)
	}
}

// numbered gives a packet of the given length, starting at frame n, whose samples tell n.
func numbered(t testing.TB, n, samples int) []byte {
	coder, err := codec.ALaw().NewCoder("")
	require.NoError(t, err)
	code := coder.Encode(nil, &[160]int16{int16(n % 30 * 16)})[:1]
	p, err := rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 8, Timestamp: uint32(n*160) - 400}, Payload: bytes.Repeat(code, samples)}.Marshal()
	require.NoError(t, err)
	return p
}

// play feeds the packets that arrive before each tick, and gives the number of the frame played.
func play(t *testing.T, samples int, arrivals [][]int) (played []int) {
	s := newStream(t)
	for _, tick := range arrivals {
		for _, n := range tick {
			require.True(t, s.Receive(numbered(t, n, samples), there))
		}
		var frame [160]int16
		s.Play(&frame)
		played = append(played, int(frame[0]/16))
	}
	return played
}

func TestJitterBuffer(t *testing.T) {
	require.Equal(t, []int{0, 1, 2, 3, 4}, play(t, 160, [][]int{{1}, {3}, {2, 2}, {4, 1}, {}}), "reordered and repeated")
	require.Equal(t, []int{0, 1, 0, 3, 4}, play(t, 160, [][]int{{1}, {}, {3}, {4}, {2}}), "a loss keeps the timing")
	require.Equal(t, []int{0, 1, 0, 0, 2, 3}, play(t, 160, [][]int{{1}, {}, {}, {}, {2, 3, 4}, {}}), "a stall loses nothing")
	require.Equal(t, []int{0, 1, 1, 3, 3}, play(t, 320, [][]int{{1}, {}, {3}, {}, {}}), "40 ms packets")
	require.Equal(t, []int{0, 1, 0, 5}, play(t, 160, [][]int{{1}, {}, {3005}, {}}), "a jump in time")

	require.Equal(t, []int{8, 9}, play(t, 160, [][]int{{1, 2, 3, 4, 5, 6, 7, 8, 9}, {}}), "a listener that starts late")

	burst := [][]int{{0}, {1, 2, 3, 4, 5, 6, 7, 8, 9}}
	for n := 10; n <= 1130; n++ {
		burst = append(burst, []int{n})
	}
	played := play(t, 160, burst)
	require.Equal(t, 1130%30-3, played[len(played)-1], "needless delay is given up")
}

func TestOnlyThePeersAudioIsTaken(t *testing.T) {
	s, p := newStream(t), numbered(t, 1, 160)
	sendingPort := netip.AddrPortFrom(there.Addr(), 6002)
	require.False(t, s.Receive(p, netip.AddrPortFrom(here.Addr(), 6000)))
	require.False(t, s.Receive(p[:8], there))
	require.True(t, s.Receive(p, sendingPort), "a gateway need not send from the port that it listens on")
	require.False(t, s.Receive(p, netip.AddrPortFrom(there.Addr(), 6004)))
	require.True(t, s.Receive(p, there))
	require.False(t, s.Receive(p, sendingPort))
}

func TestComfortNoiseShowsLifeAndIsNotPlayed(t *testing.T) {
	s, p := newStream(t), numbered(t, 5, 160)
	p[1] = 13
	require.True(t, s.Receive(p, there))
	for range 3 {
		var frame [160]int16
		s.Play(&frame)
		require.Zero(t, frame)
	}
}

func TestDescriptionsAsGatewaysWriteThem(t *testing.T) {
	const c, m = "c=IN IP4 192.0.2.2\r\n", "m=audio 6000 RTP/AVP 8\r\n"
	for name, text := range map[string]string{
		"connection after time": "v=0\r\no=- 1 1 IN IP4 gw\r\ns=-\r\nt=0 0\r\n" + c + m,
		"no name and no time":   "v=0\r\no=- 1 1 IN IP4 gw\r\n" + c + m,
		"long session number":   "v=0\r\no=a b 123456789012345678901234567890 1 IN IP4 gw\r\ns=\r\n" + c + "t=0 0\r\n" + m,
		"unknown bandwidth":     head + m + "b=ZZ:1.5\r\n",
		"blank and odd lines":   head + "\r\n" + m + "a=\r\ny=1\r\na=sendrecv \r\n\x00",
		"real-time text":        head + "m=text 6002 RTP/AVP 98\r\na=rtpmap:98 t140/1000\r\n" + m,
	} {
		a, err := newSession().Accept([]byte(text))
		require.NoError(t, err, name)
		require.True(t, a.Remote == there && a.Send && a.Receive, name)
	}
}

func TestFramesAllocateNothing(t *testing.T) {
	s := newStream(t)
	var frame [160]int16
	require.Zero(t, testing.AllocsPerRun(100, func() {
		p, to := s.Send(&frame)
		s.Receive(p, to)
		s.Play(&frame)
	}))
}

func FuzzPeer(f *testing.F) {
	f.Add([]byte(head+"m=audio 6000 RTP/AVP 8 96\r\na=rtpmap:96 AMR/8000\r\na=fmtp:96 mode-set=1\r\n"), numbered(f, 1, 80))
	f.Fuzz(func(t *testing.T, offer, packet []byte) {
		session, stream := &media.Session{Local: here, Codecs: codec.Builtin()}, newStream(t)
		if answer, _, err := session.Answer(offer); err == nil {
			require.Contains(t, string(answer), "m=audio 4000 ")
		}
		stream.Receive(packet, there)
		for range 3 {
			stream.Play(new([160]int16))
		}
	})
}
