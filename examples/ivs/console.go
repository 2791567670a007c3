package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/ecallstack/ecallstack/internal/textin"
)

// maxTextSize bounds the files that people write: vehicles, hex and settings.
const maxTextSize = 1 << 20

// console is the standard streams of one run.
type console struct {
	stdin          io.Reader
	stdout, stderr io.Writer
}

// open opens a file, or standard input for "-".
func (c *console) open(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(c.stdin), nil
	}
	return os.Open(path)
}

// inputName is what a message calls the file.
func inputName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}

// readText reads a text file, or standard input for "-", however it was saved.
// It gives up when ctx ends, so that Ctrl-C works at a waiting terminal.
func (c *console) readText(ctx context.Context, path string) (string, error) {
	file, err := c.open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	var text string
	done := make(chan error, 1)
	go func() {
		var err error
		text, err = textin.Read(file, maxTextSize)
		done <- err
	}()
	select {
	case <-ctx.Done():
		return "", context.Cause(ctx)
	case err := <-done:
		if err != nil {
			return "", fmt.Errorf("%s: %w", inputName(path), err)
		}
		return text, nil
	}
}

// readHex decodes hex from the command line, where spaces may have split it, or from standard input for "-".
func (c *console) readHex(ctx context.Context, args ...string) ([]byte, error) {
	text := strings.Join(args, " ")
	if text == "-" {
		var err error
		if text, err = c.readText(ctx, "-"); err != nil {
			return nil, err
		}
	}
	return textin.Hex(text)
}

// printJSON writes a result to standard output.
func (c *console) printJSON(result any) error {
	encoder := json.NewEncoder(c.stdout)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// report writes each line of err, if there is one, to standard error after the prefix.
func (c *console) report(prefix string, err error) {
	if err == nil {
		return
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		_, _ = fmt.Fprintf(c.stderr, "ivs: %s%s\n", prefix, line)
	}
}
