package sipmsg

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"
	"strconv"
)

// ReadFrame reads one message from a stream, and skips the line ends that keep a connection alive.
// It looks only at Content-Length, so a message that is otherwise bad does not cost the connection.
func ReadFrame(r *bufio.Reader) ([]byte, error) {
	var frame []byte
	length := 0
	for lineStart := 0; ; {
		piece, err := r.ReadSlice('\n')
		if frame = append(frame, piece...); len(frame) > MaxSize {
			return nil, ErrLimit
		}
		if errors.Is(err, bufio.ErrBufferFull) {
			continue
		} else if err != nil {
			return nil, err
		}
		line := bytes.TrimRight(frame[lineStart:], "\r\n")
		if len(line) == 0 && lineStart > 0 {
			break
		} else if len(line) == 0 {
			frame = frame[:0]
		}
		lineStart = len(frame)
		name, value, _ := bytes.Cut(line, []byte(":"))
		if name = bytes.TrimRight(name, " \t"); bytes.EqualFold(name, []byte("Content-Length")) || bytes.EqualFold(name, []byte("l")) {
			if length, err = strconv.Atoi(string(bytes.TrimSpace(value))); err != nil || length < 0 {
				return nil, errors.New("SIP message with a bad Content-Length")
			}
		}
	}
	head := len(frame)
	if length > MaxSize-head {
		return nil, ErrLimit
	}
	frame = slices.Grow(frame, length)[:head+length]
	if _, err := io.ReadFull(r, frame[head:]); err != nil {
		return nil, err
	}
	return frame, nil
}
