// Package uicc is the stack's client for a card: it selects the USIM, enters the
// PIN, reads and writes the files of TS 31.102, and runs authentication.
//
// Every call blocks for as long as the card does, and sends a bounded number of
// commands whatever the card answers.
package uicc

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/usim"
)

// Client talks to the card in one slot. It is safe for concurrent use.
//
// Keep it across removal and insertion: it remembers the card that refused the
// PIN, and does not spend another of that card's tries.
type Client struct {
	// turn is a lock. Unlike a mutex, it lets testing/synctest advance time while a caller waits.
	turn chan struct{}
	link link
	pin  string

	open bool
	// iccid is the last serial number that could be read.
	iccid      string
	pinRefused bool
}

// NewClient makes a client. pin is sent only to a card that needs one, and may be empty.
func NewClient(card usim.Card, pin string) *Client {
	return &Client{turn: make(chan struct{}, 1), link: link{card: card}, pin: pin}
}

// String keeps the PIN out of logs.
func (*Client) String() string { return "card client" }

func (c *Client) lock() (unlock func()) {
	c.turn <- struct{}{}
	c.link.failures = 0
	return func() { <-c.turn }
}

// do runs an operation on the USIM. A card that was reset without notice has
// forgotten the application and the PIN, so do opens it again and tries once more.
func (c *Client) do(operation func() error) error {
	defer c.lock()()
	if c.open {
		if err := operation(); !suggestsReset(err) {
			return err
		}
	}
	c.open = false
	iccid, err := c.identify()
	if err != nil {
		return err
	}
	if c.isAnother(iccid) {
		return fmt.Errorf("%w: another card has taken its place, and has not been read", usim.ErrNoCard)
	}
	pinReference, err := c.selectUSIM(iccid)
	if err == nil {
		err = c.unlock(pinReference)
	}
	if err != nil {
		return err
	}
	return operation()
}

func suggestsReset(err error) bool {
	status, _ := errors.AsType[apdu.Status](err)
	switch status {
	case apdu.SecurityNotMet, apdu.ConditionsNotMet, apdu.NoFileSelected, apdu.FileNotFound, apdu.UnknownInstruction:
		return true
	}
	return false
}

// identify selects the master file and gives the card's serial number, if it has one.
func (c *Client) identify() (string, error) {
	_, err := c.link.send(apdu.Command{Instruction: apdu.Select, P2: apdu.ReturnNothing, Data: apdu.MF.Octets()})
	if _, refused := errors.AsType[apdu.Status](err); refused {
		return "", fmt.Errorf("%w: selecting the master file: %w", usim.ErrNoUSIM, err)
	}
	if err != nil {
		return "", err
	}
	iccid, err := c.link.readBinary(apdu.ICCID)
	if err != nil {
		return "", c.link.dead()
	}
	return string(iccid), nil
}

// isAnother reports whether the card is known to have been swapped.
func (c *Client) isAnother(iccid string) bool {
	return iccid != "" && c.iccid != "" && iccid != c.iccid
}

// selectUSIM selects the first USIM application (TS 31.102 5.1.1.1), and gives the reference of its PIN.
func (c *Client) selectUSIM(iccid string) (pinReference byte, err error) {
	if c.isAnother(iccid) {
		c.pinRefused = false
	}
	c.iccid = cmp.Or(iccid, c.iccid)
	fcp, err := c.link.send(apdu.Command{
		Instruction: apdu.Select, P1: apdu.SelectByName, P2: apdu.ReturnFCP, Data: c.findAID(), Le: apdu.MaxResponse,
	})
	if _, refused := errors.AsType[apdu.Status](err); refused {
		return 0, fmt.Errorf("%w: %w", usim.ErrNoUSIM, err)
	}
	return enabledPIN(fcp), err
}

// findAID looks in EF_DIR. If that is broken, a card can still select by the first part of the name.
func (c *Client) findAID() []byte {
	const maxAID = 16
	for record, err := range c.link.records(apdu.DIR, forwards) {
		aid := apdu.Find(apdu.Find(record.data, apdu.TagApplication), apdu.TagAID)
		if err == nil && bytes.HasPrefix(aid, []byte(apdu.USIMPrefix)) && len(aid) <= maxAID {
			return aid
		}
	}
	return []byte(apdu.USIMPrefix)
}
