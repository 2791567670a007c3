package msd

import "math"

const (
	perDegree         = 3_600_000 // milliarcseconds
	maxLatitude       = 90 * perDegree
	maxLongitude      = 180 * perDegree
	unknownCoordinate = math.MaxInt32
	perDeltaUnit      = 100
	minDelta          = -512
	maxDelta          = 511
)

// Position is a place in WGS 84, in milliarcseconds with north and east positive.
type Position struct {
	Latitude, Longitude int32
}

// UnknownPosition returns the position of a vehicle that has no fix.
func UnknownPosition() Position { return Position{unknownCoordinate, unknownCoordinate} }

// FromDegrees rounds to the nearest milliarcsecond. NaN or a value off the globe gives the unknown position.
func FromDegrees(latitude, longitude float64) Position {
	if math.Abs(latitude) <= 90 && math.Abs(longitude) <= 180 {
		return Position{int32(math.Round(latitude * perDegree)), int32(math.Round(longitude * perDegree))}
	}
	return UnknownPosition()
}

// Known reports whether p is a place. Like a PSAP, it reads 0, 0 as unknown.
func (p Position) Known() bool {
	return p != Position{} && within(p.Latitude, maxLatitude) && within(p.Longitude, maxLongitude)
}

func within(value, limit int32) bool { return -limit <= value && value <= limit }

// Degrees converts a known position. For any other, ok is false.
func (p Position) Degrees() (latitude, longitude float64, ok bool) {
	if !p.Known() {
		return 0, 0, false
	}
	return float64(p.Latitude) / perDegree, float64(p.Longitude) / perDegree, true
}

// Delta is a step between positions, -512 to 511 in units of 100 milliarcseconds (about 3 m north to south).
type Delta struct {
	Latitude, Longitude int16
}

// DeltaTo gives the step from p to an earlier position. A step that is too long
// is shortened and keeps its bearing, which tells the PSAP the carriageway.
// If either position is unknown the step is zero.
func (p Position) DeltaTo(earlier Position) Delta {
	if !p.Known() || !earlier.Known() {
		return Delta{}
	}
	north := float64(earlier.Latitude-p.Latitude) / perDeltaUnit
	east := float64(wrapLongitude(earlier.Longitude-p.Longitude)) / perDeltaUnit
	excess := max(1, north/maxDelta, north/minDelta, east/maxDelta, east/minDelta)
	return Delta{int16(math.Round(north / excess)), int16(math.Round(east / excess))}
}

// Add gives the position that d leads to from p. An unknown position stays unknown.
func (p Position) Add(d Delta) Position {
	if !p.Known() {
		return UnknownPosition()
	}
	return Position{
		Latitude:  min(max(p.Latitude+int32(d.Latitude)*perDeltaUnit, -maxLatitude), maxLatitude),
		Longitude: wrapLongitude(p.Longitude + int32(d.Longitude)*perDeltaUnit),
	}
}

// wrapLongitude takes the short way across the antimeridian.
func wrapLongitude(longitude int32) int32 {
	switch {
	case longitude > maxLongitude:
		return longitude - 2*maxLongitude
	case longitude < -maxLongitude:
		return longitude + 2*maxLongitude
	}
	return longitude
}

// SetTrack sets the position and the steps to two earlier ones, the more
// recent first. All three should lie within 15 s (EN 15722 table 1). Pass
// UnknownPosition() for one that is missing.
func (m *Message) SetTrack(now, earlier, earliest Position) {
	m.Position, m.RecentN1, m.RecentN2 = now, new(now.DeltaTo(earlier)), &Delta{}
	if now.Known() {
		*m.RecentN2 = earlier.DeltaTo(earliest)
	}
}

// Direction is the direction of travel, 0 to 179 in steps of 2° clockwise from north.
type Direction uint8

// UnknownDirection is the direction of a vehicle that cannot tell.
const UnknownDirection Direction = 255

const directionSteps = 180

// FromHeading rounds a heading in degrees, of any sign or size. NaN and infinity give UnknownDirection.
func FromHeading(degrees float64) Direction {
	if math.IsNaN(degrees) || math.IsInf(degrees, 0) {
		return UnknownDirection
	}
	return Direction(int(math.Round((math.Mod(degrees, 360)+360)/2)) % directionSteps)
}

// Degrees converts a known direction. For any other, ok is false.
func (d Direction) Degrees() (degrees int, ok bool) {
	if d >= directionSteps {
		return 0, false
	}
	return 2 * int(d), true
}
