package rrc

// Indication is something that the radio reports. It is one of the types below.
type Indication interface{ indication() }

// Measured lists every cell that the radio hears now. It comes at the end of a
// Search, and by itself, in any mode, when a cell appears, goes or changes its level.
type Measured struct {
	Cells []Cell
	// Searched marks the end of a Search.
	Searched bool
}

// Received is a downlink message.
type Received struct {
	Cell    CellID
	Message Message
}

// AccessSent says when a GSM CHANNEL REQUEST went out, so that the stack can recognise the answer.
type AccessSent struct {
	// Frame is the TDMA frame number.
	Frame uint32
}

// LinkUp answers a Connect that worked.
type LinkUp struct {
	// RNTI is the C-RNTI on LTE, which a later re-establishment quotes.
	RNTI uint16
}

// LinkLost says that a Connect failed, or that the dedicated link has.
type LinkLost struct {
	// Contention says that another mobile won a GSM channel: the UA did not echo the first message.
	Contention bool
}

// Reset says that the radio has lost its state. The stack calls Stop and starts over.
type Reset struct{ Cause error }

func (Measured) indication()   {}
func (Received) indication()   {}
func (AccessSent) indication() {}
func (LinkUp) indication()     {}
func (LinkLost) indication()   {}
func (Reset) indication()      {}
