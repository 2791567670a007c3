package msd

import "slices"

// ERAGLONASS is the additional data of GOST 33464, with OID 1.4.1 or 1.4.2. Its
// layout follows independent implementations; it is unchecked against the standard's text.
type ERAGLONASS struct {
	// Format1 picks the older format, OID 1.4.1, which cannot name a coordinate system.
	Format1 bool
	// CrashSeverity is the ASI15 index times 100, up to 2047.
	CrashSeverity *uint16
	// Diagnostics and Crash say for each key whether it applies. What is not in the map is not reported.
	Diagnostics map[Diagnostic]bool
	Crash       map[CrashKind]bool
	// PZ90 is set when the position is in PZ-90 and not WGS 84.
	PZ90 bool
}

// Diagnostic is a fault that an ERA-GLONASS unit can report.
type Diagnostic uint8

// The faults, in wire order.
const (
	MicConnectionFailure Diagnostic = iota
	MicFailure
	RightSpeakerFailure
	LeftSpeakerFailure
	SpeakersFailure
	IgnitionLineFailure
	UIMFailure
	StatusIndicatorFailure
	BatteryFailure
	BatteryVoltageLow
	CrashSensorFailure
	FirmwareImageCorruption
	CommModuleInterfaceFailure
	GNSSReceiverFailure
	RAIMProblem
	GNSSAntennaFailure
	CommModuleFailure
	EventsMemoryOverflow
	CrashProfileMemoryOverflow
	OtherCriticalFailures
	OtherNotCriticalFailures
)

var diagnosticNames = []string{
	"micConnectionFailure", "micFailure", "rightSpeakerFailure", "leftSpeakerFailure", "speakersFailure",
	"ignitionLineFailure", "uimFailure", "statusIndicatorFailure", "batteryFailure", "batteryVoltageLow",
	"crashSensorFailure", "firmwareImageCorruption", "commModuleInterfaceFailure", "gnssReceiverFailure",
	"raimProblem", "gnssAntennaFailure", "commModuleFailure", "eventsMemoryOverflow",
	"crashProfileMemoryOverflow", "otherCriticalFailures", "otherNotCriticalFailures",
}

func (d Diagnostic) String() string { return nameOf(diagnosticNames, d) }

// CrashKind is a kind of crash that an ERA-GLONASS unit can report.
type CrashKind uint8

// The kinds of crash, in wire order.
const (
	CrashFront CrashKind = iota
	CrashLeft
	CrashRight
	CrashRear
	CrashRollover
	CrashSide
	CrashFrontOrSide
	CrashAnotherType
)

var crashNames = []string{
	"crashFront", "crashLeft", "crashRight", "crashRear", "crashRollover", "crashSide", "crashFrontOrSide", "crashAnotherType",
}

func (c CrashKind) String() string { return nameOf(crashNames, c) }

const severityBits = 11

func eraOID(format1 bool) []uint32 {
	if format1 {
		return []uint32{1, 4, 1}
	}
	return []uint32{1, 4, 2}
}

// AdditionalData encodes the block.
func (e ERAGLONASS) AdditionalData() (*AdditionalData, error) {
	switch {
	case e.CrashSeverity != nil && *e.CrashSeverity >= 1<<severityBits:
		return nil, fieldError("crashSeverity", "%d is above %d", *e.CrashSeverity, 1<<severityBits-1)
	case e.PZ90 && e.Format1:
		return nil, fieldError("coordinateSystemType", "format 1 has none")
	}
	var w writer
	w.flag(false) // no extensions
	w.flag(e.CrashSeverity != nil)
	w.flag(e.Diagnostics != nil)
	w.flag(e.Crash != nil)
	if !e.Format1 {
		w.flag(e.PZ90)
	}
	if e.CrashSeverity != nil {
		w.bits(uint32(*e.CrashSeverity), severityBits)
	}
	if err := writeOptionalFlags(&w, "diagnosticResult", e.Diagnostics, OtherNotCriticalFailures); err != nil {
		return nil, err
	}
	if err := writeOptionalFlags(&w, "crashInfo", e.Crash, CrashAnotherType); err != nil {
		return nil, err
	}
	if e.PZ90 {
		w.flag(true)
	}
	return &AdditionalData{OID: eraOID(e.Format1), Data: w.bytes()}, nil
}

// ERAGLONASS decodes the block. If a is nil or has another OID, the error is ErrOtherBlock.
func (a *AdditionalData) ERAGLONASS() (ERAGLONASS, error) {
	if a == nil || !slices.Equal(a.OID, eraOID(true)) && !slices.Equal(a.OID, eraOID(false)) {
		return ERAGLONASS{}, ErrOtherBlock
	}
	e := ERAGLONASS{Format1: slices.Equal(a.OID, eraOID(true))}
	r := &reader{buf: a.Data, field: "additionalData.data"}
	extended, hasSeverity, hasDiagnostics, hasCrash := r.flag(), r.flag(), r.flag(), r.flag()
	hasSystem := !e.Format1 && r.flag()
	if hasSeverity {
		e.CrashSeverity = new(uint16(r.bits(severityBits)))
	}
	if hasDiagnostics {
		e.Diagnostics = readOptionalFlags(r, OtherNotCriticalFailures)
	}
	if hasCrash {
		e.Crash = readOptionalFlags(r, CrashAnotherType)
	}
	e.PZ90 = hasSystem && r.flag()
	if r.skipExtensions(extended); r.err != nil {
		return ERAGLONASS{}, r.err
	}
	return e, nil
}

func writeOptionalFlags[K ~uint8](w *writer, field string, flags map[K]bool, last K) error {
	if flags == nil {
		return nil
	}
	for key := range flags {
		if key > last {
			return fieldError(field, "there is no flag %d", key)
		}
	}
	for key := range last + 1 {
		_, present := flags[key]
		w.flag(present)
	}
	for key := range last + 1 {
		if value, present := flags[key]; present {
			w.flag(value)
		}
	}
	return nil
}

func readOptionalFlags[K ~uint8](r *reader, last K) map[K]bool {
	flags := map[K]bool{}
	present := r.bits(int(last) + 1)
	for key := range last + 1 {
		if present>>(last-key)&1 == 1 {
			flags[key] = r.flag()
		}
	}
	return flags
}
