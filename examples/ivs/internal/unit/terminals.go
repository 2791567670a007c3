package unit

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/creack/pty"
	"golang.org/x/term"

	"github.com/ecallstack/ecallstack/ecall/atcmd"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/config"
	"github.com/ecallstack/ecallstack/examples/ivs/internal/screen"
)

// terminals are the ports on which AT commands arrive. Either may be absent.
type terminals struct {
	listener net.Listener
	// The device is held open, so that the port outlives each program that uses it.
	port, device *os.File
	link         string
}

func openTerminals(settings *config.Config, out *screen.Screen) (*terminals, error) {
	t := &terminals{}
	if address := settings.ATListen; address.IsValid() {
		listener, err := net.Listen("tcp", address.String())
		if err != nil {
			return nil, fmt.Errorf("at.listen: %w", err)
		}
		t.listener = listener
		out.Printf("AT commands on TCP %v", listener.Addr())
		if !address.Addr().IsLoopback() {
			out.Print("warning: anyone who reaches that port can start a call")
		}
	}
	if link := settings.ATLink; link.Path != "" {
		if err := t.openPseudoTerminal(link.Path); err != nil {
			return nil, errors.Join(link.Blame(err), t.close())
		}
		out.Printf("AT commands on %s, which is %s", link.Path, t.device.Name())
	}
	return t, nil
}

func (t *terminals) openPseudoTerminal(link string) (err error) {
	if t.port, t.device, err = pty.Open(); err != nil {
		return err
	}
	// An echo would feed each response back as a command.
	if _, err := term.MakeRaw(int(t.device.Fd())); err != nil {
		return err
	}
	if old, err := os.Readlink(link); err == nil && strings.HasPrefix(old, "/dev/pts/") {
		_ = os.Remove(link) // left by a run that was killed; Symlink reports a failure
	}
	if err := os.Symlink(t.device.Name(), link); err != nil {
		return err
	}
	t.link = link
	return nil
}

// serve works until close. An error of one terminal only means that its user has gone.
func (t *terminals) serve(modem *atcmd.Modem) {
	if t.port != nil {
		go func() { _ = modem.Serve(t.port) }()
	}
	if t.listener == nil {
		return
	}
	go func() {
		listening, stop := context.WithCancel(context.Background())
		defer stop()
		for {
			conn, err := t.listener.Accept()
			if err != nil {
				return
			}
			hangUp := func() { _ = conn.Close() }
			forget := context.AfterFunc(listening, hangUp)
			go func() {
				_ = modem.Serve(conn)
				forget()
				hangUp()
			}()
		}
	}()
}

func (t *terminals) close() (err error) {
	if t.listener != nil {
		err = t.listener.Close()
	}
	if target, _ := os.Readlink(t.link); t.link != "" && target == t.device.Name() {
		err = errors.Join(err, os.Remove(t.link))
	}
	if t.port != nil {
		err = errors.Join(err, t.device.Close(), t.port.Close())
	}
	return err
}
