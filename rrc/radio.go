package rrc

import (
	"context"
	"net"
	"net/netip"
)

// Radio is the port to a modem's lower layers.
//
// The stack calls one method at a time, never from its own loop, and each should
// return promptly: results come as indications. After an error, a panic or a call
// that does not return in time, the stack reports a fault, calls Stop and starts over;
// only then does it not wait for the earlier call. A byte slice in a request or indication belongs to whoever receives it.
type Radio interface {
	// Start switches the radio on. It calls report, from any goroutine and in
	// order, until Stop. Report never blocks.
	Start(report func(Indication)) error
	// Do carries out a request. One that the radio does not know gives errors.ErrUnsupported.
	Do(Request) error
	// OpenBearer gives the IP network behind a default EPS bearer. It outlives the
	// radio connection: uplink packets wait until Connect lists the bearer again.
	OpenBearer(Bearer) (Network, error)
	// OpenSpeech gives the audio of the circuit-switched call. It follows the call from channel to channel.
	OpenSpeech() (Speech, error)
	// Stop switches the radio off, after sending what it has been given if it can.
	Stop() error
}

// BearerID is an EPS bearer identity, 5 to 15.
type BearerID uint8

// Bearer is a connection to a packet data network.
type Bearer struct {
	ID BearerID
	// Address is the unit's own address. For IPv6 the network assigns only the
	// interface identifier, so Address is link-local and the radio learns the prefix.
	Address netip.Addr
}

// Network is an IP network, as a bearer or the host's own modem provides it.
// A local port of 0 asks for any free one.
type Network interface {
	// Address gives the unit's own address.
	Address() netip.Addr
	// ListenPacket opens a UDP socket.
	ListenPacket(local netip.AddrPort) (net.PacketConn, error)
	// Listen accepts TCP connections.
	Listen(local netip.AddrPort) (net.Listener, error)
	// Dial opens a TCP connection.
	Dial(ctx context.Context, local, remote netip.AddrPort) (net.Conn, error)
	// Close gives the network up, and drops the packets that still wait for the radio.
	Close() error
}

// Frame is 20 ms of 8 kHz audio.
type Frame = [160]int16

// Speech is the two-way audio of a call.
type Speech interface {
	// Exchange sends up, waits for the next 20 ms tick and fills down, with
	// silence if nothing has arrived. It fails once the channel is closed.
	Exchange(up, down *Frame) error
	// Close may be called while Exchange is waiting.
	Close() error
}
