package wav_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wav"
)

func pack(order binary.ByteOrder, values ...any) (b []byte) {
	for _, v := range values {
		if s, ok := v.(string); ok {
			v = []byte(s)
		}
		b, _ = binary.Append(b, order, v)
	}
	return b
}

var le = binary.LittleEndian

func format(tag, channels, rate, bits int, extension ...any) []byte {
	more := pack(le, extension...)
	return pack(le, "fmt ", uint32(16+len(more)), uint16(tag), uint16(channels), uint32(rate), uint32(0), uint16(channels*bits/8), uint16(bits), more)
}

func file(format []byte, samples any) []byte {
	data := pack(le, samples)
	return pack(le, "RIFF\x00\x00\x00\x00WAVELIST", uint32(3), "odd\x00", format, "data", uint32(len(data)), data, "LIST", uint32(2), "xx")
}

func TestEncodings(t *testing.T) {
	extensible := func(tag uint16) []any { return []any{uint16(22), uint16(24), uint32(4), tag, make([]byte, 14)} }
	for name, content := range map[string][]byte{
		"8 bits":           file(format(1, 1, 8000, 8), []byte{0xc0, 0x60}),
		"16 bits":          file(format(1, 1, 8000, 16), []int16{1 << 14, -1 << 13}),
		"24 bits":          file(format(0xfffe, 1, 8000, 24, extensible(1)...), []byte{0, 0, 0x40, 0, 0, 0xe0}),
		"32 bits":          file(format(1, 1, 8000, 32), []int32{1 << 30, -1 << 29}),
		"extensible float": file(format(0xfffe, 1, 8000, 32, extensible(3)...), []float32{0.5, -0.25}),
		"double":           file(format(3, 1, 8000, 64, uint16(0)), []float64{0.5, -0.25}),
		"A-law":            file(format(6, 1, 8000, 8), []byte{0xa5, 0x35}),
		"µ-law":            file(format(7, 1, 8000, 8), []byte{0x8f, 0x1f}),
		"stereo with NaN":  file(format(3, 2, 8000, 32), []float32{1, float32(math.NaN()), -0.25, -0.25}),
		"cut short":        pack(le, "RIFF\x00\x00\x00\x00WAVE", format(1, 1, 8000, 16), "data", uint32(999), []int16{1 << 14, -1 << 13}, "x"),
		"no sizes":         pack(le, "RIFF\x00\x00\x00\x00WAVE", format(1, 1, 8000, 16), "data", uint32(0), []int16{1 << 14, -1 << 13}),
		"big-endian": pack(binary.BigEndian, "RIFX\x00\x00\x00\x00WAVEfmt ", uint32(16), []uint16{1, 1, 0, 8000, 0, 0, 2, 16},
			"data", uint32(4), []int16{1 << 14, -1 << 13}),
	} {
		sound, err := wav.Read(bytes.NewReader(content))
		require.NoError(t, err, name)
		assert.InDeltaSlice(t, []float32{0.5, -0.25}, sound.Mix(), 0.02, name)
	}
}

func tone(pitch float64, rate int) []float32 {
	samples := make([]float32, rate/2)
	for i := range samples {
		samples[i] = float32(0.5 * math.Sin(2*math.Pi*pitch*float64(i)/float64(rate)))
	}
	return samples
}

func TestRates(t *testing.T) {
	read := func(pitch float64, rate int) []float32 {
		sound, err := wav.Read(bytes.NewReader(file(format(3, 1, rate, 32), tone(pitch, rate))))
		require.NoError(t, err)
		require.InDelta(t, 4000, len(sound[0]), 1)
		return sound[0][100:3900]
	}
	for _, rate := range []int{6000, 11025, 44100, 48000, 192000} {
		assert.InDeltaSlice(t, tone(2000, 8000)[100:3900], read(2000, rate), 0.005, rate)
		if rate > 10000 {
			assert.Less(t, slices.Max(read(5000, rate)), float32(0.005), "no alias at %d", rate)
		}
	}
}

func TestRefusals(t *testing.T) {
	for want, content := range map[string][]byte{
		"is empty":         nil,
		`begins with "ID3`: []byte("ID3\x04 and the rest of an MP3"),
		"ends before":      file(format(1, 1, 8000, 16), []int16{1})[:30],
		"no format chunk":  file(nil, []int16{1}),
		"0 channels":       file(format(1, 0, 8000, 16), []int16{1}),
		"1 samples a":      file(format(1, 1, 1, 16), []int16{1}),
		"format 0x0031":    file(format(0x31, 1, 8000, 0), []int16{1}),
		"holds no sound":   pack(le, "RIFF\x00\x00\x00\x00WAVE", format(1, 1, 8000, 16), "data", uint32(0)),
	} {
		_, err := wav.Read(bytes.NewReader(content))
		assert.ErrorContains(t, err, want)
	}
}

func TestWriter(t *testing.T) {
	samples := []int16{1, -2, math.MaxInt16, math.MinInt16}
	f, err := os.Create(filepath.Join(t.TempDir(), "out.wav"))
	require.NoError(t, err)
	w, err := wav.NewWriter(f)
	require.NoError(t, err)
	require.NoError(t, w.Write(samples[:1]))
	require.NoError(t, w.Write(samples[1:]))

	unfinished, err := os.ReadFile(f.Name())
	require.NoError(t, err)
	sound, err := wav.Read(bytes.NewReader(unfinished))
	require.NoError(t, err)
	assert.Equal(t, samples, wav.PCM(sound[0], 1))

	require.NoError(t, w.Close())
	require.NoError(t, f.Close())
	finished, err := os.ReadFile(f.Name())
	require.NoError(t, err)
	assert.Equal(t, pack(le, "RIFF", uint32(44), "WAVEfmt ", uint32(16), []uint16{1, 1, 8000, 0, 16000, 0, 2, 16}, "data", uint32(8), samples), finished)
}

func FuzzRead(f *testing.F) {
	f.Add(file(format(1, 2, 44100, 16), make([]int16, 64)))
	f.Add(file(format(3, 1, 8000, 32), []float32{1}))
	f.Fuzz(func(t *testing.T, content []byte) {
		if sound, err := wav.Read(bytes.NewReader(content)); err == nil {
			assert.NotEmpty(t, sound.Mix())
		}
	})
}
