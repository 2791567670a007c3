package media

import (
	"fmt"
	"math/rand/v2"
	"net/netip"

	"github.com/pion/rtp"

	"github.com/ecallstack/ecallstack/ims/codec"
)

// FrameSamples is 20 ms at 8 kHz.
const FrameSamples = 160

// MaxPacket is the largest RTP packet that is read: 240 ms of G.711 and its header.
const MaxPacket = 2048

// Stream turns frames into RTP packets and back. Its zero value is silent until Apply.
// It is not safe for concurrent use.
type Stream struct {
	agreed Agreement
	// source is where the peer has been heard from.
	source netip.AddrPort
	coder  codec.Coder
	header rtp.Header
	out    []byte
	buffer jitterBuffer
}

// Apply starts the stream, or follows a new agreement of the same session.
func (s *Stream) Apply(session *Session, a Agreement) error {
	if s.coder == nil || a.codec != s.agreed.codec || a.params != s.agreed.params {
		coder, err := session.Codecs[a.codec].NewCoder(a.params)
		if err != nil {
			return fmt.Errorf("starting the codec: %w", err)
		}
		s.Close()
		s.coder = coder
	}
	if s.header.Version == 0 {
		//nolint:gosec // RFC 3550 asks for values that differ, not for secrets.
		s.header = rtp.Header{Version: 2, Marker: true, SSRC: rand.Uint32(), SequenceNumber: uint16(rand.Uint32()), Timestamp: rand.Uint32()}
	}
	if a.Remote != s.agreed.Remote {
		s.source = netip.AddrPort{}
	}
	s.agreed, s.header.PayloadType = a, a.peerType
	return nil
}

// Close frees the codec.
func (s *Stream) Close() {
	if s.coder != nil {
		s.coder.Close()
	}
	s.coder, s.buffer = nil, jitterBuffer{}
}

// Send gives the packet for the next frame, valid until the next call, and where it goes.
// It gives nil while the peer takes no audio.
func (s *Stream) Send(frame *[FrameSamples]int16) ([]byte, netip.AddrPort) {
	s.header.Timestamp += FrameSamples
	if s.coder == nil || !s.agreed.Send {
		s.header.Marker = true
		return nil, netip.AddrPort{}
	}
	s.header.SequenceNumber++
	s.out = append(s.out[:0], make([]byte, s.header.MarshalSize())...)
	_, _ = s.header.MarshalTo(s.out) // the buffer has just been sized for it
	s.out = s.coder.Encode(s.out, frame)
	s.header.Marker = false
	return s.out, s.agreed.Remote
}

// Receive takes a packet, and reports whether it is RTP from the negotiated peer. Of that, it plays
// only the agreed format, and not comfort noise or tones.
func (s *Stream) Receive(packet []byte, from netip.AddrPort) bool {
	var p rtp.Packet
	if s.coder == nil || !s.isPeer(from) || p.Unmarshal(packet) != nil || p.Version != 2 {
		return false
	}
	if p.PayloadType == s.agreed.ownType || p.PayloadType == s.agreed.peerType {
		s.source = from
		s.buffer.put(p.SSRC, p.Timestamp, p.Payload)
	}
	return true
}

// isPeer allows for a gateway that sends from another port than it listens on, as RFC 3264 does.
// The first such port is taken, until the negotiated one is heard.
func (s *Stream) isPeer(from netip.AddrPort) bool {
	return from == s.agreed.Remote || from == s.source || !s.source.IsValid() && from.Addr() == s.agreed.Remote.Addr()
}

// Play gives the next 20 ms that were received, with silence for what is missing.
func (s *Stream) Play(frame *[FrameSamples]int16) { s.buffer.play(frame, s.coder) }
