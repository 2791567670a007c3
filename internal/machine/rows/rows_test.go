package rows_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/machine/rows"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/trace"
)

// TestEveryRowIsReached reads the folder that a run of all tests had as ECALL_ROWS_DIR.
func TestEveryRowIsReached(t *testing.T) {
	dir := os.Getenv("ECALL_ROWS_REACHED")
	if dir == "" {
		t.Skip("ECALL_ROWS_REACHED is not set")
	}
	reached, explained := reachedIn(t, dir), explanations(t)
	all, missed := documented(t), 0
	for _, r := range all {
		reason, ok := explained[r.key]
		delete(explained, r.key)
		switch {
		case reached[r.number]:
			continue
		case ok:
			t.Logf("%s is not reached: %s", r.number, reason)
		default:
			t.Errorf("%s is neither reached nor explained:\n%s", r.number, r.key)
		}
		missed++
	}
	for key := range explained {
		t.Errorf("there is an explanation for a row that does not exist:\n%s", key)
	}
	t.Logf("%d of %d rows are reached", len(all)-missed, len(all))
}

func TestRecordAddsToWhatIsThere(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ECALL_ROWS_DIR", dir)
	for _, n := range []int{3, 12} {
		require.NoError(t, rows.Record([]trace.Record{{}, {Transition: &trace.Transition{Machine: "emm", Row: n}}}))
	}
	require.Equal(t, map[string]bool{"emm 3": true, "emm 12": true}, reachedIn(t, dir))

	t.Setenv("ECALL_ROWS_DIR", filepath.Join(dir, "missing"))
	require.ErrorIs(t, rows.Record(nil), os.ErrNotExist)
}

// row has a number, such as "emm 12", and a key that survives renumbering: its machine, states, input and condition.
type row struct{ number, key string }

var tableRow = regexp.MustCompile(`(?m)^\| (\d+) \| (.*?) \| (.*?) \| (.*?) \|`)

func documented(t *testing.T) (all []row) {
	t.Helper()
	for path, page := range read(t, filepath.Join(shareddata.Root(t), "docs", "states", "*.md")) {
		name := strings.TrimSuffix(filepath.Base(path), ".md")
		for _, cells := range tableRow.FindAllStringSubmatch(page, -1) {
			all = append(all, row{name + " " + cells[1], strings.TrimRight(name+" | "+strings.Join(cells[2:], " | "), "| ")})
		}
	}
	require.NotEmpty(t, all)
	return all
}

func reachedIn(t *testing.T, dir string) map[string]bool {
	t.Helper()
	reached := map[string]bool{}
	for _, text := range read(t, filepath.Join(dir, "*.rows")) {
		for line := range strings.Lines(text) {
			reached[strings.TrimSpace(line)] = true
		}
	}
	return reached
}

// explanations reads lines that have a key, each followed by an indented reason.
func explanations(t *testing.T) map[string]string {
	t.Helper()
	reasons := map[string]string{}
	for _, text := range read(t, filepath.Join("testdata", "unreached.txt")) {
		for _, entry := range regexp.MustCompile(`(?m)^([^#\s].*?)\r?\n[ \t]+(\S.*)`).FindAllStringSubmatch(text, -1) {
			reasons[entry[1]] = entry[2]
		}
	}
	return reasons
}

// read gives the files that match, in order.
func read(t *testing.T, pattern string) func(yield func(path, text string) bool) {
	t.Helper()
	paths, err := filepath.Glob(pattern)
	require.NoError(t, err)
	require.NotEmpty(t, paths, pattern)
	return func(yield func(path, text string) bool) {
		for _, path := range paths {
			text, err := os.ReadFile(path)
			require.NoError(t, err)
			if !yield(path, string(text)) {
				return
			}
		}
	}
}
