package ecall

import (
	"errors"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/saved"
)

// Errors of the IVS's methods and events. Test for them with errors.Is.
var (
	ErrConfig         = errors.New("invalid configuration")
	ErrInvalid        = errors.New("invalid argument")
	ErrStopped        = errors.New("the IVS is not running")
	ErrBusy           = errors.New("a call is in progress")
	ErrNoCall         = errors.New("there is no such call")
	ErrNotCancellable = errors.New("only the PSAP can end this call")
	ErrLimitedService = errors.New("only emergency calls are possible here")
	ErrECallOnly      = errors.New("an eCall-only unit cannot call this number")
	ErrNoNumber       = errors.New("the card has no number for this call")
	ErrNoNetwork      = errors.New("no network is in reach")
	ErrNoModem        = errors.New("there is no in-band modem: choose a profile or supply a chipset's modem")
	ErrStandInProfile = errors.New("the in-band profile has stand-in tables, which no real PSAP can decode")
)

// Errors that a Fault wraps, besides a port's own.
var (
	// ErrTimeout means that a port did not answer in time.
	ErrTimeout = loop.ErrTimeout
	// ErrPanic means that a port panicked.
	ErrPanic = loop.ErrPanic
	// ErrStoreCorrupt means that what the Store held was torn or damaged.
	ErrStoreCorrupt = saved.ErrCorrupt
	// ErrStoreNewer means that what the Store held was written by a later release.
	ErrStoreNewer = saved.ErrNewer
)
