package conformance

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
)

// A chart follows the stack's own trace. This file has the two witnesses beside it: the air, and tshark.

// transmitted gives what has been on the air in one direction.
func (r *run) transmitted(uplink bool) (air []sim.Transmission) {
	r.trace()
	r.Do(func() { air = slices.Clone(r.Air) })
	return slices.DeleteFunc(air, func(tx sim.Transmission) bool { return tx.Uplink != uplink })
}

// silent checks that the unit transmits nothing from now on, for a time.
func (r *run) silent(d time.Duration) {
	r.t.Helper()
	r.silentDespite(func() {}, d)
}

// silentDespite checks that the unit transmits nothing during an action, and for a time after it.
func (r *run) silentDespite(action func(), d time.Duration) {
	r.t.Helper()
	before := len(r.transmitted(true))
	action()
	r.wait(d)
	if sent := r.transmitted(true)[before:]; len(sent) > 0 {
		r.t.Fatalf("at %v: the unit broke its silence on %v with %x", sent[0].Time.Sub(r.began), sent[0].Cell, sent[0].Message.Data)
	}
}

// captureAgreesWithAir checks that the capture has all that the unit transmitted, and nothing that was not on the air.
func (r *run) captureAgreesWithAir() {
	r.t.Helper()
	// The radio repeats an unanswered LTE preamble by itself.
	sent := slices.CompactFunc(r.transmitted(true), func(a, b sim.Transmission) bool {
		return a.Cell == b.Cell && a.Cell.RAT == rrc.EUTRA && a.Message.Channel == rrc.CCCH &&
			bytes.Equal(a.Message.Data, b.Message.Data) && a.Time.Sub(b.Time).Abs() < time.Second
	})
	received := r.transmitted(false)
	for i, m := range r.messages {
		carried := i > 0 && r.messages[i-1].frame == m.frame
		if carried || m.Broadcast || r.frames[m.frame].Message.Dissector == "sip" {
			continue
		}
		if m.uplink {
			require.True(r.t, len(sent) > 0 && sent[0].Time.Equal(m.time) && m.is(sent[0]), "at %v: %v is not what went on the air", m.time.Sub(r.began), m)
			sent = sent[1:]
			continue
		}
		at := slices.IndexFunc(received, func(tx sim.Transmission) bool { return tx.Time.Add(r.Delay).Equal(m.time) && m.is(tx) })
		require.GreaterOrEqual(r.t, at, 0, "at %v: %v did not come over the air", m.time.Sub(r.began), m)
		received = received[at+1:]
	}
	assert.Empty(r.t, sent, "transmitted, and not in the capture")
}

func (m message) is(tx sim.Transmission) bool {
	switch {
	case tx.Cell.RAT == rrc.EUTRA && len(m.Carried) > 0: // the capture has the NAS deciphered
		return len(m.data) == len(tx.Message.Data)
	case tx.Cell.RAT == rrc.CDMA:
		return bytes.Equal(m.data, captured1x(tx))
	default:
		return bytes.Equal(m.data, tx.Message.Data)
	}
}

func captured1x(tx sim.Transmission) []byte {
	_, _, data := is2000.Capture(is2000.ChannelOf(tx.Message.Channel, tx.Uplink), tx.Message.Data)
	return data
}

// asSent gives a 1x message from the air, since its captured form names no channel. Any other stays as it is.
func (r *run) asSent(m trace.Message) trace.Message {
	if m.Name == "" {
		return m
	}
	for _, tx := range r.transmitted(m.Uplink) {
		if tx.Cell.RAT == rrc.CDMA && bytes.Equal(m.Data, captured1x(tx)) {
			return trace.Message{Dissector: string(is2000.ChannelOf(tx.Message.Channel, tx.Uplink)), Uplink: m.Uplink, Data: tx.Message.Data}
		}
	}
	return m
}

func (r *run) writeCapture(name string) {
	dir := os.Getenv("ECALL_PCAP_DIR")
	if dir == "" {
		return
	}
	if !filepath.IsAbs(dir) { // a test runs in its package's folder
		dir = filepath.Join(shareddata.Root(r.t), dir)
	}
	frames := r.frames
	if r.framesInFile > 0 {
		frames = frames[:r.framesInFile]
	}
	var file bytes.Buffer
	require.NoError(r.t, pcap.WriteAll(&file, trace.Packets(frames)))
	require.NoError(r.t, os.MkdirAll(dir, 0o750))
	require.NoError(r.t, os.WriteFile(filepath.Join(dir, name), file.Bytes(), 0o600))
}

const (
	timeField      = "frame.time_relative"
	directionField = "exported_pdu.p2p_dir"
)

// askTshark checks the runs' charts again, in tshark's reading of their captures.
func askTshark(t *testing.T, runs []*run) {
	var packets []pcap.Record
	fields := []string{timeField, directionField}
	for _, r := range runs {
		packets = append(packets, trace.Packets(r.frames)...)
		for _, m := range r.matches {
			for _, f := range m.fields {
				if f.wireshark != "" {
					fields = append(fields, f.wireshark)
				}
			}
		}
	}
	frames := tshark.Read(t, packets, fields...)
	for _, r := range runs {
		r.compare(t, frames[:len(r.frames)])
		frames = frames[len(r.frames):]
	}
}

func (r *run) compare(t *testing.T, frames []tshark.Frame) {
	timeOf := func(m message) time.Duration {
		d, err := time.ParseDuration(frames[m.frame][timeField] + "s")
		require.NoError(t, err)
		return d
	}
	for _, m := range r.matches {
		frame := frames[m.message.frame]
		where := []any{"%s, frame %d, %v", r.t.Name(), m.message.frame + 1, m.step}
		assert.Equal(t, m.uplink, frame[directionField] == "0", where...)
		if r.frames[m.message.frame].Message.Name == "" { // one that has a dissector of its own
			assert.Contains(t, strings.ToLower(frame.Info()), summary(m.name), where...)
		}
		for _, f := range m.fields {
			if f.wireshark != "" {
				assert.Regexp(t, whole(f.shown), frame[f.wireshark], "%s in %s, frame %d, %v", f.wireshark, r.t.Name(), m.message.frame+1, m.step)
			}
		}
		if m.since != nil {
			m.checkTime(t, timeOf(m.message)-timeOf(*m.since))
		}
	}
}

// summary gives what tshark's summary column has for a message.
func summary(name string) string {
	return strings.NewReplacer(
		"ciphering request", "ciphering req", "ciphering response", "ciphering resp", "handovertoutrancommand", "(cs-domain)",
	).Replace(strings.ToLower(name))
}
