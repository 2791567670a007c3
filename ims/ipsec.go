package ims

import (
	"net/netip"

	"github.com/ecallstack/ecallstack/usim"
)

// IPsec is the host's ESP, in transport mode. The stack negotiates the associations as TS 33.203
// clause 7 says, and the host installs them. The methods may block, and are called one at a time
// unless one of them hangs.
type IPsec interface {
	// Algorithms lists the pairs that the host supports.
	Algorithms() []Algorithms
	// Install sets up four associations, for UDP and TCP alike: both ways between the unit's client
	// port and the P-CSCF's server port, and both ways between the other two ports.
	Install(Associations) error
	// Remove deletes what Install was given.
	Remove(Associations) error
}

// Algorithms is a pair of integrity and encryption algorithms that TS 33.203 annex H allows.
type Algorithms uint8

// The pairs. Annex I of TS 33.203 says how each is keyed.
const (
	// HMACSHA1 is HMAC-SHA-1-96 with no encryption. Its key is IK followed by 32 zero bits.
	HMACSHA1 Algorithms = iota + 1
	// HMACSHA1AESCBC adds AES-CBC, whose key is CK.
	HMACSHA1AESCBC
	// AESGMAC has no encryption.
	AESGMAC
	// AESGCM gives both.
	AESGCM
)

// algorithmNames has the values of alg and ealg.
var algorithmNames = map[Algorithms][2]string{
	HMACSHA1:       {"hmac-sha-1-96", "null"},
	HMACSHA1AESCBC: {"hmac-sha-1-96", "aes-cbc"},
	AESGMAC:        {"aes-gmac", "null"},
	AESGCM:         {"null", "aes-gcm"},
}

// Associations describes the four security associations of one authentication.
type Associations struct {
	Unit, Proxy ProtectedPorts
	Algorithms  Algorithms
	CK, IK      usim.Key
}

// ProtectedPorts is one end of the associations. Each SPI is that of the packets which arrive at
// the port of the same role.
type ProtectedPorts struct {
	Addr                 netip.Addr
	Client, Server       uint16
	ClientSPI, ServerSPI uint32
}
