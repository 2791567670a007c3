package lapdm

import (
	"bytes"
	"errors"
	"fmt"
	"time"
)

// Why a request is refused or a link ends.
var (
	ErrLength     = errors.New("lapdm: message is empty or too long")
	ErrState      = errors.New("lapdm: request does not suit the state of the link")
	ErrBacklog    = errors.New("lapdm: too many messages await acknowledgement")
	ErrNoAnswer   = errors.New("lapdm: T200 ran out N200+1 times")
	ErrContention = errors.New("lapdm: another mobile won the channel")
	ErrRefused    = errors.New("lapdm: the peer is in disconnected mode")
	ErrSequence   = errors.New("lapdm: the peer acknowledged a frame that was not sent")
)

// N200 for I frames on each kind of channel.
const (
	N200SDCCH  = 23
	N200FACCHF = 34
	N200FACCHH = 29

	n200Unnumbered = 5 // for SABM and DISC
	maxBacklog     = 32
)

type state uint8

const (
	idle state = iota
	awaitingEstablishment
	established
	timerRecovery
	awaitingRelease
)

// Config describes one end of a link.
type Config struct {
	Side Side
	SAPI uint8
	T200 time.Duration
	N200 int
}

// Output is the result of one input. Its parts apply in the order of the fields.
type Output struct {
	Blocks      [][]byte // to be transmitted
	Established bool
	Message     []byte // a whole layer 3 message, owned by the caller
	Released    bool
	Err         error // why the link was released; nil for an orderly release
}

// Link is one end of a data link in multiple frame operation on an SDCCH or
// FACCH, with a window of one frame. Only the mobile side opens a link. The
// owner passes the time in, and calls Expire at the Deadline.
type Link struct {
	cfg      Config
	state    state
	deadline time.Time // of T200; zero while it is stopped
	retries  int
	out      Output

	first []byte // the message in the SABM, for contention resolution

	queue       [][]byte // messages not yet fully acknowledged
	acked       int      // octets of queue[0] that the peer has
	outstanding bool     // the I frame numbered va awaits acknowledgement
	peerBusy    bool
	va, vr      uint8

	partial  []byte // segments received so far
	overlong bool   // the message being received is past MaxMessage
	rejected bool   // a REJ was sent and the missing frame has not come
}

// NewLink returns an idle link.
func NewLink(cfg Config) *Link { return &Link{cfg: cfg} }

// Establish sends a SABM. On a channel won by random access, first is the
// message that the network must echo; after an assignment it is empty.
func (l *Link) Establish(now time.Time, first []byte) (Output, error) {
	if l.state != idle || l.cfg.Side != Mobile {
		return Output{}, ErrState
	}
	if len(first) > MaxInfo {
		return Output{}, fmt.Errorf("%w: %d octets in a SABM, limit %d", ErrLength, len(first), MaxInfo)
	}
	*l = Link{cfg: l.cfg, state: awaitingEstablishment, first: bytes.Clone(first)}
	l.command(now, Frame{Type: SABM, Poll: true, Info: l.first})
	return l.flush(), nil
}

// Send queues a message, also while the link is still being established.
func (l *Link) Send(now time.Time, message []byte) (Output, error) {
	switch {
	case l.state == idle || l.state == awaitingRelease:
		return Output{}, ErrState
	case len(message) == 0 || len(message) > MaxMessage:
		return Output{}, fmt.Errorf("%w: %d octets, limit %d", ErrLength, len(message), MaxMessage)
	case len(l.queue) >= maxBacklog:
		return Output{}, ErrBacklog
	}
	l.queue = append(l.queue, bytes.Clone(message))
	l.sendNext(now)
	return l.flush(), nil
}

// Unacknowledged returns the messages that the peer may lack. After a change
// of channel they are sent again on the new link (TS 44.018 3.1.4.1).
func (l *Link) Unacknowledged() [][]byte { return l.queue }

// Release drops what is queued and sends a DISC.
func (l *Link) Release(now time.Time) Output {
	switch l.state {
	case idle:
		l.out.Released = true
	case awaitingRelease:
	default:
		l.state, l.retries, l.queue = awaitingRelease, 0, nil
		l.command(now, Frame{Type: DISC, Poll: true})
	}
	return l.flush()
}

// Deadline returns when T200 runs out, if it is running.
func (l *Link) Deadline() (time.Time, bool) { return l.deadline, !l.deadline.IsZero() }

// Expire handles T200. Before the deadline it does nothing.
func (l *Link) Expire(now time.Time) Output {
	if l.deadline.IsZero() || now.Before(l.deadline) {
		return Output{}
	}
	limit := n200Unnumbered
	if l.up() {
		limit = l.cfg.N200
	}
	l.retries++
	switch {
	case l.retries > limit:
		l.end(ErrNoAnswer)
	case l.state == awaitingEstablishment:
		l.command(now, Frame{Type: SABM, Poll: true, Info: l.first})
	case l.state == awaitingRelease:
		l.command(now, Frame{Type: DISC, Poll: true})
	case l.outstanding:
		l.state = timerRecovery
		l.sendSegment(now, true)
	default: // ask a busy peer whether it is ready again
		l.state = timerRecovery
		l.command(now, Frame{Type: RR, Poll: true, NR: l.vr})
	}
	return l.flush()
}

func (l *Link) up() bool { return l.state == established || l.state == timerRecovery }

// sendNext transmits the next I frame if the window allows, and says whether it did.
func (l *Link) sendNext(now time.Time) bool {
	if l.state != established || l.outstanding || l.peerBusy || len(l.queue) == 0 {
		return false
	}
	l.outstanding, l.retries = true, 0
	l.sendSegment(now, false)
	return true
}

func (l *Link) sendSegment(now time.Time, poll bool) {
	rest := l.queue[0][l.acked:]
	n := min(len(rest), MaxInfo)
	l.command(now, Frame{Type: I, Poll: poll, NS: l.va, NR: l.vr, More: n < len(rest), Info: rest[:n]})
}

// command transmits a frame that needs an answer, and starts T200.
func (l *Link) command(now time.Time, f Frame) {
	l.transmit(f)
	l.deadline = now.Add(l.cfg.T200)
}

func (l *Link) respond(t Type, final bool) {
	l.transmit(Frame{Type: t, Response: true, Poll: final, NR: l.vr})
}

func (l *Link) transmit(f Frame) {
	f.SAPI = l.cfg.SAPI
	l.out.Blocks = append(l.out.Blocks, f.Block(l.cfg.Side))
}

func (l *Link) stopT200() { l.deadline = time.Time{} }

func (l *Link) end(err error) {
	l.state = idle
	l.stopT200()
	l.out.Released, l.out.Err = true, err
}

func (l *Link) flush() Output {
	out := l.out
	l.out = Output{}
	return out
}
