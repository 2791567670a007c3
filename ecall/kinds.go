package ecall

import "github.com/ecallstack/ecallstack/nas"

// Kind is a kind of call.
type Kind string

// The kinds. The first four can be triggered.
const (
	Automatic       Kind = "automatic"       // an eCall after a crash
	Manual          Kind = "manual"          // an eCall that an occupant asked for
	Test            Kind = "test"            // to the card's test number, with an MSD marked as a test
	Reconfiguration Kind = "reconfiguration" // to the card's reconfiguration number
	Emergency       Kind = "emergency"       // a dialled emergency call, with no MSD
	Ordinary        Kind = "ordinary"        // any other, dialled or incoming
	CallBack        Kind = "call-back"       // an incoming call in the call-back window
)

func (k Kind) isECall() bool { return k == Automatic || k == Manual }

func (k Kind) hasMSD() bool { return k.isECall() || k == Test }

func (k Kind) purpose() nas.Purpose {
	switch k {
	case Automatic, Manual, Emergency:
		return nas.EmergencyCall
	case Test, Reconfiguration:
		return nas.TestCall
	default:
		return nas.OrdinaryCall
	}
}

// Transport is how an MSD travels.
type Transport string

// The transports.
const (
	SIP    Transport = "sip"
	InBand Transport = "inband"
)

// Domain is the part of the network that an attempt uses.
type Domain string

// The domains.
const (
	NoDomain Domain = "none"
	PS       Domain = "PS" // packet-switched: IMS
	CS       Domain = "CS" // circuit-switched
)

// Row is a row of TS 23.167 table H.2, or a case that the table leaves out.
type Row string

// The rows.
const (
	RowA Row = "A"
	RowB Row = "B"
	RowC Row = "C"
	RowD Row = "D"
	RowE Row = "E"
	RowF Row = "F"
	// RowLimited is limited service.
	RowLimited Row = "limited"
	// NoRow is a call that is no emergency, a plain IP connection, or an attach that failed.
	NoRow Row = ""
)

// EndReason says why a call ended.
type EndReason string

// The reasons.
const (
	RemoteHangUp EndReason = "cleared by the far end"
	ClearedDown  EndReason = "clear-down ordered by the PSAP"
	TimeLimit    EndReason = "T2 ran out"
	Cancelled    EndReason = "cancelled"
	Displaced    EndReason = "displaced by an emergency"
	// PSAPBusy is a busy PSAP that has the MSD, with RedialConfig.WaitWhenBusy.
	PSAPBusy EndReason = "the PSAP has the MSD and is busy"
	// Refused is a call that was not allowed: nothing was sent.
	Refused EndReason = "refused"
	// Failed is a call that did not connect before redialling ended.
	Failed EndReason = "failed"
	// Lost is a call that was connected, and was not restored.
	Lost        EndReason = "lost"
	SwitchedOff EndReason = "switched off"
)
