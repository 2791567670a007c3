package plmn_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

// A host sees the outcome of network selection in the IVS's status. Here the only network is forbidden.
func Example() {
	card := ecalltest.CardConfig(usim.ECallOnly)
	card.ForbiddenNetworks = []string{"004-31"}
	network := ecalltest.NewNetwork(nil, ecalltest.Options{Card: card})
	defer network.Close()
	network.AddCell(ecalltest.CellConfig{RAT: rrc.GERAN, Network: "004-31"})

	ivs := network.Start(network.Config())
	ecalltest.Await[ecall.ServiceChanged](ivs)
	fmt.Println(ivs.Status().Network, ivs.Status().Service)
	// Output: 004-31 limited
}
