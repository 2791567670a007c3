package eps

import "github.com/ecallstack/ecallstack/internal/wire/ie"

// AuthenticationRequest is the message of 8.2.7.
type AuthenticationRequest struct {
	KeySet     KeySetID
	RAND, AUTN ie.Hex
}

// Elements lists the message's elements.
func (m *AuthenticationRequest) Elements(c *ie.Codec) {
	ie.Half(c, "NAS key set identifier", &m.KeySet)
	c.SpareHalf()
	ie.V(c, "RAND", &m.RAND, ie.Bytes(16, 16))
	ie.LV(c, "AUTN", &m.AUTN, ie.Bytes(16, 16))
}

// AuthenticationResponse is the message of 8.2.8.
type AuthenticationResponse struct{ RES ie.Hex }

// Elements lists the message's elements.
func (m *AuthenticationResponse) Elements(c *ie.Codec) { ie.LV(c, "RES", &m.RES, ie.Bytes(4, 16)) }

// AuthenticationReject is the message of 8.2.6.
type AuthenticationReject struct{ noElements }

// AuthenticationFailure is the message of 8.2.5.
type AuthenticationFailure struct {
	Cause EMMCause
	AUTS  ie.Hex `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *AuthenticationFailure) Elements(c *ie.Codec) {
	ie.Byte(c, "EMM cause", &m.Cause)
	ie.TLV(c, 0x30, &m.AUTS, ie.Bytes(14, 14))
}

// IdentityRequest is the message of 8.2.18.
type IdentityRequest struct{ Type ie.IdentityType }

// Elements lists the message's elements.
func (m *IdentityRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "identity type", &m.Type, 7)
	c.SpareHalf()
}

// IdentityResponse is the message of 8.2.19.
type IdentityResponse struct{ Identity ie.MobileIdentity }

// paddedIdentity fills "no identity" to the three octets that EMM asks for (TS 24.008 10.5.1.4).
var paddedIdentity = ie.Format[ie.MobileIdentity]{
	Min: 3, Max: ie.Identity.Max, Parse: ie.Identity.Parse,
	Append: func(b []byte, id ie.MobileIdentity) ([]byte, error) {
		if id.Type == ie.NoIdentity {
			return append(b, 0, 0, 0), nil
		}
		return ie.Identity.Append(b, id)
	},
}

// Elements lists the message's elements.
func (m *IdentityResponse) Elements(c *ie.Codec) {
	ie.LV(c, "mobile identity", &m.Identity, paddedIdentity)
}

// IMEISVRequest is the element of 9.9.3.18.
type IMEISVRequest uint8

// IMEISVRequested asks for the IMEISV in the answer.
const IMEISVRequested IMEISVRequest = 1

// SecurityModeCommand is the message of 8.2.20.
type SecurityModeCommand struct {
	Algorithms Algorithms
	KeySet     KeySetID
	// Replayed is the UE's security capability as the network received it.
	Replayed ie.Hex
	IMEISV   *IMEISVRequest `json:",omitzero"`
	NonceUE  *uint32        `json:",omitzero"`
	NonceMME *uint32        `json:",omitzero"`
	// Hash covers the attach or update request as the network received it.
	Hash ie.Hex `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *SecurityModeCommand) Elements(c *ie.Codec) {
	ie.Byte(c, "selected NAS security algorithms", &m.Algorithms)
	ie.Half(c, "NAS key set identifier", &m.KeySet)
	c.SpareHalf()
	ie.LV(c, "replayed UE security capabilities", &m.Replayed, ie.Bytes(2, 5))
	ie.TVHalf(c, 0xC0, &m.IMEISV)
	ie.TV(c, 0x55, &m.NonceUE, nonce)
	ie.TV(c, 0x56, &m.NonceMME, nonce)
	ie.TLV(c, 0x4F, &m.Hash, ie.Bytes(8, 8))
}

// SecurityModeComplete is the message of 8.2.21.
type SecurityModeComplete struct {
	IMEISV ie.MobileIdentity `json:",omitzero"`
	// Replayed is the UE's request again, if the command's hash did not match it.
	Replayed ie.Hex `json:",omitzero"`
}

// Elements lists the message's elements.
func (m *SecurityModeComplete) Elements(c *ie.Codec) {
	ie.TLV(c, 0x23, &m.IMEISV, ie.Identity)
	ie.TLVE(c, 0x79, &m.Replayed, ie.Bytes(0, 0xFFFF))
}

// SecurityModeReject is the message of 8.2.22.
type SecurityModeReject struct{ Cause EMMCause }

// Elements lists the message's elements.
func (m *SecurityModeReject) Elements(c *ie.Codec) { ie.Byte(c, "EMM cause", &m.Cause) }
