package machine_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/timers"
)

type door struct {
	fsm *machine.Machine[*door, string, string, int]
	log []string
}

func TestGuardsQueueingAndOtherwise(t *testing.T) {
	table := &machine.Table[*door, string, string, int]{
		Initial: "shut",
		Rows: []machine.Row[*door, string, string, int]{
			{From: []string{"shut"}, On: "push", If: func(_ *door, force int) bool { return force > 5 }, To: "open", Do: func(d *door, _ int) {
				d.fsm.Signal("swing")
				d.log = append(d.log, "pushed to "+d.fsm.State())
			}},
			{From: []string{"shut"}, On: "push", Do: func(d *door, _ int) { d.log = append(d.log, "too weak") }},
			{On: "swing", To: "ajar"},
		},
		Otherwise: func(d *door, input string, _ int) { d.log = append(d.log, "cannot "+input) },
	}
	l := loop.New(loop.Config{Clock: timers.GoClock()})
	d, other := &door{}, &door{}
	d.fsm, other.fsm = table.New(l, d), table.New(l, other)

	for _, force := range []int{1, 9, 9} {
		d.fsm.Fire("push", force)
	}
	assert.Equal(t, []string{"too weak", "pushed to open", "cannot push"}, d.log)
	assert.Equal(t, "ajar", d.fsm.State())
	assert.Equal(t, "shut", other.fsm.State())
}
