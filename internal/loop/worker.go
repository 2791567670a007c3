package loop

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"sync"
	"sync/atomic"
	"time"
)

// Errors with which a call to a port ends, besides the port's own.
var (
	ErrTimeout = errors.New("no answer in time")
	ErrPanic   = errors.New("panic")
	ErrBacklog = errors.New("too many calls are waiting")
)

// Guard calls a host's code and turns a panic into an error.
func Guard(work func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%w: %v", ErrPanic, r)
		}
	}()
	return work()
}

// Discard closes something of the host's, if it is not nil, without waiting for it.
func Discard(c io.Closer) {
	if c != nil {
		go func() { _ = Guard(c.Close) }() // nothing more can be done for one that will not close
	}
}

// Queue runs jobs in order on a goroutine that exists only while there are jobs.
// The zero value is ready to use, from any goroutine.
type Queue struct {
	// Limit is the most jobs that may wait. Zero means MaxBacklog.
	Limit int

	mu   sync.Mutex
	jobs []func()
	idle chan struct{} // nil when no goroutine runs; closed when it ends
}

// Add queues a job without blocking. It reports false, and drops the job, when the queue is full.
func (q *Queue) Add(job func()) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.jobs) >= cmp.Or(q.Limit, MaxBacklog) {
		return false
	}
	q.jobs = append(q.jobs, job)
	if q.idle == nil {
		q.idle = make(chan struct{})
		go q.drain()
	}
	return true
}

func (q *Queue) drain() {
	for {
		q.mu.Lock()
		if len(q.jobs) == 0 {
			close(q.idle)
			q.jobs, q.idle = nil, nil
			q.mu.Unlock()
			return
		}
		job := q.jobs[0]
		q.jobs[0], q.jobs = nil, q.jobs[1:]
		q.mu.Unlock()
		job()
	}
}

// Flush waits until the queue is empty, but no longer than limit.
func (q *Queue) Flush(limit time.Duration) {
	q.mu.Lock()
	idle := q.idle
	q.mu.Unlock()
	if idle == nil {
		return
	}
	timeout := time.NewTimer(limit)
	defer timeout.Stop()
	select {
	case <-idle:
	case <-timeout.C:
	}
}

// Worker makes the blocking calls to one port, in order, away from the loop.
type Worker struct {
	loop  *Loop
	queue *Queue
}

// NewWorker gives a worker. It holds no goroutine while it has nothing to do.
func (l *Loop) NewWorker() *Worker { return &Worker{loop: l, queue: new(Queue)} }

// Call runs work on the worker and then done on the loop, exactly once and never
// before Call returns: with work's error, ErrPanic, or ErrTimeout after limit.
// Work that has not begun by then is skipped. Work may still be running after a
// timeout, so done reads what it wrote only when the error is nil.
func (w *Worker) Call(limit time.Duration, work func() error, done func(error)) {
	var over atomic.Bool
	finish := func(err error) {
		if !over.Swap(true) {
			done(err)
		}
	}
	deadline := w.loop.Timers.New("", func() { finish(ErrTimeout) })
	accepted := w.queue.Add(func() {
		if over.Load() {
			return
		}
		err := Guard(work)
		w.loop.Post(func() {
			deadline.Stop()
			finish(err)
		})
	})
	if !accepted {
		w.loop.Soon(func() { finish(ErrBacklog) })
		return
	}
	deadline.StartFor(limit)
}

// Abandon leaves a call that is stuck behind, so that later calls do not wait for it.
func (w *Worker) Abandon() { w.queue = new(Queue) }

// Port lends a blocking resource, such as the card, to work on a Worker. It
// follows the rules of Call, and its owner reports the port's faults to the host.
type Port[T any] func(work func(T) error, done func(error))

// Flush waits, away from the loop, until the worker has nothing to do, but no longer than limit.
func (w *Worker) Flush(limit time.Duration) { w.queue.Flush(limit) }
