package access

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/rrc"
)

// Domain is the part of the core network that a signalling connection leads to.
type Domain string

// The domains.
const (
	EPS Domain = "EPS" // the MME, on LTE
	CS  Domain = "CS"  // the MSC
	PS  Domain = "PS"  // the SGSN
)

// Cause is why a connection is wanted. Each technology maps it to its own establishment cause.
type Cause string

// The causes.
const (
	Emergency       Cause = "emergency"
	OriginatingCall Cause = "originating call"
	OriginatingData Cause = "originating data"
	Registration    Cause = "registration"
	Detach          Cause = "detach"
	PagingResponse  Cause = "paging response"
)

// Request asks for a signalling connection.
type Request struct {
	Domain Domain
	Cause  Cause
	// NAS is the first message. For a paging response in CS it is PAGING RESPONSE, which MM encodes.
	NAS []byte
	// Number is what a 1x origination dials, in place of NAS.
	Number string
}

// Link is what the NAS asks of the access stratum. The answers come as events.
type Link interface {
	// Connect ends in Connected or ConnectFailed. On UMTS a second domain shares the RRC connection.
	Connect(Request)
	// Send sends on the domain's connection. What is sent before Connected waits for it.
	Send(Domain, []byte)
	// Abort releases the domain's connection, or gives up making it, locally.
	// Released follows, with reason Aborted, if there was anything to release.
	Abort(Domain)
}

// Context is what the NAS knows and the access stratum reads when it needs it.
type Context struct {
	IMEI    ident.IMEI
	IMSI    ident.IMSI // empty without a card
	Classes ident.AccessClasses

	// Kept by EMM.
	GUTI ident.GUTI
	// InTAIList says that the unit is registered in the serving tracking area, so that it uses its S-TMSI.
	InTAIList bool
	KASME     security.KASME
	// KeNB is ready before the network can send the RRC security mode command.
	KeNB security.KeNB
	// NASToken goes with the keys that were last mapped for a routing area update.
	NASToken uint16
	// NullIntegrity allows EIA0, for an unauthenticated emergency call (TS 33.401 15.2.2).
	NullIntegrity bool

	// Kept by MM.
	TMSI   ident.TMSI
	LAI    ident.LAI
	CSKeys Keys

	// Kept by GMM, which maps them from the GUTI on arrival from LTE.
	PTMSI  ident.TMSI
	RAI    ident.RAI
	PSKeys Keys
}

// NewContext gives the context of a unit with no card.
func NewContext(imei ident.IMEI) *Context {
	none := Keys{KSI: ident.NoKey}
	return &Context{IMEI: imei, TMSI: ident.NoTMSI, PTMSI: ident.NoTMSI, CSKeys: none, PSKeys: none}
}

// Keys is a GSM or UMTS security context. The NAS fills in both forms, converting where it must.
type Keys struct {
	KSI ident.KSI
	security.UMTSKeys
	Kc security.Kc
}

// Event is what the access stratum reports. It is one of the types below.
type Event interface{ event() }

// Reason says why a connection was not made, or ended.
type Reason string

// The reasons.
const (
	NoCell   Reason = "no cell"
	Barred   Reason = "access barred"
	NoAnswer Reason = "no answer to random access"
	Rejected Reason = "connection rejected"

	Normal        Reason = "released by the network"
	LoadBalancing Reason = "load balancing update required"
	LinkFailure   Reason = "radio link failure"
	Aborted       Reason = "released locally"
)

// Connected says that the first message has gone out on a new connection.
type Connected struct{ Domain Domain }

// ConnectFailed says that no connection was made.
type ConnectFailed struct {
	Domain Domain
	Reason Reason
	// Wait is how long the cell stays barred for this cause, if that is known.
	Wait time.Duration
}

// Received is a NAS message.
type Received struct {
	Domain Domain
	NAS    []byte
}

// Secured says that the security mode or ciphering mode procedure is complete.
type Secured struct{ Domain Domain }

// BearersUp lists the EPS bearers that have a data radio bearer, each time a reconfiguration changes that.
type BearersUp struct{ Bearers []rrc.BearerID }

// SpeechUp says that the link now carries a speech channel.
type SpeechUp struct{}

// Released says that a domain's connection has ended. When the last one has, the technology is idle.
type Released struct {
	Domain Domain
	Reason Reason
	// Redirect names the technology and frequency that the network sends the unit to, if its RAT is set.
	Redirect rrc.CellID
}

// Paged says that the network calls one of the identities in the Context.
type Paged struct {
	Domain Domain
	ByIMSI bool
}

// Moved says that the connection now runs on another cell, after a handover or a re-establishment.
type Moved struct {
	Cell rrc.CellID
}

// HandoverOrdered is LTE's report of a MobilityFromEUTRACommand. The NAS does not see it.
type HandoverOrdered struct {
	Target  rrc.RAT
	Command []byte
	// NASCount is the four low bits of the downlink NAS COUNT.
	NASCount uint8
}

// HandedIn says that a call from LTE has arrived, with a CS connection and a speech channel (SRVCC).
type HandedIn struct{ Cell rrc.CellID }

// HandInFailed says that the target of a handover from LTE was not reached. The NAS does not see it.
type HandInFailed struct{}

func (Connected) event()       {}
func (ConnectFailed) event()   {}
func (Received) event()        {}
func (Secured) event()         {}
func (BearersUp) event()       {}
func (SpeechUp) event()        {}
func (Released) event()        {}
func (Paged) event()           {}
func (Moved) event()           {}
func (HandoverOrdered) event() {}
func (HandedIn) event()        {}
func (HandInFailed) event()    {}
