package virtualum

import (
	"errors"
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/internal/wire/lapdm"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

const sacchPeriod = 480 * time.Millisecond

// address is where a logical channel is. Every mobile hears every channel, and picks its own by this.
type address struct {
	kind              gsmtap.Channel
	arfcn             uint16
	timeslot, subslot uint8
}

func (a address) with(kind gsmtap.Channel) address {
	a.kind = kind
	return a
}

// linkTiming holds what differs between an SDCCH and a FACCH.
type linkTiming struct {
	t200  time.Duration
	n200  int
	t3124 time.Duration
}

// timing allows for the wait until the next downlink block, which is up to
// 235 ms on an SDCCH, and for a base station that shares a busy computer.
func (a address) timing() linkTiming {
	if a.kind == gsmtap.TCHF {
		return linkTiming{300 * time.Millisecond, lapdm.N200FACCHF, 320 * time.Millisecond}
	}
	return linkTiming{time.Second, lapdm.N200SDCCH, 675 * time.Millisecond}
}

// locate finds the channel that a link describes, if the radio can use it.
func locate(link rrc.GSMLink) (address, error) {
	d := rr.ParseChannelDescription(link.Channel)
	base, subslot := d.Type.Split()
	a := address{arfcn: d.ARFCN, timeslot: d.Timeslot, subslot: subslot}
	switch base {
	case rr.SDCCH4:
		a.kind = gsmtap.SDCCH4
	case rr.SDCCH8:
		a.kind = gsmtap.SDCCH8
	case rr.TCHF:
		a.kind = gsmtap.TCHF
	default:
		return a, fmt.Errorf("channel type %#02x is neither an SDCCH nor a TCH/F", d.Type)
	}
	switch mode := rr.ChannelMode(link.Mode); {
	case d.Hopping:
		return a, errors.New("the channel hops")
	case mode != rr.SignallingOnly && (mode != rr.SpeechV1 || base != rr.TCHF):
		return a, fmt.Errorf("channel mode %#02x is neither signalling nor full-rate speech", mode)
	}
	return a, nil
}

// channel is a dedicated channel and its data links.
type channel struct {
	address
	cell   rrc.CellID
	speech bool

	main, sms *lapdm.Link
	up        bool
	held      [][]byte  // sent by the stack before the link was up
	ordered   [2]uint8  // power level and timing advance, which the uplink SACCH echoes
	timeout   int       // RADIO_LINK_TIMEOUT, in SACCH blocks
	lostAt    time.Time // when the channel is given up

	t3124         time.Time // runs until PHYSICAL INFORMATION
	drainBy       time.Time // when a closing channel disconnects, delivered or not
	disconnecting bool
	gone          chan struct{}
}

func newChannel(at address, cell rrc.CellID) *channel {
	t := at.timing()
	return &channel{
		address: at, cell: cell, timeout: defaultLinkTimeout, gone: make(chan struct{}),
		main: lapdm.NewLink(lapdm.Config{T200: t.t200, N200: t.n200}),
		sms:  lapdm.NewLink(lapdm.Config{SAPI: 3}), // stays idle, and so refuses short messages
	}
}

func (c *channel) carries(p gsmtap.Packet) bool {
	kind := p.Channel &^ gsmtap.SACCH
	if kind == gsmtap.VoiceF {
		kind = gsmtap.TCHF
	}
	return c.address == address{kind, p.ARFCN, p.Timeslot, p.Subslot}
}

func (c *channel) deadline() time.Time {
	if c == nil {
		return time.Time{}
	}
	t200, _ := c.main.Deadline()
	return earliest(earliest(t200, c.lostAt), earliest(c.t3124, c.drainBy))
}

// supervise restarts the radio link timeout of TS 45.008 5.2.
func (c *channel) supervise(now time.Time) {
	c.lostAt = now.Add(time.Duration(c.timeout) * sacchPeriod)
}

func (s *session) onDedicated(now time.Time, c *channel, p gsmtap.Packet) {
	switch {
	case p.Channel&gsmtap.SACCH != 0:
		if c == s.active {
			s.onSACCH(now, c, p.Payload)
		}
	case p.Channel == gsmtap.VoiceF:
		if c == s.active && c.speech && s.speech != nil {
			s.speech.receive(p.Frame, p.Payload)
		}
	case !c.t3124.IsZero():
		s.awaitPhysicalInformation(now, c, p.Payload)
	default:
		for _, block := range c.sms.Receive(now, p.Payload).Blocks {
			s.transmit(c.address, block)
		}
		s.apply(now, c, c.main.Receive(now, p.Payload))
	}
}

func (s *session) onSACCH(now time.Time, c *channel, payload []byte) {
	block, err := lapdm.ParseSACCH(payload, lapdm.Network)
	if err != nil {
		return
	}
	m, err := rr.DecodeDownlink(block.Message)
	if si, ok := m.(*rr.SystemInformation6); ok && err == nil {
		c.timeout = si.Options.RadioLinkTimeout()
	}
	c.ordered = [2]uint8{block.PowerLevel, block.TimingAdvance}
	c.supervise(now)
	if c.up && len(block.Message) > 0 {
		s.deliver(c.cell, rrc.SACCH, block.Message)
	}
}

// apply acts on what the main link has produced.
func (s *session) apply(now time.Time, c *channel, out lapdm.Output) {
	for _, block := range out.Blocks {
		s.transmit(c.address, block)
	}
	if out.Established {
		s.onEstablished(now, c)
	}
	if out.Message != nil && c == s.active && c.up {
		s.deliver(c.cell, rrc.DCCH, out.Message)
	}
	switch {
	case out.Released:
		s.drop(c, out.Err)
	case c == s.closing && c.up && len(c.main.Unacknowledged()) == 0:
		s.disconnect(now, c)
	}
}

func (s *session) expireChannel(now time.Time, c *channel) {
	switch {
	case due(now, c.lostAt):
		s.drop(c, errors.New("the channel has fallen silent"))
	case due(now, c.t3124):
		s.drop(c, errors.New("no PHYSICAL INFORMATION before T3124"))
	case due(now, c.drainBy):
		s.disconnect(now, c)
	default:
		s.apply(now, c, c.main.Expire(now))
	}
}

// drop leaves a channel without a word to the network.
func (s *session) drop(c *channel, cause error) {
	switch c {
	case s.closing:
		s.closing = nil
		close(c.gone)
	case s.active:
		s.active = nil
		s.log.Info("link lost", "cause", cause)
		s.indicate(rrc.LinkLost{Contention: errors.Is(cause, lapdm.ErrContention)})
	}
}
