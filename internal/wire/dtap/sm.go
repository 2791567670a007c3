package dtap

import "github.com/ecallstack/ecallstack/internal/wire/ie"

// ActivatePDPRequest is ACTIVATE PDP CONTEXT REQUEST (9.5.1).
type ActivatePDPRequest struct {
	NSAPI   uint8
	SAPI    uint8
	QoS     ie.Hex
	Address ie.Hex
	APN     ie.Hex `json:",omitzero"`
	Options ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*ActivatePDPRequest) Type() Type { return smType | 0x41 }

// Elements implements [Message].
func (m *ActivatePDPRequest) Elements(c *ie.Codec) {
	ie.Byte(c, "NSAPI", &m.NSAPI)
	ie.Byte(c, "LLC SAPI", &m.SAPI)
	ie.LV(c, "QoS", &m.QoS, qos)
	ie.LV(c, "PDP address", &m.Address, pdpAddress)
	ie.TLV(c, 0x28, &m.APN, ie.Bytes(1, 100))
	ie.TLV(c, 0x27, &m.Options, protocolOptions)
}

// ActivatePDPAccept is ACTIVATE PDP CONTEXT ACCEPT (9.5.2).
type ActivatePDPAccept struct {
	SAPI          uint8
	QoS           ie.Hex
	RadioPriority uint8
	Address       ie.Hex `json:",omitzero"`
	Options       ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*ActivatePDPAccept) Type() Type { return smType | 0x42 }

// Elements implements [Message].
func (m *ActivatePDPAccept) Elements(c *ie.Codec) {
	ie.Byte(c, "LLC SAPI", &m.SAPI)
	ie.LV(c, "QoS", &m.QoS, qos)
	ie.Byte(c, "radio priority", &m.RadioPriority)
	ie.TLV(c, 0x2B, &m.Address, pdpAddress)
	ie.TLV(c, 0x27, &m.Options, protocolOptions)
}

// ModifyPDPRequest is MODIFY PDP CONTEXT REQUEST (9.5.9).
type ModifyPDPRequest struct {
	RadioPriority uint8
	SAPI          uint8
	QoS           ie.Hex
}

// Type implements [Message].
func (*ModifyPDPRequest) Type() Type { return smType | 0x48 }

// Elements implements [Message].
func (m *ModifyPDPRequest) Elements(c *ie.Codec) {
	ie.Byte(c, "radio priority", &m.RadioPriority)
	ie.Byte(c, "LLC SAPI", &m.SAPI)
	ie.LV(c, "QoS", &m.QoS, qos)
}

// ModifyPDPAccept is MODIFY PDP CONTEXT ACCEPT (9.5.11).
type ModifyPDPAccept struct{ bare }

// Type implements [Message].
func (*ModifyPDPAccept) Type() Type { return smType | 0x49 }
