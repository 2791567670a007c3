package msd

import "slices"

// EuroNCAP is the triggering incident of Euro NCAP TB 040, with OID 8.1. It
// belongs in automatic eCalls only, and describes the first impact in every update.
type EuroNCAP struct {
	Impact Impact
	// Rollover is nil when the vehicle cannot tell.
	Rollover *bool
	// RangeLimit is the end of the sensor's range, 100 to 255.
	RangeLimit uint8
	// DeltaVX and DeltaVY are the change of speed over 250 ms, -255 to 255, forwards and to the right.
	DeltaVX, DeltaVY int16
}

// Impact is where the vehicle was hit.
type Impact uint8

// The places of impact. One that a later edition adds is read as ImpactOther.
const (
	ImpactUnknown Impact = iota
	ImpactNone
	ImpactFront
	ImpactRear
	ImpactDriverSide
	ImpactNonDriverSide
	ImpactOther
)

var impactNames = []string{"unknown", "none", "front", "rear", "driverSide", "nonDriverSide", "other"}

func (i Impact) String() string { return nameOf(impactNames, i) }

const (
	minRangeLimit = 100
	maxDeltaV     = 255
)

func euroNCAPOID() []uint32 { return []uint32{8, 1} }

func (e EuroNCAP) check() error {
	switch {
	case e.Impact > ImpactOther:
		return fieldError("locationOfImpact", "there is no place %d", e.Impact)
	case e.RangeLimit < minRangeLimit:
		return fieldError("rangeLimit", "outside 100 to 255")
	case !within(int32(e.DeltaVX), maxDeltaV):
		return fieldError("deltaVX", "%d is outside -255 to 255", e.DeltaVX)
	case !within(int32(e.DeltaVY), maxDeltaV):
		return fieldError("deltaVY", "%d is outside -255 to 255", e.DeltaVY)
	}
	return nil
}

// AdditionalData encodes the block.
func (e EuroNCAP) AdditionalData() (*AdditionalData, error) {
	if err := e.check(); err != nil {
		return nil, err
	}
	var w writer
	w.flag(false) // no extensions
	w.flag(e.Rollover != nil)
	w.flag(false) // a place of this edition
	w.bits(uint32(e.Impact), 3)
	if e.Rollover != nil {
		w.flag(*e.Rollover)
	}
	w.flag(false) // no delta-v extensions
	w.bits(uint32(e.RangeLimit-minRangeLimit), 8)
	w.bits(uint32(e.DeltaVX+maxDeltaV), 9)
	w.bits(uint32(e.DeltaVY+maxDeltaV), 9)
	return &AdditionalData{OID: euroNCAPOID(), Data: w.bytes()}, nil
}

// EuroNCAP decodes the block. If a is nil or has another OID, the error is ErrOtherBlock.
func (a *AdditionalData) EuroNCAP() (EuroNCAP, error) {
	if a == nil || !slices.Equal(a.OID, euroNCAPOID()) {
		return EuroNCAP{}, ErrOtherBlock
	}
	r := &reader{buf: a.Data, field: "additionalData.data"}
	e := EuroNCAP{Impact: ImpactOther}
	extended, hasRollover := r.flag(), r.flag()
	if r.flag() {
		r.extensionIndex()
	} else {
		e.Impact = Impact(r.bits(3))
	}
	if hasRollover {
		e.Rollover = new(r.flag())
	}
	deltaVExtended := r.flag()
	e.RangeLimit = uint8(r.bits(8)) + minRangeLimit // a value past 255 wraps below 100, which check refuses
	e.DeltaVX, e.DeltaVY = int16(r.bits(9))-maxDeltaV, int16(r.bits(9))-maxDeltaV
	r.skipExtensions(deltaVExtended)
	if r.skipExtensions(extended); r.err != nil {
		return EuroNCAP{}, r.err
	}
	if err := e.check(); err != nil {
		return EuroNCAP{}, err
	}
	return e, nil
}
