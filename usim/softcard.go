package usim

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/watch"
)

const pinTries = 3

// SoftCard is a UICC with one USIM application, in memory. It is a [Watcher],
// and is safe for concurrent use.
//
// It answers SELECT by identifier or name, READ and UPDATE of the selected file,
// VERIFY PIN, AUTHENTICATE and GET RESPONSE. Its key is in the program's memory,
// so it is for tests and labs.
type SoftCard struct {
	watchers watch.List[Change]

	mu           sync.Mutex
	protocol     Protocol
	auth         *aka.Card
	subscription subscription
	files        map[apdu.File]file
	pin          []byte // nil if none is needed
	triesLeft    int
	removed      bool
	session      session
}

// session is what a card forgets when it loses power.
type session struct {
	inApplication bool
	selected      apdu.File
	verified      bool
	pending       []byte // waits for GET RESPONSE
}

// NewSoftCard makes a card that is already inserted. An error names the field that is wrong.
func NewSoftCard(config SoftCardConfig) (*SoftCard, error) {
	files, filesErr := config.personalise()
	subscription, subscriptionErr := config.subscription()
	err := errors.Join(filesErr, subscriptionErr, config.check())
	if err == nil {
		err = subscription.install(config.Mode, files)
	}
	if err != nil {
		return nil, fmt.Errorf("software card: %w", err)
	}
	c := &SoftCard{
		protocol:     config.Protocol,
		auth:         aka.NewCard(config.algorithm(), aka.SQN(config.SQN)),
		subscription: subscription,
		files:        files,
		triesLeft:    pinTries,
	}
	if config.PIN != "" {
		c.pin, _ = apdu.PINBlock(config.PIN)
	}
	return c, nil
}

// Transmit answers one command. Its only error is [ErrNoCard], while the card is removed.
func (c *SoftCard) Transmit(command []byte) ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.removed {
		return nil, ErrNoCard
	}
	data, status := c.exchange(command)
	return status.Append(bytes.Clone(data)), nil
}

// Watch reports what Remove, Insert, Refresh and SetMode do. See [Watcher].
func (c *SoftCard) Watch(notify func(Change)) (stop func()) { return c.watchers.Add(notify) }

// Remove pulls the card out. It keeps its files, sequence numbers and count of PIN tries.
func (c *SoftCard) Remove() { c.move(true, Removed) }

// Insert puts the card back, with nothing selected and the PIN not entered.
func (c *SoftCard) Insert() { c.move(false, Inserted) }

func (c *SoftCard) move(removed bool, change Change) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.removed != removed {
		c.removed, c.session = removed, session{}
		c.watchers.Notify(change)
	}
}

// Refresh asks the stack to read the card again, as the REFRESH command does. A removed card cannot ask.
func (c *SoftCard) Refresh() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !c.removed {
		c.watchers.Notify(Refreshed)
	}
}

// SetMode changes the subscription as an operator does: it rewrites the service
// tables and the dialling files, and then refreshes (TS 31.102 5.3.40.3).
func (c *SoftCard) SetMode(mode Mode) error {
	c.mu.Lock()
	err := c.subscription.install(mode, c.files)
	c.mu.Unlock()
	if err != nil {
		return fmt.Errorf("software card: %w", err)
	}
	c.Refresh()
	return nil
}

// File gives a copy of the file with an identifier of TS 31.102, such as 0x6F7B for
// EF_FPLMN: each record, or the whole of a transparent file as one. It gives nil for no such file.
func (c *SoftCard) File(id uint16) [][]byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return cloneFile(c.files[apdu.File(id)])
}

// SetFile creates or replaces a file, given as File gives it. The content need
// not make sense, so a test can corrupt a file. It does not refresh.
func (c *SoftCard) SetFile(id uint16, content ...[]byte) error {
	name := apdu.File(id)
	unfit := func(record []byte) bool {
		return len(record) != len(content[0]) || len(record) == 0 || len(record) > maxRecordSize
	}
	switch {
	case !hasRecords(name) && (len(content) != 1 || len(content[0]) > math.MaxInt16):
		return fmt.Errorf("software card: %v is transparent: want one piece of at most %d octets", name, math.MaxInt16)
	case hasRecords(name) && (len(content) == 0 || len(content) > maxRecords || slices.ContainsFunc(content, unfit)):
		return fmt.Errorf("software card: %v: want 1 to %d records, all of one size from 1 to %d octets", name, maxRecords, maxRecordSize)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.files[name] = cloneFile(content)
	return nil
}

// DeleteFile takes a file off the card. It does not refresh.
func (c *SoftCard) DeleteFile(id uint16) {
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.files, apdu.File(id))
}

// String names the card and none of its content, which includes the PIN and session keys.
func (*SoftCard) String() string { return "software card" }

func cloneFile(f file) (clone file) {
	for _, record := range f {
		clone = append(clone, bytes.Clone(record))
	}
	return clone
}
