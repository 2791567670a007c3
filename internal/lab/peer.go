//go:build linux

package lab

import (
	"net"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const (
	// patience is how long a test waits for a peer. It is generous because CI machines are busy.
	patience = 60 * time.Second
	// grace is the time from SIGTERM to SIGKILL.
	grace = 2 * time.Second
	// shownOutput is how much of the end of a peer's output a failed test shows.
	shownOutput = 16 << 10
)

// Peer is a program that a test has started.
type Peer struct {
	cmd    *exec.Cmd
	output transcript
	exited chan struct{}
	err    error // set before exited closes
}

// Start starts cmd, and stops it when the test ends. If the test fails, the peer's
// output is logged. It works only inside Isolated, as peers listen on every address.
func Start(t testing.TB, cmd *exec.Cmd) *Peer {
	t.Helper()
	require.True(t, inside(), "%s must be started inside lab.Isolated", cmd.Path)
	Need(t, cmd.Path)
	p := &Peer{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &p.output, &p.output, grace
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	require.NoError(t, cmd.Start())
	go func() {
		p.err = cmd.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Stop()
		if output := p.Output(); t.Failed() && output != "" {
			t.Logf("%s printed:\n%s", cmd, output[max(0, len(output)-shownOutput):])
		}
	})
	return p
}

// Run runs a program to its end, such as "ip route add ...", and gives its output. The program must succeed.
func Run(t testing.TB, program string, args ...string) string {
	t.Helper()
	p := Start(t, exec.Command(program, args...))
	require.NoError(t, p.Wait(t), program)
	return p.Output()
}

// Stop ends the peer and its children, by the id of their process group.
func (p *Peer) Stop() {
	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		if p.hasExited() {
			return
		}
		_ = syscall.Kill(-p.cmd.Process.Pid, signal) // fails only if the peer has just exited
		select {
		case <-p.exited:
		case <-time.After(grace):
		}
	}
	<-p.exited
}

// Wait waits for the peer to end by itself, and gives the error for its exit status.
func (p *Peer) Wait(t testing.TB) error {
	t.Helper()
	p.Await(t, "its end", p.hasExited)
	return p.err
}

// Output gives what the peer has printed so far, on both streams.
func (p *Peer) Output() string { return p.output.String() }

// AwaitOutput waits until the peer has printed text.
func (p *Peer) AwaitOutput(t testing.TB, text string) {
	t.Helper()
	p.Await(t, "the output "+text, func() bool { return strings.Contains(p.Output(), text) })
}

// Dial connects to a stream socket of the peer as soon as it listens. The connection closes when the test ends.
func (p *Peer) Dial(t testing.TB, network, address string) (conn net.Conn) {
	t.Helper()
	p.Await(t, "a listener on "+address, func() bool {
		var err error
		conn, err = net.DialTimeout(network, address, grace)
		return err == nil
	})
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

// Await waits until ready reports true. The test fails if the peer ends first, or takes too long.
func (p *Peer) Await(t testing.TB, what string, ready func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(20 * time.Millisecond) {
		exited := p.hasExited()
		switch {
		case ready():
			return
		case exited:
			t.Fatalf("%s ended (%v) while the test waited for %s", p.cmd.Path, p.err, what)
		case time.Now().After(deadline):
			t.Fatalf("%s: waited %v for %s", p.cmd.Path, patience, what)
		}
	}
}

func (p *Peer) hasExited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// transcript is output that can be read while it is written.
type transcript struct {
	mu   sync.Mutex
	text strings.Builder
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
