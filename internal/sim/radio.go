package sim

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	// linkTimeout is how long the radio takes to give up a link that it cannot hear.
	linkTimeout = time.Second
	// preambleInterval is the time between LTE random access preambles.
	preambleInterval = 100 * time.Millisecond
	tdmaFrame        = 120 * time.Millisecond / 26
	hyperframe       = 2715648
)

var errRadioOff = errors.New("the radio is off")

// Radio is the mobile's fake layers 1 and 2. The methods of rrc.Radio enter the
// world by themselves; the fields and the other methods belong inside it.
type Radio struct {
	// Tap, if set, sees every message that is transmitted on a common or dedicated channel,
	// and every repeat of an unanswered LTE preamble. It may change the data, and decides the fate.
	Tap func(Transmission) ipnet.Fate
	// DownlinkData, if set, is called when a packet waits for a mobile that has no data radio bearer.
	DownlinkData func()

	world  *World
	report func(rrc.Indication) // nil while off
	cell   *Cell
	// link is the dedicated link's configuration, or nil in idle mode.
	link *rrc.Connect
	// epoch rises when a link ends, so that what was scheduled for it is dropped.
	epoch int
	// links counts those that began in idle mode.
	links        int
	preamble     *Timer
	ciphering    rrc.Secure
	arrivedUnder rrc.Secure

	bearers bearers
	speech  speechPath
}

// Transmission is a message on the air.
type Transmission struct {
	Time    time.Time
	Cell    rrc.CellID
	Uplink  bool
	Message rrc.Message
}

// Start implements rrc.Radio.
func (r *Radio) Start(report func(rrc.Indication)) error {
	r.world.Do(func() {
		r.PowerOff()
		r.report = report
	})
	return nil
}

// Stop implements rrc.Radio.
func (r *Radio) Stop() error {
	r.world.Do(r.PowerOff)
	return nil
}

// PowerOff makes the radio fall silent and forget its state.
func (r *Radio) PowerOff() {
	r.release()
	r.report, r.cell = nil, nil
	r.closeBearers()
}

// Reset makes the radio lose its state and say so.
func (r *Radio) Reset(cause error) {
	r.indicate(rrc.Reset{Cause: cause})
	r.PowerOff()
}

// Cell gives the cell that the mobile is on, or nil.
func (r *Radio) Cell() *Cell { return r.cell }

// Do implements rrc.Radio.
func (r *Radio) Do(req rrc.Request) error {
	err := errRadioOff
	r.world.Do(func() {
		if r.report != nil {
			err = r.do(req)
		}
	})
	return err
}

func (r *Radio) do(req rrc.Request) error {
	switch req := req.(type) {
	case rrc.Search:
		r.search()
	case rrc.Camp:
		if r.link != nil {
			r.world.Violation("radio: Camp on a dedicated link")
		}
		r.release()
		if r.cell = r.world.Cell(req.Cell); r.cell != nil {
			r.cell.Rebroadcast()
		}
	case rrc.Access:
		r.access(req.Message)
	case rrc.Send:
		if r.link == nil && req.Message.Channel != rrc.GPRS {
			return nil // the link has failed, and the stack has yet to hear of it
		}
		r.uplink(req.Message, func(c *Cell, m rrc.Message) { c.Station.Receive(m) })
	case rrc.Connect:
		r.connect(req)
	case rrc.Secure:
		r.ciphering = req
	case rrc.Filter:
		// One path carries all of a network's packets.
	case rrc.Release:
		r.release()
	default:
		return fmt.Errorf("%T: %w", req, errors.ErrUnsupported)
	}
	return nil
}

func (r *Radio) indicate(ind rrc.Indication) {
	if r.report != nil {
		r.report(ind)
	}
}

func (r *Radio) search() {
	for _, c := range r.world.cells {
		if c.On() {
			for _, m := range c.Station.SystemInfo() {
				m.Data = slices.Clone(m.Data)
				r.indicate(rrc.Received{Cell: c.ID, Message: m})
			}
		}
	}
	r.measure(true)
}

func (r *Radio) measure(searched bool) {
	m := rrc.Measured{Searched: searched}
	for _, c := range r.world.cells {
		if c.On() {
			m.Cells = append(m.Cells, rrc.Cell{ID: c.ID, Level: c.level, Quality: -8})
		}
	}
	r.indicate(m)
}

func (r *Radio) levelChanged(c *Cell) {
	r.measure(false)
	r.gateBearers()
	if c == r.cell && !c.On() && r.link != nil {
		r.whileLinked(linkTimeout, func() {
			if !c.On() {
				r.BreakLink()
			}
		})
	}
}

