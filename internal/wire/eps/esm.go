package eps

import "github.com/ecallstack/ecallstack/internal/wire/ie"

var tft = ie.Bytes(1, 255)

// answer is the content of an ESM message that carries nothing but options.
type answer struct {
	PCO PCO `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *answer) Elements(c *ie.Codec) { ie.TLV(c, 0x27, &m.PCO, pco) }

// ActivateDefaultRequest is the message of 8.3.6.
type ActivateDefaultRequest struct {
	ESMHeader
	QoS     QoS
	APN     string
	Address PDNAddress
	// Cause says why the PDN type is not the one asked for.
	Cause *ESMCause `json:",omitzero"`
	PCO   PCO       `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *ActivateDefaultRequest) Elements(c *ie.Codec) {
	ie.LV(c, "EPS QoS", &m.QoS, qos)
	ie.LV(c, "access point name", &m.APN, apn)
	ie.LV(c, "PDN address", &m.Address, pdnAddress)
	c.SkipTV(0x32, 1) // LLC SAPI
	ie.TV(c, 0x58, &m.Cause, ie.Ptr(ie.Octet[ESMCause]()))
	ie.TLV(c, 0x27, &m.PCO, pco)
}

// ActivateDefaultAccept is the message of 8.3.4.
type ActivateDefaultAccept struct {
	ESMHeader
	answer
}

// Refusal is the content of every ESM reject, and of a status message.
type Refusal struct {
	ESMHeader
	Cause ESMCause
}

// Elements lists the message's elements.
func (m *Refusal) Elements(c *ie.Codec) { ie.Byte(c, "ESM cause", &m.Cause) }

// ActivateDefaultReject is the message of 8.3.5.
type ActivateDefaultReject struct{ Refusal }

// ActivateDedicatedRequest is the message of 8.3.3.
type ActivateDedicatedRequest struct {
	ESMHeader
	Linked BearerID
	QoS    QoS
	TFT    ie.Hex
}

// Elements lists the message's elements.
func (m *ActivateDedicatedRequest) Elements(c *ie.Codec) {
	ie.Half(c, "linked EPS bearer identity", &m.Linked)
	c.SpareHalf()
	ie.LV(c, "EPS QoS", &m.QoS, qos)
	ie.LV(c, "TFT", &m.TFT, tft)
	c.SkipTV(0x32, 1) // LLC SAPI
}

// ActivateDedicatedAccept is the message of 8.3.1.
type ActivateDedicatedAccept struct {
	ESMHeader
	answer
}

// ActivateDedicatedReject is the message of 8.3.2.
type ActivateDedicatedReject struct{ Refusal }

// ModifyRequest is the message of 8.3.18.
type ModifyRequest struct {
	ESMHeader
	QoS *QoS   `json:",omitzero"`
	TFT ie.Hex `json:",omitzero"`
	PCO PCO    `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *ModifyRequest) Elements(c *ie.Codec) {
	ie.TLV(c, 0x5B, &m.QoS, ie.Ptr(qos))
	ie.TLV(c, 0x36, &m.TFT, tft)
	c.SkipTV(0x32, 1) // LLC SAPI
	ie.TLV(c, 0x27, &m.PCO, pco)
}

// ModifyAccept is the message of 8.3.16.
type ModifyAccept struct {
	ESMHeader
	answer
}

// ModifyReject is the message of 8.3.17.
type ModifyReject struct{ Refusal }

// DeactivateRequest is the message of 8.3.12.
type DeactivateRequest struct {
	ESMHeader
	Cause ESMCause
}

// Elements lists the message's elements.
func (m *DeactivateRequest) Elements(c *ie.Codec) { ie.Byte(c, "ESM cause", &m.Cause) }

// DeactivateAccept is the message of 8.3.11.
type DeactivateAccept struct {
	ESMHeader
	answer
}

// RequestType says what a PDN connection is for (9.9.4.14).
type RequestType uint8

// The request types.
const (
	InitialRequest   RequestType = 1
	EmergencyRequest RequestType = 4
)

// TransferFlag is the ESM information transfer flag (9.9.4.5).
type TransferFlag uint8

// TransferRequired holds the APN back until it can be sent ciphered.
const TransferRequired TransferFlag = 1

// PDNConnectivityRequest is the message of 8.3.20.
type PDNConnectivityRequest struct {
	ESMHeader
	Request  RequestType
	PDNType  PDNType
	Transfer *TransferFlag `json:",omitzero"`
	APN      string        `json:",omitzero"`
	PCO      PCO           `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *PDNConnectivityRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "request type", &m.Request, 7)
	ie.HalfBits(c, "PDN type", &m.PDNType, 7)
	ie.TVHalf(c, 0xD0, &m.Transfer)
	ie.TLV(c, 0x28, &m.APN, apn)
	ie.TLV(c, 0x27, &m.PCO, pco)
}

// PDNConnectivityReject is the message of 8.3.19.
type PDNConnectivityReject struct {
	ESMHeader
	Cause   ESMCause
	BackOff *ie.GPRSTimer3 `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *PDNConnectivityReject) Elements(c *ie.Codec) {
	ie.Byte(c, "ESM cause", &m.Cause)
	ie.TLV(c, 0x37, &m.BackOff, timer3)
}

// PDNDisconnectRequest is the message of 8.3.22.
type PDNDisconnectRequest struct {
	ESMHeader
	Linked BearerID
}

// Elements lists the message's elements.
func (m *PDNDisconnectRequest) Elements(c *ie.Codec) {
	ie.Half(c, "linked EPS bearer identity", &m.Linked)
	c.SpareHalf()
}

// PDNDisconnectReject is the message of 8.3.21.
type PDNDisconnectReject struct{ Refusal }

// ESMInformationRequest is the message of 8.3.13.
type ESMInformationRequest struct {
	ESMHeader
	noElements
}

// ESMInformationResponse is the message of 8.3.14.
type ESMInformationResponse struct {
	ESMHeader
	APN string `json:",omitzero"`
	PCO PCO    `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *ESMInformationResponse) Elements(c *ie.Codec) {
	ie.TLV(c, 0x28, &m.APN, apn)
	ie.TLV(c, 0x27, &m.PCO, pco)
}

// NotificationIndicator is the element of 9.9.4.7A.
type NotificationIndicator uint8

// SRVCCCancelled says that the IMS session must be re-established on LTE.
const SRVCCCancelled NotificationIndicator = 1

// Notification is the message of 8.3.18A.
type Notification struct {
	ESMHeader
	Indicator NotificationIndicator
}

// Elements lists the message's elements.
func (m *Notification) Elements(c *ie.Codec) {
	ie.LV(c, "notification indicator", &m.Indicator, ie.Octet[NotificationIndicator]())
}

// ESMStatus is the message of 8.3.15.
type ESMStatus struct{ Refusal }
