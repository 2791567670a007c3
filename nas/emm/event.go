package emm

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/nas"
)

// Registration is what the network granted.
type Registration struct {
	// VoIMS and EMS are its support of IMS voice and of emergency bearers.
	VoIMS, EMS bool
	// Combined says that the unit is registered for CS calls too, with this LAI and TMSI.
	Combined bool
	LAI      ident.LAI
	TMSI     ident.TMSI
	// Emergency says that the unit is attached for emergency bearer services only.
	Emergency bool
	// Authenticated is false under the null integrity algorithm.
	Authenticated bool
}

// Event is what the machine reports. It is one of the types below.
type Event interface{ event() }

// Registered follows every accepted attach or update, and answers Register.
type Registered struct{ Registration }

// Failed answers Register, RequestService or FallBack.
type Failed struct{ nas.Failure }

// Deregistered says that a registration has ended.
type Deregistered struct{}

// Numbers gives the network's emergency numbers.
type Numbers struct{ List []ident.EmergencyNumber }

// CSPaged says that a circuit-switched call is coming in, and that fallback has been asked for.
type CSPaged struct{}

// Off answers SwitchOff.
type Off struct{}

func (Registered) event()   {}
func (Failed) event()       {}
func (Deregistered) event() {}
func (Numbers) event()      {}
func (CSPaged) event()      {}
func (Off) event()          {}
