// Package screen is the face of a command that keeps running: a log of lines, a
// live status under it on a terminal, and commands by key or by line.
package screen

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/loop"
)

const (
	// tick is how often a live status is drawn, so that its timers count down.
	tick       = 500 * time.Millisecond
	backlog    = 4096
	flushLimit = 2 * time.Second
)

// Screen may be used from any goroutine. Printing never waits for the reader, so a full pipe cannot hold up a call.
type Screen struct {
	out   io.Writer
	queue loop.Queue
	// terminal is nil unless out is one that can move its cursor.
	terminal *os.File
	closed   chan struct{}
	ticking  sync.WaitGroup

	// Only the queue touches these.
	status func() []string
	drawn  int
}

// New gives a screen with no status.
func New(out io.Writer) *Screen {
	s := &Screen{out: out, closed: make(chan struct{})}
	s.queue.Limit = backlog
	if file := terminalOf(out); file != nil && os.Getenv("TERM") != "dumb" && inForeground(file) {
		s.terminal = file
	}
	return s
}

func terminalOf(stream any) *os.File {
	if file, ok := stream.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		return file
	}
	return nil
}

// Printf adds a line with the time of day. Control characters in it are spelled out.
func (s *Screen) Printf(format string, args ...any) { s.Print(fmt.Sprintf(format, args...)) }

// Print is Printf for a heading and the lines under it.
func (s *Screen) Print(heading string, details ...string) {
	stamp := time.Now().Format("15:04:05.000  ")
	var text strings.Builder
	text.WriteString(stamp + ladder.Harmless(heading) + "\n")
	for _, line := range details {
		text.WriteString(strings.Repeat(" ", len(stamp)+2) + ladder.Harmless(line) + "\n")
	}
	s.queue.Add(func() { s.draw(text.String()) })
}

// Show keeps the lines that status gives under the log, if the screen is a terminal. Call it once.
func (s *Screen) Show(status func() []string) {
	if s.terminal == nil {
		return
	}
	s.queue.Add(func() { s.status = status })
	s.ticking.Go(func() {
		ticker := time.NewTicker(tick)
		defer ticker.Stop()
		for {
			s.queue.Add(func() { s.draw("") })
			select {
			case <-ticker.C:
			case <-s.closed:
				return
			}
		}
	})
}

// Close takes the status away and waits briefly for the log to be written.
func (s *Screen) Close() {
	close(s.closed)
	s.ticking.Wait()
	s.queue.Add(func() {
		s.status = nil
		s.draw("")
	})
	s.queue.Flush(flushLimit)
}

// draw writes text in the place of the status, and the status again under it.
func (s *Screen) draw(text string) {
	if s.drawn > 0 {
		text = fmt.Sprintf("\r\x1b[%dA\x1b[J", s.drawn) + text
	}
	if s.drawn = 0; s.status != nil {
		columns, rows, err := term.GetSize(int(s.terminal.Fd()))
		if err != nil || columns < 2 {
			columns, rows = 80, 24
		}
		lines := []string{strings.Repeat("─", columns-1)}
		for _, line := range s.status() {
			lines = append(lines, ladder.Wrap(line, columns-1)...)
		}
		s.drawn = max(min(len(lines), rows-1), 1)
		text += strings.Join(lines[:s.drawn], "\n") + "\n"
	}
	if text != "" {
		_, _ = io.WriteString(s.out, text) // the call goes on without a reader
	}
}
