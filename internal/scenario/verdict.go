package scenario

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
)

// verdict stands in for a test's T, and turns its failures into an error.
type verdict struct {
	mu       sync.Mutex
	failures []error
	cleanups []func()
}

// run calls body and then the cleanups, as package testing would.
func (v *verdict) run(body func()) error {
	done := make(chan struct{})
	go func() {
		defer close(done)
		body()
	}()
	<-done
	for _, cleanup := range slices.Backward(v.cleanups) {
		cleanup()
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	return errors.Join(v.failures...)
}

func (v *verdict) Errorf(format string, args ...any) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.failures = append(v.failures, fmt.Errorf(format, args...))
}

func (v *verdict) Fatalf(format string, args ...any) {
	v.Errorf(format, args...)
	runtime.Goexit()
}

func (v *verdict) Failed() bool {
	v.mu.Lock()
	defer v.mu.Unlock()
	return len(v.failures) > 0
}

func (v *verdict) Cleanup(f func())  { v.cleanups = append(v.cleanups, f) }
func (*verdict) Helper()             {}
func (*verdict) Logf(string, ...any) {}
