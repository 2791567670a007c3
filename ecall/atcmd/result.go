package atcmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/ecallstack/ecallstack/ecall"
)

// resultCode is a failure that V.250 has a word for.
type resultCode string

const (
	errSyntax resultCode = "ERROR"
	noCarrier resultCode = "NO CARRIER"
)

func (r resultCode) Error() string { return string(r) }

// cmeError is a failure of TS 27.007 9.2.
type cmeError int

const (
	notAllowed          cmeError = 3
	notSupported        cmeError = 4
	notFound            cmeError = 22
	badDialString       cmeError = 27
	noNetwork           cmeError = 30
	emergencyOnly       cmeError = 32
	incorrectParameters cmeError = 50
	unknown             cmeError = 100
)

var cmeTexts = map[cmeError]string{
	notAllowed:          "operation not allowed",
	notSupported:        "operation not supported",
	notFound:            "not found",
	badDialString:       "invalid characters in dial string",
	noNetwork:           "no network service",
	emergencyOnly:       "network not allowed - emergency calls only",
	incorrectParameters: "incorrect parameters",
	unknown:             "unknown",
}

func (e cmeError) Error() string { return cmeTexts[e] }

var cmeErrors = map[error]cmeError{
	ecall.ErrBusy:           notAllowed,
	ecall.ErrNotCancellable: notAllowed,
	ecall.ErrECallOnly:      notAllowed,
	ecall.ErrStopped:        notAllowed,
	ecall.ErrNoNumber:       notFound,
	ecall.ErrInvalid:        badDialString,
	ecall.ErrNoNetwork:      noNetwork,
	ecall.ErrLimitedService: emergencyOnly,
}

// result gives the final result code of a command line, in the form that +CMEE chose.
func (s *session) result(err error) string {
	if err == nil {
		return "OK"
	}
	if code, ok := errors.AsType[resultCode](err); ok {
		return string(code)
	}
	cme, ok := errors.AsType[cmeError](err)
	if !ok {
		cme = unknown
	}
	for cause, code := range cmeErrors {
		if errors.Is(err, cause) {
			cme = code
		}
	}
	return [...]string{string(errSyntax), fmt.Sprintf("+CME ERROR: %d", int(cme)), "+CME ERROR: " + cme.Error()}[s.errorForm]
}

// maxQuoted is the most octets of the network's text that are shown.
const maxQuoted = 128

// quote makes a string constant in which nothing can end the string or the line, or steer a terminal (V.250 5.4.2.2).
func quote(text string) string {
	var b strings.Builder
	for _, c := range []byte(text[:min(len(text), maxQuoted)]) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' || c == ',' { // many scripts split at every comma
			fmt.Fprintf(&b, `\%02X`, c)
		} else {
			b.WriteByte(c)
		}
	}
	return `"` + b.String() + `"`
}
