//go:build unix

package virtualum

import (
	"fmt"
	"net"
	"os"
	"syscall"
)

// listenMulticast binds the group's own address. Package net would bind every
// address, and so take in the uplink, which has the same port, and any unicast.
func listenMulticast(a Addresses) (*net.UDPConn, error) {
	syscall.ForkLock.RLock()
	fd, err := syscall.Socket(syscall.AF_INET, syscall.SOCK_DGRAM, 0)
	if err == nil {
		syscall.CloseOnExec(fd)
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	file := os.NewFile(uintptr(fd), "virtual Um")
	defer func() { _ = file.Close() }() // the connection has its own copy

	group, local := a.Downlink.Addr().As4(), a.Interface.As4()
	if err := syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1); err != nil {
		return nil, os.NewSyscallError("setsockopt", err)
	}
	if err := syscall.SetsockoptInet4Addr(fd, syscall.IPPROTO_IP, syscall.IP_MULTICAST_IF, local); err != nil {
		return nil, fmt.Errorf("using the interface %v: %w", a.Interface, err)
	}
	if err := syscall.Bind(fd, &syscall.SockaddrInet4{Addr: group, Port: int(a.Downlink.Port())}); err != nil {
		return nil, fmt.Errorf("binding %v: %w", a.Downlink, err)
	}
	if a.Downlink.Addr().IsMulticast() {
		membership := &syscall.IPMreq{Multiaddr: group, Interface: local}
		if err := syscall.SetsockoptIPMreq(fd, syscall.IPPROTO_IP, syscall.IP_ADD_MEMBERSHIP, membership); err != nil {
			return nil, fmt.Errorf("joining %v on %v: %w", a.Downlink.Addr(), a.Interface, err)
		}
	}
	conn, err := net.FilePacketConn(file)
	if err != nil {
		return nil, err
	}
	return conn.(*net.UDPConn), nil
}
