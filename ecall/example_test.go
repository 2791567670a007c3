package ecall_test

import (
	"context"
	"fmt"
	"log"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

func Example() {
	// A unit passes its own radio, card and vehicle. These are fakes, in a simulated network.
	network := ecalltest.NewNetwork(nil, ecalltest.Options{})
	defer network.Close()
	network.AddCell(ecalltest.CellConfig{RAT: rrc.EUTRA})
	fakes := network.Config()

	ivs, err := ecall.New(ecall.Config{IMEI: fakes.IMEI, Radio: fakes.Radio, Card: fakes.Card, Vehicle: fakes.Vehicle})
	if err != nil {
		log.Fatal(err)
	}
	ctx, switchOff := context.WithCancel(context.Background())
	defer switchOff()
	go func() { _ = ivs.Run(ctx) }()

	if err := ivs.Trigger(ecall.Automatic); err != nil {
		log.Fatal(err)
	}
	for event := range ivs.Events() {
		switch event.(type) {
		case ecall.Dialling, ecall.Connected:
			fmt.Println(event)
		case ecall.MSDDelivered:
			fmt.Println(event)
			switchOff()
		}
	}
	// Output:
	// dialling on eutra
	// connected on eutra
	// MSD 1 delivered by sip
}
