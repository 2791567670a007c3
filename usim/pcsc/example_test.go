package pcsc_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/usim"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

func Example() {
	daemon := startDaemon() // stands in for pcscd; with the real one, leave Socket empty
	defer daemon.stop()
	daemon.put(softCard(usim.T0), usim.T0)

	card, err := pcsc.Open(pcsc.Config{Reader: "00 00", Socket: daemon.socket})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer func() { _ = card.Close() }()

	// card is a usim.Card, ready for the stack. This selects the master file.
	response, err := card.Transmit([]byte{0x00, 0xA4, 0x00, 0x0C, 0x02, 0x3F, 0x00})
	fmt.Printf("%s: %X %v\n", card.Reader(), response, err)
	// Output: Lab Reader 00 00: 9000 <nil>
}
