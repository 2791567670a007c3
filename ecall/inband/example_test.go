package inband_test

import (
	"fmt"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

// The two ends, joined back to back. The vehicle pushes its MSD.
func Example() {
	profile := inband.LabProfile() // stand-in tables: not for a real call
	vehicle := inband.NewIVS(profile, inband.Timers{})
	psap := inband.NewPSAP(profile, inband.PSAPOptions{})

	if err := vehicle.SetMSD([]byte{0x03, 0x24, 0x10, 0x1a}); err != nil {
		panic(err)
	}
	vehicle.Push()

	var uplink, downlink inband.Frame
	for vehicle.Active() {
		if event := vehicle.Process(&downlink, &uplink); event != inband.NoEvent {
			fmt.Println("vehicle:", event)
		}
		if psap.Process(&uplink, &downlink) == inband.MSDReceived {
			fmt.Printf("PSAP: %x...\n", psap.MSD()[:6])
		}
	}
	// Output:
	// vehicle: request heard
	// vehicle: sending started
	// PSAP: 0324101a0000...
	// vehicle: link-layer ACK
	// vehicle: positive ACK
}
