package bss

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/rrc"
)

// packetConn is the SGSN's view of GPRS signalling, which has no connection on
// the air. It lasts from an uplink message until the SGSN releases it or the
// mobile takes a dedicated channel. It implements sim.CSConn.
type packetConn struct{ station *Station }

func (s *Station) receivePacket(nas []byte) {
	switch {
	case !s.cell.Config.GPRS || s.sgsn == nil:
		s.violation("GPRS in a cell that has none")
	case s.conn != nil && !s.conn.releasing:
		s.violation("GPRS on a dedicated channel")
	case s.packet == nil:
		s.packet = &packetConn{s}
		s.sgsn.Open(s.packet, nas)
	default:
		s.sgsn.Receive(s.packet, nas)
	}
}

func (p *packetConn) open() bool          { return p != nil && p.station.packet == p }
func (p *packetConn) Cell() *sim.Cell     { return p.station.cell }
func (p *packetConn) Cause() access.Cause { return access.Registration }

func (p *packetConn) Send(nas []byte) {
	if p.open() {
		p.station.cell.Transmit(rrc.Message{Channel: rrc.GPRS, Data: nas})
	}
}

func (p *packetConn) Release() {
	if p.open() {
		p.station.packet = nil
		p.station.world.After(0, func() { p.station.sgsn.Closed(p) })
	}
}

// Secure has nothing to do: on GPRS, GMM itself starts ciphering.
func (p *packetConn) Secure(_ access.Keys, done func()) {
	if p.open() {
		p.station.world.After(0, done)
	}
}

func (p *packetConn) AssignSpeech(func()) { p.station.violation("speech asked of GPRS") }
