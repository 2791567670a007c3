package rr

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// RACHControl is the element of 10.5.2.29.
type RACHControl struct {
	MaxRetrans        uint8 // coded; see Retransmissions
	TxInteger         uint8 // coded; see Spread
	CellBarred        bool
	NoReestablishment bool
	// BarredClasses has bit n set if access class n is barred. Bit 10 keeps
	// emergency calls for the classes 11 to 15.
	BarredClasses ident.AccessClasses
}

// Retransmissions is M of 3.3.1.1.2.
func (r RACHControl) Retransmissions() int { return [...]int{1, 2, 4, 7}[r.MaxRetrans&3] }

// Spread is T of 3.3.1.1.2, in RACH slots.
func (r RACHControl) Spread() int {
	return [...]int{3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 20, 25, 32, 50}[r.TxInteger&15]
}

var rachControl = packed(3, func(r *RACHControl, c *bits) {
	field(c, &r.MaxRetrans, 2)
	field(c, &r.TxInteger, 4)
	c.flag(&r.CellBarred)
	c.flag(&r.NoReestablishment)
	field(c, &r.BarredClasses, 16)
})

// ControlChannel is the control channel description of 10.5.2.11.
type ControlChannel struct {
	MSCRelease99      bool
	Attach            bool  // ATT: IMSI attach and detach apply
	GrantBlocks       uint8 // BS_AG_BLKS_RES
	Configuration     uint8 // CCCH_CONF
	PagingMultiframes uint8 // BS_PA_MFRMS, less 2
	T3212             uint8 // in units of 6 minutes; 0 for no periodic updating
}

// Combined reports whether the CCCH shares its timeslot with SDCCHs.
func (d ControlChannel) Combined() bool { return d.Configuration == 1 }

var controlChannel = packed(3, func(d *ControlChannel, c *bits) {
	c.flag(&d.MSCRelease99)
	c.flag(&d.Attach)
	field(c, &d.GrantBlocks, 3)
	field(c, &d.Configuration, 3)
	c.spare(5)
	field(c, &d.PagingMultiframes, 3)
	field(c, &d.T3212, 8)
})

// CellOptions is the element of 10.5.2.3 and 10.5.2.3a.
type CellOptions uint8

// RadioLinkTimeout gives the limit of the radio link counter, in SACCH blocks.
func (o CellOptions) RadioLinkTimeout() int { return 4 * (int(o&15) + 1) }

// CellSelection holds the cell selection parameters of 10.5.2.4.
type CellSelection struct {
	ReselectHysteresis uint8 // in steps of 2 dB
	MaxTxPower         uint8 // MS_TXPWR_MAX_CCH, a power control level
	ACS                bool
	NECI               bool
	MinRxLevel         uint8 // RXLEV_ACCESS_MIN
}

var cellSelection = packed(2, func(s *CellSelection, c *bits) {
	field(c, &s.ReselectHysteresis, 3)
	field(c, &s.MaxTxPower, 5)
	c.flag(&s.ACS)
	c.flag(&s.NECI)
	field(c, &s.MinRxLevel, 6)
})

// Reselection is how the rest octets of types 3 and 4 begin (10.5.2.34).
type Reselection struct {
	BarQualify      bool
	Offset          uint8 // in steps of 2 dB
	TemporaryOffset uint8 // in steps of 10 dB
	PenaltyTime     uint8 // in steps of 20 s; 31 makes Offset negative
	PowerOffset     uint8
}

func (r *Reselection) fields(c *bits) {
	if c.present(*r != Reselection{PowerOffset: r.PowerOffset}) {
		c.flag(&r.BarQualify)
		field(c, &r.Offset, 6)
		field(c, &r.TemporaryOffset, 3)
		field(c, &r.PenaltyTime, 5)
	}
	if c.present(r.PowerOffset != 0) {
		field(c, &r.PowerOffset, 2)
	}
}

// SystemInformation1 is 9.1.31.
type SystemInformation1 struct {
	CellAllocation Frequencies
	RACH           RACHControl
}

func (m *SystemInformation1) Elements(c *ie.Codec) {
	ie.V(c, "cell channel description", &m.CellAllocation, description)
	ie.V(c, "RACH control parameters", &m.RACH, rachControl)
}

// NeighbourList is the element that opens the messages of types 2 and 5.
type NeighbourList struct{ Neighbours Frequencies }

func (m *NeighbourList) Elements(c *ie.Codec) {
	ie.V(c, "neighbour cell description", &m.Neighbours, description)
}

// SystemInformation2 is 9.1.32.
type SystemInformation2 struct {
	NeighbourList
	NCCPermitted uint8
	RACH         RACHControl
}

func (m *SystemInformation2) Elements(c *ie.Codec) {
	m.NeighbourList.Elements(c)
	ie.Byte(c, "NCC permitted", &m.NCCPermitted)
	ie.V(c, "RACH control parameters", &m.RACH, rachControl)
}

