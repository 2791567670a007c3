package virtualum

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/internal/wire/lapdm"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	handoverBursts = 4
	maxHeld        = 16
)

func (s *session) connect(now time.Time, request rrc.Connect) error {
	if request.Cell.RAT != rrc.GERAN {
		return fmt.Errorf("virtualum: connecting to %v: %w", request.Cell, errors.ErrUnsupported)
	}
	at, err := locate(request.GSM)
	if err != nil {
		// The channel in use stays, so that the stack can answer the network on it.
		s.log.Warn("cannot use the assigned channel", "cause", err)
		s.indicate(rrc.LinkLost{})
		return nil
	}
	speech, fresh := rr.ChannelMode(request.GSM.Mode) == rr.SpeechV1, len(request.GSM.First) > 0
	old := s.active
	returning := old == nil && at == s.previous
	switch {
	case fresh:
		s.carried, s.previous = nil, address{}
	case old == nil:
	case old.address == at && old.up:
		old.speech = speech
		s.indicate(rrc.LinkUp{})
		return nil
	default:
		s.carried, s.previous = slices.Concat(old.main.Unacknowledged(), s.carried), old.address
	}
	if s.closing != nil && s.closing.address == at {
		s.drop(s.closing, nil)
	}

	c := newChannel(at, request.Cell)
	if cell := s.cell(uint16(request.Cell.Frequency)); cell != nil {
		c.timeout = cell.linkTimeout
	}
	s.active, c.speech = c, speech
	c.supervise(now)
	order, _ := rr.DecodeDownlink(request.Order.Data)
	if handover, ok := order.(*rr.HandoverCommand); ok && !returning {
		for range handoverBursts {
			s.transmit(at.with(gsmtap.RACH), []byte{handover.Reference})
		}
		if !handover.Synchronized() {
			c.t3124 = now.Add(at.timing().t3124)
			return nil
		}
	}
	return s.establish(now, c, request.GSM.First)
}

func (s *session) awaitPhysicalInformation(now time.Time, c *channel, block []byte) {
	m, _ := rr.DecodeDownlink(c.main.Receive(now, block).Message)
	if _, ok := m.(*rr.PhysicalInformation); !ok {
		return
	}
	c.t3124 = time.Time{}
	if err := s.establish(now, c, nil); err != nil {
		s.drop(c, err)
	}
}

func (s *session) establish(now time.Time, c *channel, first []byte) error {
	out, err := c.main.Establish(now, first)
	s.apply(now, c, out)
	return err
}

func (s *session) onEstablished(now time.Time, c *channel) {
	c.up = true
	if c == s.active {
		s.camped = c.cell
		s.indicate(rrc.LinkUp{})
	}
	held := c.held
	c.held = nil
	for _, message := range held {
		if err := s.sendMain(now, c, message); err != nil {
			s.drop(c, err)
			return
		}
	}
}

func (s *session) send(now time.Time, m rrc.Message) error {
	c := s.active
	switch {
	case m.Channel != rrc.DCCH && m.Channel != rrc.SACCH:
		// Refusing would restart the radio, and a call matters more than GPRS.
		s.log.Warn("message dropped: the virtual air has no such channel", "channel", m.Channel)
	case c == nil: // the stack has yet to see LinkLost
	case m.Channel == rrc.SACCH:
		block, err := lapdm.SACCH{PowerLevel: c.ordered[0], TimingAdvance: c.ordered[1], Message: m.Data}.Block(lapdm.Mobile)
		if err != nil {
			return err
		}
		s.transmit(c.with(c.kind|gsmtap.SACCH), block)
	case c.up:
		return s.sendMain(now, c, m.Data)
	case len(c.held) == maxHeld:
		return lapdm.ErrBacklog
	default:
		c.held = append(c.held, m.Data)
	}
	return nil
}

// sendMain sends a message on the main link. The first on a new channel
// completes the change, and what the old channel left follows it (TS 44.018 3.1.4.1).
func (s *session) sendMain(now time.Time, c *channel, message []byte) error {
	messages := append([][]byte{message}, s.carried...)
	s.carried = nil
	for _, m := range messages {
		out, err := c.main.Send(now, m)
		if err != nil {
			return err
		}
		s.apply(now, c, out)
	}
	return nil
}

// release lets the channel deliver what it holds and then disconnects it,
// while the stack is already back in idle mode.
func (s *session) release(now time.Time) {
	c := s.active
	s.active, s.carried, s.previous = nil, nil, address{}
	if c == nil {
		return
	}
	if s.closing != nil {
		s.drop(s.closing, nil)
	}
	s.closing, c.drainBy = c, now.Add(2*c.timing().t200)
	s.apply(now, c, lapdm.Output{})
	s.rereadBroadcast()
}

// disconnect sends DISC, and allows the time of T3110: enough to send it twice.
func (s *session) disconnect(now time.Time, c *channel) {
	if c.disconnecting {
		return
	}
	c.disconnecting, c.drainBy, c.lostAt = true, time.Time{}, now.Add(2*c.timing().t200)
	s.apply(now, c, c.main.Release(now))
}
