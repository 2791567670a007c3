package usim_test

import (
	"fmt"
	"log"

	"github.com/ecallstack/ecallstack/usim"
)

// A test gives the stack a software card, and then plays the operator or the mechanic.
func Example() {
	card, err := usim.NewSoftCard(usim.SoftCardConfig{
		IMSI:      "001010123456789",
		Algorithm: usim.TestAlgorithm,
		K:         usim.Key{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
		Mode:      usim.ECallOnly,
	})
	if err != nil {
		log.Fatal(err)
	}
	stop := card.Watch(func(change usim.Change) { fmt.Println("card", change) })
	defer stop()

	selectMasterFile := []byte{0x00, 0xA4, 0x00, 0x0C, 0x02, 0x3F, 0x00}
	response, _ := card.Transmit(selectMasterFile)
	fmt.Printf("%X\n", response)

	if err := card.SetMode(usim.ECallAndNormal); err != nil {
		fmt.Println(err)
	}
	card.Remove()
	_, err = card.Transmit(selectMasterFile)
	fmt.Println(err)
	// Output:
	// 9000
	// card refreshed
	// card removed
	// no card
}
