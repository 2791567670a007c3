// Package report writes a trace as one HTML page, which has no script and needs no network.
package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/msdtext"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	styleSheet string
)

// Page is what a report shows.
type Page struct {
	Title, Summary string
	// Records is the trace in order, as ecall.Config.Trace gets it: events are among them.
	Records []trace.Record
	// MSD is the last one, as the PSAP decoded it. Without it the page shows the last that went by SIP.
	MSD *msd.Message
	// Failure, if set, says what went wrong.
	Failure error
}

// view is a Page worked out for the template.
type view struct {
	Page
	Style     template.CSS
	Began     string
	Lanes     []string
	Outcome   outcome
	Data      *data
	Transfers []transfer
	Rows      []row
}

// data is the MSD in words and as a drawing.
type data struct {
	Source string
	Lines  []msdtext.Line
	Track  *track
}

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	t, err := template.New("page").Funcs(template.FuncMap{"text": harmlessLines}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	v := view{Page: p, Style: template.CSS(styleSheet), Lanes: ladder.Lanes()} //nolint:gosec // the package's own file
	if len(p.Records) > 0 {
		v.Began = p.Records[0].Time.UTC().Format(time.DateTime + " UTC")
		v.Rows, v.Transfers = rowsOf(p.Records), transfersOf(p.Records)
	}
	v.Outcome = outcomeOf(p.Records)
	if p.MSD != nil {
		v.Data = dataOf(*p.MSD, "as the PSAP decoded it")
	} else if sent := lastSent(v.Rows); sent != nil {
		v.Data = dataOf(*sent, "as the vehicle last sent it by SIP")
	}
	return t.Execute(w, v)
}

func dataOf(m msd.Message, source string) *data {
	return &data{Source: source, Lines: msdtext.Describe(m), Track: trackOf(m)}
}

func lastSent(rows []row) *msd.Message {
	for _, r := range slices.Backward(rows) {
		if r.Message == nil || !r.Uplink {
			continue
		}
		for _, inner := range r.Message.Carried {
			if inner.MSD != nil {
				return inner.MSD
			}
		}
	}
	return nil
}

// outcome is what the vehicle knows of the last call that it triggered.
type outcome struct {
	Delivered, StandIn bool
	// Connected and Acknowledged are times from the trigger, or empty.
	Connected, Acknowledged string
	Radio, Transport        string
	Messages                int
}

func outcomeOf(records []trace.Record) (o outcome) {
	radios := map[rrc.RAT]string{rrc.EUTRA: "LTE", rrc.UTRA: "UMTS", rrc.GERAN: "GSM", rrc.CDMA: "1xRTT", "": "plain IP"}
	transports := map[ecall.Transport]string{ecall.SIP: "SIP", ecall.InBand: "in-band"}
	var triggered time.Time
	for _, r := range records {
		first := func(since *string) {
			if *since == "" && !triggered.IsZero() {
				*since = fmt.Sprintf("%.2f s", r.Time.Sub(triggered).Seconds())
			}
		}
		switch e := r.Event.(type) {
		case ecall.Triggered:
			o, triggered = outcome{StandIn: o.StandIn, Messages: o.Messages}, r.Time
		case ecall.Connected:
			first(&o.Connected)
			o.Radio = radios[e.RAT]
		case ecall.HandedOver:
			o.Radio += " → " + radios[e.RAT]
		case ecall.MSDDelivered:
			first(&o.Acknowledged)
			o.Delivered, o.StandIn, o.Transport = true, o.StandIn || e.StandIn, transports[e.Transport]
		}
		if r.Message != nil {
			o.Messages++
		}
	}
	return o
}
