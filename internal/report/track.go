package report

import (
	"math"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/msdtext"
)

// The drawing is 320 by 200 with north up, and its places keep within this much around the centre.
const trackWidth, trackHeight = 220, 110

// track is the MSD's positions in the drawing's units, with the origin at its centre.
type track struct {
	// Places has the vehicle's position first.
	Places []place
	// Heading is nil when it is unknown.
	Heading *int
	// The scale bar is Bar long and stands for Metres.
	Bar, Metres float64
}

type place struct {
	X, Y float64
	// Age counts the steps back from the position.
	Age int
}

// trackOf gives nil if the position is unknown.
func trackOf(m msd.Message) *track {
	offsets := msdtext.Track(m)
	if offsets == nil {
		return nil
	}
	var least, most msdtext.Offset
	for _, o := range offsets {
		least = msdtext.Offset{East: min(least.East, o.East), North: min(least.North, o.North)}
		most = msdtext.Offset{East: max(most.East, o.East), North: max(most.North, o.North)}
	}
	const smallestView = 20 // metres
	scale := min(trackWidth/max(most.East-least.East, smallestView), trackHeight/max(most.North-least.North, smallestView))

	t := &track{Metres: roundDown(trackWidth / 3 / scale)}
	t.Bar = math.Round(t.Metres * scale)
	for i, o := range offsets {
		p := place{
			X:   math.Round((o.East - (least.East+most.East)/2) * scale),
			Y:   math.Round(((least.North+most.North)/2 - o.North) * scale),
			Age: i,
		}
		t.Places = append(t.Places, p)
	}
	if degrees, ok := m.Direction.Degrees(); ok {
		t.Heading = &degrees
	}
	return t
}

// roundDown gives 1, 2 or 5 times a power of ten.
func roundDown(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, step := range []float64{5, 2} {
		if x >= step*power {
			return step * power
		}
	}
	return power
}
