package msd

import "errors"

// Validate reports whether the message is fit to send: it can be encoded, and
// its values mean something (EN 15722 table 1). The error joins one
// *FieldError for each fault.
func (m Message) Validate() error {
	_, faults := m.Repair(Unknown())
	return faults
}

// Repair returns a copy of m that is fit to send, and what Validate says of m.
// The copy is usable whatever the error is.
//
// Every good field is kept. A bad one is taken from fallback, such as the last
// good message, or becomes unknown if it is bad there too. A position from
// fallback comes with its own recent positions and is marked as not trusted.
// Bad additional data is dropped, since the fallback's may be of another crash.
// Version 2 has no unknown category, so M1 is its last resort.
func (m Message) Repair(fallback Message) (Message, error) {
	m, fallback = m.Clone(), fallback.Clone()
	unknown := Unknown()
	var faults []error
	mend := func(check func(*Message) error, take func(from *Message)) {
		if err := check(&m); err != nil {
			faults = append(faults, err)
			if take(&fallback); check(&m) != nil {
				take(&unknown)
			}
		}
	}
	mend((*Message).checkCurrentVersion, func(from *Message) { m.Version = from.Version })
	if m.Version != Version3 {
		unknown.Category = M1
	}
	mend((*Message).checkIdentifier, func(from *Message) { m.Identifier = from.Identifier })
	mend((*Message).checkCategory, func(from *Message) { m.Category = from.Category })
	mend((*Message).checkVIN, func(from *Message) { m.VIN = from.VIN })
	mend((*Message).checkPropulsion, func(from *Message) { m.Propulsion = from.Propulsion })
	mend((*Message).checkDirection, func(from *Message) { m.Direction = from.Direction })
	// The fallback's steps start from another position, so they cannot stand in.
	mend((*Message).checkRecentN2, func(*Message) { m.RecentN2 = nil })
	mend((*Message).checkRecentN1, func(*Message) { m.RecentN1, m.RecentN2 = nil, nil })
	mend((*Message).checkPosition, func(from *Message) {
		m.Position, m.RecentN1, m.RecentN2, m.PositionTrusted = from.Position, from.RecentN1, from.RecentN2, false
		if m.checkRecentN1() != nil || m.checkRecentN2() != nil {
			m.RecentN1, m.RecentN2 = nil, nil
		}
	})
	mend((*Message).checkAdditionalFits, func(*Message) { m.Additional = nil })
	return m, errors.Join(faults...)
}

// checkEncodable gives the first reason, size apart, why m cannot go on the wire.
func (m *Message) checkEncodable() error {
	for _, err := range [...]error{
		m.checkVersion(), m.checkCategory(), m.checkVIN(), m.checkPropulsion(),
		m.checkDirection(), m.checkRecentN1(), m.checkRecentN2(), m.checkOID(),
	} {
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Message) checkVersion() error {
	if m.Version < Version1 || m.Version > Version3 {
		return fieldError("version", "%d is unknown; there are 1, 2 and 3", m.Version)
	}
	return nil
}

func (m *Message) checkCurrentVersion() error {
	if m.Version == Version1 {
		return fieldError("version", "1 is withdrawn, and PSAPs do not read it")
	}
	return m.checkVersion()
}

func (m *Message) checkIdentifier() error {
	if m.Identifier == 0 {
		return fieldError("messageIdentifier", "0 is outside 1 to 255")
	}
	return nil
}

func (m *Message) checkCategory() error {
	if _, ok := m.Category.Extension(); !ok && m.Category > m.Version.lastCategory() {
		return fieldError("vehicleType", "version %d has no category %s", m.Version, m.Category)
	}
	return nil
}

func (m *Message) checkVIN() error {
	count := 0
	for _, r := range m.VIN {
		if count++; vinCode(r) < 0 {
			return fieldError("vin", "character %d is %q; a VIN has digits and letters other than I, O and Q", count, r)
		}
	}
	if count != vinLength {
		return fieldError("vin", "has %d characters, not %d", count, vinLength)
	}
	return nil
}

func (m *Message) checkPropulsion() error {
	if m.Propulsion>>m.Version.propulsionFlags() != 0 {
		return fieldError("propulsion", "has a flag that version %d lacks", m.Version)
	}
	return nil
}

func (m *Message) checkPosition() error {
	return errors.Join(
		checkCoordinate("latitude", m.Position.Latitude, maxLatitude),
		checkCoordinate("longitude", m.Position.Longitude, maxLongitude))
}

func checkCoordinate(field string, value, limit int32) error {
	if value != unknownCoordinate && !within(value, limit) {
		return fieldError(field, "outside ±%d milliarcseconds, and not %d (unknown)", limit, unknownCoordinate)
	}
	return nil
}

func (m *Message) checkDirection() error {
	if m.Direction >= directionSteps && m.Direction != UnknownDirection {
		return fieldError("direction", "%d is neither 0 to 179 (steps of 2°) nor 255 (unknown)", m.Direction)
	}
	return nil
}

func (m *Message) checkRecentN1() error { return checkDelta("recentN1", m.RecentN1) }

func (m *Message) checkRecentN2() error { return checkDelta("recentN2", m.RecentN2) }

func checkDelta(field string, d *Delta) error {
	switch {
	case d == nil:
	case d.Latitude < minDelta || d.Latitude > maxDelta:
		return fieldError(field+".latitudeDelta", "%d is outside -512 to 511", d.Latitude)
	case d.Longitude < minDelta || d.Longitude > maxDelta:
		return fieldError(field+".longitudeDelta", "%d is outside -512 to 511", d.Longitude)
	}
	return nil
}

func (m *Message) checkOID() error {
	if m.Additional != nil && len(m.Additional.OID) == 0 {
		return fieldError("additionalData.oid", "is empty")
	}
	return nil
}

// checkAdditionalFits needs every other field to be encodable.
func (m *Message) checkAdditionalFits() error {
	if err := m.checkOID(); err != nil {
		return err
	}
	var w writer
	m.write(&w)
	return m.checkSize(w.size())
}
