package bss

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	// procedureLimit stands for T3103 and T3107, and for the like wait of ciphering.
	procedureLimit = 10 * time.Second
	t3109          = 5 * time.Second
	sacchPeriod    = 480 * time.Millisecond
	// maxUnreported is the radio link timeout of the uplink, in SACCH blocks.
	maxUnreported = 8
)

// setting is a channel and its mode.
type setting struct {
	channel rr.ChannelDescription
	mode    rr.ChannelMode
}

// conn is an RR connection. It implements sim.CSConn.
type conn struct {
	station *Station
	cause   access.Cause
	// setting is what the network has confirmed, and mobileOn what the mobile's radio is tuned to.
	setting, mobileOn setting
	ciphering         rrc.Secure

	announced    bool // the MSC knows of the connection
	classmarkDue bool
	releasing    bool

	// procedures are the commands that wait for their answer, by the type of that answer.
	procedures map[rr.Type]*procedure
	target     *Station // of a handover that is under way
	unreported int
	timer      *sim.Timer // paces the SACCH, and then is T3109
}

// procedure is a command and what its completion brings about.
type procedure struct {
	setting   setting
	ciphering *rrc.Secure
	done      func()
	guard     *sim.Timer
}

// settle makes the connection a station's, with the mobile on a channel there.
func (c *conn) settle(s *Station, mobileOn setting) {
	s.conn, c.station, c.mobileOn, c.unreported = c, s, mobileOn, 0
	c.timer.Stop()
	if s.SACCH {
		c.runSACCH(0)
	}
}

func (c *conn) runSACCH(n int) {
	c.timer = c.station.world.After(sacchPeriod, func() {
		if c.unreported++; c.unreported > maxUnreported && c.target == nil {
			if c.station.cell.On() && !c.station.cell.Deaf {
				c.station.violation("no measurement report in %d SACCH blocks", maxUnreported)
			}
			c.Release()
			return
		}
		c.station.Transmit(rrc.SACCH, c.station.sacchBlock(n))
		c.runSACCH(n + 1)
	})
}

func (c *conn) Cell() *sim.Cell     { return c.station.cell }
func (c *conn) Cause() access.Cause { return c.cause }

func (c *conn) Send(nas []byte) {
	if !c.releasing {
		c.station.Inject(nas)
	}
}

func (c *conn) Release() {
	if c.releasing {
		return
	}
	c.stop()
	s := c.station
	s.Transmit(rrc.DCCH, &rr.ChannelRelease{})
	c.timer = s.world.After(t3109, func() {
		// Without a SACCH, the link of a mobile that missed the release fails.
		if s.world.Radio.Cell() == s.cell {
			s.world.Radio.BreakLink()
		}
		c.close()
	})
}

// stop ends every procedure.
func (c *conn) stop() {
	c.releasing = true
	c.timer.Stop()
	for _, p := range c.procedures {
		p.guard.Stop()
	}
	c.procedures = nil
	c.cancelHandover()
}

func (c *conn) close() {
	if c == nil {
		return
	}
	c.stop()
	c.station.conn = nil
	if c.announced {
		c.station.msc.Closed(c)
	}
}

// await starts a procedure, which the message of type answer completes.
func (c *conn) await(answer rr.Type, p procedure) {
	if old := c.procedures[answer]; old != nil {
		old.guard.Stop()
	}
	if c.procedures == nil {
		c.procedures = map[rr.Type]*procedure{}
	}
	c.procedures[answer] = &p
	p.guard = c.station.world.After(procedureLimit, c.Release)
}

func (s *Station) secure(keys access.Keys) rrc.Secure {
	if s.Algorithm == 0 || keys.Kc.IsZero() {
		return rrc.Secure{}
	}
	key := keys.Kc.Bytes()
	return rrc.Secure{Algorithm: s.Algorithm, Signalling: key[:]}
}

func (c *conn) Secure(keys access.Keys, done func()) {
	switch {
	case c.releasing:
	case c.ciphering.Algorithm != 0: // GSM cannot change the key of a ciphered connection
		c.station.world.After(0, done)
	default:
		secure := c.station.secure(keys)
		c.await(rr.TypeCipheringModeComplete, procedure{ciphering: &secure, done: done})
		c.station.Transmit(rrc.DCCH, &rr.CipheringModeCommand{Cipher: rr.CipherWith(secure.Algorithm), WantIMEISV: true})
	}
}

// rates gives the multirate configuration that a mode needs: 12.2 kbit/s alone.
func rates(mode rr.ChannelMode) ie.Hex {
	if mode == rr.SpeechV3 {
		return ie.Hex{0x20, 0x80}
	}
	return nil
}

func (c *conn) AssignSpeech(done func()) {
	s := c.station
	switch to := (setting{c.setting.channel, s.Mode}); {
	case c.releasing:
	case to == c.setting:
		s.world.After(0, done)
	case to.channel.Type == rr.TCHF:
		c.await(rr.TypeChannelModeModifyAcknowledge, procedure{setting: to, done: done})
		s.Transmit(rrc.DCCH, &rr.ChannelModeModify{Channel: to.channel, Mode: to.mode, MultiRate: rates(to.mode)})
	default:
		to.channel = s.channel(rr.TCHF, assignedSlot)
		c.await(rr.TypeAssignmentComplete, procedure{setting: to, done: done})
		s.Transmit(rrc.DCCH, &rr.AssignmentCommand{Target: rr.Target{Channel: to.channel, Power: 5, Mode: &to.mode, MultiRate: rates(to.mode)}})
	}
}
