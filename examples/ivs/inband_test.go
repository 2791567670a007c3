package main

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

var paddedExample = exampleHex + strings.Repeat("0", 280-len(exampleHex)) + "\n"

func TestInbandRoundTrip(t *testing.T) {
	path := filepath.Join(t.TempDir(), "msd.wav")
	for _, mode := range []string{"--robust=false", "--robust"} {
		encoded := ivs(t, "", "inband", "encode", exampleHex, path, mode)
		require.Equal(t, exitOK, encoded.status, encoded.stderr)
		assert.Contains(t, encoded.stderr, "lab profile")
		decoded := ivs(t, "", "inband", "decode", path)
		assert.Equal(t, paddedExample, decoded.stdout)
		assert.Contains(t, decoded.stderr, "lab profile")
	}
	piped := ivs(t, ivs(t, exampleHex, "inband", "encode", "-", "-").stdout, "inband", "decode", "-")
	assert.Equal(t, paddedExample, piped.stdout)
}

func TestInbandFailures(t *testing.T) {
	signal := ivs(t, "", "inband", "encode", exampleHex, "-").stdout
	path := filepath.Join(t.TempDir(), "msd.wav")
	for want, got := range map[string]outcome{
		"141 bytes":                 ivs(t, "", "inband", "encode", strings.Repeat("00", 141), path),
		"not a WAV file":            ivs(t, "hello", "inband", "decode", "-"),
		"before the recording ends": ivs(t, signal[:16000], "inband", "decode", "-"),
		"not valid JSON":            ivs(t, "1 2 3", "inband", "encode", "--profile", "-", "00", path),
	} {
		assert.Equal(t, exitFailed, got.status, want)
		assert.Contains(t, got.stderr, want)
		assert.Empty(t, got.stdout)
	}
	assert.NoFileExists(t, path)
}

// inventTables makes tables of the right shape that are not the lab profile's.
func inventTables() (scrambler, interleaver, selection []int) {
	r := rand.New(rand.NewPCG(1, 1))
	for range infoBits {
		scrambler = append(scrambler, r.IntN(2))
	}
	for range versions {
		selection = append(selection, r.Perm(codedBits)[:versionBits]...)
	}
	return scrambler, r.Perm(infoBits), selection
}

func listed(format string, values []int, offset int) string {
	var text strings.Builder
	for i, v := range values {
		_, _ = fmt.Fprintf(&text, format, v+offset)
		if i%20 == 19 && i < len(values)-20 {
			text.WriteByte('\n')
		}
	}
	return text.String()
}

// makeProfile runs the command on files with the given contents, named 0, 1 and so on.
func makeProfile(t *testing.T, contents []string, flags ...string) outcome {
	t.Helper()
	args, dir := append([]string{"inband", "profile"}, flags...), t.TempDir()
	for i, content := range contents {
		args = append(args, filepath.Join(dir, fmt.Sprint(i)))
		require.NoError(t, os.WriteFile(args[len(args)-1], []byte(content), 0o600))
	}
	return ivs(t, "", args...)
}

