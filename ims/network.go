package ims

import (
	"context"
	"net"
	"net/netip"

	"github.com/ecallstack/ecallstack/rrc"
)

// HostNetwork gives the operating system's network, for a unit whose modem already provides an IP
// connection. All sockets are bound to local, which must be the address of an interface.
func HostNetwork(local netip.Addr) rrc.Network { return hostNetwork{local.Unmap()} }

type hostNetwork struct{ local netip.Addr }

func (n hostNetwork) Address() netip.Addr { return n.local }

func (hostNetwork) ListenPacket(local netip.AddrPort) (net.PacketConn, error) {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	return conn, nil
}

func (hostNetwork) Listen(local netip.AddrPort) (net.Listener, error) {
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(local))
	if err != nil {
		return nil, err
	}
	return listener, nil
}

func (hostNetwork) Dial(ctx context.Context, local, remote netip.AddrPort) (net.Conn, error) {
	// Keep-alive probes would wake the radio for as long as the unit is registered.
	dialer := net.Dialer{KeepAlive: -1}
	conn, err := dialer.DialTCP(ctx, "tcp", local, remote)
	if err != nil {
		return nil, err
	}
	return conn, nil
}

// Close has nothing to give up: each socket is closed by whoever opened it.
func (hostNetwork) Close() error { return nil }
