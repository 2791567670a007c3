// Package security holds the ciphering and integrity algorithms of LTE and
// UMTS, and the key derivations of TS 33.401 annex A and TS 33.102.
//
// Keys are values that compare with ==. The zero value is no key, and acts as
// all zeros. Only the Bytes methods reveal a key.
package security

import (
	"fmt"
	"io"
	"slices"
	"unique"
)

const redacted = "[secret]"

// secret keeps its bytes behind a pointer, because fmt reads an unexported
// field by reflection and calls none of its methods. Interning keeps == working.
type secret struct{ handle unique.Handle[string] }

func hide(b []byte) secret {
	if slices.Max(b) == 0 {
		return secret{}
	}
	return secret{unique.Make(string(b))}
}

func (s secret) reveal(dst []byte) {
	if !s.IsZero() {
		copy(dst, s.handle.Value())
	}
}

// IsZero reports whether there is no key.
func (s secret) IsZero() bool { return s == secret{} }

// Format prints a placeholder, whatever the verb.
func (secret) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, redacted) }

// MarshalText gives the placeholder to slog and JSON.
func (secret) MarshalText() ([]byte, error) { return []byte(redacted), nil }

// Key is a 128-bit key: K, OPc, CK, IK, Kc128, or the key of one algorithm.
type Key struct{ secret }

// NewKey wraps the bytes of a key.
func NewKey(b [16]byte) Key { return Key{hide(b[:])} }

// Bytes reveals the key.
func (k Key) Bytes() (b [16]byte) {
	k.reveal(b[:])
	return b
}

// Kc is the 64-bit ciphering key of GSM.
type Kc struct{ secret }

// NewKc wraps the bytes of a key.
func NewKc(b [8]byte) Kc { return Kc{hide(b[:])} }

// Bytes reveals the key.
func (k Kc) Bytes() (b [8]byte) {
	k.reveal(b[:])
	return b
}

// KASME is the root key of an EPS security context.
type KASME struct{ secret }

// NewKASME wraps the bytes of a key.
func NewKASME(b [32]byte) KASME { return KASME{hide(b[:])} }

// Bytes reveals the key.
func (k KASME) Bytes() (b [32]byte) {
	k.reveal(b[:])
	return b
}

// KeNB is the root key of an LTE radio connection. KeNB* and NH have this type too.
type KeNB struct{ secret }

// NewKeNB wraps the bytes of a key.
func NewKeNB(b [32]byte) KeNB { return KeNB{hide(b[:])} }

// Bytes reveals the key.
func (k KeNB) Bytes() (b [32]byte) {
	k.reveal(b[:])
	return b
}

// UMTSKeys is the ciphering and integrity key that one authentication gives.
type UMTSKeys struct{ CK, IK Key }

func splitKeys(b [32]byte) UMTSKeys {
	return UMTSKeys{CK: NewKey([16]byte(b[:16])), IK: NewKey([16]byte(b[16:]))}
}

func (k UMTSKeys) joined() (b [32]byte) {
	k.CK.reveal(b[:16])
	k.IK.reveal(b[16:])
	return b
}
