package lterrc

import (
	"fmt"
	"strings"
	"time"

	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/rrc"
)

// Quantity is what is measured of a cell.
type Quantity string

// The quantities.
const (
	Level   Quantity = "level"   // RSRP, RSCP or RSSI, in dBm
	Quality Quantity = "quality" // RSRQ or Ec/No, in dB
)

func quantityOf(quality bool) Quantity {
	if quality {
		return Quality
	}
	return Level
}

// Trigger is what makes the mobile report (5.5.4).
type Trigger string

// The triggers. One that is not among them decodes as the empty Trigger.
const (
	Periodical Trigger = "periodical"
	EventA1    Trigger = "eventA1" // serving above Serving
	EventA2    Trigger = "eventA2" // serving below Serving
	EventA3    Trigger = "eventA3" // neighbour Offset above serving
	EventA4    Trigger = "eventA4" // neighbour above Neighbour
	EventA5    Trigger = "eventA5" // both A2 and A4
	EventB1    Trigger = "eventB1" // as A4, for another technology
	EventB2    Trigger = "eventB2" // as A5, for another technology
)

// Threshold is a value in dBm or dB.
type Threshold struct {
	Quantity Quantity
	Value    float64
}

// ReportConfig is a ReportConfigEUTRA or ReportConfigInterRAT.
type ReportConfig struct {
	ID ReportID
	// RAT is the technology of the neighbours. It is empty in a periodical report of another technology.
	RAT                rrc.RAT
	Trigger            Trigger
	Serving, Neighbour Threshold
	// Offset and Hysteresis are in dB, in steps of a half.
	Offset, Hysteresis float64
	TimeToTrigger      time.Duration
	ReportOnLeave      bool
	// Quantity is the one by which LTE cells are compared.
	Quantity Quantity
	MaxCells int
	Interval time.Duration
	// Amount is how many reports are sent, or 0 for no end.
	Amount int
}

const rsrpZero = -140

// scale maps a threshold's number to its value, as the field descriptions of 6.3.5 do.
type scale struct {
	name       string
	zero, step float64
}

func scaleOf(rat rrc.RAT, q Quantity) scale {
	switch {
	case rat == rrc.GERAN:
		return scale{"", -110, 1}
	case rat == rrc.UTRA && q == Quality:
		return scale{"utra-EcN0", -24.5, 0.5}
	case rat == rrc.UTRA:
		return scale{"utra-RSCP", -115, 1}
	case q == Quality:
		return scale{"threshold-RSRQ", -20, 0.5}
	default:
		return scale{"threshold-RSRP", rsrpZero, 1}
	}
}

func (t Threshold) literal(rat rrc.RAT) any {
	s := scaleOf(rat, t.Quantity)
	n := int((t.Value - s.zero) / s.step)
	if rat == rrc.GERAN {
		return n
	}
	return per.Fields{s.name: n}
}

func readThreshold(v per.Value, rat rrc.RAT) Threshold {
	q := Level
	if rat != rrc.GERAN {
		q = quantityOf(v.Is(scaleOf(rat, Quality).name))
		v = v.Chosen()
	}
	s := scaleOf(rat, q)
	return Threshold{q, s.zero + s.step*float64(v.Int())}
}

// thresholdNames gives the components that hold an event's thresholds.
var thresholdNames = map[Trigger]struct{ serving, neighbour string }{
	EventA1: {serving: "a1-Threshold"}, EventA2: {serving: "a2-Threshold"}, EventA3: {},
	EventA4: {neighbour: "a4-Threshold"}, EventA5: {"a5-Threshold1", "a5-Threshold2"},
	EventB1: {neighbour: "b1-Threshold"}, EventB2: {"b2-Threshold1", "b2-Threshold2"},
}

// neighbourPath adds the alternative for a technology other than LTE.
func neighbourPath(name string, rat rrc.RAT) string {
	if rat == rrc.EUTRA {
		return name
	}
	return name + "." + name + strings.ToUpper(string(rat))
}

func (c ReportConfig) fields() per.Fields {
	config := per.Fields{
		"triggerType": c.trigger(), "maxReportCells": c.MaxCells,
		"reportInterval": either(c.Interval < time.Minute, milliseconds(c.Interval), fmt.Sprint("min", c.Interval.Minutes())),
		"reportAmount":   either(c.Amount == 0, "infinity", fmt.Sprint("r", c.Amount)),
	}
	if c.RAT != rrc.EUTRA {
		return per.Fields{"reportConfigId": c.ID, "reportConfig.reportConfigInterRAT": config}
	}
	config["triggerQuantity"], config["reportQuantity"] = either(c.Quantity == Quality, "rsrq", "rsrp"), "both"
	return per.Fields{"reportConfigId": c.ID, "reportConfig.reportConfigEUTRA": config}
}

func (c ReportConfig) trigger() per.Fields {
	if c.Trigger == Periodical {
		return per.Fields{"periodical.purpose": "reportStrongestCells"}
	}
	event, names := per.Fields{}, thresholdNames[c.Trigger]
	if c.Trigger == EventA3 {
		event["a3-Offset"], event["reportOnLeave"] = int(2*c.Offset), c.ReportOnLeave
	}
	if names.serving != "" {
		event[names.serving] = c.Serving.literal(rrc.EUTRA)
	}
	if names.neighbour != "" {
		event[neighbourPath(names.neighbour, c.RAT)] = c.Neighbour.literal(c.RAT)
	}
	return per.Fields{"event": per.Fields{
		"eventId." + string(c.Trigger): event, "hysteresis": int(2 * c.Hysteresis), "timeToTrigger": milliseconds(c.TimeToTrigger),
	}}
}

func readReportConfig(v per.Value) ReportConfig {
	config := v.Get("reportConfig").Chosen()
	c := ReportConfig{
		ID:       ReportID(v.Get("reportConfigId").Int()),
		MaxCells: config.Get("maxReportCells").Int(),
		Interval: duration(config.Get("reportInterval")), Amount: number(config.Get("reportAmount")),
	}
	if v.Get("reportConfig").Is("reportConfigEUTRA") {
		c.RAT, c.Quantity = rrc.EUTRA, quantityOf(config.Get("triggerQuantity").Is("rsrq"))
	}
	if config.Get("triggerType.periodical.purpose").Is("reportStrongestCells") {
		c.Trigger = Periodical
	} else {
		c.readEvent(config.Get("triggerType.event"))
	}
	return c
}

func (c *ReportConfig) readEvent(v per.Value) {
	trigger, event := Trigger(v.Get("eventId").Name()), v.Get("eventId").Chosen()
	names, ok := thresholdNames[trigger]
	if !ok {
		return
	}
	if names.neighbour != "" {
		for _, rat := range []rrc.RAT{rrc.UTRA, rrc.GERAN} {
			if c.RAT == "" && event.Get(neighbourPath(names.neighbour, rat)).Present() {
				c.RAT = rat
			}
		}
		if c.RAT == "" {
			return
		}
		c.Neighbour = readThreshold(event.Get(neighbourPath(names.neighbour, c.RAT)), c.RAT)
	}
	if names.serving != "" {
		c.Serving = readThreshold(event.Get(names.serving), rrc.EUTRA)
	}
	if trigger == EventA3 {
		c.Offset, c.ReportOnLeave = float64(event.Get("a3-Offset").Int())/2, event.Get("reportOnLeave").Bool()
	}
	c.Trigger, c.Hysteresis, c.TimeToTrigger = trigger, float64(v.Get("hysteresis").Int())/2, duration(v.Get("timeToTrigger"))
}
