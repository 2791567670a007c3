package faultsim

import (
	"slices"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// The real in-band modem takes seconds of audio for each MSD. Most seeds use a chipset's
// modem in its place, whose frames hold a word and a ticket for the MSD, in the signs of
// their samples. The frames cross the real speech path.

type word uint8

const (
	silence word = iota
	offer
	start
	data
	ack
	clearDown
)

const (
	// toneMark tells a word from silence, and from a frame that was damaged.
	toneMark = 0xa5
	// toneTimeout is T5 and T7, in frames.
	toneTimeout = 50
	toneLevel   = 8000
)

func (w word) say(f *rrc.Frame, ticket uint8) {
	*f = rrc.Frame{}
	bits := uint32(toneMark^w^word(ticket))<<16 | uint32(w)<<8 | uint32(ticket)
	for i := range 24 {
		f[i] = int16(bits>>i&1)*2*toneLevel - toneLevel
	}
}

func hear(f *rrc.Frame) (w word, ticket uint8) {
	var bits uint32
	for i, sample := range f[:24] {
		if sample > toneLevel/2 {
			bits |= 1 << i
		}
	}
	if w, ticket = word(bits>>8), uint8(bits); word(bits>>16) != toneMark^w^word(ticket) {
		return silence, 0
	}
	return w, ticket
}

// toneModem is the vehicle's end.
type toneModem struct {
	desk *desk
	msd  []byte
	// saying is silence, offer or data. It is start while a request waits for the MSD.
	saying word
	ticket uint8
	frames int
}

func (m *toneModem) SetMSD(msd []byte) error {
	m.msd = slices.Clone(msd)
	return nil
}

func (m *toneModem) Push()        { m.saying, m.frames = offer, 0 }
func (m *toneModem) Active() bool { return m.saying != silence }
func (m *toneModem) Reset()       { *m = toneModem{desk: m.desk} }

func (m *toneModem) Process(in, out *rrc.Frame) (event inband.Event) {
	m.frames++
	switch heard, ticket := hear(in); {
	case heard == clearDown && m.saying != data:
		m.saying, event = silence, inband.ClearDown
	case heard == start && m.saying == offer:
		m.saying, m.frames, event = start, 0, inband.RequestHeard
	case heard == start && m.saying == silence:
		m.saying, m.frames, m.msd, event = start, 0, nil, inband.RequestHeard
	case m.saying == start && m.msd != nil:
		m.saying, m.frames, m.ticket, event = data, 0, m.desk.issue(m.msd), inband.SendingStarted
	case m.saying == data && heard == ack && ticket == m.ticket:
		m.saying, event = silence, inband.PositiveAck
	case m.saying == data && m.frames > toneTimeout:
		m.saying, event = silence, inband.T7Expired
	case m.saying != silence && m.frames > toneTimeout:
		m.saying, event = silence, inband.T5Expired
	}
	m.saying.say(out, m.ticket)
	return event
}

// desk is the PSAP's operator, with the other end of the tone modem. But for the tickets, it belongs inside the world.
type desk struct {
	bed       *testbed.Bed
	realModem bool
	// patience is how many frames of a call the operator hears before hanging up.
	patience int
	deaf     bool
	order    word

	call   *psap.Call
	frames int

	mu      sync.Mutex
	tickets [][]byte
}

func (d *desk) sitAt(b *testbed.Bed, realModem bool) {
	d.bed, d.realModem = b, realModem
	d.behave(psap.Reaction{}, 0)
	b.PSAP.Tap = d.audio
}

// behave sets how the next calls are treated, and how much longer than an MSD needs they last.
func (d *desk) behave(r psap.Reaction, talk time.Duration) {
	d.deaf, d.patience = r.NoModem, int((talk+d.transferTime())/(20*time.Millisecond))
	r.NoModem = r.NoModem || !d.realModem
	d.bed.PSAP.Usual = r
}

func (d *desk) transferTime() time.Duration {
	if d.realModem {
		return 7 * time.Second
	}
	return 600*time.Millisecond + 6*d.bed.Delay
}

func (d *desk) issue(msd []byte) uint8 {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.tickets = append(d.tickets, msd)
	return uint8(len(d.tickets) - 1)
}

func (d *desk) audio(heard, say *rrc.Frame) {
	if call := d.bed.PSAP.Current(); call != d.call {
		d.call, d.frames, d.order = call, 0, silence
	}
	if d.call == nil || d.call.Up { // audio may begin before the ACK
		d.frames++
	}
	if d.frames > d.patience {
		d.frames = 0
		d.bed.After(0, d.hangUp)
	}
	if d.realModem || d.deaf {
		return
	}
	switch w, ticket := hear(heard); w {
	case offer:
		start.say(say, 0)
	case data:
		d.order = silence
		d.redeem(ticket)
		ack.say(say, ticket)
	default:
		d.order.say(say, 0)
	}
}

func (d *desk) redeem(ticket uint8) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for i := len(d.tickets) - 1; i >= 0; i-- {
		if uint8(i) == ticket {
			d.bed.PSAP.MSDs = append(d.bed.PSAP.MSDs, psap.MSD{Time: time.Now(), Bytes: d.tickets[i], InBand: true})
			return
		}
	}
}

// hangUp ends every call that the PSAP has.
func (d *desk) hangUp() {
	for _, call := range d.bed.PSAP.Calls {
		if !call.Over {
			call.HangUp()
		}
	}
}
