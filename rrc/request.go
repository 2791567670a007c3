package rrc

import (
	"fmt"
	"io"
)

// Request is something that the stack asks of the radio. It is one of the types below.
type Request interface{ request() }

// Search asks the radio to listen to each cell that it hears for one cycle of its
// system information, to report that as Received, and then to report Measured with
// Searched set. It transmits nothing, and stays camped where it was.
type Search struct{}

// Camp tunes to a cell in idle mode. The radio reports its paging and common
// channels, and its system information at least whenever that changes.
type Camp struct{ Cell CellID }

// Access sends a first message on the camped cell's random access channel. On LTE
// the radio repeats the preamble until it is answered or Release; on the other
// technologies the stack asks for each repeat.
type Access struct{ Message Message }

// Send sends a message on a dedicated channel or on GPRS.
type Send struct{ Message Message }

// Connect enters dedicated mode, or changes its configuration. The radio
// answers with LinkUp or LinkLost, and holds what is sent until the link is up.
type Connect struct {
	// Cell differs from the current one in a handover.
	Cell CellID
	// Order is the network's message that gave the configuration, for the fields of layers 1 and 2.
	Order Message
	// Bearers lists the EPS bearers that have a data radio bearer from now on.
	Bearers []BearerID
	// Speech says that the link carries a circuit-switched speech channel.
	Speech bool
	// GSM is set on GSM.
	GSM GSMLink
}

// GSMLink describes a GSM dedicated channel. If the channel is the one in use, only its mode changes.
type GSMLink struct {
	// Channel is the channel description of TS 44.018 10.5.2.5.
	Channel [3]byte
	// Mode is the channel mode of TS 44.018 10.5.2.6.
	Mode uint8
	// First is the message for the SABM, when the link begins with contention resolution.
	First []byte
}

// Secure gives the radio what it needs to cipher from the next message on.
type Secure struct {
	// Algorithm is the number of the EEA, UEA or A5 algorithm. 0 means no ciphering.
	Algorithm uint8
	// Signalling is KRRCenc, CK, or Kc or Kc128.
	Signalling Key
	// UserPlane is KUPenc, on LTE.
	UserPlane Key
	// Start is the START value with which COUNT-C begins, on UMTS.
	Start uint32
}

// Key is a ciphering key. It does not print.
type Key []byte

// Format hides the key from package fmt.
func (Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "(key)") }

// MarshalText hides the key from encoders and logs.
func (Key) MarshalText() ([]byte, error) { return []byte("(key)"), nil }

// Filter tells the radio which uplink packets take a dedicated EPS bearer.
type Filter struct {
	Bearer, Default BearerID
	// TFT is an operation on the traffic flow template (TS 24.008 10.5.6.12). Nil removes the bearer.
	TFT []byte
}

// Release leaves dedicated mode or gives up random access, after sending what
// has been given if it can. It forgets the keys. The radio is then camped on
// the cell that it was last on.
type Release struct{}

func (Search) request()  {}
func (Camp) request()    {}
func (Access) request()  {}
func (Send) request()    {}
func (Connect) request() {}
func (Secure) request()  {}
func (Filter) request()  {}
func (Release) request() {}
