// Package rows records which rows of the state tables the tests reach. Its own test reports the others.
package rows

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/trace"
)

// Record appends the rows that a trace reached to a file in ECALL_ROWS_DIR, if that is set.
func Record(records []trace.Record) error {
	dir := os.Getenv("ECALL_ROWS_DIR")
	if dir == "" {
		return nil
	}
	rows := map[string]bool{}
	for _, r := range records {
		if tr := r.Transition; tr != nil {
			rows[fmt.Sprintf("%s %d\n", tr.Machine, tr.Row)] = true
		}
	}
	f, err := os.OpenFile(filepath.Join(dir, fmt.Sprint(os.Getpid(), ".rows")), os.O_APPEND|os.O_CREATE|os.O_WRONLY, 0o644)
	if err == nil {
		_, err = f.WriteString(strings.Join(slices.Collect(maps.Keys(rows)), ""))
		err = cmp.Or(err, f.Close())
	}
	if err != nil {
		return fmt.Errorf("ECALL_ROWS_DIR: %w", err)
	}
	return nil
}
