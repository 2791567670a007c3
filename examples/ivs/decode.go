package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/ecallstack/ecallstack/internal/dissect"
)

type decodeCommand struct {
	Channel string   `arg:"" help:"The name of Wireshark's dissector for the message."`
	Hex     []string `arg:"" sep:"none" help:"The message in hex, or - for standard input. Spaces, colons and 0x are allowed."`
	Uplink  bool     `help:"The mobile sent the message. It counts on nas-eps, nas-eps_plain and gsm_a_dtap; the other channels tell the direction themselves."`
}

func (decodeCommand) Help() string {
	return `It prints the name under "message", the content under "fields", and under "carried" any message that travels inside, such as NAS in RRC.

Channels: ` + strings.Join(dissect.Channels(), ", ") + `.

Examples:

    ivs decode lte-rrc.bcch.bch 9464c0
    ivs decode --uplink gsm_a_dtap 030e2e0140`
}

func (c *decodeCommand) Run(ctx context.Context, term *console) error {
	data, err := term.readHex(ctx, c.Hex...)
	if err != nil {
		return err
	}
	channel := strings.ToLower(c.Channel)
	message, err := dissect.Decode(channel, c.Uplink, data)
	switch {
	case errors.Is(err, dissect.ErrUnknownChannel):
		return usageError{fmt.Errorf("%w; the channels are %s", err, strings.Join(dissect.Channels(), ", "))}
	case err != nil:
		return fmt.Errorf("cannot decode this as %s: %w%s", channel, err, c.hint(channel, data))
	}
	return term.printJSON(message)
}

// hint points out a message that can be read in the other direction.
func (c *decodeCommand) hint(channel string, data []byte) string {
	other, err := dissect.Decode(channel, !c.Uplink, data)
	switch {
	case err != nil:
		return ""
	case c.Uplink:
		return "\nwithout --uplink it reads as " + other.Name
	default:
		return "\nwith --uplink it reads as " + other.Name
	}
}
