package virtualum

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
)

// Addresses says where the virtual air interface is. All are IPv4.
type Addresses struct {
	// Downlink is where the base station sends to, and Uplink where it listens.
	// They are multicast groups as a rule, so that several mobiles can share a cell.
	Downlink, Uplink netip.AddrPort
	// Interface is this machine's address on the network that carries the groups.
	Interface netip.Addr
}

// UDP gives the air interface at the addresses. It opens no socket until the radio starts.
func UDP(a Addresses) (Air, error) {
	switch {
	case !usable(a.Downlink.Addr()) || a.Downlink.Port() == 0:
		return nil, fmt.Errorf("virtualum: downlink: want an IPv4 address and a port, not %q", a.Downlink)
	case !usable(a.Uplink.Addr()) || a.Uplink.Port() == 0:
		return nil, fmt.Errorf("virtualum: uplink: want an IPv4 address and a port, not %q", a.Uplink)
	case a.multicast() && (!usable(a.Interface) || a.Interface.IsMulticast()):
		return nil, errors.New("virtualum: multicast needs the IPv4 address of the interface to use")
	}
	return func() (io.ReadWriteCloser, error) {
		conn, err := listen(a)
		if err != nil {
			return nil, err
		}
		return socket{conn, a.Uplink}, nil
	}, nil
}

func usable(a netip.Addr) bool { return a.Is4() && !a.IsUnspecified() }

func (a Addresses) multicast() bool {
	return a.Downlink.Addr().IsMulticast() || a.Uplink.Addr().IsMulticast()
}

func listen(a Addresses) (*net.UDPConn, error) {
	if a.multicast() {
		return listenMulticast(a)
	}
	return net.ListenUDP("udp4", net.UDPAddrFromAddrPort(a.Downlink))
}

type socket struct {
	*net.UDPConn
	uplink netip.AddrPort
}

func (s socket) Write(b []byte) (int, error) { return s.WriteToUDPAddrPort(b, s.uplink) }
