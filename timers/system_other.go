//go:build !linux

package timers

// SystemClock gives the clock for a real unit. On Linux it is CLOCK_BOOTTIME,
// which counts through suspend; elsewhere it is GoClock.
func SystemClock() Clock { return GoClock() }
