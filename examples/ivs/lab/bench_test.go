//go:build lab && vocoders && linux

package lab_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/examples/ivs/internal/tone"
	"github.com/ecallstack/ecallstack/internal/lab"
)

// shortT3242 leaves a busy machine time for the call-back.
const shortT3242 = 30 * time.Second

func needPeers(t *testing.T) {
	lab.Need(t, "osmo-stp", "osmo-hlr", "osmo-mgw", "osmo-msc", "osmo-bsc", "osmo-bts-virtual", "gcc", "ip", "tshark")
}

// bench is a running network, and a folder for the two ends.
type bench struct {
	t        *testing.T
	network  *lab.Peer
	ivs, dir string
	keys     []string
}

// build makes the program once for a test, whose copies in the namespaces inherit it.
func build(t *testing.T) string {
	const built = "ECALL_LAB_IVS"
	if os.Getenv(built) == "" {
		program := filepath.Join(t.TempDir(), "ivs")
		out, err := exec.Command("go", "build", "-buildvcs=false", "-tags", "vocoders", "-o", program, "..").CombinedOutput()
		require.NoError(t, err, "%s", out)
		t.Setenv(built, program)
	}
	return os.Getenv(built)
}

func newBench(t *testing.T, ivs string, ciphering bool) *bench {
	b := &bench{t: t, ivs: ivs, dir: t.TempDir()}
	args := []string{"gsm/with-gsm-lab.sh", "--inside", "--logs", b.dir}
	if ciphering {
		args = append(args, "--cipher")
	}
	t.Cleanup(b.showLogs)
	lab.Run(t, "ip", "link", "set", "lo", "down") // the script takes this namespace as it would a new one
	b.network = lab.Start(t, exec.Command("bash", append(args, "bash", "-c", "env | grep ^GSM_LAB_; echo up; exec sleep infinity")...))
	b.network.AwaitOutput(t, "\nup\n")
	for line := range strings.Lines(b.network.Output()) {
		if strings.HasPrefix(line, "GSM_LAB_") {
			b.keys = append(b.keys, strings.TrimSpace(line))
		}
	}
	return b
}

func (b *bench) showLogs() {
	const shown = 3 << 10
	if !b.t.Failed() {
		return
	}
	for _, peer := range []string{"osmo-msc", "osmo-bsc", "osmo-bts-virtual"} {
		log, _ := os.ReadFile(filepath.Join(b.dir, peer+".log"))
		b.t.Logf("%s logged:\n%s", peer, log[max(0, len(log)-shown):])
	}
}

// askMSC gives the network's own view of a subscriber.
func (b *bench) askMSC(imsi string) string {
	conn := b.network.Dial(b.t, "tcp", "127.0.0.1:4254")
	require.NoError(b.t, conn.SetDeadline(time.Now().Add(30*time.Second)))
	_, err := fmt.Fprintf(conn, "show subscriber imsi %s\n", imsi)
	require.NoError(b.t, err)
	defer func() { _ = conn.Close() }()
	var answer []byte
	for chunk := make([]byte, 4096); bytes.Count(answer, []byte("OsmoMSC> ")) < 2; { // before and after the command
		n, err := conn.Read(chunk)
		require.NoError(b.t, err, "%s", answer)
		answer = append(answer, chunk[:n]...)
	}
	return string(answer)
}

// program is one end of the call.
type program struct {
	*lab.Peer
	t         *testing.T
	cmd       *exec.Cmd
	stdin     io.Writer
	recording string
	// seen is how much of the output has been expected.
	seen int
}

// start runs a command on its sample configuration, with audio files and a shorter T3242.
func (b *bench) start(sample string, speaksHz float64, args ...string) *program {
	t, base := b.t, filepath.Join(b.dir, sample)
	car, err := filepath.Abs("car.json")
	require.NoError(t, err)
	settings := strings.NewReplacer(
		`"../car.json"`, "'"+car+"'",
		"[audio]", fmt.Sprintf("[audio]\nplay = '%[1]s.wav'\nrecord = '%[1]s-heard.wav'", sample),
		`T3242 = "2m"`, fmt.Sprintf("T3242 = %q", shortT3242),
	).Replace(string(read(t, "gsm/"+sample+".toml")))
	require.NoError(t, os.WriteFile(base+".toml", []byte(settings), 0o600))
	require.NoError(t, os.WriteFile(base+".wav", tone.WAV(speaksHz), 0o600))

	p := &program{t: t, cmd: urgent(b.ivs, append(args, "--config", base+".toml")...), recording: base + "-heard.wav"}
	p.cmd.Env = append(os.Environ(), b.keys...)
	p.stdin, err = p.cmd.StdinPipe()
	require.NoError(t, err)
	p.Peer = lab.Start(t, p.cmd)
	return p
}

// urgent keeps other tests from starving a program that speaks in real time. Without the right to, nice only warns.
func urgent(program string, args ...string) *exec.Cmd {
	return exec.Command("nice", append([]string{"-n", "-15", program}, args...)...)
}

func (p *program) send(command string) {
	_, err := fmt.Fprintln(p.stdin, command)
	require.NoError(p.t, err)
}

// expect waits for each text in turn.
func (p *program) expect(texts ...string) {
	p.t.Helper()
	for _, text := range texts {
		p.Await(p.t, "the output "+text, func() bool {
			i := strings.Index(p.Output()[p.seen:], text)
			if i >= 0 {
				p.seen += i + len(text)
			}
			return i >= 0
		})
	}
}

func (p *program) awaitTone(hz float64) {
	p.t.Helper()
	p.Await(p.t, "the other end's voice", func() bool { return tone.Heard(bytes.NewReader(read(p.t, p.recording)), hz) >= time.Second/2 })
}

func (p *program) interrupt() {
	p.t.Helper()
	require.NoError(p.t, p.cmd.Process.Signal(os.Interrupt))
	require.NoError(p.t, p.Wait(p.t))
	p.expect("switched off")
}

func read(t *testing.T, path string) []byte {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}
