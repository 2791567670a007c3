//go:build !unix

package virtualum

import (
	"errors"
	"fmt"
	"net"
)

func listenMulticast(Addresses) (*net.UDPConn, error) {
	return nil, fmt.Errorf("multicast on this system: %w", errors.ErrUnsupported)
}
