package virtualum

import (
	"bytes"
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
	// searchTime is a little over the eight multiframes of a system information cycle.
	searchTime = 2200 * time.Millisecond
	// cellTimeout is the silence after which a cell counts as gone.
	cellTimeout = 5 * time.Second
	maxCells    = 32
	// defaultLinkTimeout stands in for RADIO_LINK_TIMEOUT until the cell has given it.
	defaultLinkTimeout = 32
)

// cell is a base station that the radio hears, known by its BCCH carrier.
type cell struct {
	arfcn       uint16
	pcs         bool
	level       int
	heard       time.Time
	frame       uint32
	linkTimeout int      // in SACCH blocks
	broadcast   [][]byte // the latest block of each type of system information
}

func (c *cell) id() rrc.CellID { return rrc.CellID{RAT: rrc.GERAN, Frequency: uint32(c.arfcn)} }

func (s *session) cell(arfcn uint16) *cell {
	for _, c := range s.cells {
		if c.arfcn == arfcn {
			return c
		}
	}
	return nil
}

// level gives dBm. osmo-bts-virtual puts an RXLEV where GSMTAP defines dBm.
func level(signal int8) int {
	if signal >= 0 {
		return min(int(signal), fullSignal) - 110
	}
	return int(signal)
}

// hear follows the cells and their common channels.
func (s *session) hear(now time.Time, p gsmtap.Packet) {
	c := s.cell(p.ARFCN)
	if c == nil {
		if p.Channel != gsmtap.BCCH || len(s.cells) == maxCells {
			return
		}
		c = &cell{arfcn: p.ARFCN, pcs: p.PCS, linkTimeout: defaultLinkTimeout}
		s.cells = append(s.cells, c)
	}
	c.heard, c.frame = now, p.Frame
	isRR := len(p.Payload) == lapdm.BlockSize && p.Payload[1] == rr.Discriminator
	listening := s.camped.RAT != "" && s.camped.Frequency == uint32(c.arfcn) && s.active == nil
	switch p.Channel {
	case gsmtap.BCCH:
		if l := level(p.Signal); l != c.level {
			c.level = l
			s.measured(false)
		}
		if isRR && c.remember(p.Payload) && listening {
			s.deliver(s.camped, rrc.BCCH, p.Payload)
		}
	case gsmtap.CCCH, gsmtap.AGCH, gsmtap.PCH:
		if isRR && listening && !emptyPage(p.Payload) {
			s.deliver(s.camped, rrc.CCCH, p.Payload)
		}
	}
}

// remember keeps a block of system information, and reports whether it is news.
func (c *cell) remember(block []byte) bool {
	const typeOctet = 2
	i := slices.IndexFunc(c.broadcast, func(b []byte) bool { return b[typeOctet] == block[typeOctet] })
	switch {
	case i < 0:
		c.broadcast = append(c.broadcast, bytes.Clone(block))
	case bytes.Equal(c.broadcast[i], block):
		return false
	default:
		copy(c.broadcast[i], block)
	}
	if m, err := rr.DecodeBlock(block); err == nil {
		if si, ok := m.(*rr.SystemInformation3); ok {
			c.linkTimeout = si.Options.RadioLinkTimeout()
		}
	}
	return true
}

// emptyPage recognises the PAGING REQUEST that fills an unused block.
func emptyPage(block []byte) bool {
	m, _ := rr.DecodeBlock(block)
	page, ok := m.(*rr.PagingRequest1)
	return ok && page.Pages == [2]rr.Page{}
}

func (s *session) deliver(from rrc.CellID, on rrc.Channel, data []byte) {
	s.indicate(rrc.Received{Cell: from, Message: rrc.Message{Channel: on, Data: bytes.Clone(data)}})
}

func (s *session) deliverBroadcast(c *cell, as rrc.CellID) {
	for _, block := range c.broadcast {
		s.deliver(as, rrc.BCCH, block)
	}
}

func (s *session) measured(searched bool) {
	m := rrc.Measured{Searched: searched}
	for _, c := range s.cells {
		m.Cells = append(m.Cells, rrc.Cell{ID: c.id(), Level: c.level})
	}
	s.indicate(m)
}

func (s *session) search(now time.Time) {
	if s.searchEnd.IsZero() {
		s.searchEnd = now.Add(searchTime)
	}
}

func (s *session) expireCells(now time.Time) {
	before := len(s.cells)
	s.cells = slices.DeleteFunc(s.cells, func(c *cell) bool { return due(now, c.heard.Add(cellTimeout)) })
	switch {
	case due(now, s.searchEnd):
		s.searchEnd = time.Time{}
		for _, c := range s.cells {
			s.deliverBroadcast(c, c.id())
		}
		s.measured(true)
	case len(s.cells) < before:
		s.measured(false)
	}
}

func (s *session) camp(id rrc.CellID) error {
	if id.RAT != rrc.GERAN {
		return fmt.Errorf("virtualum: camping on %v: %w", id, errors.ErrUnsupported)
	}
	s.camped = id
	s.rereadBroadcast()
	return nil
}

// rereadBroadcast catches up with what the camped cell said while the radio was elsewhere.
func (s *session) rereadBroadcast() {
	if c := s.cell(uint16(s.camped.Frequency)); c != nil {
		s.deliverBroadcast(c, s.camped)
	}
}

func (s *session) access(m rrc.Message) error {
	switch {
	case s.camped.RAT == "":
		return errors.New("virtualum: random access before camping")
	case len(m.Data) != 1:
		return fmt.Errorf("virtualum: a CHANNEL REQUEST is one octet, not %d", len(m.Data))
	}
	frame := s.transmit(address{kind: gsmtap.RACH, arfcn: uint16(s.camped.Frequency)}, m.Data)
	s.indicate(rrc.AccessSent{Frame: frame})
	return nil
}
