package sipbody

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

const (
	controlRoot      = "EmergencyCallData.Control"
	controlNamespace = "urn:ietf:params:xml:ns:EmergencyCallData:control"
)

// The one request that every vehicle supports (RFC 8147 9.1.3).
const (
	ActionSendData = "send-data"
	DatatypeMSD    = "eCall.MSD"
)

// Reason says why a request failed (RFC 8147 14.8.2).
type Reason string

// The reasons that a European vehicle gives.
const (
	Unsupported     Reason = "unsupported"
	DataUnsupported Reason = "data-unsupported"
	Unable          Reason = "unable"
)

// Control is the control block of RFC 8147 section 9.
type Control struct {
	Acks     []Ack
	Requests []Request
}

// Ack is the PSAP's word on an MSD or, when it has Results, the vehicle's on a control block.
type Ack struct {
	Ref      string
	Received bool
	Results  []Result
}

// Result is the outcome of one request.
type Result struct {
	Action  string
	Success bool
	Reason  Reason
}

// Request asks the vehicle to act.
type Request struct{ Action, Datatype string }

// Marshal encodes the block.
func (c Control) Marshal() []byte {
	var b strings.Builder
	b.WriteString(xmlDeclaration + "<" + controlRoot + ` xmlns="` + controlNamespace + `">`)
	for _, a := range c.Acks {
		b.WriteString(`<ack ref="` + escape(a.Ref) + `"`)
		if len(a.Results) == 0 {
			b.WriteString(attribute("received", strconv.FormatBool(a.Received)) + "/>")
			continue
		}
		b.WriteString(">")
		for _, r := range a.Results {
			b.WriteString("<actionResult" + attribute("action", r.Action) +
				attribute("success", strconv.FormatBool(r.Success)) + attribute("reason", string(r.Reason)) + "/>")
		}
		b.WriteString("</ack>")
	}
	for _, r := range c.Requests {
		b.WriteString("<request" + attribute("action", r.Action) + attribute("datatype", r.Datatype) + "/>")
	}
	b.WriteString("</" + controlRoot + ">")
	return []byte(b.String())
}

// ParseControl decodes a block, and skips the elements and attributes that it does not know.
func ParseControl(data []byte) (Control, error) {
	root, err := parseXML(data)
	if err != nil {
		return Control{}, fmt.Errorf("control block: %w", err)
	}
	if root.Name.Local != controlRoot || root.Name.Space != controlNamespace {
		return Control{}, errors.New("control block: the root is not " + controlRoot + " in " + controlNamespace)
	}
	var c Control
	for _, e := range root.all("ack") {
		ack := Ack{Ref: e.attr("ref"), Received: e.flag("received")}
		for _, r := range e.all("actionResult") {
			ack.Results = append(ack.Results, Result{r.attr("action"), r.flag("success"), Reason(r.attr("reason"))})
		}
		c.Acks = append(c.Acks, ack)
	}
	for _, e := range root.all("request") {
		c.Requests = append(c.Requests, Request{e.attr("action"), e.attr("datatype")})
	}
	return c, nil
}

// Acknowledges reports whether any control block says that the MSD of this ID was received.
func (ps Parts) Acknowledges(msd ContentID) bool {
	for _, p := range ps {
		if !p.Is(TypeControl) {
			continue
		}
		c, _ := ParseControl(p.Data) // an unreadable block acknowledges nothing
		for _, a := range c.Acks {
			if a.Received && msd.Matches(a.Ref) {
				return true
			}
		}
	}
	return false
}
