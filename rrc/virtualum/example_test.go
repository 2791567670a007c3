package virtualum_test

import (
	"fmt"
	"log"
	"net/netip"

	"github.com/ecallstack/ecallstack/rrc/virtualum"
)

// These are the groups that osmo-bts-virtual uses unless it is told otherwise.
// Nothing is opened until the stack starts the radio.
func Example() {
	air, err := virtualum.UDP(virtualum.Addresses{
		Downlink:  netip.MustParseAddrPort("239.193.23.1:4729"),
		Uplink:    netip.MustParseAddrPort("239.193.23.2:4729"),
		Interface: netip.MustParseAddr("127.0.0.1"),
	})
	if err != nil {
		log.Fatal(err)
	}
	radio, err := virtualum.New(virtualum.Config{Air: air})
	if err != nil {
		log.Fatal(err)
	}
	// A call needs a GSM full-rate codec as well.
	_, err = radio.OpenSpeech()
	fmt.Println(err)
	// Output: virtualum: speech needs Config.NewCoder: unsupported operation
}
