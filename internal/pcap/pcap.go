// Package pcap writes captures of link type 252, Wireshark's "exported PDU",
// in which each record names its own dissector.
package pcap

import (
	"encoding/binary"
	"io"
	"time"
)

// Record is one message.
type Record struct {
	Time time.Time
	// Dissector is Wireshark's name for the payload's protocol, such as "lte-rrc.ul.ccch".
	Dissector string
	Uplink    bool
	Data      []byte
}

const (
	magic        = 0xa1b2c3d4
	snapLength   = 1 << 18
	linkType     = 252
	tagDissector = 12
	tagDirection = 35
)

// Writer writes one capture.
type Writer struct {
	w   io.Writer
	buf []byte
}

// NewWriter writes the file header.
func NewWriter(w io.Writer) (*Writer, error) {
	be := binary.BigEndian
	h := be.AppendUint16(be.AppendUint16(be.AppendUint32(nil, magic), 2), 4)
	h = be.AppendUint32(be.AppendUint32(be.AppendUint64(h, 0), snapLength), linkType)
	_, err := w.Write(h)
	return &Writer{w: w}, err
}

// Write adds a record in a single write, so that a live capture is always whole.
func (w *Writer) Write(r Record) error {
	be := binary.BigEndian
	padded := (len(r.Dissector) + 3) &^ 3
	size := uint32(4 + padded + 8 + 4 + len(r.Data))
	var direction uint32
	if !r.Uplink {
		direction = 1
	}

	b := be.AppendUint32(w.buf[:0], uint32(r.Time.Unix()))
	b = be.AppendUint32(b, uint32(r.Time.Nanosecond()/1000))
	b = be.AppendUint32(be.AppendUint32(b, size), size)
	b = be.AppendUint16(be.AppendUint16(b, tagDissector), uint16(padded))
	b = append(append(b, r.Dissector...), make([]byte, padded-len(r.Dissector))...)
	b = be.AppendUint32(be.AppendUint16(be.AppendUint16(b, tagDirection), 4), direction)
	w.buf = append(be.AppendUint32(b, 0), r.Data...)
	_, err := w.w.Write(w.buf)
	return err
}

// WriteAll writes a whole capture.
func WriteAll(w io.Writer, records []Record) error {
	pw, err := NewWriter(w)
	for i := 0; err == nil && i < len(records); i++ {
		err = pw.Write(records[i])
	}
	return err
}
