package sipmsg

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// Mechanism is an ipsec-3gpp entry of Security-Client, -Server or -Verify (TS 33.203 annex H).
// Each SPI names the inbound association at the sender's port of the same role.
type Mechanism struct {
	Integrity, Encryption  string
	ClientSPI, ServerSPI   uint32
	ClientPort, ServerPort uint16
	// Preference is the q value, or 0.
	Preference float64
}

func (m Mechanism) String() string {
	s := fmt.Sprintf("ipsec-3gpp;alg=%s;ealg=%s;spi-c=%d;spi-s=%d;port-c=%d;port-s=%d",
		m.Integrity, m.Encryption, m.ClientSPI, m.ServerSPI, m.ClientPort, m.ServerPort)
	if m.Preference > 0 {
		s += ";q=" + strconv.FormatFloat(m.Preference, 'f', -1, 64)
	}
	return s
}

// ParseMechanism reads an entry. It reports false unless it is complete, and ESP in transport mode.
func ParseMechanism(value string) (Mechanism, bool) {
	value = strings.ToLower(value)
	ok := Bare(value) == "ipsec-3gpp" && cmp.Or(Param(value, "prot"), "esp") == "esp" && cmp.Or(Param(value, "mod"), "trans") == "trans"
	number := func(name string, bits int) uint64 {
		n, err := strconv.ParseUint(Param(value, name), 10, bits)
		ok = ok && err == nil && n != 0
		return n
	}
	m := Mechanism{
		Integrity: Param(value, "alg"), Encryption: cmp.Or(Param(value, "ealg"), "null"),
		ClientSPI: uint32(number("spi-c", 32)), ServerSPI: uint32(number("spi-s", 32)),
		ClientPort: uint16(number("port-c", 16)), ServerPort: uint16(number("port-s", 16)),
	}
	m.Preference, _ = strconv.ParseFloat(Param(value, "q"), 64) // 0 when there is none
	return m, ok && m.Integrity != ""
}
