package pcsc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"time"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/usim"
)

// The messages of pcsc-lite's protocol are C structures in the machine's byte
// order. A request has a header; the answer is the same structure, filled in.

type command uint32

const (
	cmdEstablish  command = 0x01
	cmdConnect    command = 0x04
	cmdDisconnect command = 0x06
	cmdTransmit   command = 0x09
	cmdVersion    command = 0x11
	cmdWatch      command = 0x13
)

const (
	versionMajor = 4
	// Version 4.5 only adds a command, but its daemons insist on their own number.
	oldestMinor, newestMinor = 4, 5

	scopeSystem    = 2
	shareExclusive = 1
	protocolT0     = 1
	protocolT1     = 2
	resetCard      = 1
	statePresent   = 0x04
	pciSize        = 8
	maxResponse    = apdu.MaxResponse + 2
)

type header struct {
	Size    uint32
	Command command
}

type versionMessage struct {
	Major, Minor uint32
	Result       result
}

type establishMessage struct {
	Scope, Context uint32
	Result         result
}

type readerName [128]byte

func (n *readerName) String() string {
	name, _, _ := bytes.Cut(n[:], []byte{0})
	return string(name)
}

type connectMessage struct {
	Context                            uint32
	Reader                             readerName
	Share, Protocols, Handle, Protocol uint32
	Result                             result
}

type disconnectMessage struct {
	Handle, Disposition uint32
	Result              result
}

// transmitMessage is followed by the command on the way in, and by the response on the way back.
type transmitMessage struct {
	Handle                                       uint32
	SendProtocol, SendPCISize, SendSize          uint32
	ReceiveProtocol, ReceivePCISize, ReceiveSize uint32
	Result                                       result
}

type readerState struct {
	Name readerName
	// Events counts insertions and removals.
	Events, State uint32
	_             [48]byte // sharing, ATR and protocol
}

// readerStates has a slot for each reader that the daemon can hold. A free one has no name.
type readerStates [16]readerState

// changeMessage ends a watch.
type changeMessage struct {
	_      uint32
	Result result
}

// result is a PC/SC return code.
type result uint32

const (
	errInvalidHandle     result = 0x80100003
	errUnknownReader     result = 0x80100009
	errSharingViolation  result = 0x8010000B
	errNoSmartCard       result = 0x8010000C
	errProtocolMismatch  result = 0x8010000F
	errNotTransacted     result = 0x80100016
	errReaderUnavailable result = 0x80100017
	errUnresponsiveCard  result = 0x80100066
	errResetCard         result = 0x80100068
	errRemovedCard       result = 0x80100069
)

var resultTexts = map[result]string{
	errInvalidHandle:     "the connection to the card is gone",
	errUnknownReader:     "the reader is unplugged",
	errSharingViolation:  "another program is using the card",
	errNoSmartCard:       "the reader is empty",
	errProtocolMismatch:  "the card speaks neither T=0 nor T=1",
	errNotTransacted:     "the exchange with the card failed",
	errReaderUnavailable: "the reader is unavailable",
	errUnresponsiveCard:  "the card does not answer",
	errResetCard:         "the card was reset",
	errRemovedCard:       "the card was removed",
}

func (r result) Error() string {
	text, known := resultTexts[r]
	if !known {
		text = "the daemon refused"
	}
	return fmt.Sprintf("%s (0x%08X)", text, uint32(r))
}

// Is makes the codes for an absent card match usim.ErrNoCard.
func (r result) Is(target error) bool {
	return target == usim.ErrNoCard && (r == errNoSmartCard || r == errRemovedCard || r == errUnknownReader || r == errReaderUnavailable)
}

// daemon is one connection to pcscd. After an error other than a result, it is out of step and must be closed.
type daemon struct {
	net.Conn
	timeout time.Duration
	context uint32
}

