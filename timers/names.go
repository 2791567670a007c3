// Package timers holds the stack's clock and its named protocol timers.
//
// A host uses it to change a timer's default, through Durations, or to supply
// a Clock of its own.
package timers

import (
	"fmt"
	"maps"
	"slices"
	"time"
)

// Name is a timer's name in its specification.
type Name string

// The eCall application (EN 16062 annex A).
const (
	T2 Name = "T2" // the longest call
	T3 Name = "T3" // the in-band initiation signal
	T5 Name = "T5" // from the answer to the PSAP's in-band request
	T6 Name = "T6" // from the link-layer to the higher-layer acknowledgement
	T7 Name = "T7" // the longest in-band transfer
	T9 Name = "T9" // how long call-backs are answered
)

// How long an eCall-only unit stays registered after a call. EN 16062 calls this T10.
const (
	T3242 Name = "T3242" // after an eCall, on GSM and UMTS
	T3243 Name = "T3243" // after a test or reconfiguration call, on GSM and UMTS
	T3444 Name = "T3444" // after an eCall, on LTE
	T3445 Name = "T3445" // after a test or reconfiguration call, on LTE
)

// IMS (TS 24.229 7.7 and 7.8).
const (
	EmergReg     Name = "emerg-reg"     // until emergency registration is complete
	EmergRequest Name = "emerg-request" // until the INVITE is answered or rings
	SIPT1        Name = "SIP-T1"
	SIPT2        Name = "SIP-T2"
	SIPT4        Name = "SIP-T4"
)

// LTE mobility and sessions (TS 24.301 10.2 and 10.3).
const (
	T3402    Name = "T3402"
	T3410    Name = "T3410"
	T3411    Name = "T3411"
	T3412    Name = "T3412"
	T3416    Name = "T3416"
	T3417    Name = "T3417"
	T3417Ext Name = "T3417ext"
	T3418    Name = "T3418"
	T3420    Name = "T3420"
	T3421    Name = "T3421"
	T3430    Name = "T3430"
	T3440    Name = "T3440"
	T3482    Name = "T3482"
	T3492    Name = "T3492"
)

// GSM and UMTS mobility and call control (TS 24.008 11.2 and 11.3).
const (
	T3210 Name = "T3210"
	T3211 Name = "T3211"
	T3213 Name = "T3213"
	T3214 Name = "T3214"
	T3216 Name = "T3216"
	T3218 Name = "T3218"
	T3220 Name = "T3220"
	T3230 Name = "T3230"
	T3240 Name = "T3240"
	T3302 Name = "T3302"
	T3311 Name = "T3311"
	T3312 Name = "T3312"
	T3321 Name = "T3321"
	T3330 Name = "T3330"
	T3340 Name = "T3340"
	T303  Name = "T303"
	T305  Name = "T305"
	T308  Name = "T308"
	T310  Name = "T310"
	T313  Name = "T313"
)

// How long the stack waits for the host's ports.
const (
	RadioResponse   Name = "radio-response"
	CardResponse    Name = "card-response"
	VehicleResponse Name = "vehicle-response"
	StoreResponse   Name = "store-response"
)

const second, minute, hour = time.Second, time.Minute, time.Hour

var defaults = map[Name]time.Duration{
	T2: hour, T3: 2 * second, T5: 5 * second, T6: 5 * second, T7: 20 * second, T9: hour,

	T3242: 12 * hour, T3243: 12 * hour, T3444: 12 * hour, T3445: 12 * hour,

	EmergReg: 10 * second, EmergRequest: 15 * second, SIPT1: 2 * second, SIPT2: 16 * second, SIPT4: 17 * second,

	T3402: 12 * minute, T3410: 15 * second, T3411: 10 * second, T3412: 54 * minute, T3416: 30 * second,
	T3417: 5 * second, T3417Ext: 10 * second, T3418: 20 * second, T3420: 15 * second, T3421: 15 * second,
	T3430: 15 * second, T3440: 10 * second, T3482: 8 * second, T3492: 6 * second,

	T3210: 20 * second, T3211: 15 * second, T3213: 4 * second, T3214: 20 * second, T3216: 15 * second,
	T3218: 20 * second, T3220: 5 * second, T3230: 15 * second, T3240: 10 * second,
	T3302: 12 * minute, T3311: 15 * second, T3312: 54 * minute, T3321: 15 * second, T3330: 15 * second, T3340: 10 * second,
	T303: 30 * second, T305: 30 * second, T308: 30 * second, T310: 30 * second, T313: 30 * second,

	RadioResponse: 5 * second, CardResponse: 5 * second, VehicleResponse: 500 * time.Millisecond, StoreResponse: 2 * second,
}

// Names lists the timers that can be configured, sorted.
func Names() []Name { return slices.Sorted(maps.Keys(defaults)) }

// Durations replaces the defaults of the timers that it names.
type Durations map[Name]time.Duration

// Of gives the timer's configured duration, or its default.
func (d Durations) Of(name Name) time.Duration {
	if v, ok := d[name]; ok {
		return v
	}
	return defaults[name]
}

// Validate refuses unknown names and durations that are not positive.
func (d Durations) Validate() error {
	for _, name := range slices.Sorted(maps.Keys(d)) {
		if _, ok := defaults[name]; !ok {
			return fmt.Errorf("timer %q cannot be configured", name)
		}
		if d[name] <= 0 {
			return fmt.Errorf("timer %s: %v is not a positive duration", name, d[name])
		}
	}
	return nil
}
