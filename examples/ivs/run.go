package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/centre"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/unit"
)

type configFlag struct {
	Config string `required:"" placeholder:"FILE" help:"The configuration, in TOML. Samples are in examples/ivs/lab."`
}

type runCommand struct {
	configFlag
	Trigger *ecall.Kind `placeholder:"KIND" enum:"automatic,manual,test,reconfiguration" help:"Start a call at once: automatic, manual, test or reconfiguration."`
	Once    bool        `help:"Exit when the first call has ended, with status 1 unless its MSD was delivered."`
	Pcap    string      `placeholder:"FILE" help:"Write a capture of all signalling, for Wireshark."`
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
	options := unit.Options{Once: c.Once}
	if c.Trigger != nil {
		options.Trigger = *c.Trigger
	}
	return withRig(settings, term, func(parts *rig.Rig, out *screen.Screen) error {
		parts.Vehicle = ecall.FixedVehicle(vehicle)
		if c.Pcap != "" {
			file, err := os.Create(c.Pcap)
			if err != nil {
				return err
			}
			defer file.Close()
			parts.Capture = file
		}
		return unit.Run(ctx, parts, term.stdin, out, options)
	})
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
	return withRig(settings, term, func(parts *rig.Rig, out *screen.Screen) error {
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

func withRig(settings *config.Config, term *console, work func(*rig.Rig, *screen.Screen) error) error {
	parts, err := rig.Open(settings)
	if err != nil {
		return err
	}
	signal.Ignore(syscall.SIGPIPE) // a reader that goes away must not cut a call
	out := screen.New(term.stdout)
	defer out.Close()
	return errors.Join(work(parts, out), parts.Close())
}
