package ecall

import (
	"cmp"
	"slices"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/line"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/nas"
)

// The emergency numbers that every unit knows, and those of a unit with no card (TS 22.101 10.1.1).
var (
	standardNumbers = []string{"112", "911"}
	noCardNumbers   = []string{"000", "08", "110", "999", "118", "119"}
)

// serviceURNs name the single categories (RFC 5031).
var serviceURNs = map[ident.Category]string{
	ident.Police: ".police", ident.Ambulance: ".ambulance", ident.FireBrigade: ".fire",
	ident.MarineGuard: ".marine", ident.MountainRescue: ".mountain",
	ident.ManualECall: ".ecall.manual", ident.AutomaticECall: ".ecall.automatic",
}

const eCallBits = ident.ManualECall | ident.AutomaticECall

func (c *core) dial(number string) error {
	if !c.card.known {
		c.card.afterReading = append(c.card.afterReading, func() { c.reportRefusal(Ordinary, c.dial(number)) })
		return nil
	}
	kind, _ := c.classify(number)
	return c.session.trigger(kind, number)
}

// classify says what kind of call a number starts. Only the card can make it an eCall.
func (c *core) classify(number string) (Kind, ident.Category) {
	matches := func(n ident.EmergencyNumber) bool { return n.Digits == number }
	if i := slices.IndexFunc(c.card.numbers, matches); i >= 0 {
		switch category := c.card.numbers[i].Category; {
		case category&ident.AutomaticECall != 0:
			return Automatic, ident.AutomaticECall
		case category&ident.ManualECall != 0:
			return Manual, ident.ManualECall
		default:
			return Emergency, category
		}
	}
	if c.unit != nil {
		if i := slices.IndexFunc(c.unit.EmergencyNumbers, matches); i >= 0 {
			return Emergency, c.unit.EmergencyNumbers[i].Category &^ eCallBits
		}
	}
	switch {
	case slices.Contains(standardNumbers, number), c.card.profile == nil && slices.Contains(noCardNumbers, number):
		return Emergency, 0
	case number == c.destination(Test).Number:
		return Test, 0
	case number == c.destination(Reconfiguration).Number:
		return Reconfiguration, 0
	default:
		return Ordinary, 0
	}
}

func (c *core) destination(kind Kind) uicc.Destination {
	switch p := c.card.profile; {
	case p == nil:
		return uicc.Destination{}
	case kind == Test:
		return p.Test
	default:
		return p.Reconfiguration
	}
}

// address gives what the line dials for a call.
func (c *core) address(call *call) line.Call {
	to := line.Call{Purpose: call.kind.purpose(), Number: call.number}
	switch call.kind {
	case Test, Reconfiguration:
		d := c.destination(call.kind)
		to.Number, to.URI = d.Number, d.URI
		return to
	case Automatic:
		to.Category = ident.AutomaticECall
	case Manual:
		to.Category = ident.ManualECall
	case Emergency:
		_, to.Category = c.classify(call.number)
	default:
		to.URI = "tel:" + strings.ReplaceAll(call.number, "#", "%23")
		if p := c.card.profile; p != nil && !strings.HasPrefix(call.number, "+") { // RFC 3966 5.1.5
			to.URI += ";phone-context=" + p.Home().IMSDomain()
		}
		return to
	}
	// On 1x the digits are the only sign of an emergency.
	to.URI, to.Number = "urn:service:sos"+serviceURNs[to.Category], cmp.Or(when(call.kind == Emergency, call.number), "911")
	return to
}

// admit says why a call cannot be made, as far as that is known yet.
func (c *core) admit(kind Kind) error {
	switch {
	case kind.purpose() == nas.EmergencyCall || !c.card.known:
		return nil
	case c.service() == LimitedService || c.card.profile == nil:
		return ErrLimitedService
	case kind == Ordinary && c.eCallOnly.Restricted():
		return ErrECallOnly
	case kind != Ordinary && c.destination(kind) == uicc.Destination{}:
		return ErrNoNumber
	case c.unit != nil && c.unit.Ready() && c.service() == NoService:
		return ErrNoNetwork
	default:
		return nil
	}
}
