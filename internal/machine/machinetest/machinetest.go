// Package machinetest keeps the documented state tables true.
package machinetest

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/shareddata"
)

// Document checks a table's form and compares its page in docs/states.
// With ECALL_UPDATE set it writes the page instead.
func Document[M any, S, I ~string, D any](t *testing.T, table *machine.Table[M, S, I, D]) {
	t.Helper()
	for i, row := range table.Rows {
		assert.NotEmpty(t, row.Clause, "row %d has no clause", i+1)
		assert.Equal(t, row.If != nil, row.When != "", "row %d: If and When go together", i+1)
	}
	page := render(table)
	path := filepath.Join(shareddata.Root(t), "docs", "states", table.Name+".md")
	if os.Getenv("ECALL_UPDATE") != "" {
		require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o755))
		require.NoError(t, os.WriteFile(path, []byte(page), 0o644))
	}
	stored, _ := os.ReadFile(path) // a missing page is stale too
	if strings.ReplaceAll(string(stored), "\r\n", "\n") != page {
		t.Errorf("docs/states/%s.md is stale: run this test with ECALL_UPDATE=1", table.Name)
	}
}

func render[M any, S, I ~string, D any](table *machine.Table[M, S, I, D]) string {
	var b strings.Builder
	fmt.Fprintf(&b, "<!-- Generated from the state table. DO NOT EDIT. -->\n# %s\n\n", table.Name)
	fmt.Fprintf(&b, "Clauses are those of %s unless another document is named. The first row that applies is taken.\n\n", table.Spec)
	fmt.Fprintf(&b, "```mermaid\nstateDiagram-v2\n%s```\n\n", diagram(table))
	b.WriteString("| Row | In | Input | When | Next | Clause |\n|---|---|---|---|---|---|\n")
	for i, row := range table.Rows {
		from := make([]string, len(row.From))
		for j, s := range row.From {
			from[j] = string(s)
		}
		fmt.Fprintf(&b, "| %d | %s | %s | %s | %s | %s |\n", i+1, cmp.Or(strings.Join(from, ", "), "any"), row.On, row.When, row.To, row.Clause)
	}
	return b.String()
}

// diagram draws one arrow for each pair of states, labelled with the inputs that lead along it.
func diagram[M any, S, I ~string, D any](table *machine.Table[M, S, I, D]) string {
	states := append(table.States(), "any state")
	type arrow struct{ from, to int }
	labels := map[arrow][]string{}
	var order []arrow
	for _, row := range table.Rows {
		from := row.From
		if len(from) == 0 {
			from = states[len(states)-1:]
		}
		for _, s := range from {
			a := arrow{slices.Index(states, s), slices.Index(states, row.To)}
			if row.To == "" || a.from == a.to || slices.Contains(labels[a], string(row.On)) {
				continue
			}
			if labels[a] == nil {
				order = append(order, a)
			}
			labels[a] = append(labels[a], string(row.On))
		}
	}

	var b strings.Builder
	for i, s := range states {
		if i < len(states)-1 || slices.ContainsFunc(order, func(a arrow) bool { return a.from == i }) {
			fmt.Fprintf(&b, "    state %q as s%d\n", string(s), i)
		}
	}
	b.WriteString("    [*] --> s0\n")
	for _, a := range order {
		fmt.Fprintf(&b, "    s%d --> s%d: %s\n", a.from, a.to, strings.Join(labels[a], ", "))
	}
	return b.String()
}
