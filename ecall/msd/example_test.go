package msd_test

import (
	"fmt"
	"log"
	"time"

	"github.com/ecallstack/ecallstack/ecall/msd"
)

func Example() {
	m := msd.Unknown()
	m.Automatic, m.PositionTrusted = true, true
	m.Timestamp = msd.TimestampOf(time.Date(2020, 1, 25, 22, 45, 31, 0, time.UTC))
	m.Category, m.VIN, m.Propulsion = msd.M1, "ECALLEXAMPLE02020", msd.Gasoline|msd.Electric
	m.SetTrack(msd.FromDegrees(52.22123, 5.23870), msd.FromDegrees(52.22123, 5.23898), msd.FromDegrees(52.22123, 5.23981))
	m.Direction = msd.FromHeading(90)
	m.Occupants = new(uint8(2))

	encoded, err := m.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%X\n", encoded)
	// Output: 0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010
}

func ExampleMessage_Repair() {
	lastGood := msd.Unknown()
	lastGood.VIN = "ECALLEXAMPLE02020"

	now := msd.Unknown()
	now.VIN, now.Position = "ECALL", msd.FromDegrees(52.2212, 5.2387)

	m, faults := now.Repair(lastGood)
	latitude, longitude, _ := m.Position.Degrees()
	fmt.Println(faults)
	fmt.Println(m.VIN, latitude, longitude)
	// Output:
	// msd: vin: has 5 characters, not 17
	// ECALLEXAMPLE02020 52.2212 5.2387
}
