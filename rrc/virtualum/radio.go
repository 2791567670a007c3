// Package virtualum is a Radio for Osmocom's virtual GSM air interface, on
// which osmo-bts-virtual and the mobiles exchange radio blocks as GSMTAP
// datagrams.
//
// It does random access, runs LAPDm on an SDCCH or a traffic channel, supervises
// the SACCH and carries full-rate speech. The virtual air has no frequency
// hopping, no GPRS and no BSIC, and stays in clear when the network orders ciphering.
package virtualum

import (
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/internal/wire/gsmtap"
	"github.com/ecallstack/ecallstack/rrc"
)

// Air opens the virtual air interface. Each Read gives one downlink datagram
// and each Write, which must not block, sends one uplink datagram. Close ends a
// Read that is waiting.
type Air func() (io.ReadWriteCloser, error)

// Coder is a GSM 06.10 full-rate codec for one call. A frame has the 33 octets of RFC 3551.
type Coder interface {
	// Encode appends one frame to dst.
	Encode(dst []byte, pcm *rrc.Frame) []byte
	// Decode fills pcm. It conceals a frame that is lost, and so empty, or malformed.
	Decode(pcm *rrc.Frame, frame []byte) error
}

// Config sets up a Radio.
type Config struct {
	// Air is required. See [UDP].
	Air Air
	// NewCoder gives the codec for each call. Without it the radio only signals.
	NewCoder func() Coder
	// Log is optional.
	Log *slog.Logger
}

var errStopped = errors.New("virtualum: the radio is not started")

const (
	maxDatagram = 256
	// fullSignal is the level and the signal-to-noise ratio that Osmocom's own mobile claims.
	fullSignal = 63
	// stopLimit is how long Stop lets the link deliver what it has been given.
	stopLimit = time.Second
)

// Radio implements [rrc.Radio]. It can be started again after Stop.
type Radio struct {
	cfg Config

	mu  sync.Mutex
	run *session // nil while stopped
}

// session is the radio's state from Start to Stop. The Radio's mutex guards it.
type session struct {
	mu     *sync.Mutex
	log    *slog.Logger
	air    io.ReadWriteCloser
	report func(rrc.Indication)
	silent bool // stopping: nothing more is reported
	ended  chan struct{}

	timer   *time.Timer
	timerAt time.Time

	cells     []*cell
	camped    rrc.CellID
	searchEnd time.Time

	active   *channel
	closing  *channel // released by the stack, and still disconnecting
	previous address  // where a failed change of channel returns to
	carried  [][]byte // messages that the previous channel did not deliver
	speech   *speech
}

// New gives a radio that is switched off.
func New(cfg Config) (*Radio, error) {
	if cfg.Air == nil {
		return nil, errors.New("virtualum: Config.Air is required: there is no default address")
	}
	if cfg.Log == nil {
		cfg.Log = slog.New(slog.DiscardHandler)
	}
	return &Radio{cfg: cfg}, nil
}

// Start opens the air interface and begins to listen.
func (r *Radio) Start(report func(rrc.Indication)) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.run != nil {
		return errors.New("virtualum: the radio is already started")
	}
	air, err := r.cfg.Air()
	if err != nil {
		return fmt.Errorf("virtualum: opening the air interface: %w", err)
	}
	r.run = &session{mu: &r.mu, log: r.cfg.Log, air: air, report: report, ended: make(chan struct{})}
	go r.run.listen()
	return nil
}

// Do carries out a request.
func (r *Radio) Do(request rrc.Request) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	s, now := r.run, time.Now()
	if s == nil {
		return errStopped
	}
	defer s.arm(now)
	switch request := request.(type) {
	case rrc.Search:
		s.search(now)
	case rrc.Camp:
		return s.camp(request.Cell)
	case rrc.Access:
		return s.access(request.Message)
	case rrc.Connect:
		return s.connect(now, request)
	case rrc.Send:
		return s.send(now, request.Message)
	case rrc.Secure: // the virtual air is never ciphered
	case rrc.Release:
		s.release(now)
	default:
		return fmt.Errorf("virtualum: %T: %w", request, errors.ErrUnsupported)
	}
	return nil
}

