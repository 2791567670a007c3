package atcmd

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/ecallstack/ecallstack/ecall"
)

// command is an extended command. It lacks the forms whose function is nil.
type command struct {
	act  func(*session) error
	read func(*session) string
	set  func(*session, []int) error
	// highest has the limit of each value that set takes, and values is the answer to the test form.
	highest []int
	values  string
}

// eCallTypes is indexed by <type_of_eCall>.
var eCallTypes = []ecall.Kind{ecall.Test, ecall.Reconfiguration, ecall.Manual, ecall.Automatic}

var commands = map[string]command{
	"+CECALL": {read: (*session).eCallType, set: (*session).trigger, highest: []int{3}, values: "(0-3)"},
	"+CECN":   setting(1, func(s *session) *int { return &s.msdReports }),
	"+CEREG":  registrationCommand(eps),
	"+CFUN":   {read: (*session).functionality, set: (*session).setFunctionality, highest: []int{4, 1}, values: "(0,1,4),(0,1)"},
	"+CHUP":   {act: (*session).hangUp},
	"+CLCC":   {act: (*session).listCalls},
	"+CMEE":   setting(2, func(s *session) *int { return &s.errorForm }),
	"+CREG":   registrationCommand(anyNetwork),
}

// setting is a command that keeps one number.
func setting(highest int, value func(*session) *int) command {
	return command{
		highest: []int{highest}, values: fmt.Sprintf("(0-%d)", highest),
		read: func(s *session) string { return strconv.Itoa(*value(s)) },
		set: func(s *session, v []int) error {
			*value(s) = v[0]
			return nil
		},
	}
}

// basic runs a command of V.250, which comes without a value of 0.
func (s *session) basic(command string) error {
	switch command {
	case "A":
		return s.answer()
	case "H":
		return s.hangUp()
	case "E", "E1":
		s.noEcho = command == "E"
	case "Z", "&F":
		s.settings = settings{}
	case "V1", "Q": // results are always sent, as words
	default:
		return errSyntax
	}
	return nil
}

func (s *session) trigger(v []int) error {
	return s.modem.ask(func(ivs IVS) error { return ivs.Trigger(eCallTypes[v[0]]) })
}

func (s *session) eCallType() string {
	if i := slices.Index(eCallTypes, s.modem.status().Kind); i >= 0 {
		return strconv.Itoa(i)
	}
	return ""
}

// dial makes a voice call, with or without the semicolon that asks for one.
func (s *session) dial(dialString string) error {
	// Tone or pulse, punctuation, and the flags for caller identity and user groups change nothing.
	number := strings.TrimRight(strings.TrimLeft(dialString, "TP"), "IG")
	number = strings.NewReplacer("-", "", "(", "", ")", "").Replace(number)
	return s.modem.ask(func(ivs IVS) error { return ivs.Dial(number) })
}

func (s *session) answer() error {
	err := s.modem.ask(IVS.Answer)
	if errors.Is(err, ecall.ErrNoCall) {
		return noCarrier
	}
	return err
}

func (s *session) hangUp() error {
	err := s.modem.ask(IVS.Cancel)
	if errors.Is(err, ecall.ErrNoCall) || errors.Is(err, ecall.ErrStopped) {
		return nil
	}
	s.hungUp = s.hungUp || err == nil
	return err
}

func (s *session) functionality() string {
	if ivs, _ := s.modem.current(); ivs == nil {
		return "0"
	}
	return "1"
}

func (s *session) setFunctionality(v []int) error {
	const full, reset = 1, 1
	if v[0] == 2 || v[0] == 3 { // one of transmitter and receiver alone
		return notSupported
	}
	if v[1] == reset {
		if err := s.modem.setPower(false); err != nil {
			return err
		}
	}
	return s.modem.setPower(v[0] == full)
}

// listCalls gives the one call that there can be (TS 27.007 7.18).
func (s *session) listCalls() error {
	const (
		active, dialling, alerting, incoming = 0, 2, 3, 4
		national, international              = 129, 145
	)
	status := s.modem.status()
	_, progress := s.modem.current()
	state := dialling
	switch {
	case status.State == ecall.Off || status.State == ecall.Idle:
		return nil
	case status.State == ecall.InCall:
		state = active
	case status.State == ecall.Ringing:
		state = incoming
	case progress.alerting:
		state = alerting
	}
	direction := 0
	if state == incoming || status.Kind == ecall.CallBack || status.Kind == ecall.Ordinary && progress.incoming {
		direction = 1
	}
	form := national
	if strings.HasPrefix(status.Number, "+") {
		form = international
	}
	s.say(fmt.Sprintf("+CLCC: 1,%d,%d,0,0,%s,%d", direction, state, quote(status.Number), form))
	return nil
}
