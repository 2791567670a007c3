package msd

// Decode reads a message of version 1, 2 or 3. It skips extensions from later
// editions and ignores whatever follows the message, such as the padding of the
// in-band modem. The result shares no memory with data. Errors are *FieldError.
func Decode(data []byte) (Message, error) {
	r := &reader{buf: data[:min(len(data), MaxSize)]}
	m := Message{Version: Version(r.in("version").bits(8))}
	if r.err != nil {
		return Message{}, r.err
	}
	if err := m.checkVersion(); err != nil {
		return Message{}, err
	}
	if m.Version != Version1 {
		length := r.in("length").length()
		switch end := r.used/8 + length; {
		case end > len(data):
			r.fail("the message is truncated: %d octets are announced and %d follow", length, len(data)-r.used/8)
		case end > MaxSize:
			r.fail("the message is %d octets long; the limit is %d", end, MaxSize)
		default:
			r.buf = data[:end]
		}
	}
	if m.read(r); r.err != nil {
		return Message{}, r.err
	}
	return m, nil
}

// UnmarshalBinary is Decode into m, which an error leaves unchanged.
func (m *Message) UnmarshalBinary(data []byte) error {
	decoded, err := Decode(data)
	if err == nil {
		*m = decoded
	}
	return err
}

func (m *Message) read(r *reader) {
	messageExtended, hasAdditional, structureExtended := r.in("header").flag(), r.flag(), r.flag()
	hasN1, hasN2 := true, true
	if m.Version != Version3 {
		hasN1, hasN2 = r.flag(), r.flag()
	}
	hasOccupants := r.flag()
	m.Identifier = uint8(r.in("messageIdentifier").bits(8))
	m.Automatic, m.Test, m.PositionTrusted = r.in("control").flag(), r.flag(), r.flag()
	m.Category = readCategory(r.in("vehicleType"), m.Version)
	m.VIN = readVIN(r.in("vin"))
	m.Propulsion = readPropulsion(r.in("propulsion"), m.Version)
	m.Timestamp = Timestamp(r.in("timestamp").bits(32))
	m.Position.Latitude = int32(r.in("latitude").bits(32) - coordinateOffset)
	m.Position.Longitude = int32(r.in("longitude").bits(32) - coordinateOffset)
	m.Direction = Direction(r.in("direction").bits(8))
	if hasN1 {
		m.RecentN1 = readDelta(r.in("recentN1"))
	}
	if hasN2 {
		m.RecentN2 = readDelta(r.in("recentN2"))
	}
	if hasOccupants {
		m.Occupants = new(uint8(r.in("occupants").bits(8)))
	}
	r.skipExtensions(structureExtended)
	if hasAdditional {
		m.Additional = &AdditionalData{OID: readOID(r.in("additionalData.oid")), Data: r.in("additionalData.data").octets()}
	}
	r.skipExtensions(messageExtended)
}

func readCategory(r *reader, v Version) Category {
	if r.flag() {
		return ExtensionCategory(r.extensionIndex())
	}
	c := Category(r.bits(v.categoryBits()))
	if c > v.lastCategory() {
		r.fail("version %d has no category %d", v, c)
	}
	return c
}

func readVIN(r *reader) string {
	var vin [vinLength]byte
	for i := range vin {
		code := int(r.bits(6))
		if code >= len(vinAlphabet) {
			r.fail("character %d has code %d, which is outside the alphabet", i+1, code)
			return ""
		}
		vin[i] = vinAlphabet[code]
	}
	return string(vin[:])
}

func readPropulsion(r *reader, v Version) (p Propulsion) {
	extended, flags := r.flag(), v.propulsionFlags()
	present := r.bits(flags)
	for i := range flags {
		if present>>(flags-1-i)&1 == 1 && r.flag() {
			p |= 1 << i
		}
	}
	r.skipExtensions(extended)
	return p
}

func readDelta(r *reader) *Delta {
	return &Delta{int16(r.bits(deltaBits)) + minDelta, int16(r.bits(deltaBits)) + minDelta}
}
