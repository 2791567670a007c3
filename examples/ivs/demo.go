package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/ecallstack/ecallstack/internal/ladder"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/report"
	"github.com/ecallstack/ecallstack/internal/scenario"
	"github.com/ecallstack/ecallstack/internal/trace"
)

type demoCommand struct {
	Scenario string `default:"ng-ecall" placeholder:"NAME" help:"What happens. \"list\" names the scenarios; the default is ng-ecall."`
	Vehicle  string `placeholder:"FILE" help:"The vehicle, as an MSD in the form that \"ivs msd decode\" prints."`
	PCAP     string `name:"pcap" placeholder:"FILE" help:"Write the signalling as a capture for Wireshark."`
	HTML     string `name:"html" placeholder:"FILE" help:"Write the call as one page, in which each message opens."`
	JSON     bool   `name:"json" help:"Print one JSON object in place of the ladder."`
}

func (demoCommand) Help() string {
	return `The call runs in real time, inside this process: nothing is sent to any network. The stack itself sets the MSD's version, identifier, timestamp, and its automatic and test flags.

Examples:

    ivs demo
    ivs demo --scenario srvcc --html call.html
    ivs msd decode ` + exampleHex + ` > car.json
    ivs demo --vehicle car.json --pcap call.pcap`
}

func (c *demoCommand) Run(ctx context.Context, term *console) error {
	if strings.EqualFold(c.Scenario, "list") {
		return listScenarios(term.stdout)
	}
	chosen, err := findScenario(c.Scenario)
	if err != nil {
		return err
	}
	screen, err := c.screen(term)
	if err != nil {
		return err
	}
	var options scenario.Options
	if c.Vehicle != "" {
		vehicle, err := term.readVehicle(ctx, c.Vehicle)
		if err != nil {
			return err
		}
		options.Vehicle = &vehicle
	}
	if err := checkOutputs(c.Vehicle, output{"--pcap", c.PCAP}, output{"--html", c.HTML}); err != nil {
		return err
	}

	_, _ = fmt.Fprintf(screen, "%s: %s\n\n", chosen.Name, chosen.Summary) // a broken screen is reported with the result
	result, records, failure := playLive(ctx, chosen, options, screen)

	outcome, undecodable := outcomeOf(result)
	if result.StandIn {
		term.note("the in-band modem used the lab profile, which has stand-in tables:\n     its signal does not work with a real PSAP")
	}
	page := report.Page{Title: chosen.Name, Summary: chosen.Summary, Records: records, MSD: outcome.MSD, Failure: failure}
	return errors.Join(failure, undecodable, c.save(term, page), c.show(term, screen, outcome))
}

// playLive draws the ladder as the call goes. A screen that stalls costs no record.
func playLive(ctx context.Context, s scenario.Scenario, o scenario.Options, screen io.Writer) (scenario.Result, []trace.Record, error) {
	const backlog = 1 << 14 // more records than a scenario has time for
	var records []trace.Record
	feed, rungs := make(chan trace.Record, backlog), ladder.NewPrinter(screen)
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for r := range feed {
			records = append(records, r)
			rungs.Print(r)
		}
	})
	o.Trace = func(r trace.Record) { feed <- r }
	result, err := s.Run(ctx, o)
	close(feed)
	drawing.Wait()
	return result, records, err
}

func listScenarios(w io.Writer) error {
	var list strings.Builder
	for _, s := range scenario.All() {
		fmt.Fprintf(&list, "%-16s %s\n", s.Name, s.Summary)
	}
	_, err := io.WriteString(w, list.String())
	return err
}

func findScenario(name string) (scenario.Scenario, error) {
	var names []string
	for _, s := range scenario.All() {
		if strings.EqualFold(s.Name, name) {
			return s, nil
		}
		names = append(names, s.Name)
	}
	return scenario.Scenario{}, usageError{fmt.Errorf("unknown scenario %q; the scenarios are %s", name, strings.Join(names, ", "))}
}

// screen gives where the ladder goes. It makes way for a result on standard output.
func (c *demoCommand) screen(term *console) (io.Writer, error) {
	piped := c.PCAP == "-" || c.HTML == "-"
	switch {
	case piped && (c.JSON || c.PCAP == c.HTML):
		return nil, usageError{errors.New("only one of --json, --pcap - and --html - can have standard output")}
	case c.JSON:
		return io.Discard, nil
	case piped:
		return term.stderr, nil
	}
	return term.stdout, nil
}

// save writes the files, of a failed call too.
func (c *demoCommand) save(term *console, page report.Page) error {
	return errors.Join(
		output{"--pcap", c.PCAP}.write(term, func(w io.Writer) error { return pcap.WriteAll(w, trace.Packets(page.Records)) }),
		output{"--html", c.HTML}.write(term, page.Write),
	)
}

func (c *demoCommand) show(term *console, screen io.Writer, o demoOutcome) error {
	if c.JSON {
		return term.printJSON(o)
	}
	_, err := io.WriteString(screen, o.inWords())
	return err
}
