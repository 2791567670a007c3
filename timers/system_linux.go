package timers

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// SystemClock gives the clock for a real unit. On Linux it is CLOCK_BOOTTIME,
// which counts through suspend; elsewhere it is GoClock. It does not wake a
// suspended unit: the host sets an alarm for the stack's next deadline.
func SystemClock() Clock {
	var ts unix.Timespec
	if unix.ClockGettime(unix.CLOCK_BOOTTIME, &ts) != nil {
		return GoClock()
	}
	return bootClock{}
}

type bootClock struct{ goClock }

func (bootClock) Elapsed() time.Duration {
	var ts unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_BOOTTIME, &ts) // SystemClock has seen it work
	return time.Duration(ts.Nano())
}

func (c bootClock) AfterFunc(d time.Duration, f func()) func() {
	alarm, err := openAlarm(d)
	if err != nil {
		// Out of descriptors: a timer that is late after a suspend beats none.
		return c.goClock.AfterFunc(d, f)
	}
	go func() {
		var expiries [8]byte
		_, err := alarm.Read(expiries[:])
		if alarm.Close() == nil && err == nil {
			f()
		}
	}()
	return func() { _ = alarm.Close() }
}

func openAlarm(d time.Duration) (*os.File, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_BOOTTIME, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, err
	}
	spec := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(max(d, 1)))} // zero would disarm it
	if err := unix.TimerfdSettime(fd, 0, &spec, nil); err != nil {
		_ = unix.Close(fd)
		return nil, err
	}
	return os.NewFile(uintptr(fd), "timerfd"), nil
}
