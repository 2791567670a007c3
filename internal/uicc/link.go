package uicc

import (
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/usim"
)

const (
	// maxRounds bounds the 61xx and 6Cxx answers to one command. Two is usual.
	maxRounds = 16
	// maxFailures is how many commands in a row may get no usable response before the card counts as dead.
	maxFailures = 3
)

// link turns commands into responses, whichever protocol the card speaks.
type link struct {
	card usim.Card
	// failures counts the latest commands that got no usable response. The last of them failed with lastFailure.
	failures    int
	lastFailure error
}

// dead gives the reason why no more commands are sent, or nil.
func (l *link) dead() error {
	if l.failures >= maxFailures {
		return l.lastFailure
	}
	return nil
}

// send gives a command's data. If the card refuses, the error is an apdu.Status.
func (l *link) send(cmd apdu.Command) ([]byte, error) {
	if err := l.dead(); err != nil {
		return nil, err
	}
	data, status, err := l.exchange(cmd)
	if err != nil {
		l.failures, l.lastFailure = l.failures+1, err
		if errors.Is(err, usim.ErrNoCard) {
			l.failures = maxFailures
		}
		return nil, err
	}
	l.failures = 0
	if status != apdu.OK && status.Family() != apdu.OKWithRequest {
		return nil, status
	}
	return data, nil
}

// exchange follows up the procedure bytes of T=0 (TS 102 221 7.3.1.1).
func (l *link) exchange(cmd apdu.Command) ([]byte, apdu.Status, error) {
	var data []byte
	for range maxRounds {
		response, err := l.card.Transmit(cmd.Marshal())
		if err != nil {
			return nil, 0, err
		}
		n := len(response) - 2
		if n < 0 || n > apdu.MaxResponse {
			return nil, 0, fmt.Errorf("%w: %d octets", usim.ErrBadResponse, len(response))
		}
		status := apdu.Status(binary.BigEndian.Uint16(response[n:]))
		switch {
		case status.Family() == apdu.MoreData:
			data = append(data, response[:n]...)
			cmd = apdu.Command{Instruction: apdu.GetResponse, Le: apdu.Length(byte(status))}
		case status.Family() == apdu.WrongLe && cmd.Le > 0: // VERIFY PIN has no Le, so it is never repeated
			cmd.Le = apdu.Length(byte(status))
		default:
			return append(data, response[:n]...), status, nil
		}
	}
	return nil, 0, fmt.Errorf("%w: no end after %d exchanges", usim.ErrBadResponse, maxRounds)
}
