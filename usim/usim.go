// Package usim is the stack's port to the subscriber's card, and a card in software.
//
// A host supplies a [Card], which exchanges APDUs with a UICC. The stack does
// the rest: it selects the USIM application, enters the PIN, reads the files of
// TS 31.102 and runs authentication. The long-term key never leaves the card.
//
// [SoftCard] answers the same APDUs, for tests and lab networks. Package
// [github.com/ecallstack/ecallstack/usim/pcsc] reaches a real card in a reader.
package usim

import (
	"errors"
	"fmt"
)

// Card exchanges APDUs with a UICC on its basic logical channel.
type Card interface {
	// Transmit sends one short command APDU of ISO/IEC 7816-4, and gives the
	// response: its data, then the two status octets. A status that reports a
	// failure is a response, not an error. Transmit may pass on the 61xx and
	// 6Cxx of a T=0 card: the stack follows them up.
	//
	// With no card in the slot, the error wraps [ErrNoCard]. Transmit may block.
	// It must not keep command, and the response belongs to the caller.
	Transmit(command []byte) (response []byte, err error)
}

// Watcher is a Card that reports changes, so that the stack need not ask.
type Watcher interface {
	Card
	// Watch has notify called for each later change, in order, until stop is
	// called. notify must return quickly, and must call neither the card nor stop.
	Watch(notify func(Change)) (stop func())
}

// Change is something that happened to a card.
type Change uint8

const (
	// Removed means that the card was pulled out, or can no longer be reached.
	Removed Change = iota + 1
	// Inserted means that a card, perhaps another one, was put in.
	Inserted
	// Refreshed means that the card's files must be read again (REFRESH of TS 31.111).
	Refreshed
)

func (c Change) String() string {
	switch c {
	case Removed:
		return "removed"
	case Inserted:
		return "inserted"
	case Refreshed:
		return "refreshed"
	}
	return fmt.Sprintf("Change(%d)", uint8(c))
}

// Mode is what a subscription allows (TS 31.102 5.3.40).
type Mode uint8

const (
	// NoECall is an ordinary card, with no eCall data. It can still place an eCall.
	NoECall Mode = iota
	// ECallOnly keeps the unit off the network except for an eCall, a test call or a reconfiguration call.
	ECallOnly
	// ECallAndNormal allows ordinary service as well.
	ECallAndNormal
)

func (m Mode) String() string {
	switch m {
	case NoECall:
		return "no eCall data"
	case ECallOnly:
		return "eCall only"
	case ECallAndNormal:
		return "eCall and normal calls"
	}
	return fmt.Sprintf("Mode(%d)", uint8(m))
}

// The reasons why a card cannot be used. Test for them with [errors.Is].
var (
	ErrNoCard      = errors.New("no card")
	ErrNoUSIM      = errors.New("the card has no USIM application")
	ErrBadResponse = errors.New("malformed response from the card")
	ErrPINRequired = errors.New("the card needs a PIN")
	ErrWrongPIN    = errors.New("wrong PIN")
	// ErrLastPINTry means that the PIN was not sent, because a wrong one might block the card.
	ErrLastPINTry = errors.New("the PIN was not tried, as that could block the card")
	ErrPINBlocked = errors.New("the card's PIN is blocked")
)
