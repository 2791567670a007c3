package geran_test

import (
	"encoding/hex"
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
	"github.com/ecallstack/ecallstack/timers"
)

// SYSTEM INFORMATION TYPE 3 is enough to judge a cell.
func Example() {
	m := geran.New(access.Env{Loop: loop.New(loop.Config{Clock: timers.GoClock()})})
	block, _ := hex.DecodeString("49061b000100f1100001c90305274700e50000292b2b2b")
	system := m.NewSystemInfo()
	system.Update(rrc.Message{Channel: rrc.BCCH, Data: block})
	cell, complete := system.Broadcast()
	fmt.Println(complete, cell.PLMNs, cell.Area, cell.T3212, cell.MinLevel)
	// Output: true [001-01] 1 30m0s -110
}
