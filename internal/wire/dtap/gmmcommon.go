package dtap

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// PTMSIReallocationCommand is P-TMSI REALLOCATION COMMAND (9.4.7).
type PTMSIReallocationCommand struct {
	PTMSI     ie.MobileIdentity
	RAI       ident.RAI
	Signature ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*PTMSIReallocationCommand) Type() Type { return gmmType | 0x10 }

// Elements implements [Message].
func (m *PTMSIReallocationCommand) Elements(c *ie.Codec) {
	ie.LV(c, "allocated P-TMSI", &m.PTMSI, ie.Identity)
	ie.V(c, "routing area", &m.RAI, ie.RAI)
	c.SpareHalf() // force to standby
	c.SpareHalf()
	ie.TV(c, 0x19, &m.Signature, signature)
}

// PTMSIReallocationComplete is P-TMSI REALLOCATION COMPLETE (9.4.8).
type PTMSIReallocationComplete struct{ bare }

// Type implements [Message].
func (*PTMSIReallocationComplete) Type() Type { return gmmType | 0x11 }

// AuthCipheringRequest is AUTHENTICATION AND CIPHERING REQUEST (9.4.9).
type AuthCipheringRequest struct {
	Algorithm     uint8
	IMEISVRequest uint8
	Reference     uint8
	RAND          ie.Hex     `json:",omitzero"`
	CKSN          *ident.KSI `json:",omitzero"`
	AUTN          ie.Hex     `json:",omitzero"`
}

// Type implements [Message].
func (*AuthCipheringRequest) Type() Type { return gmmType | 0x12 }

// Elements implements [Message].
func (m *AuthCipheringRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "ciphering algorithm", &m.Algorithm, 7)
	ie.HalfBits(c, "IMEISV request", &m.IMEISVRequest, 7)
	c.SpareHalf() // force to standby
	ie.Half(c, "reference number", &m.Reference)
	ie.TV(c, 0x21, &m.RAND, block)
	ie.TVHalf(c, 0x80, &m.CKSN)
	ie.TLV(c, 0x28, &m.AUTN, block)
}

// AuthCipheringResponse is AUTHENTICATION AND CIPHERING RESPONSE (9.4.10).
type AuthCipheringResponse struct {
	Reference uint8
	RES       ie.Hex            `json:",omitzero"`
	IMEISV    ie.MobileIdentity `json:",omitzero"`
	Extension ie.Hex            `json:",omitzero"`
}

// Type implements [Message].
func (*AuthCipheringResponse) Type() Type { return gmmType | 0x13 }

// Elements implements [Message].
func (m *AuthCipheringResponse) Elements(c *ie.Codec) {
	ie.Half(c, "reference number", &m.Reference)
	c.SpareHalf()
	ie.TV(c, 0x22, &m.RES, response)
	ie.TLV(c, 0x23, &m.IMEISV, ie.Identity)
	ie.TLV(c, 0x29, &m.Extension, responseExtension)
}

// AuthCipheringReject is AUTHENTICATION AND CIPHERING REJECT (9.4.11).
type AuthCipheringReject struct{ bare }

// Type implements [Message].
func (*AuthCipheringReject) Type() Type { return gmmType | 0x14 }

// GMMIdentityRequest is IDENTITY REQUEST (9.4.12).
type GMMIdentityRequest struct {
	Wanted ie.IdentityType
}

// Type implements [Message].
func (*GMMIdentityRequest) Type() Type { return gmmType | 0x15 }

// Elements implements [Message].
func (m *GMMIdentityRequest) Elements(c *ie.Codec) {
	ie.HalfBits(c, "identity type", &m.Wanted, 7)
	c.SpareHalf() // force to standby
}

// GMMIdentityResponse is IDENTITY RESPONSE (9.4.13).
type GMMIdentityResponse struct {
	Identity ie.MobileIdentity
}

// Type implements [Message].
func (*GMMIdentityResponse) Type() Type { return gmmType | 0x16 }

// Elements implements [Message].
func (m *GMMIdentityResponse) Elements(c *ie.Codec) {
	ie.LV(c, "mobile identity", &m.Identity, ie.Identity)
}

// AuthCipheringFailure is AUTHENTICATION AND CIPHERING FAILURE (9.4.10a).
type AuthCipheringFailure struct {
	Cause RejectCause
	AUTS  ie.Hex `json:",omitzero"`
}

// Type implements [Message].
func (*AuthCipheringFailure) Type() Type { return gmmType | 0x1C }

// Elements implements [Message].
func (m *AuthCipheringFailure) Elements(c *ie.Codec) {
	ie.Byte(c, "GMM cause", &m.Cause)
	ie.TLV(c, 0x30, &m.AUTS, auts)
}

// GMMStatus is GMM STATUS (9.4.18).
type GMMStatus struct {
	Cause RejectCause
}

// Type implements [Message].
func (*GMMStatus) Type() Type { return gmmType | 0x20 }

// Elements implements [Message].
func (m *GMMStatus) Elements(c *ie.Codec) {
	ie.Byte(c, "GMM cause", &m.Cause)
}

// GMMInformation is GMM INFORMATION (9.4.19).
type GMMInformation struct{ NetworkInformation }

// Type implements [Message].
func (*GMMInformation) Type() Type { return gmmType | 0x21 }