func dial(socket string, timeout time.Duration) (*daemon, error) {
	for minor := uint32(oldestMinor); ; minor++ {
		conn, err := net.DialTimeout("unix", socket, timeout)
		if err != nil {
			return nil, fmt.Errorf("cannot reach pcscd: %w", err)
		}
		d := &daemon{Conn: conn, timeout: timeout}
		version := versionMessage{Major: versionMajor, Minor: minor}
		if err = d.call(cmdVersion, &version, &version.Result, nil); err == nil {
			establish := establishMessage{Scope: scopeSystem}
			if err = d.call(cmdEstablish, &establish, &establish.Result, nil); err == nil {
				d.context = establish.Context
				return d, nil
			}
		}
		_ = conn.Close()
		switch {
		case version.Result == 0:
			return nil, fmt.Errorf("greeting pcscd, which may not admit this user: %w", err)
		case version.Major != versionMajor || version.Minor != newestMinor || minor == newestMinor:
			return nil, fmt.Errorf("pcscd speaks protocol %d.%d; want %d.%d or %[3]d.%[5]d",
				version.Major, version.Minor, versionMajor, oldestMinor, newestMinor)
		}
	}
}

func (d *daemon) send(c command, body, payload []byte) error {
	if err := d.SetDeadline(time.Now().Add(d.timeout)); err != nil {
		return err
	}
	request, err := binary.Append(nil, binary.NativeEndian, header{uint32(len(body)), c})
	if err == nil {
		_, err = d.Write(append(append(request, body...), payload...))
	}
	return err
}

func (d *daemon) receive(message any) error { return binary.Read(d, binary.NativeEndian, message) }

// call sends a message and overwrites it with the answer. outcome points to the message's Result.
func (d *daemon) call(c command, message any, outcome *result, payload []byte) error {
	body, err := binary.Append(nil, binary.NativeEndian, message)
	if err == nil {
		err = d.send(c, body, payload)
	}
	if err == nil {
		err = d.receive(message)
	}
	if err == nil && *outcome != 0 {
		return *outcome
	}
	return err
}

// handle is a connection to a card.
type handle struct{ id, protocol uint32 }

// connect takes the card for this program alone, as another could change the selected file.
func (d *daemon) connect(reader string) (*handle, error) {
	m := connectMessage{Context: d.context, Share: shareExclusive, Protocols: protocolT0 | protocolT1}
	copy(m.Reader[:], reader)
	if err := d.call(cmdConnect, &m, &m.Result, nil); err != nil {
		return nil, err
	}
	return &handle{m.Handle, m.Protocol}, nil
}

// disconnect resets the card, so that its next user does not find the PIN entered.
func (d *daemon) disconnect(h *handle) error {
	m := disconnectMessage{Handle: h.id, Disposition: resetCard}
	return d.call(cmdDisconnect, &m, &m.Result, nil)
}

func (d *daemon) transmit(h *handle, command []byte) ([]byte, error) {
	m := transmitMessage{
		Handle: h.id, SendProtocol: h.protocol, SendPCISize: pciSize, SendSize: uint32(len(command)),
		ReceiveProtocol: h.protocol, ReceivePCISize: pciSize, ReceiveSize: maxResponse,
	}
	if err := d.call(cmdTransmit, &m, &m.Result, command); err != nil {
		return nil, err
	}
	if m.ReceiveSize > maxResponse {
		return nil, fmt.Errorf("%w: %d octets", usim.ErrBadResponse, m.ReceiveSize)
	}
	response := make([]byte, m.ReceiveSize)
	if _, err := io.ReadFull(d, response); err != nil {
		return nil, err
	}
	return response, nil
}

// watch gives the readers' states, and asks for one changeMessage when any of them next changes.
func (d *daemon) watch() (*readerStates, error) {
	if err := d.send(cmdWatch, nil, nil); err != nil {
		return nil, err
	}
	states := new(readerStates)
	return states, d.receive(states)
}

// awaitChange blocks until the watch ends or the connection closes.
func (d *daemon) awaitChange() error {
	if err := d.SetDeadline(time.Time{}); err != nil {
		return err
	}
	return d.receive(new(changeMessage))
}

func refused(err error) bool {
	_, ok := errors.AsType[result](err)
	return ok
}
