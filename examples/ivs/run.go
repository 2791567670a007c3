package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/signal"
	"syscall"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/centre"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/unit"
	"github.com/ecallstack/ecallstack/internal/report"
)

type configFlag struct {
	Config string `required:"" placeholder:"FILE" help:"The configuration, in TOML. Samples are in examples/ivs/lab."`
}

type runCommand struct {
	configFlag
	Trigger *ecall.Kind `placeholder:"KIND" enum:"automatic,manual,test,reconfiguration" help:"Start a call at once: automatic, manual, test or reconfiguration."`
	Once    bool        `help:"Exit when the first call has ended, with status 1 unless its MSD was delivered."`
	PCAP    string      `name:"pcap" placeholder:"FILE" help:"Write the signalling, as it happens, as a capture for Wireshark."`
	HTML    string      `name:"html" placeholder:"FILE" help:"At the end, write the run as one page, in which each message opens."`
}

func (runCommand) Help() string {
	return `It calls whatever is behind the address in the configuration, so point it at a lab network only.

Keys on a terminal, or the words as lines on standard input: a automatic, m manual, t test, r reconfiguration, c cancel, y answer, s status, q quit. Ctrl-C ends any call and detaches.

Example:

    ivs run --config examples/ivs/lab/ims/vehicle.toml --trigger manual --pcap call.pcap`
}

func (c *runCommand) Run(ctx context.Context, term *console) error {
	settings, err := c.load(ctx, term, config.Vehicle)
	if err != nil {
		return err
	}
	vehicle, err := term.readVehicle(ctx, settings.Vehicle.Path)
	if err != nil {
		return settings.Vehicle.Blame(err)
	}
	display, err := c.checkOutputs(term, settings)
	if err != nil {
		return err
	}
	options := unit.Options{Once: c.Once}
	if c.Trigger != nil {
		options.Trigger = *c.Trigger
	}
	return withRig(settings, display, func(parts *rig.Rig, out *screen.Screen) error {
		kept, err := newRecorder(term, out, output{"--pcap", c.PCAP}, output{"--html", c.HTML})
		if err != nil {
			return err
		}
		parts.Vehicle, parts.Trace = ecall.FixedVehicle(vehicle), kept.trace
		failure := unit.Run(ctx, parts, term.stdin, out, options)
		return errors.Join(failure, kept.finish(report.Page{Title: "ivs run", Summary: inputName(c.Config), Failure: failure}))
	})
}

// checkOutputs also gives where the screen goes: it makes way for a file on standard output.
func (c *runCommand) checkOutputs(term *console, settings *config.Config) (io.Writer, error) {
	for _, named := range append(settings.Files(), config.File{Path: c.Config}) {
		if err := checkOutputs(named.Path, output{"--pcap", c.PCAP}, output{"--html", c.HTML}); err != nil {
			return nil, err
		}
	}
	switch {
	case c.PCAP == "-" && c.HTML == "-":
		return nil, usageError{errors.New("only one of --pcap - and --html - can have standard output")}
	case c.PCAP == "-" || c.HTML == "-":
		return term.stderr, nil
	default:
		return term.stdout, nil
	}
}

type psapCommand struct{ configFlag }

func (psapCommand) Help() string {
	return `It works over SIP, alone or behind a proxy, or as a second mobile on the virtual GSM air.

Keys on a terminal, or the words as lines on standard input: u update, c clear-down, h hang-up, b call-back, q quit.

Example:

    ivs psap --config examples/ivs/lab/ims/psap.toml`
}

func (c *psapCommand) Run(ctx context.Context, term *console) error {
	settings, err := c.load(ctx, term, config.PSAP)
	if err != nil {
		return err
	}
	return withRig(settings, term.stdout, func(parts *rig.Rig, out *screen.Screen) error {
		return centre.Run(ctx, parts, term.stdin, out)
	})
}

// load reads the configuration, and asks for the PIN if it says so.
func (f configFlag) load(ctx context.Context, term *console, role config.Role) (*config.Config, error) {
	text, err := term.readText(ctx, f.Config)
	if err != nil {
		return nil, err
	}
	settings, err := config.Parse(inputName(f.Config), text, role)
	if err != nil || !settings.AskPIN {
		return settings, err
	}
	typed, err := screen.AskSecret(ctx, term.stdin, term.stderr, "PIN of the card: ")
	if err != nil {
		return nil, fmt.Errorf("cannot ask for the PIN (pcsc.pin_env is the other way): %w", err)
	}
	settings.PIN, err = config.PIN(typed)
	return settings, err
}

func withRig(settings *config.Config, display io.Writer, work func(*rig.Rig, *screen.Screen) error) error {
	parts, err := rig.Open(settings)
	if err != nil {
		return err
	}
	signal.Ignore(syscall.SIGPIPE) // a reader that goes away must not cut a call
	out := screen.New(display)
	defer out.Close()
	return errors.Join(work(parts, out), parts.Close())
}
