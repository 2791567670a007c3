// Package msdtext puts a Minimum Set of Data into words, as a PSAP's operator would see it.
package msdtext

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/ecall/msd"
)

// Line is one fact.
type Line struct{ Label, Value string }

const unknown = "unknown"

// Describe gives all that the message says, the most urgent first.
func Describe(m msd.Message) []Line {
	lines := []Line{
		{"Call", call(m)},
		{"Vehicle", vehicle(m)},
		{"Position", position(m)},
		{"Heading", heading(m.Direction)},
	}
	if track := Track(m); len(track) > 1 {
		lines = append(lines, Line{"Came from", earlier(track)})
	}
	lines = append(lines,
		Line{"Occupants", occupants(m.Occupants)},
		Line{"Energy", energy(m.Propulsion)},
		Line{"Time", moment(m.Timestamp)},
	)
	lines = append(lines, additional(m.Additional)...)
	return append(lines, Line{"Message", fmt.Sprintf("number %d, version %d", m.Identifier, m.Version)})
}

func call(m msd.Message) string {
	trigger, kind := "manual", "eCall"
	if m.Automatic {
		trigger = "automatic"
	}
	if m.Test {
		kind = "test call, no emergency"
	}
	return trigger + " " + kind
}

func vehicle(m msd.Message) string {
	vin := m.VIN
	if vin == msd.UnknownVIN {
		vin = "VIN unknown"
	}
	kind, ok := map[msd.Category]string{
		msd.M1: "passenger car", msd.M2: "bus or coach", msd.M3: "heavy bus or coach",
		msd.N1: "light commercial vehicle", msd.N2: "goods vehicle", msd.N3: "heavy goods vehicle",
		msd.L1e: "moped", msd.L2e: "three-wheeled moped", msd.L3e: "motorcycle", msd.L4e: "motorcycle with sidecar",
		msd.L5e: "tricycle", msd.L6e: "light quadricycle", msd.L7e: "heavy quadricycle",
		msd.O: "trailer", msd.R: "agricultural trailer", msd.S: "towed agricultural equipment", msd.T: "tractor",
		msd.G: "off-road vehicle", msd.SA: "motor caravan", msd.SB: "armoured vehicle", msd.SC: "ambulance", msd.SD: "hearse",
	}[m.Category]
	if !ok {
		return fmt.Sprintf("%s, category %s", vin, m.Category)
	}
	return fmt.Sprintf("%s, %s (%s)", vin, kind, m.Category)
}

func position(m msd.Message) string {
	latitude, longitude, ok := m.Position.Degrees()
	if !ok {
		return unknown
	}
	trust := "low confidence"
	if m.PositionTrusted {
		trust = "trusted"
	}
	return fmt.Sprintf("%s, %s (%s)", angle(latitude, "N", "S"), angle(longitude, "E", "W"), trust)
}

func angle(degrees float64, positive, negative string) string {
	if degrees < 0 {
		return fmt.Sprintf("%.4f %s", -degrees, negative)
	}
	return fmt.Sprintf("%.4f %s", degrees, positive)
}

func heading(d msd.Direction) string {
	degrees, ok := d.Degrees()
	if !ok {
		return unknown
	}
	return fmt.Sprintf("%d° (%s)", degrees, compass(float64(degrees)))
}

func compass(degrees float64) string {
	points := [...]string{"north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"}
	return points[int(math.Round((degrees+360)/45))%len(points)]
}

// Offset is a place in metres from the vehicle's position.
type Offset struct{ East, North float64 }

// Track gives the position and the earlier ones, the latest first. It is empty if the position is unknown.
func Track(m msd.Message) []Offset {
	const metresPerStep = 40_007_863.0 / (360 * 3600 * 10) // a step is 100 milliarcseconds of a meridian
	latitude, _, ok := m.Position.Degrees()
	if !ok {
		return nil
	}
	track := []Offset{{}}
	for _, step := range []*msd.Delta{m.RecentN1, m.RecentN2} {
		if step == nil {
			break
		}
		last := track[len(track)-1]
		track = append(track, Offset{
			East:  last.East + float64(step.Longitude)*metresPerStep*math.Cos(latitude*math.Pi/180),
			North: last.North + float64(step.Latitude)*metresPerStep,
		})
	}
	return track
}

func (o Offset) String() string {
	if o == (Offset{}) {
		return "the same place"
	}
	return fmt.Sprintf("%.0f m %s", math.Hypot(o.East, o.North), compass(math.Atan2(o.East, o.North)*180/math.Pi))
}

func earlier(track []Offset) string {
	var places []string
	for _, o := range track[1:] {
		places = append(places, o.String())
	}
	return strings.Join(places, ", earlier ")
}

func occupants(n *uint8) string {
	if n == nil || *n == math.MaxUint8 {
		return unknown
	}
	return fmt.Sprint(*n)
}

func energy(p msd.Propulsion) string {
	var stores []string
	for bit, name := range [...]string{"gasoline", "diesel", "compressed natural gas", "liquid propane gas", "electric", "hydrogen", "other"} {
		if p&(1<<bit) != 0 {
			stores = append(stores, name)
		}
	}
	return cmp.Or(strings.Join(stores, ", "), unknown)
}

func moment(t msd.Timestamp) string {
	if t == 0 {
		return unknown
	}
	return t.Time().Format(time.DateTime + " UTC")
}

func additional(a *msd.AdditionalData) []Line {
	if a == nil {
		return nil
	}
	if impact, err := a.EuroNCAP(); err == nil {
		return []Line{{"Euro NCAP", euroNCAP(impact)}}
	}
	if crash, err := a.ERAGLONASS(); err == nil {
		return []Line{{"ERA-GLONASS", eraGLONASS(crash)}}
	}
	oid := strings.ReplaceAll(strings.Trim(fmt.Sprint(a.OID), "[]"), " ", ".")
	return []Line{{"More data", fmt.Sprintf("OID %s: %X", oid, a.Data)}}
}

func euroNCAP(e msd.EuroNCAP) string {
	text := fmt.Sprintf("impact %s, delta-v %d forwards and %d to the right (range %d)", e.Impact, e.DeltaVX, e.DeltaVY, e.RangeLimit)
	switch {
	case e.Rollover == nil:
		return text
	case *e.Rollover:
		return text + ", rolled over"
	default:
		return text + ", no rollover"
	}
}

func eraGLONASS(e msd.ERAGLONASS) string {
	facts := slices.Concat(raised(e.Crash), raised(e.Diagnostics))
	if e.CrashSeverity != nil {
		facts = append(facts, fmt.Sprintf("severity %.2f", float64(*e.CrashSeverity)/100))
	}
	if e.PZ90 {
		facts = append(facts, "position in PZ-90")
	}
	if facts == nil {
		return "no crash or fault reported"
	}
	return strings.Join(facts, ", ")
}

// raised names the flags that are set.
func raised[F ~uint8](flags map[F]bool) (names []string) {
	for _, flag := range slices.Sorted(maps.Keys(flags)) {
		if flags[flag] {
			names = append(names, fmt.Sprint(flag))
		}
	}
	return names
}
