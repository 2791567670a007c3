// Package tshark lets tests ask Wireshark for an independent reading of messages.
package tshark

import (
	"bytes"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

// Frame is tshark's reading of one record, by field name. Repeats are joined by commas.
type Frame map[string]string

// Info gives the summary column.
func (f Frame) Info() string { return f[infoField] }

const infoField = "_ws.col.Info"

// Read decodes the records in one run of tshark and gives the named fields of each.
// It fails the test for any record that is malformed, undecoded or draws a warning.
func Read(t testing.TB, records []pcap.Record, fields ...string) []Frame {
	t.Helper()
	if _, err := exec.LookPath("tshark"); err != nil {
		shareddata.Missing(t, "tshark is not installed")
	}
	var capture, stderr bytes.Buffer
	require.NoError(t, pcap.WriteAll(&capture, records))

	fields = append([]string{infoField, "frame.protocols", "_ws.malformed", "_ws.expert.message"}, fields...)
	slices.Sort(fields)
	fields = slices.Compact(fields) // tshark leaves a repeated field's first column empty
	args := []string{"-n", "-r", "-", "-T", "fields"}
	for _, f := range fields {
		args = append(args, "-e", f)
	}
	cmd := exec.Command("tshark", args...)
	cmd.Stdin, cmd.Stderr = &capture, &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "tshark: %s", &stderr)

	var frames []Frame
	for line := range strings.Lines(string(out)) {
		values := strings.Split(strings.TrimSuffix(line, "\n"), "\t")
		require.Len(t, values, len(fields), "tshark printed %q", line)
		frame := Frame{}
		for i, f := range fields {
			frame[f] = values[i]
		}
		frames = append(frames, frame)
	}
	require.Len(t, frames, len(records))
	for i, f := range frames {
		r := records[i]
		if zeroInSIPBody(r) {
			f["_ws.expert.message"] = strings.Replace(f["_ws.expert.message"], "Trailing stray characters", "", 1)
		}
		assert.Empty(t, f["_ws.malformed"]+f["_ws.expert.message"], "record %d, %s %q: %x", i+1, r.Dissector, f.Info(), r.Data)
		assert.NotEqual(t, "exported_pdu", f["frame.protocols"], "record %d: no dissector %q", i+1, r.Dissector)
	}
	return frames
}

// zeroInSIPBody reports whether a record draws a false warning from tshark 4.0, which reads a SIP
// message's header and body as one string, and so minds a zero octet in a binary MSD.
func zeroInSIPBody(r pcap.Record) bool {
	return r.Dissector == "sip" && bytes.IndexByte(r.Data, 0) > bytes.Index(r.Data, []byte("\r\n\r\n"))
}
