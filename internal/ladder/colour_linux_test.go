package ladder_test

import (
	"bufio"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/trace"
)

func pseudoTerminal() (screen, program *os.File, err error) {
	if screen, err = os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0); err != nil {
		return nil, nil, err
	}
	if err = unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0); err != nil {
		return nil, nil, err
	}
	number, err := unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN)
	if err != nil {
		return nil, nil, err
	}
	program, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_WRONLY|unix.O_NOCTTY, 0)
	return screen, program, err
}

func TestColourIsOnlyForATerminalThatWantsIt(t *testing.T) {
	firstLine := func(open func() (screen, program *os.File, err error), terminal, noColour string) string {
		t.Setenv("TERM", terminal)
		t.Setenv("NO_COLOR", noColour)
		screen, program, err := open()
		require.NoError(t, err)
		defer func() { _, _ = screen.Close(), program.Close() }()
		ladder.NewPrinter(program).Print(trace.Record{Event: ecall.Alerting{}})
		line, err := bufio.NewReader(screen).ReadString('\n')
		require.NoError(t, err)
		return line
	}
	assert.Contains(t, firstLine(pseudoTerminal, "xterm", ""), "\x1b[")
	assert.NotContains(t, firstLine(pseudoTerminal, "xterm", "1"), "\x1b")
	assert.NotContains(t, firstLine(pseudoTerminal, "dumb", ""), "\x1b")
	assert.NotContains(t, firstLine(os.Pipe, "xterm", ""), "\x1b")
}
