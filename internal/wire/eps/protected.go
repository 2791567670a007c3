package eps

import (
	"encoding/binary"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// SecurityHeader is the security header type (9.3.1).
type SecurityHeader uint8

// The security header types.
const (
	Plain SecurityHeader = iota
	Integrity
	IntegrityCiphered
	IntegrityNewContext
	IntegrityCipheredNewContext
	ServiceRequestHeader SecurityHeader = 12
)

// HeaderOf gives the security header type of a PDU. A bare ESM message is plain.
func HeaderOf(pdu []byte) SecurityHeader {
	if len(pdu) == 0 || pdu[0]&15 != protocolEMM {
		return Plain
	}
	return min(SecurityHeader(pdu[0]>>4), ServiceRequestHeader) // 13 to 15 read as 12
}

// Ciphered reports whether the header announces a ciphered message.
func (h SecurityHeader) Ciphered() bool {
	return h == IntegrityCiphered || h == IntegrityCipheredNewContext
}

// Protected is a security protected NAS message (9.1).
type Protected struct {
	Header   SecurityHeader
	MAC      uint32
	Sequence uint8
	// Body is the plain message, ciphered if the header says so.
	Body []byte
}

const protectedHeaderLen = 6

// DecodeProtected takes a protected message apart. Its body aliases pdu.
func DecodeProtected(pdu []byte) (Protected, error) {
	h := HeaderOf(pdu)
	switch {
	case h == Plain || h > IntegrityCipheredNewContext:
		return Protected{}, fmt.Errorf("security header type %d: %w", h, ErrNotEPS)
	case len(pdu) <= protectedHeaderLen:
		return Protected{}, ie.ErrTooShort
	}
	return Protected{h, binary.BigEndian.Uint32(pdu[1:]), pdu[5], pdu[protectedHeaderLen:]}, nil
}

// Covered gives the octets that the MAC covers (4.4.3.3).
func (p Protected) Covered() []byte { return append([]byte{p.Sequence}, p.Body...) }

// Encode gives the whole message.
func (p Protected) Encode() []byte {
	b := append(make([]byte, 0, protectedHeaderLen+len(p.Body)), byte(p.Header)<<4|protocolEMM)
	return append(append(binary.BigEndian.AppendUint32(b, p.MAC), p.Sequence), p.Body...)
}

// ServiceRequest is the message of 8.2.25, which is a security header alone.
type ServiceRequest struct {
	KSI ident.KSI
	// Sequence is the five least significant bits of the count.
	Sequence uint8
	ShortMAC uint16
}

// DecodeServiceRequest reads a PDU whose header is [ServiceRequestHeader].
func DecodeServiceRequest(pdu []byte) (ServiceRequest, error) {
	if len(pdu) < 4 {
		return ServiceRequest{}, ie.ErrTooShort
	}
	return ServiceRequest{ident.KSI(pdu[1] >> 5), pdu[1] & 31, binary.BigEndian.Uint16(pdu[2:])}, nil
}

// Covered gives the octets that the short MAC covers (9.9.3.28).
func (m ServiceRequest) Covered() []byte {
	return []byte{byte(ServiceRequestHeader)<<4 | protocolEMM, byte(m.KSI)<<5 | m.Sequence&31}
}

// Encode gives the whole message.
func (m ServiceRequest) Encode() []byte {
	return binary.BigEndian.AppendUint16(m.Covered(), m.ShortMAC)
}
