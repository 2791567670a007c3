package geran_test

import (
	"encoding/hex"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
)

var (
	home   = ident.PLMN{MCC: 1, MNC: 1}
	cellA  = rrc.CellID{RAT: rrc.GERAN, Frequency: 20, Physical: 9}
	cellB  = rrc.CellID{RAT: rrc.GERAN, Frequency: 30, Physical: 18}
	keys   = access.Keys{KSI: 1, Kc: security.NewKc([8]byte{1, 2, 3, 4, 5, 6, 7, 8})}
	config = access.Broadcast{
		PLMNs: []ident.PLMN{home}, Area: 7, Identity: 99, MinLevel: -102,
		T3212: 12 * time.Minute, AttachDetach: true, GPRS: true, RAC: 5, CombinedUpdates: true,
	}

	firstMessage = map[access.Cause][]byte{
		access.Emergency:       octets("0524 72 03531182 05f401020304"),
		access.OriginatingCall: octets("0524 71 03531182 05f401020304"),
		access.Registration:    octets("0508 70 00f110fffe 53 080910100000000010"),
		access.Detach:          octets("0501 53 05f401020304"),
		access.PagingResponse:  octets("0627 07 03531182 05f401020304"),
	}
	connected = access.Connected{Domain: access.CS}
)

func octets(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func failed(why access.Reason) access.Event {
	return access.ConnectFailed{Domain: access.CS, Reason: why}
}

func released(why access.Reason) access.Event { return access.Released{Domain: access.CS, Reason: why} }

// core records what a station hands to an MSC or SGSN.
type core struct {
	conn     sim.CSConn
	received [][]byte
	closed   int
}

func (c *core) Open(conn sim.Conn, nas []byte) { c.conn = conn.(sim.CSConn); c.Receive(conn, nas) }
func (c *core) Receive(_ sim.Conn, nas []byte) { c.received = append(c.received, nas) }
func (c *core) Closed(sim.Conn)                { c.closed++ }

// judge passes over the simulator's violations while a test makes the air faulty.
type judge struct {
	*testing.T
	faulty *atomic.Bool
}

func (j judge) Errorf(format string, args ...any) {
	if !j.faulty.Load() || !strings.HasPrefix(format, "violation") {
		j.T.Errorf(format, args...)
	}
}

type bench struct {
	*simtest.Bench
	t         *testing.T
	faulty    atomic.Bool
	machine   *geran.Machine
	cell      *sim.Cell
	station   *bss.Station
	msc, sgsn core
	requests  []sim.Transmission // on the RACH
	uplink    []string           // on the main link, in hex
}

// run gives a test a mobile with a card, camped on cell A.
func run(t *testing.T, name string, test func(b *bench)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			b.Camp(cellA)
			test(b)
		})
	})
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t}
	b.Bench = simtest.New(judge{t, &b.faulty}, map[rrc.RAT]func(access.Env) access.Technology{
		rrc.GERAN: func(env access.Env) access.Technology {
			b.machine = geran.New(env)
			return b.machine
		},
	})
	b.Context.IMSI, b.Context.TMSI, b.Context.Classes, b.Context.CSKeys = "001010000000001", 0x01020304, 1<<3, keys
	b.cell, b.station = b.addCell(cellA, -70)
	b.World.Do(func() { b.World.Radio.Tap = b.tap })
	return b
}

func (b *bench) tap(tr sim.Transmission) ipnet.Fate {
	switch {
	case tr.Uplink && tr.Message.Channel == rrc.CCCH:
		b.requests = append(b.requests, tr)
	case tr.Uplink && tr.Message.Channel == rrc.DCCH:
		b.uplink = append(b.uplink, hex.EncodeToString(tr.Message.Data))
	}
	return ipnet.Fate{}
}

func (b *bench) addCell(id rrc.CellID, level int) (cell *sim.Cell, station *bss.Station) {
	b.World.Do(func() {
		cell = b.World.AddCell(id, level, config, func(c *sim.Cell) sim.Station {
			station = bss.New(c, &b.msc, &b.sgsn)
			return station
		})
	})
	return cell, station
}

// network acts inside the world, and expects the events of the next two seconds.
func (b *bench) network(act func(), want ...access.Event) {
	b.t.Helper()
	b.World.Do(act)
	b.expect(2*time.Second, want...)
}

func (b *bench) expect(within time.Duration, want ...access.Event) {
	b.t.Helper()
	require.Equal(b.t, want, b.Run(within))
}

func (b *bench) request(cause access.Cause) {
	b.Do(func() {
		b.Controller.Connect(access.Request{Domain: access.CS, Cause: cause, NAS: firstMessage[cause]})
	})
}

// connect makes a connection, and forgets the messages that this took.
func (b *bench) connect(cause access.Cause) {
	b.t.Helper()
	b.request(cause)
	b.expect(time.Second, connected)
	b.sent()
}

// call makes a ciphered connection with a speech channel.
func (b *bench) call() {
	b.t.Helper()
	b.connect(access.Emergency)
	b.network(func() { b.msc.conn.Secure(keys, func() { b.msc.conn.AssignSpeech(func() {}) }) },
		access.Secured{Domain: access.CS}, access.SpeechUp{})
	b.sent()
}

// sent gives what went up the main link since the last call.
func (b *bench) sent() (list []string) {
	b.World.Do(func() { list, b.uplink = b.uplink, nil })
	return list
}

func (b *bench) state() (s geran.State) {
	b.Do(func() { s = b.machine.State() })
	return s
}

func (b *bench) indicate(ind rrc.Indication) { b.Do(func() { b.Controller.Indicate(ind) }) }

func (b *bench) rebroadcast(change func()) {
	b.network(func() {
		change()
		b.cell.Rebroadcast()
	})
}

// lastReference names the latest CHANNEL REQUEST but back, as the network would. It runs inside the world.
func (b *bench) lastReference(back int) rr.RequestReference {
	r := b.requests[len(b.requests)-1-back]
	frame := r.Time.UnixNano() / int64(120*time.Millisecond/26) % 2715648
	return rr.RequestReference{RA: r.Message.Data[0], Frame: rr.ReduceFrame(uint32(frame))}
}

// awaitRequests waits until that many CHANNEL REQUESTs have been sent in all.
func (b *bench) awaitRequests(n int) {
	for sent := 0; sent < n; {
		b.expect(10 * time.Millisecond)
		b.World.Do(func() { sent = len(b.requests) })
	}
}
