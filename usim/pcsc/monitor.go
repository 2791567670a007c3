package pcsc

import (
	"fmt"
	"strings"
	"sync/atomic"

	"github.com/ecallstack/ecallstack/usim"
)

// slot is the state of one reader. The zero value is also that of an unplugged one.
type slot struct {
	present bool
	events  uint32
}

func (s *readerStates) slot(reader string) slot {
	for i := range s {
		if s[i].Name.String() == reader {
			return slot{s[i].State&statePresent != 0, s[i].Events}
		}
	}
	return slot{}
}

// choose gives the full name of the reader that is meant.
func (s *readerStates) choose(wanted string) (string, error) {
	var all, fitting []string
	for i := range s {
		switch name := s[i].Name.String(); name {
		case "":
		case wanted:
			return name, nil
		default:
			all = append(all, name)
			if strings.Contains(strings.ToLower(name), strings.ToLower(strings.TrimSpace(wanted))) {
				fitting = append(fitting, name)
			}
		}
	}
	switch {
	case len(fitting) == 1:
		return fitting[0], nil
	case len(all) == 0:
		return "", fmt.Errorf("%w: none is plugged in", ErrNoReader)
	}
	return "", fmt.Errorf("%w: %q fits %d of %q", ErrNoReader, wanted, len(fitting), all)
}

// startWatch opens a connection for watching. The daemon takes no other request on it meanwhile.
func startWatch(config Config) (*daemon, *readerStates, error) {
	d, err := dial(config.Socket, config.Timeout)
	if err != nil {
		return nil, nil, err
	}
	states, err := d.watch()
	if err != nil {
		_ = d.Close()
		return nil, nil, fmt.Errorf("listing the readers: %w", err)
	}
	return d, states, nil
}

// monitor is the goroutine that sleeps on the daemon's socket until a reader changes.
type monitor struct {
	daemon *daemon
	// over is set once the connection is closed or lost.
	over atomic.Bool
	done chan struct{}
}

// startMonitor takes over a connection from startWatch. known is what the watchers were last told.
func (c *Card) startMonitor(d *daemon, states *readerStates, known slot) *monitor {
	m := &monitor{daemon: d, done: make(chan struct{})}
	update := func(now slot) {
		// A quick swap shows only in the count.
		swapped := now.events != known.events
		if known.present && (!now.present || swapped) {
			c.watchers.Notify(usim.Removed)
		}
		if now.present && (!known.present || swapped) {
			c.watchers.Notify(usim.Inserted)
		}
		known = now
	}
	go func() {
		defer close(m.done)
		for err := error(nil); err == nil; {
			update(states.slot(c.config.Reader))
			if err = d.awaitChange(); err == nil {
				states, err = d.watch()
			}
		}
		if stopped := m.over.Swap(true); !stopped {
			update(slot{})
		}
	}()
	return m
}

func (m *monitor) ended() bool { return m.over.Load() }

func (m *monitor) stop() {
	m.over.Store(true)
	_ = m.daemon.Close()
	<-m.done
}