// OpenBearer fails: GSM has no EPS bearers.
func (r *Radio) OpenBearer(rrc.Bearer) (rrc.Network, error) {
	return nil, fmt.Errorf("virtualum: packet bearers: %w", errors.ErrUnsupported)
}

// Stop disconnects the link, waiting up to a second for the network, and closes the air interface.
func (r *Radio) Stop() error {
	r.mu.Lock()
	s, now := r.run, time.Now()
	if s == nil {
		r.mu.Unlock()
		return nil
	}
	r.run, s.silent = nil, true
	s.release(now)
	s.arm(now)
	closing := s.closing
	r.mu.Unlock()

	if closing != nil {
		limit := time.NewTimer(stopLimit)
		defer limit.Stop()
		select {
		case <-closing.gone:
		case <-s.ended:
		case <-limit.C:
		}
	}
	err := s.air.Close()
	<-s.ended
	return err
}

// listen handles datagrams until the air interface closes or fails.
func (s *session) listen() {
	defer close(s.ended)
	buf := make([]byte, maxDatagram)
	for {
		n, err := s.air.Read(buf)
		if err != nil {
			s.fail(err)
			return
		}
		if p, err := gsmtap.Parse(buf[:n]); err == nil && !p.Uplink {
			s.receive(p)
		}
	}
}

func (s *session) receive(p gsmtap.Packet) {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	s.hear(now, p)
	for _, c := range [...]*channel{s.active, s.closing} {
		if c != nil && c.carries(p) {
			s.onDedicated(now, c, p)
		}
	}
	s.arm(now)
}

// fail drops everything that needs the air interface.
func (s *session) fail(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.indicate(rrc.Reset{Cause: fmt.Errorf("virtualum: receiving: %w", err)})
	s.silent, s.active, s.closing, s.cells, s.searchEnd = true, nil, nil, nil, time.Time{}
	if s.timer != nil {
		s.timer.Stop()
	}
	if s.speech != nil {
		s.speech.end()
	}
}

func (s *session) indicate(i rrc.Indication) {
	if !s.silent {
		s.report(i)
	}
}

// transmit sends a block at once: the virtual air has no slot timing. A
// datagram that cannot be sent is a lost block, which the protocols recover from.
func (s *session) transmit(to address, payload []byte) (frame uint32) {
	p := gsmtap.Packet{
		Channel: to.kind, ARFCN: to.arfcn, Timeslot: to.timeslot, Subslot: to.subslot,
		Uplink: true, Signal: fullSignal, SNR: fullSignal, Payload: payload,
	}
	if c := s.cell(to.arfcn); c != nil {
		p.Frame, p.PCS = c.frame, c.pcs
	}
	if _, err := s.air.Write(p.Append(nil)); err != nil {
		s.log.Warn("uplink block lost", "error", err)
	}
	return p.Frame
}

// arm sets the one timer for the earliest deadline. A deadline that moves
// later, as most do with each block, leaves the timer alone.
func (s *session) arm(now time.Time) {
	next := s.searchEnd
	for _, c := range s.cells {
		next = earliest(next, c.heard.Add(cellTimeout))
	}
	next = earliest(next, earliest(s.active.deadline(), s.closing.deadline()))
	if next = earliest(next, s.timerAt); next.Equal(s.timerAt) {
		return
	}
	s.timerAt = next
	if s.timer == nil {
		s.timer = time.AfterFunc(next.Sub(now), s.expire)
	} else {
		s.timer.Reset(next.Sub(now))
	}
}

func (s *session) expire() {
	s.mu.Lock()
	defer s.mu.Unlock()
	now := time.Now()
	s.timerAt = time.Time{}
	s.expireCells(now)
	for _, c := range [...]*channel{s.active, s.closing} {
		if c != nil {
			s.expireChannel(now, c)
		}
	}
	s.arm(now)
}

// earliest and due take the zero time for no deadline.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

func due(now, deadline time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }
