package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"
)

// startOnTerminal also gives a way to ask whether the terminal shows what is typed.
func startOnTerminal(t *testing.T, args ...string) (r running, echoes func() bool) {
	t.Setenv("TERM", "xterm")
	keyboard, device, err := pty.Open()
	require.NoError(t, err)
	t.Cleanup(func() { _ = device.Close() })
	return startOn(t, attach(t, keyboard), device, device, args...), func() bool {
		modes, err := unix.IoctlGetTermios(int(device.Fd()), unix.TCGETS)
		return err == nil && modes.Lflag&unix.ECHO != 0
	}
}

func TestRunOnATerminal(t *testing.T) {
	dir := t.TempDir()
	_, address := startPSAP(t, dir, "127.0.0.1:0", knownCard)
	vehicle, echoes := startOnTerminal(t, "run", "--config", vehicleConfig(t, dir, address, ""))
	vehicle.expect("state: idle", "keys: a=automatic")
	require.Eventually(t, func() bool { return !echoes() }, patience, time.Millisecond)
	vehicle.send("\x1b[A") // the up arrow
	vehicle.expect("unknown command")
	vehicle.send("m")
	vehicle.expect("manual call triggered", `state: in call \(manual\)`, "timers: .*T2=")
	vehicle.send("q")
	assert.Equal(t, exitOK, vehicle.wait())
	assert.True(t, echoes(), "the terminal is restored")
}

func TestRunAsksForThePINWithoutEcho(t *testing.T) {
	dir := t.TempDir()
	withCard := string(load(t, vehicleConfig(t, dir, "127.0.0.1:9", "")))
	settings := save(t, dir, "vehicle.toml", strings.Replace(withCard, "[card]\nmode = 'ecall-only'\n"+labKeys, "[pcsc]\nask_pin = true\nsocket = 'no-daemon'\n", 1))
	assert.Contains(t, ivs(t, "4711\n", "run", "--config", settings).stderr, "not a terminal")

	vehicle, echoes := startOnTerminal(t, "run", "--config", settings)
	vehicle.expect("PIN of the card: ")
	require.Eventually(t, func() bool { return !echoes() }, patience, time.Millisecond)
	vehicle.send("47114711\n")
	vehicle.expect("no-daemon")
	assert.Equal(t, exitFailed, vehicle.wait())
	assert.NotContains(t, vehicle.String(), "47114711")
	assert.True(t, echoes(), "the terminal is restored")
}

func TestRunByATCommandsOnAPseudoTerminal(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	link := filepath.Join(dir, "modem")
	psap, address := startPSAP(t, dir, "127.0.0.1:0", knownCard)
	vehicle := start(t, "run", "--config", vehicleConfig(t, dir, address, "[at]\npty = 'modem'"))
	vehicle.expect("AT commands on")
	for _, command := range []string{"AT\r", "AT+CECALL=3\r"} { // as two programs, one after the other
		port, err := os.OpenFile(link, os.O_RDWR|syscall.O_NOCTTY, 0)
		require.NoError(t, err)
		modem := attach(t, port)
		modem.send(command)
		modem.expect("OK\r\n")
		require.NoError(t, port.Close())
	}
	psap.expect("automatic eCall")
	vehicle.interrupt()
	assert.Equal(t, exitOK, vehicle.wait())
	assert.NoFileExists(t, link)
}
