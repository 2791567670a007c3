package ecall

import (
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/rrc"
)

// Event is something that happened. It is one of the types in this package that
// have the methods; later releases may add more. None holds the MSD's content.
type Event interface {
	fmt.Stringer
	event()
}

// Triggered begins a call that the unit makes, or says that a manual eCall has become automatic.
type Triggered struct {
	Kind Kind
	// Resumed says that the call was cut short by a loss of power, and comes from the Store.
	Resumed bool
}

// DomainSelected is a decision of domain selection.
type DomainSelected struct {
	Row Row
	// Attempt counts from 1 in each round. From 3 on, other networks are being tried.
	Attempt int
	// Domain is NoDomain when the table allows no attempt, or there is no cell for it.
	Domain Domain
	RAT    rrc.RAT
	Reason string
}

// Dialling says that call signalling has begun.
type Dialling struct {
	Kind Kind
	// RAT is empty on a plain IP connection.
	RAT rrc.RAT
}

// AttemptFailed says why an attempt did not connect.
type AttemptFailed struct{ Err error }

// Redialling says that another round will start, at the latest After this long.
type Redialling struct {
	After time.Duration
	// Err is why the last round failed or the call was lost.
	Err error
}

// Alerting says that the far end rings.
type Alerting struct{}

// Incoming is a call to the unit. Unless it is a CallBack, which is answered automatically, it waits for Answer.
type Incoming struct {
	Kind Kind
	// From is the network's word for the caller, and no proof of who it is.
	From string
}

// Connected says that the call is up.
type Connected struct {
	Kind Kind
	RAT  rrc.RAT
}

// HandedOver says that the call has moved from LTE to GSM or UMTS.
type HandedOver struct{ RAT rrc.RAT }

// MSDRequested says that the PSAP has asked for an update. The stack sends it.
type MSDRequested struct{ Transport Transport }

// MSDDelivered says that the PSAP has acknowledged an MSD.
type MSDDelivered struct {
	Transport  Transport
	Identifier uint8
	// StandIn says that the transfer used stand-in tables, so that the far end was no real PSAP.
	StandIn bool
}

// MSDFailed says that a transfer was given up. The voice call goes on.
type MSDFailed struct {
	Transport Transport
	Err       error
}

// CabinMuted says that the in-band modem has taken the line, or has given it back.
type CabinMuted struct{ Muted bool }

// Ended says that a call is over and will not be redialled.
type Ended struct {
	Kind   Kind
	Reason EndReason
	// Err is the last failure, for Refused, Failed and Lost.
	Err error
}

// CallBackWindow says that calls are answered automatically from now on (T9), or no longer.
type CallBackWindow struct{ Open bool }

// ServiceChanged says how the unit now stands with the network.
type ServiceChanged struct {
	Service Service
	RAT     rrc.RAT
}

// Fault says that a part has failed, or with a nil Err that it works again.
type Fault struct {
	Part Part
	Err  error
}

func (Triggered) event()      {}
func (DomainSelected) event() {}
func (Dialling) event()       {}
func (AttemptFailed) event()  {}
func (Redialling) event()     {}
func (Alerting) event()       {}
func (Incoming) event()       {}
func (Connected) event()      {}
func (HandedOver) event()     {}
func (MSDRequested) event()   {}
func (MSDDelivered) event()   {}
func (MSDFailed) event()      {}
func (CabinMuted) event()     {}
func (Ended) event()          {}
func (CallBackWindow) event() {}
func (ServiceChanged) event() {}
func (Fault) event()          {}

func (e Triggered) String() string {
	return fmt.Sprintf("%s call triggered", e.Kind) + when(e.Resumed, ", resumed after a restart")
}

func (e DomainSelected) String() string {
	return fmt.Sprintf("attempt %d: %s%s (%s%s)", e.Attempt, e.Domain, on(e.RAT), when(e.Row != NoRow, "row "+string(e.Row)+": "), e.Reason)
}

func (e Dialling) String() string      { return "dialling" + on(e.RAT) }
func (e AttemptFailed) String() string { return "attempt failed" + because(e.Err) }

func (e Redialling) String() string {
	return fmt.Sprintf("redialling in %v", e.After.Round(time.Second)) + because(e.Err)
}

func (Alerting) String() string       { return "alerting" }
func (e Incoming) String() string     { return fmt.Sprintf("incoming %s call from %q", e.Kind, e.From) }
func (e Connected) String() string    { return "connected" + on(e.RAT) }
func (e HandedOver) String() string   { return "handed over to " + string(e.RAT) }
func (e MSDRequested) String() string { return "MSD requested by " + string(e.Transport) }

func (e MSDDelivered) String() string {
	return fmt.Sprintf("MSD %d delivered by %s", e.Identifier, e.Transport) + when(e.StandIn, ", with stand-in tables")
}

func (e MSDFailed) String() string {
	return "MSD not delivered by " + string(e.Transport) + because(e.Err)
}

func (e CabinMuted) String() string { return "cabin " + when(!e.Muted, "un") + "muted" }

func (e Ended) String() string {
	return fmt.Sprintf("%s call ended: %s", e.Kind, e.Reason) + because(e.Err)
}

func (e CallBackWindow) String() string {
	return "call-back window " + when(e.Open, "open") + when(!e.Open, "closed")
}

func (e ServiceChanged) String() string { return "service: " + string(e.Service) + on(e.RAT) }

func (e Fault) String() string {
	return string(e.Part) + when(e.Err == nil, " works again") + because(e.Err)
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func on(rat rrc.RAT) string { return when(rat != "", " on "+string(rat)) }

func because(err error) string {
	if err == nil {
		return ""
	}
	return ": " + err.Error()
}
