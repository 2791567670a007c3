package eutra_test

import (
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
)

// moment is long enough for a few round trips, and shorter than any timer.
const moment = 100 * time.Millisecond

var (
	home  = ident.PLMN{MCC: 1, MNC: 1}
	guti  = ident.GUTI{PLMN: home, MMEGroup: 0x8001, MMECode: 2, MTMSI: 0xc0ffee01}
	kasme = security.NewKASME([32]byte{1, 2, 3})
	kenb  = kasme.KeNB(0)

	lte      = rrc.CellID{RAT: rrc.EUTRA, Frequency: 6300, Physical: 1}
	otherLTE = rrc.CellID{RAT: rrc.EUTRA, Frequency: 1300, Physical: 2}
	gsm      = rrc.CellID{RAT: rrc.GERAN, Frequency: 20, Physical: 0o15}
	umts     = rrc.CellID{RAT: rrc.UTRA, Frequency: 10700, Physical: 100}

	// Plain NAS messages: IDENTITY REQUEST, DETACH ACCEPT and ATTACH REJECT.
	nasDown, nasUp, nasOther = []byte{0x07, 0x55, 0x01}, []byte{0x07, 0x46}, []byte{0x07, 0x44, 0x0f}

	// gsmHandover is a HANDOVER COMMAND with only its mandatory part.
	gsmHandover = []byte{0x06, 0x2b, 0x0d, 0x14, 0x09, 0xa0, 0x14, 0x2a, 0x05}

	connected  = access.Connected{Domain: access.EPS}
	linkFailed = access.Released{Domain: access.EPS, Reason: access.LinkFailure}
)

// mme records what the station gives it.
type mme struct {
	conn     sim.LTEConn
	received [][]byte
	closed   int
}

func (m *mme) Open(c sim.Conn, nas []byte) {
	m.conn = c.(sim.LTEConn)
	m.Receive(c, nas)
}
func (m *mme) Receive(_ sim.Conn, nas []byte) { m.received = append(m.received, nas) }
func (m *mme) Closed(sim.Conn)                { m.closed++ }

func (m *mme) HandoverRequired(c sim.LTEConn, target *sim.Cell) {
	c.HandOver(target, gsmHandover, 5)
}

// neighbour is both ends of a GSM or UMTS cell that does no more than take a handover, or fail to.
type neighbour struct {
	access.Technology
	sim.Station

	env      access.Env
	commands [][]byte
	fail     bool
}

func (*neighbour) SystemInfo() []rrc.Message          { return nil }
func (n *neighbour) NewSystemInfo() access.SystemInfo { return n }
func (*neighbour) Update(rrc.Message)                 {}
func (*neighbour) Camp(access.Serving)                {}
func (*neighbour) Leave()                             {}
func (*neighbour) Indicate(rrc.Indication)            {}
func (*neighbour) Idle() bool                         { return false }

func (*neighbour) Broadcast() (access.Broadcast, bool) {
	return access.Broadcast{PLMNs: []ident.PLMN{home}, MinLevel: -110}, true
}

func (n *neighbour) HandIn(command []byte) {
	if n.commands = append(n.commands, command); n.fail {
		n.env.Emit(access.HandInFailed{})
	} else {
		n.env.Emit(access.HandedIn{Cell: gsm})
	}
}

type bench struct {
	*simtest.Bench
	t         *testing.T
	machine   *eutra.Machine
	mme       *mme
	cell      *sim.Cell
	station   *enb.Station
	neighbour *neighbour
}

// run tests a mobile that is camped on an LTE cell at -85 dBm.
func run(t *testing.T, test func(b *bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t, mme: &mme{}, neighbour: &neighbour{}}
		other := func(env access.Env) access.Technology {
			b.neighbour.env = env
			return b.neighbour
		}
		b.Bench = simtest.New(t, map[rrc.RAT]func(access.Env) access.Technology{
			rrc.GERAN: other, rrc.UTRA: other,
			rrc.EUTRA: func(env access.Env) access.Technology {
				b.machine = eutra.New(env)
				return b.machine
			},
		})
		b.Do(func() { b.Context.IMSI, b.Context.KASME, b.Context.KeNB = "001010123456789", kasme, kenb })
		b.cell, b.station = b.addLTE(lte, -85)
		b.Camp(lte)
		test(b)
	})
}

