package cdma_test

import (
	"fmt"
	"log"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
)

// With only a 1x cell in reach, an emergency call goes there.
func Example() {
	network := ecalltest.NewNetwork(nil, ecalltest.Options{})
	defer network.Close()
	network.AddCell(ecalltest.CellConfig{RAT: rrc.CDMA})

	ivs := network.Start(network.Config())
	if err := ivs.Dial("911"); err != nil {
		log.Fatal(err)
	}
	fmt.Println(ecalltest.Await[ecall.Connected](ivs))
	// Output: connected on cdma
}
