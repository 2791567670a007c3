package inband_test

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
	"github.com/ecallstack/ecallstack/internal/wav"
)

func signal(t *testing.T, profile *inband.Profile, mode inband.Mode) []int16 {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, inband.EncodeWAV(&file, profile, countingMSD(), mode))
	sound, err := wav.Read(&file)
	require.NoError(t, err)
	return wav.PCM(sound[0], 1)
}

func recording(t *testing.T, pieces ...[]int16) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	require.NoError(t, wav.Write(&file, slices.Concat(pieces...)))
	return &file
}

func sound(c channel, d time.Duration) (samples []int16) {
	play := c(rand.New(rand.NewPCG(5, 5)))
	for range d / frameTime {
		var frame inband.Frame
		play(&frame)
		samples = append(samples, frame[:]...)
	}
	return samples
}

func TestDecodeWAV(t *testing.T) {
	fast := signal(t, inband.LabProfile(), inband.Fast)
	wrongClock := recording(t, fast[:24000])
	binary.LittleEndian.PutUint32(wrongClock.Bytes()[24:], 8020)
	for name, file := range map[string]*bytes.Buffer{
		"robust":                   recording(t, signal(t, inband.LabProfile(), inband.Robust)),
		"just the first version":   recording(t, fast[:11520]),
		"without the tone":         recording(t, fast[560:]),
		"amid speech":              recording(t, sound(speech, 5*time.Second)[7:], fast, sound(speech, time.Second)),
		"after a try that was cut": recording(t, fast[:5000], fast),
		"first version silenced":   recording(t, fast[:2080], make([]int16, 9000), fast[11080:]),
		"clock 2500 ppm out":       wrongClock,
	} {
		msd, err := inband.DecodeWAV(file, inband.LabProfile())
		assert.NoError(t, err, name)
		assert.Equal(t, countingMSD(), msd, name)
	}
}

func TestDecodeWAVSaysHowFarItGot(t *testing.T) {
	fast := signal(t, inband.LabProfile(), inband.Fast)
	otherCRC, err := edited(t, map[string]any{"crc_generator": "0x10000009"})
	require.NoError(t, err)
	unanswered := newCall(1, gain(0), inband.Timers{}, inband.PSAPOptions{})
	unanswered.ivs.Push()
	unanswered.run(2 * time.Second)

	for want, file := range map[string]*bytes.Buffer{
		"is silent":                 recording(t, make([]int16, 8000)),
		"no sync frame .* in 1.0 s": recording(t, sound(speech, time.Second)),
		"sends SEND":                recording(t, unanswered.up.sent),
		"fast mode. at 0.5 s, then 0 of 8 .* recording ends": recording(t, make([]int16, 4000), fast[:2500]),
		"signal was lost": recording(t, fast[:4000], make([]int16, 20000)),
		"2 of 8 .* no good CRC.*; .* another profile": recording(t, signal(t, otherCRC, inband.Fast)[:24000]),
	} {
		msd, err := inband.DecodeWAV(file, inband.LabProfile())
		assert.Nil(t, msd)
		require.ErrorIs(t, err, inband.ErrNoMSD)
		assert.Regexp(t, want, err.Error())
	}
}
