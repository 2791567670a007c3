// Package saved is the stored form of what a unit must remember through a loss of power.
//
// It is the magic "eCal", a version octet, the fields of State, and a CRC-32
// (IEEE) of all before it. Numbers are big-endian. A time is Unix milliseconds
// in eight octets, zero for none. Text and the MSD follow a length octet.
package saved

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"golang.org/x/crypto/cryptobyte"
)

const (
	magic = "eCal"
	// Version is the format that Encode writes.
	Version = 1
)

// The reasons why a stored state is refused.
var (
	ErrCorrupt = errors.New("the stored state is torn or corrupt")
	ErrNewer   = errors.New("the stored state is of a newer format")
)

// State is the last call, and the deadlines that follow from it.
type State struct {
	Written time.Time
	// Began is the time of the trigger.
	Began time.Time
	// Kind names the kind of call.
	Kind string
	// Calling says that the call had not ended.
	Calling bool
	// MSD is the last one that was built.
	MSD []byte
	// CallBackUntil is the end of T9. EmergencyUntil and TestUntil are the ends of the 12-hour timers.
	CallBackUntil, EmergencyUntil, TestUntil time.Time
}

func (s *State) times() []*time.Time {
	return []*time.Time{&s.Written, &s.Began, &s.CallBackUntil, &s.EmergencyUntil, &s.TestUntil}
}

// Encode gives the stored form.
func (s State) Encode() ([]byte, error) {
	b := cryptobyte.NewBuilder(append([]byte(magic), Version))
	for _, t := range s.times() {
		if t.IsZero() {
			b.AddUint64(0)
		} else {
			b.AddUint64(uint64(t.UnixMilli()))
		}
	}
	for _, field := range [][]byte{[]byte(s.Kind), s.MSD} {
		b.AddUint8LengthPrefixed(func(b *cryptobyte.Builder) { b.AddBytes(field) })
	}
	if s.Calling {
		b.AddUint8(1)
	} else {
		b.AddUint8(0)
	}
	data, err := b.Bytes()
	return binary.BigEndian.AppendUint32(data, crc32.ChecksumIEEE(data)), err
}

// Decode reads the stored form.
func Decode(data []byte) (State, error) {
	end := len(data) - crc32.Size
	if end <= len(magic) || !bytes.HasPrefix(data, []byte(magic)) {
		return State{}, ErrCorrupt
	}
	if crc32.ChecksumIEEE(data[:end]) != binary.BigEndian.Uint32(data[end:]) {
		return State{}, ErrCorrupt
	}
	if version := data[len(magic)]; version > Version {
		return State{}, fmt.Errorf("%w: version %d, and this release reads up to %d", ErrNewer, version, Version)
	}

	var s State
	in := cryptobyte.String(data[len(magic)+1 : end])
	for _, t := range s.times() {
		var ms uint64
		if !in.ReadUint64(&ms) {
			return State{}, ErrCorrupt
		}
		if ms != 0 {
			*t = time.UnixMilli(int64(ms))
		}
	}
	var kind, msd cryptobyte.String
	var calling uint8
	if !in.ReadUint8LengthPrefixed(&kind) || !in.ReadUint8LengthPrefixed(&msd) || !in.ReadUint8(&calling) || !in.Empty() {
		return State{}, ErrCorrupt
	}
	s.Kind, s.MSD, s.Calling = string(kind), bytes.Clone(msd), calling != 0
	return s, nil
}
