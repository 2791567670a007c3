package access

import (
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/rrc"
)

// Env is what a technology's machine is built with.
type Env struct {
	*loop.Loop
	Context *Context
	// Radio queues a request and traces its message. It does not block or fail.
	Radio func(rrc.Request)
	// Emit queues an event.
	Emit func(Event)
	// Cells lists the cells that can be camped on, best first, and Heard all that the radio hears.
	Cells func() []Cell
	Heard func() []rrc.Cell
}

// Technology is the radio resource control of one RAT. One is camped at a time.
type Technology interface {
	Link
	// NewSystemInfo gives an empty collector for a cell.
	NewSystemInfo() SystemInfo
	// Camp makes a cell the serving one, in idle mode, or updates what is known
	// of the serving cell in any mode. The radio has been tuned already.
	Camp(Serving)
	// Leave drops everything, with no request to the radio and no event.
	Leave()
	// Indicate takes what the radio reports, except system information and Reset.
	Indicate(rrc.Indication)
	// Idle reports whether no connection exists or is being made.
	Idle() bool
	// Capture gives a message in the form that Wireshark reads. Where the message
	// holds EPS NAS, it puts the result of reveal in its place.
	Capture(m rrc.Message, uplink bool, reveal func(nas []byte, uplink bool) []byte) trace.Message
}

// HandoverSource is LTE. After HandoverOrdered it waits, and is told Leave if the handover worked.
type HandoverSource interface {
	// HandoverFailed starts the return to the old cell.
	HandoverFailed()
}

// HandoverTarget is GSM or UMTS.
type HandoverTarget interface {
	// HandIn carries out the target's handover command, without Camp before it. The
	// Context has the CS keys. It ends in HandedIn or HandInFailed. Camp follows
	// HandedIn, with no System if the cell's system information has not been read.
	HandIn(command []byte)
}
