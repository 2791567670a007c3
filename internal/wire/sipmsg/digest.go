package sipmsg

import (
	"crypto/md5" //nolint:gosec // AKAv1-MD5 is the algorithm that IMS prescribes.
	"encoding/hex"
	"strings"
)

// AKAv1MD5 is the digest algorithm of RFC 3310.
const AKAv1MD5 = "AKAv1-MD5"

// Digest is the value of a WWW-Authenticate or an Authorization header.
type Digest struct {
	Username, Realm, URI, Nonce, Response string
	Algorithm, Opaque                     string
	QOP, CNonce, NonceCount               string
	AUTS                                  string
}

// ParseDigest reads a challenge or credentials. It reports false for another scheme.
func ParseDigest(value string) (Digest, bool) {
	scheme, params, _ := strings.Cut(strings.ReplaceAll(value, "\t", " "), " ")
	get := func(name string) string {
		v, _ := lookup(params, ',', name)
		return v
	}
	return Digest{
		Username: get("username"), Realm: get("realm"), URI: get("uri"), Nonce: get("nonce"), Response: get("response"),
		Algorithm: get("algorithm"), Opaque: get("opaque"),
		QOP: get("qop"), CNonce: get("cnonce"), NonceCount: get("nc"), AUTS: get("auts"),
	}, strings.EqualFold(scheme, "Digest")
}

// Challenge gives the value of WWW-Authenticate.
func (d Digest) Challenge() string {
	return "Digest realm=" + quote(d.Realm) + ", nonce=" + quote(d.Nonce) + ", algorithm=" + d.Algorithm + ", qop=" + quote(d.QOP)
}

// Credentials gives the value of Authorization. Nonce and response are there even when empty.
func (d Digest) Credentials() string {
	s := "Digest username=" + quote(d.Username) + ", realm=" + quote(d.Realm) + ", uri=" + quote(d.URI) +
		", nonce=" + quote(d.Nonce) + ", response=" + quote(d.Response)
	if d.Algorithm != "" {
		s += ", algorithm=" + d.Algorithm
	}
	if d.QOP != "" {
		s += ", qop=" + d.QOP + ", nc=" + d.NonceCount + ", cnonce=" + quote(d.CNonce)
	}
	if d.Opaque != "" {
		s += ", opaque=" + quote(d.Opaque)
	}
	if d.AUTS != "" {
		s += ", auts=" + quote(d.AUTS)
	}
	return s
}

// Sum computes the response of RFC 2617 for a request with no body. With AKA the password is the
// raw octets of RES.
func (d Digest) Sum(method Method, password []byte) string {
	hash := func(fields ...string) string {
		sum := md5.Sum([]byte(strings.Join(fields, ":"))) //nolint:gosec // as above
		return hex.EncodeToString(sum[:])
	}
	a1, a2 := hash(d.Username, d.Realm, string(password)), hash(string(method), d.URI)
	if d.QOP == "auth-int" {
		a2 = hash(string(method), d.URI, hash())
	}
	if d.QOP == "" {
		return hash(a1, d.Nonce, a2)
	}
	return hash(a1, d.Nonce, d.NonceCount, d.CNonce, d.QOP, a2)
}