// BreakLink makes the dedicated link fail.
func (r *Radio) BreakLink() {
	if r.link != nil {
		r.release()
		r.indicate(rrc.LinkLost{})
	}
}

func (r *Radio) whileLinked(d time.Duration, f func()) {
	epoch := r.epoch
	r.world.After(d, func() {
		if r.epoch == epoch {
			f()
		}
	})
}

func (r *Radio) access(m rrc.Message) {
	if r.cell == nil {
		return
	}
	frame := uint32(time.Now().UnixNano() / int64(tdmaFrame) % hyperframe)
	if r.cell.ID.RAT == rrc.GERAN {
		r.indicate(rrc.AccessSent{Frame: frame})
	}
	r.preamble.Stop()
	if r.cell.ID.RAT == rrc.EUTRA && !r.cell.hears() {
		r.preamble = r.world.After(preambleInterval, func() { r.access(m) })
	}
	r.uplink(m, func(c *Cell, m rrc.Message) { c.Station.Access(m, frame) })
}

func (c *Cell) hears() bool { return c.On() && !c.Deaf }

func (r *Radio) connect(req rrc.Connect) {
	from, to := r.cell, r.world.Cell(req.Cell)
	if r.link == nil {
		r.links++
	}
	// A new link takes a round trip to confirm; a change of configuration does not.
	var confirmAfter time.Duration
	if to != from || (req.Cell.RAT == rrc.GERAN && (r.link == nil || r.link.GSM.Channel != req.GSM.Channel)) {
		confirmAfter = 2 * r.world.Delay
	}
	if to != from {
		r.leaveLink()
	}
	r.preamble.Stop()
	if to == nil || !to.hears() {
		r.leaveLink()
		r.whileLinked(linkTimeout, func() { r.indicate(rrc.LinkLost{}) })
		return
	}
	r.cell, r.link = to, &req
	r.gateBearers()
	// Confirming first keeps LinkUp ahead of the station's first answer.
	r.whileLinked(confirmAfter, func() { r.indicate(rrc.LinkUp{RNTI: to.RNTI}) })
	if req.GSM.First != nil && r.Tap != nil {
		r.Tap(Transmission{time.Now(), to.ID, true, rrc.Message{Channel: rrc.DCCH, Data: req.GSM.First}})
	}
	ciphering := r.ciphering
	r.world.After(r.world.Delay, func() {
		r.arrivedUnder = ciphering
		to.Station.LinkUp(req)
	})
}

func (r *Radio) release() {
	r.preamble.Stop()
	r.ciphering = rrc.Secure{}
	r.leaveLink()
}

func (r *Radio) leaveLink() {
	r.epoch++
	if r.link != nil {
		r.link = nil
		r.world.After(r.world.Delay, r.cell.Station.LinkDown)
		r.gateBearers()
	}
}

func (r *Radio) uplink(m rrc.Message, deliver func(*Cell, rrc.Message)) {
	c, ciphering, links := r.cell, r.ciphering, r.links
	if c == nil {
		return
	}
	r.carry(c, true, m, func(m rrc.Message) {
		// However late it is, a message cannot arrive on a later link.
		if c.hears() && (m.Channel != rrc.DCCH || r.links == links) {
			r.arrivedUnder = ciphering
			deliver(c, m)
		}
	})
}

func (r *Radio) downlink(c *Cell, m rrc.Message) {
	if r.cell != c {
		return
	}
	r.carry(c, false, m, func(m rrc.Message) {
		dedicated := m.Channel == rrc.DCCH || m.Channel == rrc.SACCH
		if r.cell == c && c.On() && (!dedicated || r.link != nil) {
			r.indicate(rrc.Received{Cell: c.ID, Message: m})
		}
	})
}

func (r *Radio) carry(c *Cell, uplink bool, m rrc.Message, arrive func(rrc.Message)) {
	m.Data = slices.Clone(m.Data)
	var fate ipnet.Fate
	if r.Tap != nil && m.Channel != rrc.BCH && m.Channel != rrc.BCCH {
		fate = r.Tap(Transmission{time.Now(), c.ID, uplink, m})
	}
	if fate.Lose {
		return
	}
	for range 1 + fate.Repeat {
		own := m
		own.Data = slices.Clone(m.Data)
		r.world.After(r.world.Delay+fate.Delay, func() { arrive(own) })
	}
}
