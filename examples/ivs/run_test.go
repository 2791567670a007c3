package main

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/examples/ivs/internal/tone"
	"github.com/ecallstack/ecallstack/internal/tshark"
)

const knownCard = "[subscriber]\n" + labKeys

func TestRunCallsPSAP(t *testing.T) {
	t.Parallel()
	for name, over := range map[string]struct{ listen, transport string }{
		"udp4": {"127.0.0.1:0", "UDP"}, "tcp4": {"127.0.0.1:0", "TCP"}, "udp6": {"[::1]:0", "UDP"}, "tcp6": {"[::1]:0", "TCP"},
	} {
		t.Run(name, func(t *testing.T) {
			probe, err := net.ListenPacket("udp", over.listen)
			if err != nil {
				t.Skip(err)
			}
			require.NoError(t, probe.Close())
			dir := t.TempDir()
			psap, address := startPSAP(t, dir, over.listen, knownCard)
			capture := filepath.Join(dir, "call.pcap")
			vehicle := start(t, "run", "--pcap", capture, "--config", vehicleConfig(t, dir, address, "transport = '"+over.transport+"'"))
			vehicle.expect("will dial through the P-CSCF at .*, over "+over.transport, "test +tel:123456", "eCall inactive")
			psap.send("update\nb\n")
			psap.expect("update: there is no call", "call-back: no vehicle can be reached")

			vehicle.send("fly\r\n Automatic\r\n")
			vehicle.expect(`unknown command "fly"`, "MSD 1 delivered by sip")
			psap.expect("call to urn:service:sos.ecall.automatic", "MSD 1 received by sip: 03", "ECALLEXAMPLE02020", "connected")
			vehicle.send("c\ns\n")
			vehicle.expect("cancel: only the PSAP", `state: in call \(automatic\)`, "timers: .*T2=")
			psap.send("clear-down\nupdate\n")
			psap.expect("no .inband. profile", "MSD 2 received by sip")
			vehicle.expect("MSD 2 delivered")
			psap.send("hang-up\n")
			vehicle.expect("cleared by the far end")
			psap.expect("call ended")
			psap.send("call-back\n")
			vehicle.expect("incoming call-back", "connected")
			psap.expect("connected")

			vehicle.interrupt()
			assert.Equal(t, exitOK, vehicle.wait())
			psap.expect("call ended")
			psap.send("quit\n")
			assert.Equal(t, exitOK, psap.wait())
			assert.NotContains(t, psap.String(), "violation")
			assert.Contains(t, string(load(t, capture)), "Via: SIP/2.0/"+over.transport)
		})
	}
}

func load(t *testing.T, path string) []byte {
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	return content
}

func TestRunOnceWithFilesAndNoInput(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	save(t, dir, "occupant.wav", string(tone.WAV(350)))
	save(t, dir, "operator.wav", string(tone.WAV(1100)))
	psap, address := startPSAP(t, dir, "127.0.0.1:0", knownCard+labModem+"[audio]\nplay = 'operator.wav'\nrecord = 'psap.wav'")
	settings := vehicleConfig(t, dir, address, labModem+"[audio]\nplay = 'occupant.wav'\nrecord = 'cabin.wav'")
	capture, page, out := filepath.Join(dir, "call.pcap"), filepath.Join(dir, "call.html"), &transcript{t: t}
	vehicle := startOn(t, terminal{transcript: out}, strings.NewReader(""), out,
		"run", "--config", settings, "--trigger", "manual", "--once", "--pcap", capture, "--html", page)
	vehicle.expect("will dial", "manual call triggered", "MSD 1 delivered")
	for name, hz := range map[string]float64{"psap.wav": 350, "cabin.wav": 1100} {
		require.Eventually(t, func() bool {
			return tone.Heard(bytes.NewReader(load(t, filepath.Join(dir, name))), hz) >= 100*time.Millisecond
		}, patience, 20*time.Millisecond, name)
	}
	psap.send("c\n")
	vehicle.expect("clear-down ordered by the PSAP", "switched off")
	assert.Equal(t, exitOK, vehicle.wait())
	assert.NotContains(t, vehicle.String(), "\x1b")

	assert.Contains(t, string(load(t, page)), "urn:service:sos.ecall.manual")
	var methods []string
	for _, frame := range tshark.ReadFile(t, capture, "sip.Method") {
		methods = append(methods, frame["sip.Method"])
	}
	assert.Subset(t, methods, []string{"REGISTER", "INVITE", "ACK", "BYE"})
}

func TestRunOnceFails(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, address := startPSAP(t, dir, "127.0.0.1:0", "") // it knows no card, so only an emergency call can get through
	got := ivs(t, "", "run", "--once", "--trigger", "test", "--config", vehicleConfig(t, dir, address, ""))
	assert.Equal(t, exitFailed, got.status)
	assert.Contains(t, got.stderr, "the call did not connect")
}

func TestRunByATCommandsOverTCP(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	psap, address := startPSAP(t, dir, "127.0.0.1:0", "")
	vehicle := start(t, "run", "--config", vehicleConfig(t, dir, address, "[at]\nlisten = '127.0.0.1:0'"))
	conn, err := net.Dial("tcp", vehicle.expect(`AT commands on TCP (\S+)\n`))
	require.NoError(t, err)
	modem := attach(t, conn)
	for _, command := range []string{"at+cfun=0\n", "AT+CFUN=1\r", "AT+CECALL=2\r\n"} {
		modem.send(command)
		modem.expect("OK")
	}
	vehicle.expect("switched off", "switched on", "MSD 1 delivered")
	psap.expect("manual eCall")
}

func TestRunRefusesBadSetUps(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	_, address := startPSAP(t, dir, "127.0.0.1:0", "")
	precious := save(t, dir, "precious", "not a sound")
	for _, c := range []struct {
		more, args, want string
		status           int
	}{
		{"", "--trigger crash", "automatic", exitUsage},
		{"", "--pcap " + filepath.Join(dir, "vehicle.toml"), "is also the input", exitUsage},
		{"", "--html " + filepath.Join(dir, "no", "x.html"), "--html: cannot write", exitFailed},
		{"prxies = 1", "", `line 12: unknown key "ims.prxies"; did you mean "ims.proxies"?`, exitFailed},
		{"[audio]\nplay = 'precious'", "", "line 13: audio.play: ", exitFailed},
		{"[inband]\nprofile_file = 'absent'", "", "line 13: inband.profile_file: ", exitFailed},
		{"[at]\npty = 'precious'", "", "line 13: at.pty: ", exitFailed},
		{"[at]\nlisten = '" + address + "'", "", "at.listen: ", exitFailed},
	} {
		got := ivs(t, "q\n", append([]string{"run", "--config", vehicleConfig(t, dir, address, c.more)}, strings.Fields(c.args)...)...)
		assert.Equal(t, c.status, got.status, c)
		assert.Contains(t, got.stderr, c.want)
		assert.NotContains(t, got.stdout, "will dial")
	}
	assert.Equal(t, "not a sound", string(load(t, precious)))
}
