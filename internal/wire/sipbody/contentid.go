package sipbody

import (
	"net/url"
	"strings"
)

// The purposes of Call-Info values, and the INFO package (RFC 8147 section 14).
const (
	PurposeMSD     = "EmergencyCallData.eCall.MSD"
	PurposeControl = "EmergencyCallData.Control"
	InfoPackage    = "EmergencyCallData.eCall.MSD"
)

// ContentID names a body part, in the bare form local@domain.
type ContentID string

// URL gives the form that Call-Info and Geolocation use: <cid:local@domain> (RFC 2392).
func (id ContentID) URL() string { return "<cid:" + url.PathEscape(string(id)) + ">" }

// CallInfo gives the Call-Info value that points to the part.
func (id ContentID) CallInfo(purpose string) string { return id.URL() + ";purpose=" + purpose }

// Matches reports whether ref names the part in any of its spellings: bare, in angle brackets, or
// as a cid URL.
func (id ContentID) Matches(ref string) bool {
	ref = strings.Trim(strings.TrimSpace(ref), "<>")
	if len(ref) > 4 && strings.EqualFold(ref[:4], "cid:") {
		ref = ref[4:]
	}
	unescaped, err := url.PathUnescape(ref)
	return id != "" && (ref == string(id) || err == nil && unescaped == string(id))
}
