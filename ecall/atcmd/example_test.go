package atcmd_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/netip"
	"strings"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/atcmd"
	"github.com/ecallstack/ecallstack/ims"
)

// This modem begins switched off, and each AT+CFUN=1 makes a new IVS.
func Example() {
	loopback := netip.MustParseAddr("127.0.0.1")
	cfg := ecall.Config{IMEI: "490154203237518", IMS: ecall.IMSConfig{
		Network: ims.HostNetwork(loopback), Proxies: []netip.AddrPort{netip.AddrPortFrom(loopback, 5060)},
	}}

	var modem *atcmd.Modem
	var switchOff func()
	modem = atcmd.New(nil, func(on bool) (atcmd.IVS, error) {
		if !on {
			switchOff()
			return nil, nil
		}
		ivs, err := ecall.New(cfg)
		if err != nil {
			return nil, err
		}
		ctx, cancel := context.WithCancel(context.Background())
		stopped := make(chan struct{})
		switchOff = func() { cancel(); <-stopped }
		go func() { _ = ivs.Run(ctx) }()
		go func() {
			defer close(stopped)
			for e := range ivs.Events() {
				modem.Notify(e)
			}
		}()
		return ivs, nil
	})

	// A terminal is any io.ReadWriter, such as a serial port or a net.Conn.
	var screen strings.Builder
	if err := modem.Serve(struct {
		io.Reader
		io.Writer
	}{strings.NewReader("AT+CFUN=1\rAT+CECALL=?\rAT+CFUN=0\r"), &screen}); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q\n", strings.FieldsFunc(screen.String(), func(c rune) bool { return c == '\r' || c == '\n' }))
	// Output: ["AT+CFUN=1" "OK" "AT+CECALL=?" "+CECALL: (0-3)" "OK" "AT+CFUN=0" "OK"]
}
