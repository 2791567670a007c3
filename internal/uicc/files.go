package uicc

import (
	"encoding/binary"
	"fmt"
	"iter"
	"slices"

	"github.com/ecallstack/ecallstack/internal/apdu"
	"github.com/ecallstack/ecallstack/usim"
)

const (
	// maxFileSize is how much of a transparent file is read: 816 entries of a network selector.
	maxFileSize = 16 * maxChunk
	maxChunk    = 255
	maxRecords  = 254
)

// layout is what the file control parameters say (TS 102 221 11.1.1.3).
type layout struct{ size, recordSize, records int }

func (l *link) selectFile(id apdu.File) (layout, error) {
	response, err := l.send(apdu.Command{Instruction: apdu.Select, P2: apdu.ReturnFCP, Data: id.Octets(), Le: apdu.MaxResponse})
	if err != nil {
		return layout{}, err
	}
	fcp := apdu.Find(response, apdu.TagFCP)
	descriptor := apdu.Find(fcp, apdu.TagDescriptor)
	if len(descriptor) == 0 {
		return layout{}, fmt.Errorf("%w: no file descriptor", usim.ErrBadResponse)
	}
	var f layout
	for _, b := range apdu.Find(fcp, apdu.TagFileSize) {
		f.size = min(f.size<<8|int(b), maxFileSize+1)
	}
	if len(descriptor) >= 5 {
		f.recordSize, f.records = int(binary.BigEndian.Uint16(descriptor[2:])), min(int(descriptor[4]), maxRecords)
	}
	return f, nil
}

func (l *link) selectRecords(id apdu.File) (layout, error) {
	f, err := l.selectFile(id)
	if err == nil && (f.recordSize == 0 || f.recordSize > maxChunk) {
		err = fmt.Errorf("%w: records of %d octets", usim.ErrBadResponse, f.recordSize)
	}
	return f, err
}

// readBinary reads a transparent file. With an error, it still gives the part that was read.
func (l *link) readBinary(id apdu.File) ([]byte, error) {
	f, err := l.selectFile(id)
	if err != nil {
		return nil, err
	}
	var content []byte
	for size := min(f.size, maxFileSize); len(content) < size; {
		at, want := len(content), min(size-len(content), maxChunk)
		chunk, err := l.send(apdu.Command{Instruction: apdu.ReadBinary, P1: byte(at >> 8), P2: byte(at), Le: want})
		if err != nil {
			return content, err
		}
		content = append(content, chunk[:min(len(chunk), want)]...)
		if len(chunk) < want {
			return content, fmt.Errorf("%w: the file ends after %d of %d octets", usim.ErrBadResponse, len(content), size)
		}
	}
	if f.size > maxFileSize {
		return content, fmt.Errorf("only the first %d octets were read", maxFileSize)
	}
	return content, nil
}

// readRecord reads from the selected file. Records count from 1.
func (l *link) readRecord(f layout, number int) ([]byte, error) {
	data, err := l.send(apdu.Command{Instruction: apdu.ReadRecord, P1: byte(number), P2: apdu.AbsoluteRecord, Le: f.recordSize})
	if err != nil {
		return nil, fmt.Errorf("record %d: %w", number, err)
	}
	return data, nil
}

type direction bool

const forwards, backwards direction = false, true

type record struct {
	number int
	data   []byte
}

// records selects a file and yields its records. It ends after the first error. The caller must not select another file meanwhile.
func (l *link) records(id apdu.File, d direction) iter.Seq2[record, error] {
	return func(yield func(record, error) bool) {
		f, err := l.selectRecords(id)
		if err != nil {
			yield(record{}, err)
			return
		}
		for i := range f.records {
			r := record{number: i + 1}
			if d == backwards {
				r.number = f.records - i
			}
			if r.data, err = l.readRecord(f, r.number); !yield(r, err) || err != nil {
				return
			}
		}
	}
}

// writeBinary replaces the start of the selected file.
func (l *link) writeBinary(content []byte) error {
	at := 0
	for chunk := range slices.Chunk(content, maxChunk) {
		if _, err := l.send(apdu.Command{Instruction: apdu.UpdateBinary, P1: byte(at >> 8), P2: byte(at), Data: chunk}); err != nil {
			return err
		}
		at += len(chunk)
	}
	return nil
}

func isUnused(b []byte) bool {
	return !slices.ContainsFunc(b, func(octet byte) bool { return octet != apdu.Unused })
}

func tooShort(b []byte, want int) error {
	if len(b) < want {
		return fmt.Errorf("%d octets, want %d", len(b), want)
	}
	return nil
}
