package msd

import "math/bits"

const (
	coordinateOffset = 1 << 31
	deltaBits        = 10
)

// MarshalBinary encodes the message, without padding.
func (m Message) MarshalBinary() ([]byte, error) { return m.AppendBinary(nil) }

// AppendBinary appends the encoded message to dst, and allocates nothing if dst
// has room for MaxSize more octets. It refuses only what must not go on the
// wire, with a *FieldError and dst unchanged; see Validate for the rest.
func (m Message) AppendBinary(dst []byte) ([]byte, error) {
	if err := m.checkEncodable(); err != nil {
		return dst, err
	}
	var w writer
	m.write(&w)
	if err := m.checkSize(w.size()); err != nil {
		return dst, err
	}
	dst = append(dst, byte(m.Version))
	if m.Version != Version1 {
		if w.size() >= 128 {
			dst = append(dst, 0x80)
		}
		dst = append(dst, byte(w.size()))
	}
	return append(dst, w.bytes()...), nil
}

// checkSize adds the envelope to the inner message's size.
func (m *Message) checkSize(inner int) error {
	size := 1 + inner
	if m.Version != Version1 {
		size += 1 + min(inner/128, 1)
	}
	if size > MaxSize {
		return fieldError("additionalData", "makes the message %d octets long; the limit is %d", size, MaxSize)
	}
	return nil
}

// recent gives the deltas as they are sent.
func (m *Message) recent() (deltas [2]Delta, present [2]bool) {
	for i, d := range [...]*Delta{m.RecentN1, m.RecentN2} {
		present[i] = d != nil || m.Version == Version3
		if d != nil {
			deltas[i] = *d
		}
	}
	return deltas, present
}

// write lays out the message of EN 15722 annex A.
func (m *Message) write(w *writer) {
	deltas, present := m.recent()
	w.flag(false) // no message extensions
	w.flag(m.Additional != nil)
	w.flag(false) // no structure extensions
	if m.Version != Version3 {
		w.flag(present[0])
		w.flag(present[1])
	}
	w.flag(m.Occupants != nil)
	w.bits(uint32(m.Identifier), 8)
	w.flag(m.Automatic)
	w.flag(m.Test)
	w.flag(m.PositionTrusted)
	m.writeVehicle(w)
	w.bits(uint32(m.Timestamp), 32)
	w.bits(uint32(m.Position.Latitude)+coordinateOffset, 32)
	w.bits(uint32(m.Position.Longitude)+coordinateOffset, 32)
	w.bits(uint32(m.Direction), 8)
	for i, d := range deltas {
		if present[i] {
			w.bits(uint32(d.Latitude-minDelta), deltaBits)
			w.bits(uint32(d.Longitude-minDelta), deltaBits)
		}
	}
	if m.Occupants != nil {
		w.bits(uint32(*m.Occupants), 8)
	}
	if m.Additional != nil {
		m.Additional.write(w)
	}
}

func (m *Message) writeVehicle(w *writer) {
	index, extension := m.Category.Extension()
	w.flag(extension)
	if extension {
		w.extensionIndex(index)
	} else {
		w.bits(uint32(m.Category), m.Version.categoryBits())
	}
	for _, r := range m.VIN {
		w.bits(uint32(vinCode(r)), 6)
	}
	w.flag(false) // no propulsion extensions
	for i := range m.Version.propulsionFlags() {
		w.flag(m.Propulsion&(1<<i) != 0)
	}
	// False is the default and is left out, so every flag that is present is true.
	w.bits(0xff, bits.OnesCount8(uint8(m.Propulsion)))
}
