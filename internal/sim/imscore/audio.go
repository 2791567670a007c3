package imscore

import (
	"net"
	"net/netip"
	"time"

	"github.com/ecallstack/ecallstack/internal/media"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	frameTime = 20 * time.Millisecond
	// maxSilence ends the call of a mobile that has vanished.
	maxSilence = 30 * time.Second
	// overlap is how long the audio of a call may still arrive after the next one's INVITE.
	overlap = 2 * time.Second
)

type audio struct {
	rtp        net.PacketConn
	stream     media.Stream
	heard, say rrc.Frame
	lastHeard  time.Time
	nextFrame  time.Time
	superseded time.Time
}

func (l *Leg) startAudio() {
	l.timer.Stop()
	if err := l.stream.Apply(&l.session, l.agreed); err != nil {
		l.node.world.Violation("IMS: %v", err)
	}
	l.lastHeard, l.nextFrame = time.Now(), time.Now()
	l.timer = l.node.world.After(0, l.tick)
}

func (l *Leg) tick() {
	if time.Since(l.lastHeard) > maxSilence {
		l.release()
		return
	}
	// Counting from the last frame's time keeps the rate true on a real clock.
	l.nextFrame = l.nextFrame.Add(frameTime)
	l.timer = l.node.world.After(time.Until(l.nextFrame), l.tick)
	l.stream.Play(&l.heard)
	if l.say = (rrc.Frame{}); l.party != nil {
		l.party.Audio(&l.heard, &l.say)
	}
	if packet, to := l.stream.Send(&l.say); packet != nil {
		_, _ = l.rtp.WriteTo(packet, net.UDPAddrFromAddrPort(to)) // or it is lost
	}
}

func (l *Leg) hear(packet []byte, from netip.AddrPort) {
	switch {
	case l.removed || !l.answered: // a call-back's audio may overtake its 200
	case !l.superseded.IsZero() && time.Since(l.superseded) > overlap:
		l.node.world.Violation("IMS: the mobile has two calls at once")
		l.remove()
	case from == l.agreed.Remote && l.stream.Receive(packet, from):
		l.lastHeard = time.Now()
	default:
		l.node.world.Violation("IMS: RTP from %v that the SDP does not describe", from)
	}
}

// supersede ends the call of a mobile that has made another, as it does after losing power, and
// listens on for audio that would show the call to be alive.
func (l *Leg) supersede() {
	if l.superseded.IsZero() {
		l.superseded = time.Now()
		l.timer.Stop()
		l.timer = l.node.world.After(2*overlap, l.remove)
		l.tellEnded()
	}
}
