// Embed is the smallest real use of the stack: a unit whose modem already has an
// IP connection and whose card is in a PC/SC reader places one manual eCall.
//
//	embed IMEI LOCAL-ADDRESS P-CSCF-ADDRESS:PORT
//
// It calls whatever is behind that P-CSCF, so point it at a lab network only.
// A unit that drives its own radio sets Config.Radio in place of Config.IMS.
package main

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/signal"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/usim/pcsc"
)

func main() {
	if len(os.Args) != 4 {
		fmt.Fprintln(os.Stderr, "usage: embed IMEI LOCAL-ADDRESS P-CSCF-ADDRESS:PORT")
		os.Exit(2)
	}
	if err := call(os.Args[1], os.Args[2], os.Args[3]); err != nil {
		fmt.Fprintln(os.Stderr, "embed:", err)
		os.Exit(1)
	}
}

func call(imei, localAddress, proxyAddress string) error {
	local, localErr := netip.ParseAddr(localAddress)
	proxy, proxyErr := netip.ParseAddrPort(proxyAddress)
	if err := errors.Join(localErr, proxyErr); err != nil {
		return err
	}
	cfg := ecall.Config{
		IMEI:    imei,
		Vehicle: ecall.VehicleFunc(vehicleData),
		IMS:     ecall.IMSConfig{Network: ims.HostNetwork(local), Proxies: []netip.AddrPort{proxy}},
	}
	if card, err := pcsc.Open(pcsc.Config{}); err != nil {
		fmt.Fprintln(os.Stderr, "embed: calling without a card:", err)
	} else {
		defer func() { _ = card.Close() }()
		cfg.Card = card
	}
	ivs, err := ecall.New(cfg)
	if err != nil {
		return err
	}

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	go func() { _ = ivs.Run(ctx) }() // fails only if called twice
	if err := ivs.Trigger(ecall.Manual); err != nil {
		return err
	}
	for event := range ivs.Events() {
		fmt.Println(event)
		if ended, ok := event.(ecall.Ended); ok {
			err = ended.Err
			stop() // a real unit runs on, to be called back
		}
	}
	return err
}

// vehicleData stands where a unit reads its GNSS receiver and the vehicle's bus.
func vehicleData(context.Context) (msd.Message, error) {
	m := msd.Unknown()
	m.VIN, m.Category, m.Propulsion = "ECALLEXAMPLE02020", msd.M1, msd.Gasoline
	m.Position, m.PositionTrusted = msd.FromDegrees(52.2212, 5.2387), true
	return m, nil
}
