package gmm_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/timers"
)

// A unit that SRVCC has brought from LTE puts off its update until the call is over.
func Example() {
	l := loop.New(loop.Config{Clock: timers.GoClock()})
	env := nas.Env{Loop: l, Context: access.NewContext("49015420323751"), ECallOnly: nas.NewECallOnly(l, func() {})}
	env.Context.GUTI = guti
	mobility := gmm.New(env, nil, func(gmm.Event) {})
	l.Post(func() {
		mobility.Arrive(access.Keys{}, false)
		mobility.Camp(gsm)
		mobility.Suspend()
	})
	l.Stop()
	l.Run()
	fmt.Println(mobility.State())
	// Output: GMM-REGISTERED.SUSPENDED
}
