package sim

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/rrc"
)

// Paging names the mobile by its temporary identity, or by IMSI if TMSI is ident.NoTMSI.
type Paging struct {
	Domain  access.Domain
	IMSI    ident.IMSI
	TMSI    ident.TMSI
	MMECode uint8
}

// Core is an MME, MSC or SGSN, as a station sees it.
type Core interface {
	// Open gives a new signalling connection with its first message.
	Open(c Conn, nas []byte)
	Receive(c Conn, nas []byte)
	// Closed says that the connection is gone, also after its own Release.
	Closed(c Conn)
}

// Conn is a signalling connection, as the core sees it. On a closed one nothing happens.
type Conn interface {
	Cell() *Cell
	// Cause is the establishment cause, as nearly as the technology tells it.
	Cause() access.Cause
	Send(nas []byte)
	Release()
}

// LTEConn is a Conn to an MME.
type LTEConn interface {
	Conn
	// STMSI gives the identity of the connection request, if it had one.
	STMSI() (ident.STMSI, bool)
	// Secure runs the security mode and capability procedures. With null set it chooses EIA0 and EEA0.
	Secure(kenb security.KeNB, kasme security.KASME, null bool, done func())
	// SetBearers reconfigures so that exactly these bearers have a data radio
	// bearer. The NAS message, which may be nil, travels in the reconfiguration.
	SetBearers(ids []rrc.BearerID, nas []byte, done func())
	// Redirect releases the connection and sends the mobile to the cell's frequency.
	Redirect(to *Cell)
	// HandOver sends MobilityFromEUTRACommand. The core calls Release when the mobile has arrived.
	HandOver(to *Cell, command []byte, nasCount uint8)
}

// SRVCCSource is an MME.
type SRVCCSource interface {
	// HandoverRequired says that the mobile has reported a cell that it should be handed over to.
	HandoverRequired(c LTEConn, target *Cell)
}

// SRVCCTarget is an MSC.
type SRVCCTarget interface {
	// PrepareSRVCC gives the target's handover command, and calls arrived when the call has moved.
	PrepareSRVCC(imsi ident.IMSI, keys access.Keys, target *Cell, arrived func()) (command []byte)
}

// CSConn is a Conn to an MSC or SGSN.
type CSConn interface {
	Conn
	// Secure runs the ciphering mode or security mode procedure.
	Secure(keys access.Keys, done func())
	// AssignSpeech sets up a traffic channel or a radio bearer for speech.
	AssignSpeech(done func())
}

// HandoverStation is a GSM or UMTS Station.
type HandoverStation interface {
	// PrepareHandover reserves a speech channel and gives the command that leads to it.
	// It calls arrived, in place of Core.Open, when the mobile reports the handover complete.
	PrepareHandover(keys access.Keys, arrived func(CSConn)) (command []byte)
}

// Call describes a call from the mobile.
type Call struct {
	RAT rrc.RAT
	// To is the Request-URI or the number dialled. It is empty for EMERGENCY SETUP.
	To        string
	Emergency bool
	// Category has the eCall bit of an eCall, over IMS too.
	Category ident.Category
	// MSD is the one in the INVITE.
	MSD []byte
}

// Exchange is whoever the network routes the mobile's calls to.
type Exchange interface {
	// Ring offers a call. The party acts on the leg later, never before Ring has returned.
	Ring(Leg, Call) Party
}

// Leg is the network's end of a call with the mobile, over IMS or circuit-switched.
type Leg interface {
	Alert()
	// Answer connects the call. Over IMS, ack says what the 200 tells of the MSD.
	Answer(ack Ack)
	// Refuse turns the call down with a SIP status, which a circuit-switched leg maps to a cause.
	Refuse(status int, ack Ack)
	// RequestMSD asks by INFO, and reports false on a leg that cannot.
	RequestMSD() bool
	HangUp()
}

// Ack is what a final response says of the MSD in the INVITE.
type Ack uint8

// The acknowledgements.
const (
	NoAck Ack = iota
	PositiveAck
	NegativeAck
	// WrongRefAck is positive, for an MSD that was not sent.
	WrongRefAck
)

// Party is the far end of a call.
type Party interface {
	// Connected says that the call is up: the mobile has answered, or has acknowledged the answer.
	Connected()
	// MSD gives one that came by INFO.
	MSD([]byte)
	// Audio is called every 20 ms while there is a speech path. It fills say.
	Audio(heard, say *rrc.Frame)
	// Moved says that the call goes on over another leg, after SRVCC.
	Moved(Leg, rrc.RAT)
	// Ended says that the call is over, whoever ended it. It is called once.
	Ended()
}

// Transferable is an IMS.
type Transferable interface {
	// Transfer gives up the mobile's call without ending it, for SRVCC.
	// It gives a nil party if there is no call.
	Transfer() (p Party, answered bool)
}
