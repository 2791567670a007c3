package mm_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/timers"
)

// With no card, the unit camps but can make only emergency calls.
func Example() {
	l := loop.New(loop.Config{Clock: timers.GoClock()})
	env := nas.Env{Loop: l, Context: access.NewContext("49015420323751"), ECallOnly: nas.NewECallOnly(l, func() {})}
	mobility := mm.New(env, nil, mm.Config{}, func(mm.Event) {})
	l.Post(func() {
		mobility.SetCard(nil)
		mobility.Camp(gsm)
	})
	l.Stop()
	l.Run()
	fmt.Println(mobility.State())
	// Output: MM IDLE.NO IMSI
}
