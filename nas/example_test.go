package nas_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

// A host sees the eCall-only rule in the IVS's status: camped, and silent.
func Example() {
	network := ecalltest.NewNetwork(nil, ecalltest.Options{})
	defer network.Close()
	network.AddCell(ecalltest.CellConfig{RAT: rrc.EUTRA})

	ivs := network.Start(network.Config())
	ecalltest.Await[ecall.ServiceChanged](ivs)
	fmt.Println(ivs.Status().Service, network.Transmissions())
	// Output: eCall inactive 0
}
