package rr

import "github.com/ecallstack/ecallstack/internal/wire/ie"

// Target is what ASSIGNMENT COMMAND and HANDOVER COMMAND say about the new
// channel, as it is after any starting time.
type Target struct {
	Channel          ChannelDescription
	Power            uint8
	FrequencyList    Frequencies  `json:",omitempty"`
	CellAllocation   Frequencies  `json:",omitempty"`
	Mode             *ChannelMode `json:",omitempty"`
	MobileAllocation ie.Hex       `json:",omitempty"`
	StartingTime     *FrameTime   `json:",omitempty"`
	Cipher           *CipherMode  `json:",omitempty"`
	MultiRate        ie.Hex       `json:",omitempty"`
}

func (t *Target) frequenciesAndModes(c *ie.Codec) {
	ie.TLV(c, 0x05, &t.FrequencyList, frequencyList)
	ie.TV(c, 0x62, &t.CellAllocation, description)
	c.SkipTLV(0x10) // multislot configuration
	ie.TV(c, 0x63, &t.Mode, ie.Ptr(ie.Octet[ChannelMode]()))
	for _, channelSet := range []byte{0x11, 0x13, 0x14, 0x15, 0x16, 0x17, 0x18} {
		c.SkipTV(channelSet, 1)
	}
	c.SkipTV(0x64, 3) // second channel
	c.SkipTV(0x66, 1)
}

func (t *Target) cipherAndCodec(c *ie.Codec) {
	c.SkipTLV(0x19) // the channel before the starting time
	c.SkipTV(0x1c, 3)
	c.SkipTV(0x1d, 3)
	c.SkipTV(0x1e, 9)
	c.SkipTLV(0x21)
	ie.TVHalf(c, 0x90, &t.Cipher)
	c.SkipTLV(0x01) // group calls
	ie.TLV(c, 0x03, &t.MultiRate, multiRate)
	c.SkipTLV(0x04)
	c.SkipTV(0x51, 1) // dedicated service information
	c.SkipTV(0x6d, 1) // extended training sequence sets
	c.SkipTV(0x6e, 1)
}

// AssignmentCommand is 9.1.2.
type AssignmentCommand struct{ Target }

func (m *AssignmentCommand) Elements(c *ie.Codec) {
	ie.V(c, "channel description", &m.Channel, channelDescription)
	ie.Byte(c, "power command", &m.Power)
	m.frequenciesAndModes(c)
	ie.TLV(c, 0x72, &m.MobileAllocation, mobileAllocation)
	ie.TV(c, 0x7c, &m.StartingTime, startingTime)
	m.cipherAndCodec(c)
}

// HandoverCommand is 9.1.15.
type HandoverCommand struct {
	Cell      CellDescription
	Reference uint8
	Target
	Synchronization *uint8      `json:",omitempty"`
	ShortList       Frequencies `json:",omitempty"`
	ChannelSequence ie.Hex      `json:",omitempty"`
	TimingAdvance   *uint8      `json:",omitempty"`
}

// Synchronized reports whether the mobile may use the channel without waiting
// for PHYSICAL INFORMATION (10.5.2.39).
func (m *HandoverCommand) Synchronized() bool {
	return m.Synchronization != nil && *m.Synchronization&3 != 0
}

func (m *HandoverCommand) Elements(c *ie.Codec) {
	ie.V(c, "cell description", &m.Cell, cellDescription)
	ie.V(c, "channel description", &m.Channel, channelDescription)
	ie.Byte(c, "handover reference", &m.Reference)
	ie.Byte(c, "power command", &m.Power)
	ie.TVHalf(c, 0xd0, &m.Synchronization)
	ie.TV(c, 0x02, &m.ShortList, shortList)
	m.frequenciesAndModes(c)
	ie.TV(c, 0x69, &m.ChannelSequence, ie.Bytes(9, 9))
	ie.TLV(c, 0x72, &m.MobileAllocation, mobileAllocation)
	ie.TV(c, 0x7c, &m.StartingTime, startingTime)
	ie.TV(c, 0x7d, &m.TimingAdvance, ie.Ptr(ie.Octet[uint8]()))
	c.SkipTV(0x12, 9) // short list before the starting time
	m.cipherAndCodec(c)
}

// PhysicalInformation is 9.1.28.
type PhysicalInformation struct{ TimingAdvance uint8 }

func (m *PhysicalInformation) Elements(c *ie.Codec) { ie.Byte(c, "timing advance", &m.TimingAdvance) }

// Outcome is the body of the messages that carry only a cause.
type Outcome struct{ Cause Cause }

func (m *Outcome) Elements(c *ie.Codec) { ie.Byte(c, "RR cause", &m.Cause) }

// The messages of 9.1.3, 9.1.4, 9.1.16, 9.1.17 and 9.1.29.
type (
	AssignmentComplete struct{ Outcome }
	AssignmentFailure  struct{ Outcome }
	HandoverComplete   struct{ Outcome }
	HandoverFailure    struct{ Outcome }
	Status             struct{ Outcome }
)

// ChannelModeModify is 9.1.5.
type ChannelModeModify struct {
	Channel   ChannelDescription
	Mode      ChannelMode
	MultiRate ie.Hex `json:",omitempty"`
}

func (m *ChannelModeModify) Elements(c *ie.Codec) {
	ie.V(c, "channel description", &m.Channel, channelDescription)
	ie.Byte(c, "channel mode", &m.Mode)
	c.SkipTLV(0x01)
	ie.TLV(c, 0x03, &m.MultiRate, multiRate)
	c.SkipTLV(0x04)
	c.SkipTV(0x6d, 1)
}

// ChannelModeModifyAcknowledge is 9.1.6.
type ChannelModeModifyAcknowledge struct {
	Channel ChannelDescription
	Mode    ChannelMode
}

func (m *ChannelModeModifyAcknowledge) Elements(c *ie.Codec) {
	ie.V(c, "channel description", &m.Channel, channelDescription)
	ie.Byte(c, "channel mode", &m.Mode)
}

// ChannelRelease is 9.1.7.
type ChannelRelease struct {
	Cause Cause
	// GPRSResumption has bit 1 set if the network has resumed GPRS service.
	GPRSResumption *uint8 `json:",omitempty"`
}

func (m *ChannelRelease) Elements(c *ie.Codec) {
	ie.Byte(c, "RR cause", &m.Cause)
	ie.TVHalf(c, 0xc0, &m.GPRSResumption)
	c.SkipTV(0x62, descriptionSize)
	c.SkipTLV(0x04)
}
