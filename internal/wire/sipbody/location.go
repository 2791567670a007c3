package sipbody

import (
	"errors"
	"fmt"
	"strconv"
	"time"
)

// Location is a position in WGS 84, as a point or a circle (RFC 5491).
type Location struct {
	// Latitude and Longitude are in degrees.
	Latitude, Longitude float64
	// Radius is the uncertainty in metres. Zero gives a point.
	Radius float64
	// Time is when the position was found, or zero.
	Time time.Time
}

// Valid reports whether the numbers are a place on Earth.
func (l Location) Valid() bool {
	const halfEquator = 20e6
	return l.Latitude >= -90 && l.Latitude <= 90 && l.Longitude >= -180 && l.Longitude <= 180 &&
		l.Radius >= 0 && l.Radius <= halfEquator
}

// Marshal encodes a PIDF-LO document about the entity, which is a URI.
func (l Location) Marshal(entity string) []byte {
	const crs = ` srsName="urn:ogc:def:crs:EPSG::4326"`
	pos := fmt.Sprintf("<gml:pos>%.6f %.6f</gml:pos>", l.Latitude, l.Longitude)
	shape := "<gml:Point" + crs + ">" + pos + "</gml:Point>"
	if l.Radius > 0 {
		shape = `<gs:Circle xmlns:gs="http://www.opengis.net/pidflo/1.0"` + crs + ">" + pos +
			`<gs:radius uom="urn:ogc:def:uom:EPSG::9001">` + strconv.FormatFloat(l.Radius, 'f', 1, 64) + "</gs:radius></gs:Circle>"
	}
	timestamp := ""
	if !l.Time.IsZero() {
		timestamp = "<timestamp>" + l.Time.UTC().Format(time.RFC3339) + "</timestamp>"
	}
	return []byte(xmlDeclaration + `<presence xmlns="urn:ietf:params:xml:ns:pidf"` +
		` xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml"` +
		attribute("entity", entity) + `><tuple id="vehicle"><status><gp:geopriv><gp:location-info>` + shape +
		"</gp:location-info><gp:usage-rules/></gp:geopriv></status>" + timestamp + "</tuple></presence>")
}

// ParseLocation reads the first point or circle of a PIDF-LO document.
func ParseLocation(data []byte) (Location, error) {
	root, err := parseXML(data)
	if err != nil {
		return Location{}, fmt.Errorf("location: %w", err)
	}
	pos := root.descendant("pos")
	if root.Name.Local != "presence" || pos == nil {
		return Location{}, errors.New("location: no point or circle")
	}
	var l Location
	if _, err := fmt.Sscan(pos.content(), &l.Latitude, &l.Longitude); err != nil {
		return Location{}, fmt.Errorf("location: pos: %w", err)
	}
	if e := root.descendant("radius"); e != nil {
		if l.Radius, err = strconv.ParseFloat(e.content(), 64); err != nil {
			return Location{}, fmt.Errorf("location: radius: %w", err)
		}
	}
	if e := root.descendant("timestamp"); e != nil {
		if l.Time, err = time.Parse(time.RFC3339, e.content()); err != nil {
			return Location{}, fmt.Errorf("location: timestamp: %w", err)
		}
	}
	if !l.Valid() {
		return Location{}, errors.New("location: out of range")
	}
	return l, nil
}
