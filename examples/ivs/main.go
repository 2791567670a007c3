// Ivs is an eCall in-vehicle system and its tools on the command line. Run "ivs --help".
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
)

// commands has a line for each command. A command's Run method may ask for a
// context.Context and a *console, and its Help method gives the examples.
type commands struct {
	Version kong.VersionFlag `help:"Print the version and exit."`

	Demo   demoCommand   `cmd:"" help:"Place a whole eCall against the built-in network, and show it."`
	Run    runCommand    `cmd:"" help:"Be the vehicle on a lab network."`
	PSAP   psapCommand   `cmd:"" name:"psap" help:"Be the far end on a lab network: answer, and print each MSD."`
	MSD    msdCommand    `cmd:"" name:"msd" help:"Convert a Minimum Set of Data between hex and JSON."`
	Inband inbandCommand `cmd:"" help:"Convert between an MSD and the sound of the in-band modem."`
	Decode decodeCommand `cmd:"" help:"Print one layer 3 message as JSON."`
}

const description = `The vehicle's side of eCall, and tools for a lab.

Results go to standard output and diagnostics to standard error. "-" in place of a file means standard input or output. The exit status is 0 for success, 1 for a failed operation or bad data, and 2 for bad usage.

Examples:

    ivs demo
    ivs msd decode ` + exampleHex + ` > car.json
    ivs demo --vehicle car.json --pcap call.pcap --html call.html
    ivs msd encode car.json`

const (
	exitOK = iota
	exitFailed
	exitUsage
)

// usageError is a command's complaint about its arguments, which gives exit status 2.
type usageError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // the first Ctrl-C asks for a clean end, a second one kills
	status := run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	stop()
	os.Exit(status)
}

// run is the whole program, and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	term := &console{stdin: stdin, stdout: stdout, stderr: stderr}
	answered := false // by --help or --version
	parser := kong.Must(&commands{},
		kong.Name("ivs"),
		kong.Description(description),
		kong.Vars{"version": version()},
		kong.Writers(stdout, stderr),
		kong.Exit(func(int) { answered = true }),
		kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Bind(term),
	)
	if len(args) == 0 {
		parser.Stdout = stderr
		_, _ = parser.Parse([]string{"--help"})
		return exitUsage
	}
	command, err := parser.Parse(args)
	switch {
	case answered:
		return exitOK
	case err != nil:
		err = usageError{err}
	default:
		err = command.Run()
	}
	if err == nil {
		return exitOK
	}
	term.report("", err)
	if errors.As(err, new(usageError)) {
		_, _ = fmt.Fprintln(stderr, `Run "ivs --help" for usage.`)
		return exitUsage
	}
	return exitFailed
}

func version() string {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return "ivs (unknown version)"
	}
	return strings.Join([]string{"ivs", info.Main.Version, info.GoVersion}, " ")
}
