package atcmd

import (
	"io"
	"sync"
)

// maxUnread is how much output may wait for a terminal.
const maxUnread = 64 << 10

// output stands between a session and a terminal that may be slow.
type output struct {
	mu      sync.Mutex
	waiting []byte
	wake    chan struct{}
}

// add queues all of the text, or none.
func (o *output) add(text string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if len(o.waiting)+len(text) <= maxUnread {
		o.waiting = append(o.waiting, text...)
	}
	select {
	case o.wake <- struct{}{}:
	default:
	}
}

// close makes writeTo return when it has written what is left. Nothing may be added after it.
func (o *output) close() { close(o.wake) }

func (o *output) writeTo(w io.Writer) error {
	for range o.wake {
		o.mu.Lock()
		text := o.waiting
		o.waiting = nil
		o.mu.Unlock()
		if len(text) == 0 {
			continue
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
	}
	return nil
}
