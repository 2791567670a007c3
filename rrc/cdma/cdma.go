// Package cdma makes an emergency call on cdma2000 1x, at protocol revision 5
// (3GPP2 C.S0004 and C.S0005).
//
// It reads the overhead messages, originates, connects the speech service and
// releases. It does not register, authenticate, answer pages or hand off, so it
// makes no other call and gets no call-back. It has run only against the project's
// simulator, and several message layouts are unverified: see docs/cdma.md.
// Package ecall builds and drives the machine.
package cdma

import (
	"crypto/sha1" //nolint:gosec // the pseudo-ESN is defined by it, and protects nothing
	"encoding/binary"
	"encoding/hex"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// limits has the timer that bounds each waiting state (C.S0005 annex D).
var limits = map[State]struct {
	name  timers.Name
	value time.Duration
}{
	AwaitingAssignment: {"T42m", 12 * time.Second},
	AcquiringTraffic:   {"T50m", time.Second},
	AwaitingBase:       {"T51m", 2 * time.Second},
	AwaitingService:    {"T65m", 5 * time.Second},
	Releasing:          {"T55m", 2 * time.Second},
}

// Machine is the call processing of one mobile station.
type Machine struct {
	env access.Env
	fsm *machine.Machine[*Machine, State, input, data]
	esn uint32

	serving access.Serving
	attempt attempt
	link    link
	// accessSeq is the MSG_SEQ of the next Origination, and ackSeq of the next acknowledgement, on the access channel.
	accessSeq, ackSeq uint8
	// outcome is reported when the release is over.
	outcome access.Event
	next    *access.Request // waits for the release

	limit, probeWait, t1m *timers.Timer
}

// New gives a machine that is on no cell.
func New(env access.Env) *Machine {
	m := &Machine{env: env, esn: pseudoESN(env.Context.IMEI)}
	m.fsm = table.New(env.Loop, m)
	m.probeWait = env.Timers.New("access-probe", func() { m.fsm.Signal(probeUnanswered) })
	m.t1m = env.Timers.New("T1m", func() { m.fsm.Signal(t1mExpired) })
	return m
}

// pseudoESN derives an ESN from the IMEI, which serves as the MEID (3GPP2 S.R0048).
func pseudoESN(imei ident.IMEI) uint32 {
	meid, _ := hex.DecodeString(string(imei)) // 14 decimal digits
	sum := sha1.Sum(meid)                     //nolint:gosec // see the import
	return 0x80<<24 | binary.BigEndian.Uint32(sum[len(sum)-4:])&0xffffff
}

// State gives the current state.
func (m *Machine) State() State { return m.fsm.State() }

// Idle reports whether no call exists or is being made.
func (m *Machine) Idle() bool { return m.fsm.In(Null, Idle) }

// NewSystemInfo gives an empty collector for a cell's overhead messages.
func (m *Machine) NewSystemInfo() access.SystemInfo { return &overhead{} }

// Camp makes a cell the serving one, or updates what is known of it.
func (m *Machine) Camp(s access.Serving) {
	m.serving = s
	m.fsm.Signal(camped)
}

// Leave drops everything, with no request to the radio and no event.
func (m *Machine) Leave() { m.fsm.Signal(left) }

// Connect originates an emergency call. Connected says that its speech service is connected:
// 1x does not tell when the far end answers.
func (m *Machine) Connect(r access.Request) { m.fsm.Fire(requested, data{request: r}) }

// Send does nothing: 1x carries no NAS.
func (m *Machine) Send(access.Domain, []byte) {}

// Abort hangs up.
func (m *Machine) Abort(d access.Domain) {
	if d == access.CS {
		m.next = nil
		m.fsm.Signal(aborted)
	}
}

// Indicate takes what the radio reports.
func (m *Machine) Indicate(ind rrc.Indication) {
	switch ind := ind.(type) {
	case rrc.LinkUp:
		m.fsm.Signal(linkUp)
	case rrc.LinkLost:
		m.fsm.Signal(linkLost)
	case rrc.Received:
		if ind.Cell == m.serving.ID {
			m.receive(ind.Message)
		}
	}
}

func (m *Machine) receive(raw rrc.Message) {
	channel := is2000.ChannelOf(raw.Channel, false)
	records, err := is2000.Decode(channel, raw.Data)
	if err != nil {
		m.env.Log.Debug("1x message dropped", "error", err)
	}
	for _, p := range records {
		switch {
		case channel == is2000.Forward && m.fsm.In(onTraffic...):
			m.receiveTraffic(p, raw)
		case channel == is2000.Paging && p.ESN == m.esn && m.fsm.In(accessing...):
			m.receivePaging(p, raw)
		}
	}
}

// Capture gives a message in the form that Wireshark reads.
func (m *Machine) Capture(msg rrc.Message, uplink bool, _ func([]byte, bool) []byte) trace.Message {
	name, dissector, data := is2000.Capture(is2000.ChannelOf(msg.Channel, uplink), msg.Data)
	return trace.Message{Dissector: dissector, Name: name, Data: data}
}

func (m *Machine) transmit(on rrc.Channel, p is2000.PDU) {
	b, err := is2000.Encode(is2000.ChannelOf(on, true), p)
	switch {
	case err != nil:
		m.env.Log.Error("cannot encode", "error", err)
	case on == rrc.CCCH:
		m.env.Radio(rrc.Access{Message: rrc.Message{Channel: on, Data: b}})
	default:
		m.env.Radio(rrc.Send{Message: rrc.Message{Channel: on, Data: b}})
	}
}

// wait replaces the last state's timer with that of the state just entered, if it has one.
func (m *Machine) wait(data) {
	m.probeWait.Stop()
	if m.limit != nil {
		m.limit.Stop()
	}
	if limit, ok := limits[m.State()]; ok {
		m.limit = m.env.Timers.New(limit.name, func() { m.fsm.Signal(overdue) })
		m.limit.StartFor(limit.value)
	}
}

func (m *Machine) leave(d data) {
	m.wait(d)
	m.t1m.Stop()
	m.serving, m.next = access.Serving{}, nil
}

// finish returns to idle, and begins the request that was waiting for that.
func (m *Machine) finish(d data) {
	m.wait(d)
	m.t1m.Stop()
	m.env.Radio(rrc.Release{})
	m.env.Emit(m.outcome)
	if next := m.next; next != nil {
		m.next = nil
		m.Connect(*next)
	}
}
