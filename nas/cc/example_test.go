package cc_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/timers"
)

// printer stands in for MM.
type printer struct{}

func (printer) Establish(bool)    {}
func (printer) Accept()           {}
func (printer) Release()          {}
func (printer) Send(pdu dtap.PDU) { fmt.Println(pdu.Message.Type()) }

func Example() {
	calls := cc.New(loop.New(loop.Config{Clock: timers.GoClock()}), printer{}, func(cc.Event) {})
	calls.Dial(cc.Call{Emergency: true, Category: ident.AutomaticECall})
	calls.Established()
	calls.Receive([]byte{0x83, 0x07}) // CONNECT
	fmt.Println(calls.State())
	// Output:
	// EMERGENCY SETUP
	// CONNECT ACKNOWLEDGE
	// U10 ACTIVE
}
