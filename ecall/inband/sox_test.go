//go:build vocoders

package inband_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

// TestSox uses sox as a channel that shares nothing with this project. Each
// case is a series of sox commands from in.wav to out.wav.
func TestSox(t *testing.T) {
	if _, err := exec.LookPath("sox"); err != nil {
		require.NotEqual(t, "true", os.Getenv("CI"), "sox is not installed")
		t.Skip("sox is not installed")
	}
	const toPCM = " -e signed -b 16 out.wav"
	for name, commands := range map[string]string{
		"GSM":                "in.wav a.gsm; a.gsm" + toPCM,
		"AMR 4.75":           "in.wav -C 0 a.amr-nb; a.amr-nb" + toPCM,
		"AMR 5.9":            "in.wav -C 2 a.amr-nb; a.amr-nb" + toPCM,
		"AMR 7.4":            "in.wav -C 4 a.amr-nb; a.amr-nb" + toPCM,
		"AMR 12.2":           "in.wav -C 7 a.amr-nb; a.amr-nb" + toPCM,
		"GSM then AMR 12.2":  "in.wav a.gsm; a.gsm -C 7 b.amr-nb; b.amr-nb" + toPCM,
		"AMR 7.4 then GSM":   "in.wav -C 4 a.amr-nb; a.amr-nb b.gsm; b.gsm" + toPCM,
		"GSM then AMR 4.75":  "in.wav a.gsm; a.gsm -C 0 b.amr-nb; b.amr-nb" + toPCM,
		"GSM twice":          "in.wav a.gsm; a.gsm b.gsm pad 0.007; b.gsm" + toPCM,
		"44.1 kHz stereo":    "in.wav -r 44100 -c 2 out.wav vol 0.7 pad 1.2345 2",
		"48 kHz, 24 bits":    "in.wav -b 24 out.wav rate 48000 pad 3s vol -0.001",
		"96 kHz, 32 bits":    "in.wav -r 96000 -b 32 out.wav",
		"11 kHz, 8 bits":     "in.wav -r 11025 -b 8 out.wav vol 0.2",
		"float":              "in.wav -r 16000 -e float -b 32 out.wav vol 0.00001",
		"double":             "in.wav -e float -b 64 out.wav",
		"big-endian":         "in.wav -B -r 22050 out.wav",
		"A-law":              "in.wav -e a-law out.wav vol -1",
		"µ-law":              "in.wav -e u-law out.wav",
		"right channel only": "in.wav out.wav remix 0 1",
		"opposed channels":   "in.wav out.wav remix 1 1i",
		"clipped, offset":    "in.wav out.wav vol 4 dcshift 0.2",
		"telephone band":     "in.wav out.wav highpass 300 highpass 300 lowpass 3400 lowpass 3400",
		"clock 100 ppm fast": "in.wav -r 48000 out.wav speed 1.0001",
		"clock 0.3 % slow":   "in.wav -r 48000 out.wav speed 0.997",
		"AMR and a clock":    "in.wav -C 0 a.amr-nb; a.amr-nb -r 44100" + toPCM + " speed 1.0003",
	} {
		t.Run(name, func(t *testing.T) {
			for _, mode := range []inband.Mode{inband.Fast, inband.Robust} {
				dir := t.TempDir()
				var file bytes.Buffer
				require.NoError(t, inband.EncodeWAV(&file, inband.LabProfile(), countingMSD(), mode))
				require.NoError(t, os.WriteFile(filepath.Join(dir, "in.wav"), file.Bytes(), 0o600))
				for command := range strings.SplitSeq(commands, ";") {
					sox := exec.CommandContext(t.Context(), "sox", strings.Fields("-R "+command)...)
					sox.Dir = dir
					output, err := sox.CombinedOutput()
					require.NoError(t, err, "%s", output)
				}
				out, err := os.ReadFile(filepath.Join(dir, "out.wav"))
				require.NoError(t, err)
				msd, err := inband.DecodeWAV(bytes.NewReader(out), inband.LabProfile())
				if assert.NoError(t, err, "mode %d", mode) {
					assert.Equal(t, countingMSD(), msd)
				}
			}
		})
	}
}
