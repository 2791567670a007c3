package ecall

import (
	"fmt"
	"slices"

	"github.com/ecallstack/ecallstack/internal/machine"
)

// cond is a cell of table H.2.
type cond uint8

const (
	either cond = iota
	yes
	no
)

func (c cond) holds(v bool) bool { return c == either || (c == yes) == v }

// conditions are the first four columns of table H.2.
type conditions struct{ ps, voims, ems, ecl bool }

func (c conditions) String() string {
	if !c.ps {
		return "no PS"
	}
	word := func(v bool) string { return when(!v, "no ") }
	return fmt.Sprintf("%sVoIMS, %sEMS, %sECL", word(c.voims), word(c.ems), word(c.ecl))
}

type domainRule struct {
	row                 Row
	ps, voims, ems, ecl cond
	first, second       Domain
}

// tableH2 is TS 23.167 table H.2. CS means "CS if available". Without ECL, PS
// means an IMS emergency session with no MSD in the INVITE.
var tableH2 = []domainRule{
	//     PS   VoIMS  EMS  ECL  first  second
	{RowA, yes, yes, yes, yes, PS, CS},
	{RowB, yes, yes, yes, no, CS, PS},
	{RowC, yes, either, no, either, CS, NoDomain}, // the table has no row for ECL without EMS
	{RowD, yes, no, yes, yes, PS, CS},             // either may go first, and PS brings the MSD sooner
	{RowE, yes, no, yes, no, CS, PS},
	{RowF, no, either, either, either, CS, NoDomain},
}

// tableLimited carries the same preference over to limited service, which H.2 leaves out.
// EMS is then the cell's ims-EmergencySupport.
var tableLimited = []domainRule{
	{RowLimited, yes, either, yes, yes, PS, CS},
	{RowLimited, yes, either, yes, no, CS, PS},
	{RowLimited, either, either, either, either, CS, NoDomain},
}

// tableOrdinary is for calls that are no emergency.
var tableOrdinary = []domainRule{
	{NoRow, yes, yes, either, either, PS, CS},
	{NoRow, either, either, either, either, CS, NoDomain},
}

func lookUp(table []domainRule, c conditions) domainRule {
	return table[slices.IndexFunc(table, func(r domainRule) bool {
		return r.ps.holds(c.ps) && r.voims.holds(c.voims) && r.ems.holds(c.ems) && r.ecl.holds(c.ecl)
	})]
}

type selectionState string

const (
	notSelecting  selectionState = "IDLE"
	awaitingCells selectionState = "AWAITING CELLS"
	assessing     selectionState = "ASSESSING"
	firstAttempt  selectionState = "FIRST ATTEMPT"
	secondAttempt selectionState = "SECOND ATTEMPT"
	otherNetworks selectionState = "OTHER NETWORKS"
	readingCells  selectionState = "READING CELLS"
)

type selectionInput string

const (
	roundStarted  selectionInput = "start"
	cellsKnown    selectionInput = "card and cells known"
	cellsOverdue  selectionInput = "no cells in time"
	assessed      selectionInput = "attached"
	attemptFailed selectionInput = "attempt failed or not possible"
	roundStopped  selectionInput = "connected or cancelled"
)

type none = struct{}

func in[S any](states ...S) []S { return states }

var selectionTable = &machine.Table[*selection, selectionState, selectionInput, none]{
	Name: "domain-selection", Spec: "TS 23.167", Initial: notSelecting,
	Rows: []machine.Row[*selection, selectionState, selectionInput, none]{
		{From: in(notSelecting), On: roundStarted, To: awaitingCells, Clause: "7.3", Do: (*selection).begin},
		{From: in(awaitingCells), On: cellsKnown, When: "the row depends on what an attach will tell", If: (*selection).mustAssess, To: assessing, Clause: "H.6", Do: (*selection).assess},
		{From: in(awaitingCells), On: cellsKnown, To: firstAttempt, Clause: "H.6", Do: (*selection).tryFirst},
		{From: in(awaitingCells, readingCells), On: cellsOverdue, To: notSelecting, Clause: "7.3", Do: (*selection).giveUp},
		{From: in(assessing), On: assessed, To: firstAttempt, Clause: "H.6", Do: (*selection).tryFirst},
		{From: in(assessing), On: attemptFailed, To: secondAttempt, Clause: "TS 24.301 5.5.1.2.5B", Do: (*selection).tryAfterFailedAttach},
		{From: in(firstAttempt), On: attemptFailed, To: secondAttempt, Clause: "H.6", Do: (*selection).trySecond},
		{From: in(secondAttempt, otherNetworks), On: attemptFailed, When: "an emergency, and a network is left untried", If: (*selection).hasOther, To: otherNetworks, Clause: "7.3, TS 23.122 3.5", Do: (*selection).tryOther},
		{From: in(secondAttempt, otherNetworks), On: attemptFailed, When: "a dialled emergency call, and a cell has appeared", If: (*selection).mustReadCells, To: readingCells, Clause: "7.3", Do: (*selection).readCells},
		{From: in(readingCells), On: cellsKnown, When: "a network is left untried", If: (*selection).hasOther, To: otherNetworks, Clause: "7.3, TS 23.122 3.5", Do: (*selection).tryOther},
		{From: in(readingCells), On: cellsKnown, To: notSelecting, Clause: "7.3", Do: (*selection).giveUp},
		{From: in(secondAttempt, otherNetworks), On: attemptFailed, To: notSelecting, Clause: "7.3", Do: (*selection).giveUp},
		{On: roundStopped, To: notSelecting, Clause: "7.3", Do: func(s *selection, _ none) { s.wait.Stop() }},
	},
}
