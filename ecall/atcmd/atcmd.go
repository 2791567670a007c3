// Package atcmd drives an IVS by AT commands (ITU-T V.250 and 3GPP TS 27.007), as a
// lab's scripts drive a modem: AT+CECALL, ATD, ATA, ATH, +CFUN, +CREG and their kin.
//
// The host makes one [Modem], passes it each of the IVS's events, and calls
// [Modem.Serve] for each terminal. docs/at-commands.md lists the commands.
// There is no authentication: whoever reaches a terminal can make an emergency call.
package atcmd

import (
	"errors"
	"io"
	"sync"

	"github.com/ecallstack/ecallstack/ecall"
)

// MaxLine is the most characters in a command line. A longer one gives ERROR, and none of it is run.
const MaxLine = 512

// IVS is what the commands use of an *ecall.IVS.
type IVS interface {
	Trigger(ecall.Kind) error
	Dial(number string) error
	Answer() error
	Cancel() error
	Status() ecall.Status
}

// Power carries out AT+CFUN, which needs the host because an IVS runs only once.
// With on false it ends the IVS's Run, waits for that, and gives nil. With on true
// it makes and runs a new IVS, whose events must also reach Notify. It is called
// one call at a time, and only for a change.
type Power func(on bool) (IVS, error)

// Modem is an IVS as its terminals see it. Its methods may be called from any goroutine.
type Modem struct {
	power     Power
	switching sync.Mutex

	mu       sync.Mutex
	ivs      IVS // nil while switched off
	progress progress
	sessions map[*session]struct{}
}

// progress is what the events have said of the call, and Status does not.
type progress struct{ incoming, alerting bool }

// New gives the modem of an IVS. With a nil ivs it begins switched off. With a nil power, AT+CFUN cannot switch it.
func New(ivs IVS, power Power) *Modem {
	return &Modem{ivs: ivs, power: power, sessions: map[*session]struct{}{}}
}

// Notify takes an event of the IVS, for the unsolicited results of every terminal. It never waits.
func (m *Modem) Notify(e ecall.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch e.(type) {
	case ecall.Incoming:
		m.progress = progress{incoming: true}
	case ecall.Alerting:
		m.progress.alerting = true
	case ecall.Triggered, ecall.AttemptFailed, ecall.Redialling, ecall.Ended:
		m.progress = progress{}
	}
	for s := range m.sessions {
		s.offer(e)
	}
}

// Serve runs one terminal, with settings of its own, until reading fails: close the
// terminal to end it. At io.EOF it writes what is left and gives nil, or the first write error.
//
// Read and Write are called at the same time. Commands never wait for Write: a terminal
// that leaves 64 KiB unread loses whole responses until it has caught up.
func (m *Modem) Serve(terminal io.ReadWriter) error {
	s := newSession(m)
	m.mu.Lock()
	m.sessions[s] = struct{}{}
	m.mu.Unlock()
	written, reported := make(chan error, 1), make(chan struct{})
	go func() { written <- s.out.writeTo(terminal) }()
	go func() {
		defer close(reported)
		s.report()
	}()

	_, err := io.Copy(typing{s}, struct{ io.Reader }{terminal})

	m.mu.Lock()
	delete(m.sessions, s)
	m.mu.Unlock()
	close(s.events)
	<-reported
	s.out.close()
	if err != nil {
		return err
	}
	return <-written
}

func (m *Modem) current() (IVS, progress) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ivs, m.progress
}

// ask makes a request of the IVS, if it is switched on.
func (m *Modem) ask(request func(IVS) error) error {
	if ivs, _ := m.current(); ivs != nil {
		return request(ivs)
	}
	return ecall.ErrStopped
}

func (m *Modem) status() ecall.Status {
	if ivs, _ := m.current(); ivs != nil {
		return ivs.Status()
	}
	return ecall.Status{State: ecall.Off}
}

// setPower does not switch off during a call that only the PSAP may end.
func (m *Modem) setPower(on bool) error {
	m.switching.Lock()
	defer m.switching.Unlock()
	ivs, _ := m.current()
	switch {
	case on == (ivs != nil):
		return nil
	case m.power == nil:
		return notSupported
	case !on && errors.Is(ivs.Cancel(), ecall.ErrNotCancellable):
		return ecall.ErrNotCancellable
	}
	next, err := m.power(on)
	if err != nil {
		return err
	}
	if !on {
		next = nil
	}
	m.mu.Lock()
	m.ivs = next
	m.mu.Unlock()
	m.Notify(ecall.ServiceChanged{}) // an IVS that stops does not report its loss of service
	return nil
}
