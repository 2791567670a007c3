package bss

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

// arrival is a channel reserved for a handover.
type arrival struct {
	command []byte
	setting setting
	conn    *conn
	done    func()
}

// reserve gives the HANDOVER COMMAND that leads a connection here.
func (s *Station) reserve(c *conn, mode rr.ChannelMode, cipher *rr.CipherMode, done func()) []byte {
	to := setting{s.channel(rr.TCHF, handoverSlot), mode}
	command := s.encode(rrc.DCCH, &rr.HandoverCommand{
		Cell:      rr.CellDescription{ARFCN: uint16(s.cell.ID.Frequency), BSIC: uint8(s.cell.ID.Physical)},
		Reference: uint8(s.world.Rand.Uint32()),
		Target:    rr.Target{Channel: to.channel, Power: 5, Mode: &mode, Cipher: cipher, MultiRate: rates(mode)},
	}).Data
	s.expected = &arrival{command: command, setting: to, conn: c, done: done}
	return command
}

// PrepareHandover implements sim.HandoverStation.
func (s *Station) PrepareHandover(keys access.Keys, arrived func(sim.CSConn)) []byte {
	c := &conn{cause: access.OriginatingCall, ciphering: s.secure(keys)}
	return s.reserve(c, s.Mode, new(rr.CipherWith(c.ciphering.Algorithm)), func() {
		c.announced = true
		arrived(c)
	})
}

// HandOver moves the connection, if there is one, to another GSM cell of the same MSC.
func (s *Station) HandOver(to *Station) {
	c := s.conn
	if c == nil || c.releasing || c.target != nil {
		return
	}
	c.target = to
	c.await(rr.TypeHandoverComplete, procedure{done: c.Release}) // arrive replaces it: on this cell it can only fail
	s.Inject(to.reserve(c, c.setting.mode, nil, func() {}))
}

// arrive takes over the connection whose mobile has reached the reserved channel.
func (s *Station) arrive() {
	a, c := s.expected, s.expected.conn
	s.expected, c.target = nil, nil
	if c.station != nil {
		c.station.conn = nil
	}
	s.conn.close()
	c.settle(s, a.setting)
	c.await(rr.TypeHandoverComplete, procedure{setting: a.setting, done: a.done})
}

// failHandover keeps the connection where it was, and reports whether it was on its way.
func (c *conn) failHandover() bool {
	if c.target == nil {
		return false
	}
	c.cancelHandover()
	c.procedures[rr.TypeHandoverComplete].guard.Stop()
	delete(c.procedures, rr.TypeHandoverComplete)
	return true
}

func (c *conn) cancelHandover() {
	if c.target != nil {
		c.target.expected, c.target = nil, nil
	}
}
