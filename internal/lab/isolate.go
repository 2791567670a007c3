//go:build linux

// Package lab runs tests against other people's software. Each test gets
// namespaces of its own, so that its peers neither reach nor outlive anything else.
package lab

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/ecallstack/ecallstack/internal/shareddata"
)

// insideVariable tells a copy of the test binary that Isolated started it.
const insideVariable = "ECALL_LAB_INSIDE"

// Need skips the test unless each program is on the PATH, or at its absolute path. Under CI=true it fails instead.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			shareddata.Missing(t, "%s is not installed", program)
		}
	}
}

// Isolated runs body in a copy of the test binary that has fresh network, mount
// and process namespaces: loopback is up and is the only interface, and /run is
// empty. Call it once in a test or subtest. What comes before the call runs in both copies.
func Isolated(t *testing.T, body func(t *testing.T)) {
	t.Helper()
	if inside() {
		require.NoError(t, furnish())
		body(t)
		return
	}

	// The parent-death signal follows the thread that starts the child.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd, output := copyOfTest(t), new(strings.Builder)
	cmd.Stdout, cmd.Stderr = output, output
	if err := cmd.Start(); err != nil {
		shareddata.Missing(t, "cannot make namespaces: %v", err)
	}
	err := cmd.Wait()
	switch report := output.String(); {
	case err != nil:
		t.Fatalf("in the namespaces: %v\n%s", err, report)
	case strings.Contains(report, "--- SKIP: "):
		shareddata.Missing(t, "skipped in the namespaces:\n%s", report)
	case !strings.Contains(report, "--- PASS: "+t.Name()+" "):
		t.Fatalf("the test did not run in the namespaces:\n%s", report)
	default:
		t.Log(report)
	}
}

// inside does not trust the variable alone: only the first process of a namespace has the id 1.
func inside() bool { return os.Getenv(insideVariable) != "" && os.Getpid() == 1 }

func copyOfTest(t *testing.T) *exec.Cmd {
	levels := strings.Split(t.Name(), "/")
	for i, name := range levels {
		levels[i] = "^" + regexp.QuoteMeta(name) + "$"
	}
	args := []string{"-test.v", "-test.run=" + strings.Join(levels, "/")}
	if deadline, ok := t.Deadline(); ok {
		// The copy gives up first, so that its stack traces are the ones reported.
		args = append(args, fmt.Sprint("-test.timeout=", time.Until(deadline)*9/10))
	}
	self, err := os.Executable()
	require.NoError(t, err)

	cmd := exec.Command(self, args...)
	cmd.Env = append(os.Environ(), insideVariable+"=1")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWNET | syscall.CLONE_NEWNS | syscall.CLONE_NEWPID,
		Pdeathsig:  syscall.SIGKILL,
	}
	if os.Geteuid() != 0 {
		cmd.SysProcAttr.Cloneflags |= syscall.CLONE_NEWUSER
		cmd.SysProcAttr.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
		cmd.SysProcAttr.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	}
	return cmd
}

// furnish makes the fresh namespaces usable.
func furnish() error {
	// Until the mounts are private, a new one would also appear outside.
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return fmt.Errorf("making the mounts private: %w", err)
	}
	if err := unix.Mount("tmpfs", "/run", "tmpfs", 0, ""); err != nil {
		return fmt.Errorf("mounting /run: %w", err)
	}
	if err := raiseLoopback(); err != nil {
		return fmt.Errorf("raising the loopback interface: %w", err)
	}
	return nil
}

func raiseLoopback() error {
	request, err := unix.NewIfreq("lo")
	if err != nil {
		return err
	}
	request.SetUint16(unix.IFF_UP | unix.IFF_LOOPBACK | unix.IFF_MULTICAST)
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	return errors.Join(unix.IoctlIfreq(fd, unix.SIOCSIFFLAGS, request), unix.Close(fd))
}
