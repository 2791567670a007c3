package sim

import (
	"net"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/rrc"
)

const frameTime = 20 * time.Millisecond

// speechPath joins the mobile's speech channel to a party, with the world's delay each way.
type speechPath struct {
	party    func(heard, say *rrc.Frame)
	up, down delayLine
}

// ConnectSpeech joins the mobile's circuit-switched speech to a party's Audio, or with nil parts them.
func (r *Radio) ConnectSpeech(party func(heard, say *rrc.Frame)) {
	r.speech = speechPath{party: party}
	if party != nil {
		frames := int(r.world.Delay/frameTime) + 1
		r.speech.up.frames, r.speech.down.frames = make([]rrc.Frame, frames), make([]rrc.Frame, frames)
	}
}

// delayLine gives back each frame after one less than its length.
type delayLine struct {
	frames []rrc.Frame
	at     int
}

func (d *delayLine) pass(f *rrc.Frame) {
	d.frames[d.at] = *f
	d.at = (d.at + 1) % len(d.frames)
	*f = d.frames[d.at]
}

type speech struct {
	radio      *Radio
	ticker     *time.Ticker
	closed     chan struct{}
	close      sync.Once
	heard, say rrc.Frame
}

// OpenSpeech implements rrc.Radio.
func (r *Radio) OpenSpeech() (rrc.Speech, error) {
	return &speech{radio: r, ticker: time.NewTicker(frameTime), closed: make(chan struct{})}, nil
}

func (s *speech) Exchange(up, down *rrc.Frame) error {
	s.heard, s.say = *up, rrc.Frame{}
	select {
	case <-s.closed:
		return net.ErrClosed
	case <-s.ticker.C:
	}
	r := s.radio
	r.world.Do(func() {
		if path := &r.speech; path.party != nil && r.link != nil && r.link.Speech && r.cell.hears() {
			path.up.pass(&s.heard)
			path.party(&s.heard, &s.say)
			if path.party != nil { // the party may have hung up
				path.down.pass(&s.say)
			}
		}
	})
	*down = s.say
	return nil
}

func (s *speech) Close() error {
	s.close.Do(func() {
		s.ticker.Stop()
		close(s.closed)
	})
	return nil
}
