package utra_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/utra"
	"github.com/ecallstack/ecallstack/timers"
)

// A unit with no card asks for an emergency connection. Package ecall does this wiring for a host.
func Example() {
	m := utra.New(access.Env{
		Loop:    loop.New(loop.Config{Clock: timers.GoClock()}),
		Context: access.NewContext("49015420323751"),
		Radio:   func(r rrc.Request) { fmt.Printf("%T\n", r) },
		Emit:    func(e access.Event) { fmt.Printf("%T\n", e) },
	})
	m.Connect(access.Request{Domain: access.CS, Cause: access.Emergency, NAS: serviceRequest})
	fmt.Println(m.State())
	// Output:
	// rrc.Access
	// REQUESTING
}
