// Package watch keeps the callbacks of those who watch something change.
package watch

import (
	"slices"
	"sync"
)

// List is a set of watchers. It is safe for concurrent use, and its zero value is ready.
type List[T any] struct {
	mu       sync.Mutex
	watchers []*func(T)
}

// Add has notify called for each later change. Once stop has returned, it is not called again.
func (l *List[T]) Add(notify func(T)) (stop func()) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.watchers = append(l.watchers, &notify)
	return func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.watchers = slices.DeleteFunc(l.watchers, func(w *func(T)) bool { return w == &notify })
	}
}

// Notify calls each watcher in turn.
func (l *List[T]) Notify(change T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, notify := range l.watchers {
		(*notify)(change)
	}
}
