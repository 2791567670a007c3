package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	labKeys  = "imsi = '001010000000001'\nk = '465b5ce8b199b49faa5f0a2ee238a6bc'\nopc = 'cd63cb71954a9f4e48a5994e37a02baf'\n"
	labModem = "[inband]\nprofile = 'lab'\n"
	patience = 30 * time.Second
)

// transcript is output that a test reads in order, while it is being written.
type transcript struct {
	t    *testing.T
	mu   sync.Mutex
	text strings.Builder
	seen int
}

func (tr *transcript) Write(b []byte) (int, error) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.text.Write(b)
}

func (tr *transcript) String() string {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.text.String()
}

// expect waits for each pattern in turn, and gives the last group of the last one.
func (tr *transcript) expect(patterns ...string) (group string) {
	tr.t.Helper()
	for _, pattern := range patterns {
		wanted := regexp.MustCompile(pattern)
		for deadline := time.Now().Add(patience); ; time.Sleep(2 * time.Millisecond) {
			rest := tr.String()[tr.seen:]
			if at := wanted.FindStringSubmatchIndex(rest); at != nil {
				group, tr.seen = rest[at[len(at)-2]:at[len(at)-1]], tr.seen+at[1]
				break
			}
			require.False(tr.t, time.Now().After(deadline), "no %q in:\n%s", pattern, tr)
		}
	}
	return group
}

// terminal is the user's end of a stream.
type terminal struct {
	*transcript
	keys io.Writer
}

func attach(t *testing.T, stream io.ReadWriteCloser) terminal {
	user := terminal{&transcript{t: t}, stream}
	go func() { _, _ = io.Copy(user, stream) }()
	t.Cleanup(func() { _ = stream.Close() })
	return user
}

func (u terminal) send(text string) {
	_, err := io.WriteString(u.keys, text)
	require.NoError(u.t, err)
}

// running is a command that has been started.
type running struct {
	terminal
	interrupt func()
	wait      func() (status int)
}

func startOn(t *testing.T, user terminal, stdin io.Reader, stdout io.Writer, args ...string) running {
	ctx, interrupt := context.WithCancel(t.Context())
	status := make(chan int, 1)
	go func() { status <- run(ctx, args, stdin, stdout, stdout) }()
	r := running{user, interrupt, sync.OnceValue(func() int { return <-status })}
	t.Cleanup(func() { r.wait() })
	return r
}

func start(t *testing.T, args ...string) running {
	stdin, keys := io.Pipe()
	t.Cleanup(func() { _ = keys.Close() })
	user := terminal{&transcript{t: t}, keys}
	return startOn(t, user, stdin, user.transcript, args...)
}

func save(t *testing.T, dir, name, content string) string {
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// startPSAP gives the command and where it listens.
func startPSAP(t *testing.T, dir, listen, more string) (running, string) {
	psap := start(t, "psap", "--config", save(t, dir, "psap.toml", fmt.Sprintf("version = 1\n[sip]\nlisten = %q\n%s", listen, more)))
	return psap, psap.expect(`ready on (\S+),`)
}

// vehicleConfig ends in the table [ims].
func vehicleConfig(t *testing.T, dir, proxy, more string) string {
	car, err := filepath.Abs("lab/car.json")
	require.NoError(t, err)
	return save(t, dir, "vehicle.toml", fmt.Sprintf("version = 1\nimei = '490154203237518'\nvehicle = %q\n[card]\nmode = 'ecall-only'\n%s[ims]\nlocal = %q\nproxies = [%q]\n%s",
		car, labKeys, proxy[:strings.LastIndex(proxy, ":")], proxy, more))
}
