package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/textin"
)

// exampleHex is the message of EN 15722:2020 annex A.3.
const exampleHex = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"

type msdCommand struct {
	Decode msdDecodeCommand `cmd:"" help:"Print an MSD of version 1, 2 or 3 as JSON."`
	Encode msdEncodeCommand `cmd:"" help:"Print the MSD in a JSON file as hex."`
}

type msdDecodeCommand struct {
	Hex []string `arg:"" sep:"none" help:"The message in hex, or - for standard input. Spaces, colons and 0x are allowed."`
}

func (msdDecodeCommand) Help() string {
	return `Values are in wire units: milliarcseconds for the position, steps of 2° for the direction. A value that makes no sense draws a warning.

Example:

    ivs msd decode ` + exampleHex + ` > car.json`
}

func (c *msdDecodeCommand) Run(ctx context.Context, term *console) error {
	encoded, err := term.readHex(ctx, c.Hex...)
	if err != nil {
		return err
	}
	message, err := msd.Decode(encoded)
	if err != nil {
		return err
	}
	term.report("warning: ", message.Validate())
	return term.printJSON(message)
}

type msdEncodeCommand struct {
	File   string `arg:"" help:"A file in the form that \"ivs msd decode\" prints, or - for standard input."`
	Strict bool   `help:"Refuse values that can be encoded but make no sense, such as a latitude beyond the pole. Without this they draw a warning."`
}

func (msdEncodeCommand) Help() string {
	return `Example:

    ivs msd encode car.json`
}

func (c *msdEncodeCommand) Run(ctx context.Context, term *console) error {
	message, err := term.readMSD(ctx, c.File)
	if err != nil {
		return err
	}
	faults := message.Validate()
	encoded, err := message.MarshalBinary()
	if err == nil && c.Strict {
		err = faults
	}
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(c.File), err)
	}
	term.report("warning: ", faults)
	_, err = fmt.Fprintf(term.stdout, "%X\n", encoded)
	return err
}

// readMSD reads an MSD in its JSON form, without judging its values.
func (c *console) readMSD(ctx context.Context, path string) (message msd.Message, err error) {
	text, err := c.readText(ctx, path)
	if err != nil {
		return message, err
	}
	if strings.TrimSpace(text) == "" {
		return message, fmt.Errorf("%s is empty", inputName(path))
	}
	err = json.Unmarshal([]byte(text), &message)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		err = fmt.Errorf("not JSON at %s: %w", textin.Place(text, int(syntax.Offset)-1), err)
	}
	if err != nil {
		return message, fmt.Errorf("%s: %w", inputName(path), err)
	}
	return message, nil
}

// readVehicle reads a vehicle file and refuses one that is not fit to send.
// The stack chooses the version and the identifier, so the file's do not count.
func (c *console) readVehicle(ctx context.Context, path string) (msd.Message, error) {
	message, err := c.readMSD(ctx, path)
	if err != nil {
		return msd.Message{}, err
	}
	message.Version, message.Identifier = msd.Version3, 1
	if err := message.Validate(); err != nil {
		return msd.Message{}, fmt.Errorf("%s: %w", inputName(path), err)
	}
	return message, nil
}