func (b *bench) addLTE(id rrc.CellID, level int) (cell *sim.Cell, station *enb.Station) {
	config := access.Broadcast{PLMNs: []ident.PLMN{home}, Area: 1, Identity: 0x100 + uint32(id.Physical), MinLevel: -120}
	b.World.Do(func() {
		cell = b.World.AddCell(id, level, config, func(c *sim.Cell) sim.Station {
			station = enb.New(c, b.mme)
			return station
		})
	})
	synctest.Wait()
	return cell, station
}

func (b *bench) addNeighbour(id rrc.CellID, level int) (cell *sim.Cell) {
	b.World.Do(func() {
		cell = b.World.AddCell(id, level, access.Broadcast{}, func(*sim.Cell) sim.Station { return b.neighbour })
	})
	synctest.Wait()
	return cell
}

// network acts inside the world, and gives the events that follow at once.
func (b *bench) network(f func()) []access.Event {
	b.World.Do(f)
	return b.Run(moment)
}

func (b *bench) connect(cause access.Cause) []access.Event {
	b.Do(func() { b.Controller.Connect(access.Request{Domain: access.EPS, Cause: cause, NAS: nasUp}) })
	return b.Run(moment)
}

func (b *bench) secure() []access.Event {
	return b.network(func() { b.mme.conn.Secure(kenb, kasme, false, nil) })
}

// establish makes a secured connection with SRB2 and bearer 5.
func (b *bench) establish() {
	b.t.Helper()
	require.Equal(b.t, events(connected), b.connect(access.Emergency))
	require.Equal(b.t, events(access.Secured{Domain: access.EPS}), b.secure())
	require.Equal(b.t, events(access.BearersUp{Bearers: []rrc.BearerID{5}}),
		b.network(func() { b.mme.conn.SetBearers([]rrc.BearerID{5}, nil, nil) }))
}

// carriesNAS checks that both ends agree on the cell, the keys and the counts.
func (b *bench) carriesNAS() {
	b.t.Helper()
	b.Do(func() { b.Controller.Send(access.EPS, nasOther) })
	assert.Equal(b.t, events(access.Received{Domain: access.EPS, NAS: nasDown}), b.network(func() {
		b.mme.received = nil
		b.mme.conn.Send(nasDown)
	}))
	b.World.Do(func() { assert.Equal(b.t, [][]byte{nasOther}, b.mme.received) })
}

func (b *bench) state() (s eutra.State) {
	b.Do(func() { s = b.machine.State() })
	return s
}

// tapDownlink gives the next downlink message of a name to f, which decides its fate.
func (b *bench) tapDownlink(name string, f func(pdu []byte) ipnet.Fate) {
	b.World.Do(func() {
		b.World.Radio.Tap = func(tx sim.Transmission) ipnet.Fate {
			channel := map[rrc.Channel]lterrc.Channel{rrc.CCCH: lterrc.DownlinkCCCH, rrc.DCCH: lterrc.DownlinkDCCH}[tx.Message.Channel]
			if m, err := lterrc.Decode(channel, tx.Message.Data); tx.Uplink || err != nil || lterrc.Name(m) != name {
				return ipnet.Fate{}
			}
			b.World.Radio.Tap = nil
			return f(tx.Message.Data)
		}
	})
}

func lose([]byte) ipnet.Fate { return ipnet.Fate{Lose: true} }

// sent lists the messages of a type that the mobile has sent.
func sent[M lterrc.Message](b *bench) []M {
	var messages []M
	for _, r := range b.Records() {
		if r.Message == nil || !r.Message.Uplink || !strings.HasPrefix(r.Message.Dissector, "lte-rrc") {
			continue
		}
		m, err := lterrc.Decode(lterrc.Channel(r.Message.Dissector), r.Message.Data)
		require.NoError(b.t, err)
		if m, ok := m.(M); ok {
			messages = append(messages, m)
		}
	}
	return messages
}

func events(list ...access.Event) []access.Event { return slices.Clone(list) }
