package screen

import (
	"os"
	"os/signal"
	"sync"

	"golang.org/x/sys/unix"
)

// takeKeys makes a terminal give each key at once and without echo. Unlike raw
// mode it leaves Ctrl-C and the line ends of other programs' output alone.
func takeKeys(terminal *os.File) (restore func(), err error) {
	fd := int(terminal.Fd())
	before, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return nil, err
	}
	keys := *before
	keys.Lflag &^= unix.ICANON | unix.ECHO
	keys.Cc[unix.VMIN], keys.Cc[unix.VTIME] = 1, 0
	if err := unix.IoctlSetTermios(fd, unix.TCSETS, &keys); err != nil {
		return nil, err
	}

	// After Ctrl-Z the shell sets its own modes.
	resumed := make(chan os.Signal, 1)
	signal.Notify(resumed, unix.SIGCONT)
	var watcher sync.WaitGroup
	watcher.Go(func() {
		for range resumed {
			_ = unix.IoctlSetTermios(fd, unix.TCSETS, &keys)
		}
	})
	return func() {
		signal.Stop(resumed)
		close(resumed)
		watcher.Wait()
		_ = unix.IoctlSetTermios(fd, unix.TCSETS, before)
	}, nil
}

// inForeground is false for a job that the shell has put in the background.
func inForeground(terminal *os.File) bool {
	group, err := unix.IoctlGetUint32(int(terminal.Fd()), unix.TIOCGPGRP)
	return err != nil || group == 0 || int(group) == unix.Getpgrp()
}
