package voice

import (
	"sync/atomic"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc"
)

// cabinBacklog is how many frames the host's audio may fall behind before it counts as stalled.
const cabinBacklog = 25

// Cabin is the host's microphone and speaker. It runs on a goroutine of its own,
// so that the line and the modem go on when it blocks.
type Cabin struct {
	Exchange func(speaker, microphone *rrc.Frame) error
	// OnFault is called, on any goroutine, when the audio fails, and with nil when it works again.
	OnFault func(error)

	// calls keeps one call's frames from overlapping the last of the call before.
	calls   loop.Queue
	failing atomic.Bool
}

// seat is one call's use of the cabin. A nil seat is silent.
type seat struct {
	cabin               *Cabin
	speaker, microphone chan rrc.Frame
}

func (c *Cabin) join() *seat {
	if c == nil {
		return nil
	}
	s := &seat{cabin: c, speaker: make(chan rrc.Frame, cabinBacklog), microphone: make(chan rrc.Frame, cabinBacklog)}
	c.calls.Add(s.run)
	return s
}

func (s *seat) leave() {
	if s != nil {
		close(s.speaker)
	}
}

func (s *seat) exchange(speaker, microphone *rrc.Frame) {
	*microphone = rrc.Frame{}
	if s == nil {
		return
	}
	select {
	case *microphone = <-s.microphone:
	default:
	}
	select {
	case s.speaker <- *speaker:
	default:
		s.cabin.note(loop.ErrTimeout)
	}
}

func (s *seat) run() {
	var speaker, microphone rrc.Frame
	for speaker = range s.speaker {
		microphone = rrc.Frame{}
		err := loop.Guard(func() error { return s.cabin.Exchange(&speaker, &microphone) })
		s.cabin.note(err)
		if err == nil {
			select {
			case s.microphone <- microphone:
			default:
			}
		}
	}
}

func (c *Cabin) note(err error) {
	if failing := err != nil; c.failing.Swap(failing) != failing {
		c.OnFault(err)
	}
}
