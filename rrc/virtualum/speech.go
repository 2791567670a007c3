package virtualum

import (
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	framePeriod = 20 * time.Millisecond
	frameSize   = 33
	// fullRate is the codec octet before a speech frame.
	fullRate = 0x01
	// playoutDelay and playoutSpan are in frames.
	playoutDelay = 3
	playoutSpan  = 64
	// maxLag is how far the caller may fall behind and still catch up.
	maxLag = 50 * framePeriod
)

// speech is the audio of one call.
type speech struct {
	session *session
	coder   Coder
	closed  chan struct{}
	end     func()

	// Only Exchange touches these.
	tick    time.Time
	timer   *time.Timer
	payload []byte

	playout playout // under the radio's mutex
}

// OpenSpeech gives the audio of the call, and closes any that was opened before.
func (r *Radio) OpenSpeech() (rrc.Speech, error) {
	if r.cfg.NewCoder == nil {
		return nil, fmt.Errorf("virtualum: speech needs Config.NewCoder: %w", errors.ErrUnsupported)
	}
	sp := &speech{coder: r.cfg.NewCoder(), closed: make(chan struct{}), timer: time.NewTimer(0)}
	sp.end = sync.OnceFunc(func() { close(sp.closed) })
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.run == nil {
		return nil, errStopped
	}
	if r.run.speech != nil {
		r.run.speech.end()
	}
	r.run.speech, sp.session = sp, r.run
	return sp, nil
}

func (sp *speech) Close() error {
	sp.end()
	return nil
}

func (sp *speech) Exchange(up, down *rrc.Frame) error {
	select {
	case <-sp.closed:
		return io.ErrClosedPipe
	default:
	}
	s := sp.session
	sp.payload = sp.coder.Encode(append(sp.payload[:0], fullRate), up)
	s.mu.Lock()
	if c := s.active; c != nil && c.speech && c.up {
		s.transmit(c.with(gsmtap.VoiceF), sp.payload)
	}
	s.mu.Unlock()

	// Ticks are counted from the first, so that late wake-ups do not add up.
	if time.Since(sp.tick) > maxLag {
		sp.tick = time.Now()
	}
	sp.tick = sp.tick.Add(framePeriod)
	sp.timer.Reset(time.Until(sp.tick))
	select {
	case <-sp.closed:
		return io.ErrClosedPipe
	case <-sp.timer.C:
	}

	s.mu.Lock()
	frame, started := sp.playout.take(sp.payload[:0])
	s.mu.Unlock()
	if !started {
		*down = rrc.Frame{}
		return nil
	}
	_ = sp.coder.Decode(down, frame) // a malformed frame is concealed, and the call goes on
	return nil
}

func (sp *speech) receive(tdmaFrame uint32, payload []byte) {
	if len(payload) == 1+frameSize && payload[0] == fullRate {
		// Three speech blocks begin in every 13 TDMA frames, at 0, 4 and 8.
		sp.playout.put(int64(tdmaFrame/13*3+min(tdmaFrame%13/4, 2)), payload[1:])
	}
}

// playout orders speech frames by their place on the air. A frame that is lost,
// or stolen for signalling, leaves a gap and does not move the ones after it,
// which would throw the in-band modem out of step.
type playout struct {
	slots [playoutSpan]struct {
		number int64
		filled bool
		frame  [frameSize]byte
	}
	next    int64 // the number of the frame to be played next
	started bool  // a frame has been played
	running bool  // a frame has arrived
}

func (p *playout) put(number int64, frame []byte) {
	if !p.running || number < p.next || number >= p.next+playoutSpan {
		p.running, p.next = true, number-playoutDelay
	}
	slot := &p.slots[number%playoutSpan]
	slot.number, slot.filled, slot.frame = number, true, [frameSize]byte(frame)
}

// take appends the next frame to dst, or nothing if it is missing.
func (p *playout) take(dst []byte) (frame []byte, started bool) {
	slot := &p.slots[p.next&(playoutSpan-1)]
	if slot.filled && slot.number == p.next {
		dst, slot.filled, p.started = append(dst, slot.frame[:]...), false, true
	}
	p.next++
	return dst, p.started
}
