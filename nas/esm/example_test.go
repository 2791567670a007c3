package esm_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/timers"
)

type printer struct{}

func (printer) RequestSignalling() { fmt.Println("a connection, please") }

func (printer) Send(plain []byte) {
	d, _ := eps.Describe(plain, eps.Uplink)
	fmt.Println(d.Message)
}

// A request waits for mobility management to provide a connection.
func Example() {
	m := esm.New(loop.New(loop.Config{Clock: timers.GoClock()}), printer{}, esm.Config{}, func(esm.Event) {})
	m.Connect(esm.Emergency)
	m.Reachable()
	// Output:
	// a connection, please
	// PDN connectivity request
}
