//go:build lab && vocoders && linux

// Package lab_test runs "ivs run" and "ivs psap" against Osmocom, Kamailio and SIPp.
package lab_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/lab"
	"github.com/ecallstack/ecallstack/internal/textin"
	"github.com/ecallstack/ecallstack/internal/tshark"
)

const (
	vehicleIMSI, psapIMSI = "001010000000001", "001010000000002"
	// The MSC forgets a subscriber that detaches.
	unknownToMSC = "No subscriber found"
	// The two ends speak in tones that the modem does not use.
	occupantHz, operatorHz = 350, 1100
)

func TestLabOsmocom(t *testing.T) {
	needPeers(t)
	ivs := build(t)
	for name, ciphering := range map[string]bool{"clear": false, "ciphered": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lab.Isolated(t, func(t *testing.T) { wholeECall(t, ivs, ciphering) })
		})
	}
}

func wholeECall(t *testing.T, ivs string, ciphering bool) {
	b := newBench(t, ivs, ciphering)
	capture := filepath.Join(b.dir, "call.pcap")

	// The vehicle stays silent for longer than an ordinary mobile needs to find the cell and register.
	vehicle := b.start("vehicle", occupantHz, "run", "--pcap", capture)
	vehicle.expect("will dial on the virtual GSM air", "service: eCall inactive")
	psap := b.start("psap", operatorHz, "psap")
	psap.expect("ready on GSM")
	require.Contains(t, b.askMSC(vehicleIMSI), unknownToMSC)

	triggered := time.Now()
	vehicle.send("automatic")
	vehicle.expect("service: registered", "connected", "MSD 1 delivered by inband", "cabin unmuted")
	psap.expect("call from 1001")
	psap.expectMSD(1)
	assert.Contains(t, b.askMSC(vehicleIMSI), "Conf. by radio contact:         true")
	vehicle.awaitTone(operatorHz)
	psap.awaitTone(occupantHz)

	psap.send("update")
	vehicle.expect("MSD requested by inband", "MSD 2 delivered by inband", "cabin unmuted")
	psap.expectMSD(2)
	psap.send("hang-up")
	vehicle.expect("automatic call ended: cleared by the far end")
	psap.expect("call ended")

	psap.send("call-back")
	vehicle.expect(`incoming call-back call from "112"`, "connected")
	psap.expect("connected")
	psap.send("update")
	vehicle.expect("MSD 3 delivered by inband", "cabin unmuted")
	psap.expectMSD(3)
	psap.send("clear-down")
	vehicle.expect("call-back call ended: clear-down ordered by the PSAP")

	vehicle.expect("service: eCall inactive")
	vehicle.Await(t, "the MSC to take the detach", func() bool { return strings.Contains(b.askMSC(vehicleIMSI), unknownToMSC) })
	vehicle.interrupt()
	psap.interrupt()
	b.network.Await(t, "the detach after Ctrl-C", func() bool { return strings.Contains(b.askMSC(psapIMSI), unknownToMSC) })
	checkCapture(t, capture, triggered, ciphering)
}

var msdLine = regexp.MustCompile(`^[0-9A-F]+`)

func (p *program) expectMSD(identifier uint8) {
	p.t.Helper()
	p.expect(fmt.Sprintf("MSD %d received by inband: ", identifier))
	encoded, err := textin.Hex(msdLine.FindString(p.Output()[p.seen:]))
	require.NoError(p.t, err)
	got, err := msd.Decode(encoded)
	require.NoError(p.t, err)

	var want msd.Message
	require.NoError(p.t, want.UnmarshalJSON(read(p.t, "car.json")))
	want.Identifier, want.Automatic, want.Timestamp = identifier, true, got.Timestamp
	assert.Equal(p.t, want, got)
}

// checkCapture has tshark read the vehicle's side.
func checkCapture(t *testing.T, path string, triggered time.Time, ciphering bool) {
	const direction, autn, resExtension, automatic = "exported_pdu.p2p_dir", "gsm_a.dtap.autn", "gsm_a.dtap.xres", "gsm_a.dtap.serv_cat_b7"
	frames := tshark.ReadFile(t, path, timeField, direction, autn, resExtension, automatic)
	firstSent := slices.IndexFunc(frames, func(f tshark.Frame) bool { return f[direction] == "0" })
	require.Positive(t, firstSent, "the vehicle listens before it sends")
	assert.True(t, timeOf(t, frames[firstSent]).After(triggered), "silent until the trigger")

	accepted := "CM Service Accept"
	if ciphering {
		accepted = "Ciphering Mode Complete"
	}
	found, rest := map[string]tshark.Frame{}, frames
	for _, name := range []string{
		"Location Updating Request", "Authentication Request", "Authentication Response", "Location Updating Accept",
		"CM Service Request", accepted, "Emergency Setup", "Connect Acknowledge", "Disconnect", "Channel Release",
		"Paging Response", "(CC) Setup", "Assignment Complete", "Connect Acknowledge", "Disconnect", "IMSI Detach Indication",
	} {
		i := slices.IndexFunc(rest, func(f tshark.Frame) bool { return strings.Contains(f.Info(), name) })
		require.GreaterOrEqual(t, i, 0, "%s is missing or out of order", name)
		found[name], rest = rest[i], rest[i+1:]
	}
	assert.NotEmpty(t, found["Authentication Request"][autn], "UMTS authentication")
	assert.NotEmpty(t, found["Authentication Response"][resExtension], "a UMTS response")
	assert.Equal(t, "1", found["Emergency Setup"][automatic])
	assert.Equal(t, ciphering, slices.ContainsFunc(frames, func(f tshark.Frame) bool { return strings.Contains(f.Info(), "Ciphering Mode Command") }))
	stayed := timeOf(t, found["IMSI Detach Indication"]).Sub(timeOf(t, found["Channel Release"]))
	assert.Greater(t, stayed, shortT3242, "from the end of the eCall to the detach")
	for _, f := range rest {
		assert.NotRegexp(t, `\((MM|CC)\)`, f.Info(), "after the detach")
	}
}

const timeField = "frame.time_epoch"

func timeOf(t *testing.T, f tshark.Frame) time.Time {
	sinceEpoch, err := time.ParseDuration(f[timeField] + "s")
	require.NoError(t, err)
	return time.Unix(0, 0).Add(sinceEpoch)
}

// TestLabFirstCall runs the newcomer's command, on the samples as they are.
func TestLabFirstCall(t *testing.T) {
	needPeers(t)
	ivs := build(t)
	for name, transport := range map[string]string{"gsm": "inband", "ims": "sip"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lab.Isolated(t, func(t *testing.T) {
				cmd := urgent("bash", "first-call.sh", name, "--once")
				cmd.Env = append(os.Environ(), "IVS="+ivs)
				script := lab.Start(t, cmd)
				script.AwaitOutput(t, "MSD 1 received by "+transport)
				require.NoError(t, script.Wait(t))
			})
		})
	}
}
