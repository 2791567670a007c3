package centre

import (
	"bytes"
	"fmt"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/msdtext"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/rrc"
)

// watched is a party whose news goes to the screen.
type watched struct {
	sim.Party
	centre *centre
}

func (w watched) Connected() {
	w.Party.Connected()
	w.centre.out.Print("connected")
}

func (w watched) MSD(encoded []byte) {
	w.Party.MSD(encoded)
	w.centre.printMSDs()
}

func (w watched) Audio(heard, say *rrc.Frame) {
	w.Party.Audio(heard, say)
	w.centre.printMSDs()
}

func (w watched) Ended() {
	w.Party.Ended()
	w.centre.out.Print("call ended")
}

func (c *centre) printMSDs() {
	for _, received := range c.psap.MSDs {
		c.count++
		c.printMSD(received)
	}
	c.psap.MSDs = nil
}

func (c *centre) printMSD(received psap.MSD) {
	transport, encoded := ecall.SIP, received.Bytes
	if received.InBand {
		transport = ecall.InBand
	}
	message, err := msd.Decode(encoded)
	if err != nil {
		c.out.Printf("unreadable MSD received by %s: %X: %v", transport, encoded, err)
		return
	}
	if exact, err := message.MarshalBinary(); err == nil && received.InBand && bytes.HasPrefix(encoded, exact) &&
		len(bytes.TrimRight(encoded, "\x00")) <= len(exact) {
		encoded = exact // without the modem's padding
	}
	var details []string
	for _, line := range msdtext.Describe(message) {
		details = append(details, fmt.Sprintf("%-18s %s", line.Label, line.Value))
	}
	c.out.Print(fmt.Sprintf("MSD %d received by %s: %X", message.Identifier, transport, encoded), details...)
}
