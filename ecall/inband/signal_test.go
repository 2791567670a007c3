package inband_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/ecall/inband/internal/waveform"
	"github.com/ecallstack/ecallstack/internal/inbandprobe"
)

func digest(t *testing.T, samples any) string {
	t.Helper()
	h := sha256.New()
	require.NoError(t, binary.Write(h, binary.LittleEndian, samples))
	return hex.EncodeToString(h.Sum(nil)[:8])
}

func countingMSD() []byte {
	msd := make([]byte, 140)
	for i := range msd {
		msd[i] = byte(i)
	}
	return msd
}

func labShape() *waveform.Shape {
	levels := waveform.Levels{Tone: 10000, Pulse: 20000, RaisedHigh: 25000, RaisedLow: -15000, RaisedRest: 12000}
	return waveform.NewShape(levels, waveform.Leads{Fast: 3, Robust: 5}, false)
}

// The check values in this file come from a separate model of the signal, not from TS 26.268.

func TestCheckValuesOfMessages(t *testing.T) {
	k := newCall(1, clean, inband.Timers{}, inband.PSAPOptions{})
	k.ivs.Push()
	k.run(10 * time.Second)
	got := map[inbandprobe.Kind]string{}
	for _, audio := range [][]int16{k.up.sent, k.down.sent} {
		for _, s := range inbandprobe.Scan(audio) {
			got[s.Kind] = digest(t, audio[s.Begin*8000/time.Second:][:3200])
		}
	}
	assert.Equal(t, "5e8e059f58851440", got[inbandprobe.Start])
	assert.Equal(t, "17995bf64b7efae3", got[inbandprobe.Nack])
	assert.Equal(t, "53932b723200fb4d", got[inbandprobe.Ack])
	assert.Equal(t, "fc5c481a6936c02d", got[inbandprobe.Send])

	var higherAck [20]inband.Frame
	for n := range higherAck {
		labShape().HigherAck(&higherAck[n], n, 6)
	}
	assert.Equal(t, "2fff97cf329c01e8", digest(t, higherAck))
}

func TestCheckValuesOfTransfers(t *testing.T) {
	for mode, want := range map[inband.Mode]string{inband.Fast: "68e91b51d1c6bf46", inband.Robust: "43bbf4d665df451a"} {
		var file bytes.Buffer
		require.NoError(t, inband.EncodeWAV(&file, inband.LabProfile(), countingMSD(), mode))
		assert.Equal(t, want, digest(t, file.Bytes()[44:]))
	}
}
