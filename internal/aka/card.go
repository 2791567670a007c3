package aka

import "slices"

// SyncError means that a challenge was genuine but not fresh.
type SyncError struct {
	// AUTS tells the network the card's sequence number.
	AUTS [14]byte
}

func (*SyncError) Error() string { return "the sequence number is not fresh" }

// Card is the card's side. It is not safe for concurrent use.
//
// It keeps the highest number for each index, so that domains may use their
// vectors out of order (TS 33.102 C.2.2). It sets no limit on a jump ahead:
// lab networks start from any number.
type Card struct {
	algorithm Algorithm
	accepted  [indexes]SQN
}

// NewCard makes a card that takes every sequence number up to highest as used.
func NewCard(a Algorithm, highest SQN) *Card {
	c := &Card{algorithm: a}
	for i := range c.accepted {
		c.accepted[i] = highest
	}
	return c
}

// Answer checks a challenge (TS 33.102 6.3.3). It fails with ErrMAC or a *SyncError.
func (c *Card) Answer(rand, autn [16]byte) (Vector, error) {
	v, sqn, err := openAUTN(c.algorithm, rand, autn)
	if err != nil {
		return Vector{}, err
	}
	if sqn.counter() <= c.accepted[sqn.index()].counter() {
		return Vector{}, &SyncError{AUTS: c.algorithm.AUTS(rand, slices.Max(c.accepted[:]))}
	}
	c.accepted[sqn.index()] = sqn
	return v, nil
}

// AnswerGSM answers a challenge that has no AUTN.
func (c *Card) AnswerGSM(rand [16]byte) Triplet { return GSM(c.algorithm, rand) }
