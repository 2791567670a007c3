package ie

import "time"

// GPRSTimer is the value of both the GPRS timer and the GPRS timer 2 element
// (TS 24.008 10.5.7.3 and 10.5.7.4). Its format is Octet[GPRSTimer]().
type GPRSTimer uint8

// GPRSTimer3 is the value of TS 24.008 10.5.7.4a. Its format is Octet[GPRSTimer3]().
type GPRSTimer3 uint8

// TimerDeactivated is the value of either kind that switches a timer off.
const TimerDeactivated = 0xE0

// timerUnits is indexed by bits 6 to 8; bits 1 to 5 count the units.
type timerUnits [7]time.Duration

var (
	gprsTimerUnits  = timerUnits{2 * time.Second, time.Minute, 6 * time.Minute, time.Minute, time.Minute, time.Minute, time.Minute}
	gprsTimer3Units = timerUnits{10 * time.Minute, time.Hour, 10 * time.Hour, 2 * time.Second, 30 * time.Second, time.Minute, 320 * time.Hour}
)

// NewGPRSTimer gives the longest value that does not exceed d.
func NewGPRSTimer(d time.Duration) GPRSTimer { return GPRSTimer(gprsTimerUnits.encode(d)) }

// NewGPRSTimer3 gives the longest value that does not exceed d.
func NewGPRSTimer3(d time.Duration) GPRSTimer3 { return GPRSTimer3(gprsTimer3Units.encode(d)) }

// Duration reports false if the timer is deactivated.
func (t GPRSTimer) Duration() (time.Duration, bool) { return gprsTimerUnits.decode(uint8(t)) }

// Duration reports false if the timer is deactivated.
func (t GPRSTimer3) Duration() (time.Duration, bool) { return gprsTimer3Units.decode(uint8(t)) }

func (u *timerUnits) decode(v uint8) (time.Duration, bool) {
	if v >= TimerDeactivated {
		return 0, false
	}
	return u[v>>5] * time.Duration(v&31), true
}

func (u *timerUnits) encode(d time.Duration) uint8 {
	var best uint8
	var longest time.Duration
	for i, unit := range u {
		if n := min(d/unit, 31); n*unit > longest {
			best, longest = uint8(i)<<5|uint8(n), n*unit
		}
	}
	return best
}
