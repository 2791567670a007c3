package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// output is a file that a flag asks for. An empty path means that none is wanted.
type output struct{ flag, path string }

// checkOutputs finds out before a call what would go wrong after it: a file that
// cannot be written, or one that would replace the input or another. It changes no file.
func checkOutputs(input string, outputs ...output) error {
	taken := map[string]fs.FileInfo{}
	if info, err := os.Stat(input); err == nil && input != "-" {
		taken["the input"] = info
	}
	for _, o := range outputs {
		if o.path == "" || o.path == "-" {
			continue
		}
		info, err := os.Stat(o.path)
		if err == nil && !info.Mode().IsRegular() && !info.IsDir() {
			continue // to open a pipe and close it again would end its reader
		}
		if _, err := os.Lstat(o.path); errors.Is(err, fs.ErrNotExist) {
			defer func() { _ = os.Remove(o.path) }() // it is made below, and is empty
		}
		if info, err = probe(o.path); err != nil {
			return o.failed(err)
		}
		for owner, other := range taken {
			if os.SameFile(info, other) {
				return usageError{fmt.Errorf("%s: %s is also %s", o.flag, o.path, owner)}
			}
		}
		taken["the file of "+o.flag] = info
	}
	return nil
}

func probe(path string) (fs.FileInfo, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666) //nolint:gosec // an ordinary document, under the user's umask
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return file.Stat()
}

// write saves what render gives, if the file is wanted.
func (o output) write(term *console, render func(io.Writer) error) error {
	if o.path == "" {
		return nil
	}
	var content bytes.Buffer
	err := render(&content)
	if err == nil {
		err = term.writeFile(o.path, content.Bytes())
	}
	if err != nil {
		return o.failed(err)
	}
	return nil
}

func (o output) failed(err error) error {
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		err = path.Err
	}
	return fmt.Errorf("%s: cannot write %s: %w", o.flag, o.path, err)
}
