package ims

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/ims/internal/sipua"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

// What the errors of events wrap.
var (
	// ErrRefused means a final response other than success. The error's text has the status.
	ErrRefused = errors.New("refused")
	// ErrNoAnswer means that no response came in time.
	ErrNoAnswer = sipua.ErrTimeout
	// ErrNotRegistered means that a call other than an emergency call was dialled without registration.
	ErrNotRegistered = errors.New("not registered")
	// ErrAuthentication means that the network's challenge was forged or unusable.
	ErrAuthentication = errors.New("the network failed authentication")
	// ErrSecurity means that no security associations could be agreed or installed.
	ErrSecurity = errors.New("security agreement failed")
	// ErrMedia means that no audio could be agreed, or that it stopped coming.
	ErrMedia = errors.New("no audio")
)

func refusal(response *sipmsg.Message) error {
	_, method := response.CSeq()
	return fmt.Errorf("%s %w with status %d", method, ErrRefused, response.Status)
}

// Event is something that an Agent reports.
type Event interface{ event() }

// Registered answers Register.
type Registered struct{}

// RegistrationFailed answers Register, and comes again if a refresh fails.
type RegistrationFailed struct {
	Err error
	// AnonymousAllowed says that the refusal invites an emergency call without registration.
	AnonymousAllowed bool
}

// Deregistered answers Deregister.
type Deregistered struct{}

// Alerting says that the call that was dialled is ringing or queued.
type Alerting struct{}

// Incoming is a call that waits for Answer or HangUp.
type Incoming struct {
	// From is the caller's URI. It proves nothing.
	From string
}

// Answered says that a call is up, in either direction.
type Answered struct {
	// MSDAcknowledged says that the PSAP confirmed the very MSD that the INVITE held.
	MSDAcknowledged bool
	// Speech is closed when the call ends.
	Speech rrc.Speech
}

// Ended comes once for each Dial and each Incoming, except after HandOver. Nothing of that call follows it.
type Ended struct {
	// Status is that of the response that ended an attempt, or 0.
	Status int
	// MSDAcknowledged says that this response confirmed the MSD nonetheless.
	MSDAcknowledged bool
	// Local says that HangUp or another Dial ended the call.
	Local bool
	// Err is nil if either end hung up.
	Err error
	// NeedsEmergencyRegistration says that a 380 asked for one before the next attempt.
	NeedsEmergencyRegistration bool
}

// MSDRequested asks for SendMSD or RefuseMSD.
type MSDRequested struct{}

// MSDSent answers SendMSD.
type MSDSent struct {
	// MSD is what SendMSD was given, since the answers to several may come in any order.
	MSD []byte
	Err error
}

func (Registered) event()         {}
func (RegistrationFailed) event() {}
func (Deregistered) event()       {}
func (Alerting) event()           {}
func (Incoming) event()           {}
func (Answered) event()           {}
func (Ended) event()              {}
func (MSDRequested) event()       {}
func (MSDSent) event()            {}
