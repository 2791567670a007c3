package ecall

import (
	"context"
	"fmt"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/trace"
)

const (
	diagnosticsBacklog = 8192
	// flushLimit is how long Run waits for a slow log or capture before it returns.
	flushLimit = 2 * time.Second
)

// diagnostics hands log lines and trace records to the host on a goroutine of
// their own, so that a slow disk or a panic there cannot touch a call.
type diagnostics struct {
	log     *slog.Logger
	trace   func(TraceRecord)
	capture func(pcap.Record) error
	queue   loop.Queue
	failed  func(error)
	// reported keeps a broken log from logging its own fault for ever.
	reported atomic.Bool
}

func newDiagnostics(cfg Config, failed func(error)) *diagnostics {
	d := &diagnostics{log: cfg.Log, trace: cfg.Trace, failed: failed}
	d.queue.Limit = diagnosticsBacklog
	if cfg.Capture != nil {
		var w *pcap.Writer
		d.capture = func(r pcap.Record) (err error) {
			if w == nil {
				if w, err = pcap.NewWriter(cfg.Capture); err != nil {
					return err
				}
			}
			return w.Write(r)
		}
	}
	return d
}

func (d *diagnostics) run(what string, work func() error) {
	if !d.queue.Add(func() { d.check(what, loop.Guard(work)) }) {
		d.check(what, loop.ErrBacklog)
	}
}

func (d *diagnostics) check(what string, err error) {
	if err != nil && !d.reported.Swap(true) {
		d.failed(fmt.Errorf("%s: %w", what, err))
	}
}

func (d *diagnostics) flush() { d.queue.Flush(flushLimit) }

func (d *diagnostics) tracer() func(trace.Record) {
	if d.trace == nil && d.capture == nil {
		return nil
	}
	return func(r trace.Record) {
		if packet, ok := r.Packet(); ok && d.capture != nil {
			d.run("capture", func() error { return d.capture(packet) })
		}
		if d.trace != nil {
			d.run("trace", func() error {
				d.trace(r)
				return nil
			})
		}
	}
}

func (d *diagnostics) logger() *slog.Logger {
	if d.log == nil {
		return nil
	}
	return slog.New(queuedHandler{d.log.Handler(), d})
}

type queuedHandler struct {
	slog.Handler
	diagnostics *diagnostics
}

func (h queuedHandler) Enabled(ctx context.Context, level slog.Level) (enabled bool) {
	h.diagnostics.check("log", loop.Guard(func() error {
		enabled = h.Handler.Enabled(ctx, level)
		return nil
	}))
	return enabled
}

func (h queuedHandler) Handle(ctx context.Context, r slog.Record) error {
	r = r.Clone()
	h.diagnostics.run("log", func() error { return h.Handler.Handle(ctx, r) })
	return nil
}

func (h queuedHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return queuedHandler{h.Handler.WithAttrs(attrs), h.diagnostics}
}

func (h queuedHandler) WithGroup(name string) slog.Handler {
	return queuedHandler{h.Handler.WithGroup(name), h.diagnostics}
}
