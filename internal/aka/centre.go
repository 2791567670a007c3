package aka

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/ecallstack/ecallstack/internal/ident"
)

// ErrUnknownSubscriber means that the centre has no key for an IMSI.
var ErrUnknownSubscriber = errors.New("unknown subscriber")

// Centre is the network's authentication centre. It is safe for concurrent
// use, and its zero value is ready and has no subscribers.
type Centre struct {
	// Random is the source of challenges; nil means crypto/rand. Set it before the first use.
	Random io.Reader

	mu          sync.Mutex
	subscribers map[ident.IMSI]*subscriber
}

type subscriber struct {
	algorithm Algorithm
	counter   SQN
}

// Add registers a subscriber, or starts a known one afresh.
func (c *Centre) Add(imsi ident.IMSI, a Algorithm) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.subscribers == nil {
		c.subscribers = map[ident.IMSI]*subscriber{}
	}
	c.subscribers[imsi] = &subscriber{algorithm: a}
}

// Vector makes the subscriber's next vector.
func (c *Centre) Vector(imsi ident.IMSI, amf AMF) (Vector, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s, challenge, err := c.challenge(imsi)
	if err != nil {
		return Vector{}, err
	}
	s.counter++
	// The index goes round, so that 32 vectors may be used in any order (TS 33.102 C.1.2).
	return s.algorithm.Vector(challenge, s.counter<<indexBits|s.counter%indexes, amf), nil
}

// Triplet makes a GSM challenge.
func (c *Centre) Triplet(imsi ident.IMSI) (Triplet, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	s, challenge, err := c.challenge(imsi)
	if err != nil {
		return Triplet{}, err
	}
	return GSM(s.algorithm, challenge), nil
}

// Resynchronise takes a card's refusal of a challenge, so that the next vector
// is fresh (TS 33.102 6.3.5). A forged token gives ErrMAC and changes nothing.
func (c *Centre) Resynchronise(imsi ident.IMSI, challenge [16]byte, auts [14]byte) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	s, err := c.subscriber(imsi)
	if err != nil {
		return err
	}
	sqn, err := openAUTS(s.algorithm, challenge, auts)
	if err != nil {
		return fmt.Errorf("AUTS: %w", err)
	}
	s.counter = max(s.counter, sqn.counter())
	return nil
}

func (c *Centre) subscriber(imsi ident.IMSI) (*subscriber, error) {
	s, ok := c.subscribers[imsi]
	if !ok {
		return nil, fmt.Errorf("%w %s", ErrUnknownSubscriber, imsi)
	}
	return s, nil
}

func (c *Centre) challenge(imsi ident.IMSI) (s *subscriber, challenge [16]byte, err error) {
	if s, err = c.subscriber(imsi); err != nil {
		return nil, challenge, err
	}
	random := c.Random
	if random == nil {
		random = rand.Reader
	}
	if _, err := io.ReadFull(random, challenge[:]); err != nil {
		return nil, challenge, fmt.Errorf("drawing a challenge: %w", err)
	}
	return s, challenge, nil
}
