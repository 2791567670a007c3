package sipmsg

import (
	"crypto/rand"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"
)

// DefaultPort is SIP's port over UDP and TCP.
const DefaultPort = 5060

// cut splits s at the first separator that is outside quotes and angle brackets.
func cut(s string, separator byte) (before, after string) {
	quoted, bracketed := false, false
	for i := 0; i < len(s); i++ {
		switch c := s[i]; {
		case quoted && c == '\\':
			i++
		case c == '"' && !bracketed:
			quoted = !quoted
		case quoted:
		case c == separator && !bracketed:
			return strings.TrimSpace(s[:i]), s[i+1:]
		case c == '<' || c == '>':
			bracketed = c == '<'
		}
	}
	return strings.TrimSpace(s), ""
}

func split(s string, separator byte) []string {
	var items []string
	for s != "" {
		var item string
		if item, s = cut(s, separator); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// Bare gives a header value without its parameters.
func Bare(value string) string {
	bare, _ := cut(value, ';')
	return bare
}

// Param gives a parameter of a header value or a URI, unquoted, or "".
func Param(value, name string) string {
	v, _ := LookupParam(value, name)
	return v
}

// LookupParam gives a parameter, and whether it is there.
func LookupParam(value, name string) (string, bool) {
	_, params := cut(value, ';')
	return lookup(params, ';', name)
}

func lookup(params string, separator byte, name string) (string, bool) {
	for params != "" {
		var param string
		param, params = cut(params, separator)
		if key, value, _ := strings.Cut(param, "="); strings.EqualFold(strings.TrimSpace(key), name) {
			return unquote(strings.TrimSpace(value)), true
		}
	}
	return "", false
}

func unquote(s string) string {
	if len(s) < 2 || s[0] != '"' || s[len(s)-1] != '"' {
		return s
	}
	s = s[1 : len(s)-1]
	if !strings.Contains(s, `\`) {
		return s
	}
	var b strings.Builder
	for i := 0; i < len(s); i++ {
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		b.WriteByte(s[i])
	}
	return b.String()
}

func quote(s string) string {
	return `"` + strings.ReplaceAll(strings.ReplaceAll(s, `\`, `\\`), `"`, `\"`) + `"`
}

// URI gives the URI of an address. Without angle brackets, all parameters are the header's.
func URI(address string) string {
	address = Bare(address)
	if _, inner := cut(address, '<'); inner != "" {
		address, _, _ = strings.Cut(inner, ">")
	}
	return address
}

// CheckURI refuses what is not a sip, sips, tel or urn URI that can stand in a header as it is.
func CheckURI(uri string) error {
	if i := strings.IndexFunc(uri, func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`<>"\`, r) }); i >= 0 {
		return fmt.Errorf("URI %q has a character that must be escaped at offset %d", uri, i)
	}
	var parsed sip.Uri
	if err := sip.ParseUri(uri, &parsed); err != nil {
		return fmt.Errorf("URI %q: %w", uri, err)
	}
	switch parsed.Scheme {
	case "sip", "sips", "tel", "urn":
		if parsed.Host != "" || parsed.Raw() != "" {
			return nil
		}
	}
	return fmt.Errorf("%q is not a sip, tel or urn URI", uri)
}

// HostPort gives the address in a SIP URI, or in a Via, if it is an IP address and no name.
func HostPort(uriOrVia string) (netip.AddrPort, bool) {
	s := Bare(uriOrVia)
	s = strings.TrimPrefix(s[strings.LastIndexAny(s, "@ \t")+1:], "sip:")
	if addr, err := netip.ParseAddr(strings.Trim(s, "[]")); err == nil {
		return netip.AddrPortFrom(addr, DefaultPort), true
	}
	addr, err := netip.ParseAddrPort(s)
	return addr, err == nil
}

// Seconds reads a count of seconds, such as an expiry.
func Seconds(value string) (time.Duration, bool) {
	value, _, _ = strings.Cut(Bare(value), " ") // Retry-After may have a comment
	n, err := strconv.ParseUint(value, 10, 32)
	return time.Duration(n) * time.Second, err == nil
}

// Token gives 80 random bits as letters and digits, for tags, branches and identifiers.
func Token() string { return rand.Text()[:16] }

// NewBranch gives a branch for a new transaction.
func NewBranch() string { return sip.RFC3261BranchMagicCookie + Token() }
