package screen

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/term"
)

// Command is something that the user can ask for, by its word or its key.
type Command struct {
	Key  rune
	Word string
	Do   func() error
}

// Legend lists the commands on one line.
func Legend(commands []Command) string {
	var entries []string
	for _, c := range commands {
		entries = append(entries, fmt.Sprintf("%c=%s", c.Key, c.Word))
	}
	return "keys: " + strings.Join(entries, " ")
}

// Obey runs the commands that come in until ctx is done: single keys from a terminal,
// and otherwise lines. The end of the input only means that no more will come.
func (s *Screen) Obey(ctx context.Context, in io.Reader, commands []Command) {
	read := readLines
	if file := terminalOf(in); file != nil {
		if !inForeground(file) { // a read would stop the process
			<-ctx.Done()
			return
		}
		if restore, err := takeKeys(file); err == nil {
			defer restore()
			read = readKeys
		}
	}
	words := make(chan string)
	go read(in, func(word string) bool {
		select {
		case words <- word:
			return true
		case <-ctx.Done():
			return false
		}
	})
	for {
		select {
		case word := <-words:
			s.obey(strings.ToLower(strings.Trim(word, " \t\r\n\ufeff")), commands)
		case <-ctx.Done():
			return
		}
	}
}

func (s *Screen) obey(word string, commands []Command) {
	if word == "" {
		return
	}
	i := slices.IndexFunc(commands, func(c Command) bool { return word == string(c.Key) || word == c.Word })
	if i < 0 {
		s.Printf("unknown command %.40q; %s", word, Legend(commands))
	} else if err := commands[i].Do(); err != nil {
		s.Printf("%s: %v", commands[i].Word, err)
	}
}

// readLines gives only the start of a line that is longer than its buffer.
func readLines(in io.Reader, yield func(string) bool) {
	lines := bufio.NewReader(in)
	for continued := false; ; {
		line, more, err := lines.ReadLine()
		if err != nil || !continued && !yield(string(line)) {
			return
		}
		continued = more
	}
}

// readKeys keeps together what arrives together, so that no letter of an arrow key or a paste starts a call.
func readKeys(in io.Reader, yield func(string) bool) {
	buffer := make([]byte, 4096)
	for {
		n, err := in.Read(buffer)
		if err != nil || !yield(string(buffer[:n])) {
			return
		}
	}
}

// AskSecret prompts on out and reads a line from a terminal without showing it.
func AskSecret(ctx context.Context, in io.Reader, out io.Writer, prompt string) (string, error) {
	file := terminalOf(in)
	if file == nil {
		return "", errors.New("standard input is not a terminal")
	}
	fd := int(file.Fd())
	before, err := term.GetState(fd)
	if err != nil {
		return "", err
	}
	defer func() {
		_ = term.Restore(fd, before)
		_, _ = fmt.Fprintln(out)
	}()
	_, _ = fmt.Fprint(out, prompt)
	var secret []byte
	done := make(chan error, 1)
	go func() {
		var err error
		secret, err = term.ReadPassword(fd)
		done <- err
	}()
	select {
	case err := <-done:
		return strings.TrimSpace(string(secret)), err
	case <-ctx.Done():
		return "", context.Cause(ctx)
	}
}
