package eutra_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc/eutra"
	"github.com/ecallstack/ecallstack/timers"
)

// Every request ends in an event, also when there is no cell to make it on.
func Example() {
	m := eutra.New(access.Env{
		Loop: loop.New(loop.Config{Clock: timers.GoClock()}),
		Emit: func(e access.Event) { fmt.Println(e.(access.ConnectFailed).Reason) },
	})
	m.Connect(access.Request{Domain: access.EPS, Cause: access.Emergency})
	fmt.Println(m.State())
	// Output:
	// no cell
	// RRC_IDLE
}