func TestInbandProfileForms(t *testing.T) {
	scrambler, interleaver, selection := inventTables()
	profile, err := inband.NewProfile("ts26268", scrambler, interleaver, selection)
	require.NoError(t, err)
	var want strings.Builder
	_, err = profile.WriteTo(&want)
	require.NoError(t, err)

	var nested, separate string
	for v, row := range slices.Collect(slices.Chunk(selection, versionBits)) {
		nested += fmt.Sprintf("{ /* RV%d */ %s},\n", v, listed("%#o, ", row, 0))
		separate += fmt.Sprintf("short rv%d[] = {%s};\n", v, listed("(short)%d,", row, 0))
	}
	plain := []string{listed("%d ", scrambler, 0), listed("%d ", interleaver, 0), listed("%d ", selection, 0)}
	for name, contents := range map[string][]string{
		"plain": plain,
		"C": {"/* \xa9 2009, a[2] = {1, 2}; */\r\n#include \"rom.h\"\r\nconst Int16 pulse[3] = {-200, 40, 560};\n" +
			"const UInt16 map[8][N_BITS] =\n{" + nested + "};\n" +
			"static const Ord1 seq[N + 28] = { // 1148 bits\n" + listed("%d,", scrambler, 0) + "};\n" +
			"const Int16 perm[] = {" + listed("0x%04XU, ", interleaver, 0) + "};"},
		"eight arrays":     {plain[0], plain[1], separate},
		"bare bases":       {listed("%b", scrambler, 0), listed("%03x ", interleaver, 0), listed("%o ", selection, 0)},
		"binary, padded":   {"\ufeff" + plain[0], listed("%#b;", interleaver, 0), listed("%04d\t", selection, 0)},
		"counted from 1":   {plain[0], listed("%d\r\n", interleaver, 1), listed("%d,", selection, 1)},
		"titles":           {"Scrambler, 1148 bits\n" + plain[0] + "\nperm = [" + plain[1] + "]\nRV:\n" + plain[2]},
		"blank lines":      {strings.Join(plain, "\n\n")},
		"a harmless copy":  append(plain[:3:3], plain[1]),
		"a profile itself": {want.String()},
	} {
		got := makeProfile(t, contents)
		assert.Equal(t, exitOK, got.status, "%s: %s", name, got.stderr)
		assert.True(t, got.stdout == want.String(), name)
		assert.NotContains(t, got.stderr, "stand-in")
	}
}

func TestInbandProfileFaults(t *testing.T) {
	scrambler, interleaver, selection := inventTables()
	got := makeProfile(t, []string{listed("%d ", scrambler, 0), "int cut[] = {" + listed("%d,", interleaver[1:], 0) + "};"})
	assert.Equal(t, exitFailed, got.status)
	assert.Empty(t, got.stdout)
	assert.Contains(t, got.stderr, "the interleaver is missing")
	assert.Contains(t, got.stderr, "redundancy versions is missing")
	assert.Regexp(t, "not recognised: cut in .* has 1147 values", got.stderr)

	contents := []string{listed("%d ", scrambler, 0), listed("%d ", selection, 0), "int there[] = {" + listed("%d,", interleaver, 0) + "};"}
	slices.Reverse(interleaver)
	contents[2] += "int back[] = {" + listed("%d,", interleaver, 0) + "};"
	got = makeProfile(t, contents)
	assert.Equal(t, exitFailed, got.status)
	assert.Regexp(t, "interleaver is ambiguous: it could be there in .* or back in .*--interleaver", got.stderr)

	path := filepath.Join(t.TempDir(), "profile.json")
	require.Equal(t, exitOK, makeProfile(t, contents, "--interleaver", "back", "-o", path).status)
	signal := ivs(t, "", "inband", "encode", "--profile", path, exampleHex, "-")
	assert.Empty(t, signal.stderr)
	assert.Equal(t, paddedExample, ivs(t, signal.stdout, "inband", "decode", "--profile", path, "-").stdout)
}

func TestInbandProfileWarnsOfStandIns(t *testing.T) {
	var lab strings.Builder
	_, err := inband.LabProfile().WriteTo(&lab)
	require.NoError(t, err)
	renamed := ivs(t, lab.String(), "inband", "profile", "--name", "production", "-")
	assert.Contains(t, renamed.stderr, `"production" has stand-in tables`)
	assert.Contains(t, ivs(t, renamed.stdout, "inband", "encode", "--profile", "-", "00", "-").stderr, "stand-in tables")
}

func FuzzFindLists(f *testing.F) {
	f.Add("int a[2][1] = {{0x1U}, {(int)017}}; /* x */")
	f.Add("title\n1, 2; 3\n\nb: 01010101010101010101")
	f.Fuzz(func(t *testing.T, text string) {
		for _, list := range findLists("file", text) {
			assert.NotEmpty(t, list.numbers)
			assert.Contains(t, list.describe(), "file")
		}
	})
}
