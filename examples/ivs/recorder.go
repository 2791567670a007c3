package main

import (
	"errors"
	"fmt"
	"os"
	"sync"

	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/report"
	"github.com/ecallstack/ecallstack/internal/trace"
)

// maxPageRecords bounds the memory of a run that lasts for days.
const maxPageRecords = 50_000

// recorder keeps the trace of a run. One capture spans all the stacks that AT+CFUN makes.
type recorder struct {
	term          *console
	out           *screen.Screen
	capture, page output

	mu      sync.Mutex
	file    *os.File
	packets *pcap.Writer
	err     error
	records []trace.Record
}

func newRecorder(term *console, out *screen.Screen, capture, page output) (r *recorder, err error) {
	r = &recorder{term: term, out: out, capture: capture, page: page}
	switch capture.path {
	case "":
	case "-":
		r.packets, err = pcap.NewWriter(term.stdout)
	default:
		if r.file, err = os.Create(capture.path); err == nil {
			r.packets, err = pcap.NewWriter(r.file)
		}
	}
	if err != nil {
		_ = r.file.Close() // it may be nil
		return nil, capture.failed(err)
	}
	return r, nil
}

func (r *recorder) trace(record trace.Record) {
	r.mu.Lock()
	if r.page.path != "" && len(r.records) < maxPageRecords {
		r.records = append(r.records, record)
	}
	packets := r.packets
	r.mu.Unlock() // a pipe that nobody reads must not hold up the end

	packet, ok := record.Packet()
	if !ok || packets == nil {
		return
	}
	if err := packets.Write(packet); err != nil {
		r.mu.Lock()
		defer r.mu.Unlock()
		r.packets, r.err = nil, r.capture.failed(err)
		r.out.Printf("%v; the capture ends here", r.err)
	}
}

// finish closes the capture and writes the page.
func (r *recorder) finish(page report.Page) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.packets = nil; r.file != nil {
		r.err = errors.Join(r.err, r.file.Close())
	}
	if page.Records = r.records; len(r.records) == maxPageRecords {
		page.Summary += fmt.Sprintf(" (only the first %d records of the trace)", maxPageRecords)
	}
	return errors.Join(r.err, r.page.write(r.term, page.Write))
}
