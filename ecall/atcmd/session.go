package atcmd

import (
	"strings"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
)

const (
	ringInterval = 3 * time.Second
	// eventBacklog is how many events may wait while a command runs.
	eventBacklog = 256
)

// settings are a terminal's own. The zero value is the default.
type settings struct {
	noEcho bool
	// These are the values of +CMEE, +CECN, and +CREG and +CEREG.
	errorForm, msdReports int
	registrationReports   [len(registrations)]int
}

// session is one terminal.
type session struct {
	modem  *Modem
	out    output
	events chan ecall.Event

	// mu keeps unsolicited results out of the response to a command.
	mu sync.Mutex
	settings
	line []byte
	// excess counts the characters of the line beyond MaxLine.
	excess   int
	response strings.Builder
	// hungUp says that this terminal ended the call, and so needs no NO CARRIER.
	hungUp bool
	// reported is the last word on each registration.
	reported [len(registrations)]string
}

func newSession(m *Modem) *session {
	return &session{modem: m, out: output{wake: make(chan struct{}, 1)}, events: make(chan ecall.Event, eventBacklog)}
}

// typing takes what the terminal sends.
type typing struct{ *session }

func (s typing) Write(typed []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range typed {
		s.take(c)
	}
	return len(typed), nil
}

func (s *session) take(c byte) {
	const backspace, del = '\b', 0x7f
	echo := string([]byte{c})
	switch {
	case c == 0: // line noise, and half of UTF-16
		return
	case c == '\r' || c == '\n':
		s.endLine()
		return
	case c != backspace && c != del && len(s.line) < MaxLine:
		s.line = append(s.line, c)
	case c != backspace && c != del:
		s.excess = min(s.excess+1, maxUnread)
		return
	case s.excess > 0:
		s.excess--
		return
	case len(s.line) > 0:
		s.line, echo = s.line[:len(s.line)-1], "\b \b"
	default:
		return
	}
	s.echo(echo)
}

func (s *session) echo(text string) {
	if !s.noEcho {
		s.out.add(text)
	}
}

func (s *session) endLine() {
	line, tooLong := s.line, s.excess > 0
	s.line, s.excess = s.line[:0], 0
	if len(line) == 0 {
		return
	}
	s.echo("\r")
	// Anything else gets no answer, so that a terminal that echoes our results starts no loop.
	commands, isCommand := strings.CutPrefix(normalise(line), "AT")
	switch {
	case isCommand && tooLong:
		s.say(s.result(errSyntax))
	case isCommand:
		s.say(s.result(s.run(commands)))
	}
	s.flush()
}

// say adds a line to the response.
func (s *session) say(line string) { s.response.WriteString("\r\n" + line + "\r\n") }

func (s *session) flush() {
	s.out.add(s.response.String())
	s.response.Reset()
}

func (s *session) offer(e ecall.Event) {
	select {
	case s.events <- e:
	default:
	}
}

// report gives the unsolicited results until events is closed.
func (s *session) report() {
	ring := time.NewTimer(ringInterval)
	defer ring.Stop()
	for {
		select {
		case e, ok := <-s.events:
			if !ok {
				return
			}
			if _, ok := e.(ecall.Incoming); ok {
				ring.Reset(ringInterval)
			}
			s.unsolicited(func() { s.announce(e) })
		case <-ring.C:
			if s.modem.status().State == ecall.Ringing {
				ring.Reset(ringInterval)
				s.unsolicited(func() { s.say("RING") })
			}
		}
	}
}

func (s *session) unsolicited(speak func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	speak()
	s.flush()
}

func (s *session) announce(e ecall.Event) {
	switch e := e.(type) {
	case ecall.Incoming:
		s.say("RING")
	case ecall.MSDRequested:
		if s.msdReports == 1 {
			s.say("+CECN: 0")
		}
	case ecall.Ended:
		if e.Reason == ecall.Cancelled && s.hungUp {
			s.hungUp = false
		} else {
			s.say(string(noCarrier))
		}
	}
	s.reportRegistrations()
}
