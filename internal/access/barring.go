package access

import (
	"cmp"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
)

// EmergencyClass is the bit that, when barred, reserves emergency calls for the special classes.
const EmergencyClass ident.AccessClasses = 1 << 10

const (
	ordinaryClasses    ident.AccessClasses = EmergencyClass - 1
	homeCountryClasses ident.AccessClasses = 1<<12 | 1<<13 | 1<<14
	homeNetworkClasses ident.AccessClasses = 1<<11 | homeCountryClasses | 1<<15
)

// SpecialClasses gives those of the card's classes 11 to 15 that count in a network (TS 22.011 4.3.1).
func (c *Context) SpecialClasses(in ident.PLMN) ident.AccessClasses {
	const mccDigits = 3
	switch network := in.Digits(); {
	case strings.HasPrefix(string(c.IMSI), network):
		return c.Classes & homeNetworkClasses
	case strings.HasPrefix(string(c.IMSI), network[:mccDigits]):
		return c.Classes & homeCountryClasses
	}
	return 0
}

// Barred applies a GSM or UMTS cell's list of barred classes: one class that is
// not on it is enough (TS 22.011 4.3 and 4.4).
func (c *Context) Barred(cause Cause, in ident.PLMN, barred ident.AccessClasses) bool {
	own := cmp.Or(c.Classes&ordinaryClasses, ordinaryClasses) // if the card does not say, any class will do
	if cause == Emergency {
		own = EmergencyClass
	}
	return (own|c.SpecialClasses(in))&^barred == 0
}
