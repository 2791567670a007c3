package msc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/rrc"
)

// patience is how long the network waits for the mobile's next step, as T3250, T3260 and T3270.
const patience = 12 * time.Second

// dialogue is one connection to the MSC or the SGSN.
type dialogue struct {
	world *sim.World
	node  string
	conn  sim.CSConn
	// expected takes the answer that is due, and reports false for any other message.
	expected func(dtap.Message) bool
	guard    *sim.Timer
	// injected says that the mobile may have been given cause to complain.
	injected bool
	closed   bool
}

func (d *dialogue) violation(format string, args ...any) {
	d.world.Violation(d.node+": "+format, args...)
}

// unexpected reports a message that the mobile had no reason to send.
func (d *dialogue) unexpected(msg dtap.Message) {
	if !d.injected {
		d.violation("unexpected %v %+v", msg.Type(), msg)
	}
}

func (d *dialogue) onUMTS() bool { return d.conn.Cell().ID.RAT == rrc.UTRA }

func (d *dialogue) send(msg dtap.Message) { d.sendPDU(dtap.PDU{Message: msg}) }

func (d *dialogue) sendPDU(pdu dtap.PDU) {
	b, err := pdu.Encode()
	if err != nil {
		d.violation("bad option: %v", err)
	} else if !d.closed {
		d.conn.Send(b)
	}
}

func (d *dialogue) inject(nas []byte) bool {
	d.injected = true
	d.conn.Send(nas)
	return !d.closed
}

// await releases the connection unless the mobile acts in time.
func (d *dialogue) await(limit time.Duration) {
	d.guard.Stop()
	if !d.closed {
		d.guard = d.world.After(limit, d.release)
	}
}

// step wraps what follows a procedure of the station, which may never finish.
func (d *dialogue) step(then func()) func() {
	d.await(patience)
	return func() {
		if !d.closed {
			d.guard.Stop()
			then()
		}
	}
}

// ask sends a request whose answer has type T.
func ask[T dtap.Message](d *dialogue, request dtap.Message, then func(T)) {
	d.send(request)
	d.await(patience)
	d.expected = func(msg dtap.Message) bool {
		answer, ok := msg.(T)
		if ok {
			d.expected = nil
			d.guard.Stop()
			then(answer)
		}
		return ok
	}
}

// answered hands a message to the request that waits for it.
func (d *dialogue) answered(msg dtap.Message) bool { return d.expected != nil && d.expected(msg) }

func (d *dialogue) release() {
	if !d.closed {
		d.close()
		d.conn.Release()
	}
}

func (d *dialogue) close() {
	d.closed, d.expected = true, nil
	d.guard.Stop()
}
