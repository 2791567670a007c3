// Package simtest runs the access stratum against a simulated world, for the test
// of one layer. It is used inside a testing/synctest bubble.
package simtest

import (
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/rrc"
)

// Delay is the bench's one-way delay.
const Delay = 10 * time.Millisecond

// Bench is a mobile's access stratum in a world whose violations fail the test.
type Bench struct {
	*looptest.Loop
	World      *sim.World
	Context    *access.Context
	Controller *access.Controller
	// Tolerant lets violations pass, for a test that loses or repeats messages.
	Tolerant bool

	// Events has what the controller has reported. These fields belong to the loop.
	Events    []access.Event
	Handle    func(access.Event)
	Reveal    func(nas []byte, uplink bool) []byte
	SRVCCKeys func(nasCount uint8) (access.Keys, bool)

	t testing.TB
}

// New starts the radio. The world has no cells yet.
func New(t testing.TB, technologies map[rrc.RAT]func(access.Env) access.Technology) *Bench {
	b := &Bench{
		Context:   access.NewContext("49015420323751"),
		Handle:    func(access.Event) {},
		Reveal:    func(nas []byte, _ bool) []byte { return nas },
		SRVCCKeys: func(uint8) (access.Keys, bool) { return access.Keys{}, false },
		t:         t,
	}
	b.World = sim.NewWorld(Delay, 1, func(err error) {
		if !b.Tolerant {
			t.Errorf("violation: %v", err)
		}
	})
	t.Cleanup(b.World.Close)
	b.Loop = looptest.Start(t, nil)
	b.Controller = access.New(access.Config{
		Loop: b.Loop.Loop, Context: b.Context, Technologies: technologies,
		Radio: func(r rrc.Request) {
			if err := b.World.Radio.Do(r); err != nil {
				t.Errorf("radio: %v", err)
			}
		},
		Handle: func(e access.Event) {
			b.Events = append(b.Events, e)
			b.Handle(e)
		},
		Reveal:    func(nas []byte, uplink bool) []byte { return b.Reveal(nas, uplink) },
		SRVCCKeys: func(count uint8) (access.Keys, bool) { return b.SRVCCKeys(count) },
	})
	require.NoError(t, b.World.Radio.Start(func(ind rrc.Indication) { b.Post(func() { b.Controller.Indicate(ind) }) }))
	return b
}

// Camp searches, and camps on the cell with its first network.
func (b *Bench) Camp(id rrc.CellID) access.Serving {
	b.t.Helper()
	var cells []access.Cell
	b.Do(b.Controller.Search)
	b.Do(func() { cells = b.Controller.Cells() })
	i := slices.IndexFunc(cells, func(c access.Cell) bool { return c.ID == id })
	require.GreaterOrEqual(b.t, i, 0, "cell %v cannot be camped on", id)
	serving := access.Serving{Cell: cells[i]}
	if len(serving.PLMNs) > 0 {
		serving.PLMN = serving.PLMNs[0]
	}
	b.Do(func() { b.Controller.Camp(serving) })
	return serving
}

// Run lets virtual time pass, and gives the events since the last call.
func (b *Bench) Run(d time.Duration) []access.Event {
	b.World.Do(func() {}) // orders the test's settings before the world's timers
	b.Sleep(d)
	var events []access.Event
	b.Do(func() { events, b.Events = b.Events, nil })
	return events
}