// SystemInformation2bis is 9.1.33.
type SystemInformation2bis struct {
	NeighbourList
	RACH RACHControl
}

func (m *SystemInformation2bis) Elements(c *ie.Codec) {
	m.NeighbourList.Elements(c)
	ie.V(c, "RACH control parameters", &m.RACH, rachControl)
}

// SystemInformation3 is 9.1.35.
type SystemInformation3 struct {
	CellIdentity   uint16
	LAI            ident.LAI
	Control        ControlChannel
	Options        CellOptions
	Selection      CellSelection
	RACH           RACHControl
	Reselection    Reselection
	Has2ter        bool
	EarlyClassmark bool
	GPRS           bool
}

func (m *SystemInformation3) Elements(c *ie.Codec) {
	ie.V(c, "cell identity", &m.CellIdentity, ie.Uint16[uint16]())
	ie.V(c, "location area identification", &m.LAI, ie.LAI)
	ie.V(c, "control channel description", &m.Control, controlChannel)
	ie.Byte(c, "cell options", &m.Options)
	ie.V(c, "cell selection parameters", &m.Selection, cellSelection)
	ie.V(c, "RACH control parameters", &m.RACH, rachControl)
}

func (m *SystemInformation3) restOctets(c *bits) {
	m.Reselection.fields(c)
	c.high(&m.Has2ter)
	c.high(&m.EarlyClassmark)
	if c.present(false) {
		c.spare(3) // where type 9 is sent
	}
	if c.high(&m.GPRS); m.GPRS {
		c.spare(4) // RA colour, and where type 13 is sent
	}
}

// SystemInformation4 is 9.1.36.
type SystemInformation4 struct {
	LAI            ident.LAI
	Selection      CellSelection
	RACH           RACHControl
	CBCH           *ChannelDescription `json:",omitempty"`
	CBCHAllocation ie.Hex              `json:",omitempty"`
	Reselection    Reselection
}

func (m *SystemInformation4) Elements(c *ie.Codec) {
	ie.V(c, "location area identification", &m.LAI, ie.LAI)
	ie.V(c, "cell selection parameters", &m.Selection, cellSelection)
	ie.V(c, "RACH control parameters", &m.RACH, rachControl)
	ie.TV(c, 0x64, &m.CBCH, ie.Ptr(channelDescription))
	ie.TLV(c, 0x72, &m.CBCHAllocation, mobileAllocation)
}

func (m *SystemInformation4) restOctets(c *bits) { m.Reselection.fields(c) }

// SystemInformation6 is 9.1.40.
type SystemInformation6 struct {
	CellIdentity uint16
	LAI          ident.LAI
	Options      CellOptions
	NCCPermitted uint8
}

func (m *SystemInformation6) Elements(c *ie.Codec) {
	ie.V(c, "cell identity", &m.CellIdentity, ie.Uint16[uint16]())
	ie.V(c, "location area identification", &m.LAI, ie.LAI)
	ie.Byte(c, "cell options", &m.Options)
	ie.Byte(c, "NCC permitted", &m.NCCPermitted)
}

// SystemInformation2quater is 9.1.34a. The stack does not interpret it.
type SystemInformation2quater struct{ RestOctets ie.Hex }

func (m *SystemInformation2quater) Elements(c *ie.Codec) {
	ie.Rest(c, "rest octets", &m.RestOctets, ie.Bytes(0, 20))
}

// SystemInformation13 is 9.1.43a, as far as GPRS mobility management needs it.
type SystemInformation13 struct {
	// Described is false if the message is empty, or leaves these fields to a PBCCH.
	Described     bool
	RAC           uint8
	OperationMode uint8 // 0 is network operation mode I
}

func (*SystemInformation13) Elements(*ie.Codec) {}

// restOctets follows 10.5.2.37b.
func (m *SystemInformation13) restOctets(c *bits) {
	if !c.present(m.Described) {
		return
	}
	c.spare(7) // change marks
	if c.chosen() {
		c.spare(2)
		skipPacketAllocation(c)
	}
	if c.inverted(&m.Described); !m.Described {
		return
	}
	field(c, &m.RAC, 8)
	c.spare(6)
	field(c, &m.OperationMode, 2)
	c.spare(17 + 19) // the other cell options, and power control
}

// skipPacketAllocation passes over a GPRS mobile allocation (TS 44.060 12.10a).
func skipPacketAllocation(c *bits) {
	c.spare(6)
	for c.at < len(c.buf)*8 && c.chosen() {
		c.spare(4)
	}
	if !c.chosen() {
		var length uint8
		field(c, &length, 6)
		c.spare(int(length) + 1)
		return
	}
	for c.at < len(c.buf)*8 && c.chosen() {
		c.spare(6)
	}
}

// The messages of 9.1.34 to 9.1.39 that have a single element.
type (
	SystemInformation2ter struct{ NeighbourList }
	SystemInformation5    struct{ NeighbourList }
	SystemInformation5bis struct{ NeighbourList }
	SystemInformation5ter struct{ NeighbourList }
)
