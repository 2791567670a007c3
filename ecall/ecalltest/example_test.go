package ecalltest_test

import (
	"fmt"
	"log"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

// In a test, pass t in place of nil and run inside synctest.Test, so that no real time passes.
func Example() {
	network := ecalltest.NewNetwork(nil, ecalltest.Options{})
	defer network.Close()
	network.AddCell(ecalltest.CellConfig{RAT: rrc.EUTRA})
	ivs := network.Start(network.Config())

	if err := ivs.Trigger(ecall.Manual); err != nil {
		log.Fatal(err)
	}
	ecalltest.Await[ecall.MSDDelivered](ivs)
	got := network.PSAP.MSDs()[0]
	fmt.Println(got.VIN, got.Transport)
	// Output: ECALLSTACKDEM0001 sip
}
