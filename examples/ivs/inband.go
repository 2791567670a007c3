package main

import (
	"bytes"
	"context"
	"fmt"
	"os"

	"github.com/ecallstack/ecallstack/ecall/inband"
)

type inbandCommand struct {
	Encode  inbandEncodeCommand  `cmd:"" help:"Write the vehicle's signal for an MSD as a WAV file."`
	Decode  inbandDecodeCommand  `cmd:"" help:"Print the MSD in a recording as hex."`
	Profile inbandProfileCommand `cmd:"" help:"Make a profile from the three tables of TS 26.268."`
}

type profileFlag struct {
	Profile string `placeholder:"FILE" help:"The modem's profile. Without it, the lab profile, whose stand-in tables no real PSAP knows."`
}

const standInWarning = "has stand-in tables, so its signal does not work with real equipment"

// load reads the profile, and says so if it has stand-in tables.
func (f profileFlag) load(term *console) (*inband.Profile, error) {
	if f.Profile == "" {
		term.note("using the lab profile, which " + standInWarning)
		return inband.LabProfile(), nil
	}
	file, err := term.open(f.Profile)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	profile, err := inband.LoadProfile(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", inputName(f.Profile), err)
	}
	warnOfStandIn(term, profile)
	return profile, nil
}

func warnOfStandIn(term *console, profile *inband.Profile) {
	if profile.StandIn() {
		term.note(fmt.Sprintf("warning: profile %q %s", profile.Name(), standInWarning))
	}
}

type inbandEncodeCommand struct {
	Hex    string `arg:"" help:"The MSD in hex, at most 140 bytes, or - for standard input."`
	File   string `arg:"" help:"The WAV file to write, or - for standard output."`
	Robust bool   `help:"Use robust mode, whose symbols last twice as long."`
	profileFlag
}

func (inbandEncodeCommand) Help() string {
	return `The file holds the sync frame and all eight redundancy versions, as 8 kHz 16-bit mono.

Example:

    ivs inband encode ` + exampleHex + ` msd.wav`
}

func (c *inbandEncodeCommand) Run(ctx context.Context, term *console) error {
	message, err := term.readHex(ctx, c.Hex)
	if err != nil {
		return err
	}
	profile, err := c.load(term)
	if err != nil {
		return err
	}
	mode := inband.Fast
	if c.Robust {
		mode = inband.Robust
	}
	var file bytes.Buffer
	if err := inband.EncodeWAV(&file, profile, message, mode); err != nil {
		return err
	}
	return term.writeFile(c.File, file.Bytes())
}

type inbandDecodeCommand struct {
	File string `arg:"" help:"A WAV file, or - for standard input."`
	profileFlag
}

func (inbandDecodeCommand) Help() string {
	return `It prints all 140 bytes of the first MSD whose CRC holds. The recording may have any common sample rate, encoding, level and polarity, and several channels.

Example:

    ivs inband decode msd.wav | ivs msd decode -`
}

func (c *inbandDecodeCommand) Run(term *console) error {
	profile, err := c.load(term)
	if err != nil {
		return err
	}
	file, err := term.open(c.File)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	message, err := inband.DecodeWAV(file, profile)
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(c.File), err)
	}
	_, err = fmt.Fprintf(term.stdout, "%X\n", message)
	return err
}

// note writes a line to standard error.
func (c *console) note(line string) { _, _ = fmt.Fprintln(c.stderr, "ivs:", line) }

// writeFile writes a finished result to a file, or to standard output for "-".
func (c *console) writeFile(path string, content []byte) error {
	if path == "-" {
		_, err := c.stdout.Write(content)
		return err
	}
	return os.WriteFile(path, content, 0o666) //nolint:gosec // an ordinary document, under the user's umask
}
