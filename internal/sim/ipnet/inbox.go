package ipnet

import (
	"net"
	"os"
	"slices"
	"sync"
	"time"
)

// inbox holds what has been sent to a socket until it is due and read. The reader sleeps until the
// first item is due, so that the network needs no goroutine. All methods need the network locked.
type inbox[T any] struct {
	changed  sync.Cond
	items    []arrival[T]
	alarm    *time.Timer
	deadline time.Time
	closed   bool
}

type arrival[T any] struct {
	due  time.Time
	item T
}

// put files an item behind all that are due no later.
func (b *inbox[T]) put(due time.Time, item T) {
	i := len(b.items)
	for i > 0 && b.items[i-1].due.After(due) {
		i--
	}
	b.items = slices.Insert(b.items, i, arrival[T]{due, item})
	if i == 0 {
		b.changed.Broadcast()
	}
}

// head waits until the first item is due, and leaves it in place.
func (b *inbox[T]) head() (*T, error) {
	for {
		now, wake := time.Now(), b.deadline
		switch {
		case b.closed:
			return nil, net.ErrClosed
		case !wake.IsZero() && !wake.After(now):
			return nil, os.ErrDeadlineExceeded
		case len(b.items) > 0 && !b.items[0].due.After(now):
			return &b.items[0].item, nil
		case len(b.items) > 0 && (wake.IsZero() || b.items[0].due.Before(wake)):
			wake = b.items[0].due
		}
		if !wake.IsZero() {
			b.wakeIn(wake.Sub(now))
		}
		b.changed.Wait()
	}
}

func (b *inbox[T]) wakeIn(d time.Duration) {
	if b.alarm != nil {
		b.alarm.Reset(d)
		return
	}
	b.alarm = time.AfterFunc(d, func() {
		b.changed.L.Lock()
		defer b.changed.L.Unlock()
		b.changed.Broadcast()
	})
}

func (b *inbox[T]) pop() { b.items = slices.Delete(b.items, 0, 1) }

func (b *inbox[T]) close() {
	b.closed, b.items = true, nil
	if b.alarm != nil {
		b.alarm.Stop()
	}
	b.changed.Broadcast()
}

// deadlines gives a socket the deadline methods of net.Conn. They lock the network themselves.
type deadlines[T any] struct{ in inbox[T] }

func (d *deadlines[T]) SetReadDeadline(t time.Time) error {
	d.in.changed.L.Lock()
	defer d.in.changed.L.Unlock()
	d.in.deadline = t
	d.in.changed.Broadcast()
	return nil
}

func (d *deadlines[T]) SetDeadline(t time.Time) error { return d.SetReadDeadline(t) }

// SetWriteDeadline has nothing to do, since writes never block.
func (d *deadlines[T]) SetWriteDeadline(time.Time) error { return nil }
