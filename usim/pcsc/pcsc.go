// Package pcsc reaches a card in a smart card reader through pcscd, the daemon of
// pcsc-lite. It speaks the daemon's socket protocol, and needs no cgo.
//
// It is tested against pcscd 1.9.9 (protocol 4.4) with a virtual reader, in T=0
// and T=1. It also accepts protocol 4.5, which has not been tried with a real daemon.
package pcsc

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/internal/watch"
	"github.com/ecallstack/ecallstack/usim"
)

const (
	defaultSocket  = "/run/pcscd/pcscd.comm"
	defaultTimeout = 10 * time.Second
)

// ErrNoReader means that no reader, or more than one, fits [Config.Reader].
var ErrNoReader = errors.New("cannot tell which reader to use")

// Config says which reader to use.
type Config struct {
	// Reader is the reader's name, or a part of it in any letter case that fits no
	// other. It may be empty if there is only one reader.
	Reader string
	// Socket is the path of the daemon's socket. The default is /run/pcscd/pcscd.comm.
	Socket string
	// Timeout bounds each exchange with the daemon. The default is 10 s.
	Timeout time.Duration
}

// Card is whichever card is in one reader. It is a [usim.Watcher], and is safe for concurrent use.
// From its first command until Close, no other program can use the card.
type Card struct {
	config   Config
	watchers watch.List[usim.Change]

	mu      sync.Mutex
	closed  bool
	monitor *monitor
	daemon  *daemon // nil until needed
	handle  *handle // nil until needed
}

// Open finds the reader, which may be empty. If it cannot, the error lists the readers there are.
func Open(config Config) (*Card, error) {
	if config.Timeout < 0 {
		return nil, fmt.Errorf("pcsc: the timeout %v is negative", config.Timeout)
	}
	config.Socket, config.Timeout = cmp.Or(config.Socket, defaultSocket), cmp.Or(config.Timeout, defaultTimeout)
	d, states, err := startWatch(config)
	if err != nil {
		return nil, fmt.Errorf("pcsc: %w", err)
	}
	if config.Reader, err = states.choose(config.Reader); err != nil {
		_ = d.Close()
		return nil, fmt.Errorf("pcsc: %w", err)
	}
	c := &Card{config: config}
	c.monitor = c.startMonitor(d, states, states.slot(config.Reader))
	return c, nil
}

// Reader gives the reader's full name.
func (c *Card) Reader() string { return c.config.Reader }

// Watch reports removal and insertion, of the card or of its reader. If the daemon
// ends, the card counts as removed until a later Transmit finds the daemon again.
func (c *Card) Watch(notify func(usim.Change)) (stop func()) { return c.watchers.Add(notify) }

// Transmit sends a short command to the card. See [usim.Card].
func (c *Card) Transmit(command []byte) ([]byte, error) {
	cmd, ok := apdu.ParseCommand(command)
	if !ok {
		return nil, fmt.Errorf("pcsc: these %d octets are not a short command APDU", len(command))
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	response, err := c.transmit(cmd)
	// These codes mean that the handle is stale and the command was not sent. A PIN
	// is not sent again, because the card may now be one with a single try left.
	stale := errors.Is(err, errRemovedCard) || errors.Is(err, errResetCard) || errors.Is(err, errInvalidHandle)
	if stale && cmd.Instruction != apdu.VerifyPIN {
		response, err = c.transmit(cmd)
	}
	if err != nil {
		return nil, fmt.Errorf("pcsc: %s: %w", c.config.Reader, err)
	}
	return response, nil
}

func (c *Card) transmit(cmd apdu.Command) (response []byte, err error) {
	if err = c.reachDaemon(); err != nil {
		return nil, fmt.Errorf("%w: %w", usim.ErrNoCard, err)
	}
	if c.handle == nil {
		c.handle, err = c.daemon.connect(c.config.Reader)
	}
	if err == nil {
		response, err = c.daemon.transmit(c.handle, frame(cmd, c.handle.protocol))
	}
	switch {
	case refused(err):
		c.releaseCard()
	case err != nil:
		c.hangUp()
	}
	return response, err
}

// frame fits a command to the protocol. T=0 has exactly one length octet (TS 102 221 7.3.1.1).
func frame(cmd apdu.Command, protocol uint32) []byte {
	switch {
	case protocol != protocolT0:
	case len(cmd.Data) > 0:
		cmd.Le = 0
	case cmd.Le == 0:
		return append(cmd.Marshal(), 0)
	}
	return cmd.Marshal()
}

// reachDaemon makes whichever connections are missing.
func (c *Card) reachDaemon() (err error) {
	if c.closed {
		return net.ErrClosed
	}
	if c.monitor.ended() {
		c.hangUp()
		d, states, err := startWatch(c.config)
		if err != nil {
			return err
		}
		c.monitor.stop()
		c.monitor = c.startMonitor(d, states, slot{})
	}
	if c.daemon == nil {
		c.daemon, err = dial(c.config.Socket, c.config.Timeout)
	}
	return err
}

func (c *Card) releaseCard() {
	if c.handle == nil {
		return
	}
	if err := c.daemon.disconnect(c.handle); err != nil {
		c.hangUp()
	}
	c.handle = nil
}

// hangUp also frees the card: the daemon resets what a client leaves behind.
func (c *Card) hangUp() {
	if c.daemon != nil {
		_ = c.daemon.Close()
	}
	c.daemon, c.handle = nil, nil
}

// Close waits for a command in progress, resets the card and leaves it to other programs. It returns nil.
func (c *Card) Close() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.closed = true
	c.monitor.stop()
	c.releaseCard()
	c.hangUp()
	return nil
}
