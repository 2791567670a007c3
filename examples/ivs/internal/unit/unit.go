// Package unit is the work of "ivs run": one vehicle on a lab network.
package unit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/rig"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
)

// Options are the choices of one run.
type Options struct {
	// Trigger, unless empty, is the call to start at once.
	Trigger ecall.Kind
	// Once ends the run with the first call. Run then fails unless the call did its job.
	Once bool
}

// Run works until ctx is done or the user quits, and then detaches.
func Run(ctx context.Context, parts *rig.Rig, in io.Reader, out *screen.Screen, options Options) error {
	ctx, quit := context.WithCancel(ctx)
	defer quit()
	var first outcome
	u := &unit{parts: parts, out: out, follow: func(event ecall.Event) {
		if first.follow(event); first.ended != nil && options.Once {
			quit()
		}
	}}
	ports, err := openTerminals(parts.Settings, out)
	if err != nil {
		return err
	}
	announce(parts, out)
	if err := u.start(options.Trigger); err != nil {
		return errors.Join(err, ports.close())
	}
	ports.serve(u.modem)

	commands := u.commands(quit)
	out.Show(func() []string { return append(describe(u.status()), screen.Legend(commands)) })
	out.Obey(ctx, in, commands)
	u.stop()
	if options.Once {
		err = first.err()
	}
	return errors.Join(err, ports.close())
}

func (u *unit) commands(quit func()) []screen.Command {
	var commands []screen.Command
	for _, kind := range []ecall.Kind{ecall.Automatic, ecall.Manual, ecall.Test, ecall.Reconfiguration} {
		commands = append(commands, screen.Command{Key: rune(kind[0]), Word: string(kind), Do: func() error { return u.ivs.Load().Trigger(kind) }})
	}
	return append(commands,
		screen.Command{Key: 'c', Word: "cancel", Do: func() error { return u.ivs.Load().Cancel() }},
		screen.Command{Key: 'y', Word: "answer", Do: func() error { return u.ivs.Load().Answer() }},
		screen.Command{Key: 's', Word: "status", Do: func() error {
			lines := describe(u.status())
			u.out.Print(lines[0], lines[1:]...)
			return nil
		}},
		screen.Command{Key: 'q', Word: "quit", Do: func() error {
			quit()
			return nil
		}},
	)
}

// outcome is how the first call went.
type outcome struct {
	connected, delivered bool
	ended                *ecall.Ended
}

func (o *outcome) follow(event ecall.Event) {
	if o.ended != nil {
		return
	}
	switch e := event.(type) {
	case ecall.Connected:
		o.connected = true
	case ecall.MSDDelivered:
		o.delivered = true
	case ecall.Ended:
		o.ended = &e
	}
}

func (o *outcome) err() error {
	if o.ended == nil {
		return errors.New("no call was made")
	}
	needsMSD := o.ended.Kind == ecall.Automatic || o.ended.Kind == ecall.Manual || o.ended.Kind == ecall.Test
	switch {
	case o.delivered, o.connected && !needsMSD:
		return nil
	case o.connected:
		return errors.New("the MSD was not delivered")
	default:
		return fmt.Errorf("the call did not connect: %w", cmp.Or(o.ended.Err, errors.New(string(o.ended.Reason))))
	}
}
