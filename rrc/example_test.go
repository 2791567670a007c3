package rrc_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

// loggingRadio shows what the stack asks of a radio.
type loggingRadio struct {
	rrc.Radio
	requests chan rrc.Request
}

func (r loggingRadio) Do(request rrc.Request) error {
	r.requests <- request
	return r.Radio.Do(request)
}

// An eCall-only unit searches and camps, and asks nothing more of its radio until there is a call.
func ExampleRadio() {
	network := ecalltest.NewNetwork(nil, ecalltest.Options{})
	defer network.Close()
	network.AddCell(ecalltest.CellConfig{RAT: rrc.EUTRA})

	cfg := network.Config()
	radio := loggingRadio{cfg.Radio, make(chan rrc.Request, 16)}
	cfg.Radio = radio
	ecalltest.Await[ecall.ServiceChanged](network.Start(cfg))
	for range 2 {
		request := <-radio.requests
		fmt.Printf("%T%v\n", request, request)
	}
	// Output:
	// rrc.Search{}
	// rrc.Camp{eutra/6300/1}
}
