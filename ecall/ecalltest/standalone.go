package ecalltest

import (
	"fmt"
	"slices"
	"sync"
)

// standalone is the T of a network outside any test.
type standalone struct {
	mu       sync.Mutex
	cleanups []func()
}

func (*standalone) Helper()                           {}
func (*standalone) Logf(string, ...any)               {}
func (*standalone) Failed() bool                      { return false }
func (*standalone) Errorf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }
func (*standalone) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }

func (s *standalone) Cleanup(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleanups = append(s.cleanups, f)
}

// Close stops a network that was made with no T, and whatever Start started in it.
func (n *Network) Close() {
	s, ok := n.t.(*standalone)
	if !ok {
		return
	}
	s.mu.Lock()
	cleanups := s.cleanups
	s.cleanups = nil
	s.mu.Unlock()
	for _, f := range slices.Backward(cleanups) {
		f()
	}
}
