package ie

import (
	"errors"
	"fmt"
)

// The faults that TS 24.008 clause 8 tells apart. The protocol's codec, which
// reads the header, returns the first two.
var (
	// ErrTooShort is a message without a whole message type: it is ignored (8.2).
	ErrTooShort = errors.New("message too short")
	// ErrUnknownType draws a status message with cause #97 (8.4).
	ErrUnknownType = errors.New("message type non-existent or not implemented")
	// ErrInvalidMandatory draws a status message with cause #96 (8.5).
	ErrInvalidMandatory = errors.New("invalid mandatory information")
)

// MandatoryError names the element behind an [ErrInvalidMandatory].
type MandatoryError struct {
	Element string
	Problem string
}

func (e *MandatoryError) Error() string {
	return fmt.Sprintf("%v: %s %s", ErrInvalidMandatory, e.Element, e.Problem)
}

// Unwrap gives [ErrInvalidMandatory].
func (e *MandatoryError) Unwrap() error { return ErrInvalidMandatory }
