package wav

import (
	"encoding/binary"
	"io"
)

const headerSize = 44

// Write writes a whole WAV file of 8 kHz, 16-bit mono.
func Write(w io.Writer, samples []int16) error {
	_, err := w.Write(appendSamples(header(2*int64(len(samples))), samples))
	return err
}

// Writer writes a WAV file of 8 kHz, 16-bit mono as the sound arrives. Until
// Close the header gives the length as unknown, so a file left by a crash plays.
type Writer struct {
	w      io.Writer
	size   int64
	buffer []byte
}

// NewWriter writes the header, which must be the first thing in w.
func NewWriter(w io.Writer) (*Writer, error) {
	if _, err := w.Write(header(unknownSize)); err != nil {
		return nil, err
	}
	return &Writer{w: w}, nil
}

// Write adds samples.
func (w *Writer) Write(samples []int16) error {
	w.buffer = appendSamples(w.buffer[:0], samples)
	n, err := w.w.Write(w.buffer)
	w.size += int64(n)
	return err
}

// Close fills in the length if the destination can seek. It leaves the destination open.
func (w *Writer) Close() error {
	if s, ok := w.w.(io.Seeker); ok {
		if _, err := s.Seek(0, io.SeekStart); err == nil { // a pipe refuses
			_, err = w.w.Write(header(w.size))
			return err
		}
	}
	return nil
}

func header(size int64) []byte {
	le := binary.LittleEndian
	h := le.AppendUint32([]byte("RIFF"), uint32(min(size+headerSize-8, unknownSize)))
	h = le.AppendUint32(append(h, "WAVEfmt "...), plainSize)
	h = le.AppendUint16(le.AppendUint16(h, tagPCM), 1) // channels
	h = le.AppendUint32(le.AppendUint32(h, Rate), 2*Rate)
	h = le.AppendUint16(le.AppendUint16(h, 2), 16) // bytes and bits in a sample
	return le.AppendUint32(append(h, "data"...), uint32(min(size, unknownSize)))
}

func appendSamples(b []byte, samples []int16) []byte {
	for _, s := range samples {
		b = binary.LittleEndian.AppendUint16(b, uint16(s))
	}
	return b
}
