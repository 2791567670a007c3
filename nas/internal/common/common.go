// Package common holds what the mobility layers do alike. Clause numbers are those of TS 24.008.
package common

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
)

// Identity answers an identity request (4.3.3.2, 4.7.8.2). It gives "no
// identity" for one that the unit does not have.
func Identity(c *access.Context, wanted ie.IdentityType, temporary ident.TMSI) ie.MobileIdentity {
	switch {
	case wanted == ie.IMEI:
		return ie.FromIMEI(c.IMEI)
	case wanted == ie.IMEISV:
		return ie.FromIMEISV(c.IMEI)
	case wanted == ie.IMSI && c.IMSI != "":
		return ie.FromIMSI(c.IMSI)
	case wanted == ie.TMSI && temporary != ident.NoTMSI:
		return ie.FromTMSI(temporary)
	}
	return ie.MobileIdentity{}
}

// Reallocated gives the TMSI after a message's identity element: an IMSI there
// deletes it, and no element keeps it (4.3.1.2, 4.4.4.6).
func Reallocated(old ident.TMSI, id ie.MobileIdentity) ident.TMSI {
	switch id.Type {
	case ie.TMSI:
		return id.TMSI
	case ie.IMSI:
		return ident.NoTMSI
	}
	return old
}

// PlaceBan gives the list in which a reject cause puts the serving network or area.
func PlaceBan(cause dtap.RejectCause) (nas.Ban, bool) {
	switch cause {
	case dtap.PLMNNotAllowed:
		return nas.ForbiddenPLMN, true
	case dtap.LocationAreaNotAllowed:
		return nas.ForbiddenAreaRegional, true
	case dtap.RoamingNotAllowed, dtap.NoSuitableCells:
		return nas.ForbiddenAreaRoaming, true
	}
	return "", false
}

// BackOff gives the value for T3246 or T3346 after a reject for congestion, or zero
// if it starts neither. A value that anybody could have sent is not trusted.
func BackOff(l *loop.Loop, value *ie.GPRSTimer, protected bool) time.Duration {
	if value == nil {
		return 0
	}
	d, _ := value.Duration()
	if d == 0 || protected {
		return d
	}
	return Between(l, 15*time.Minute, 30*time.Minute)
}

// Between draws a duration from low up to, but not including, high.
func Between(l *loop.Loop, low, high time.Duration) time.Duration {
	return low + time.Duration(l.Rand.Int64N(int64(high-low)))
}

// Encode gives the octets of a message. One that cannot be encoded is logged and
// gives nil, so that its procedure times out.
func Encode(l *loop.Loop, pdu dtap.PDU) []byte {
	b, err := pdu.Encode()
	if err != nil {
		l.Log.Error("cannot encode", "error", err)
	}
	return b
}
