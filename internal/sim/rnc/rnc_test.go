package rnc_test

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/utra"
)

var (
	cellID = rrc.CellID{RAT: rrc.UTRA, Frequency: 10700, Physical: 100}
	keys   = access.Keys{UMTSKeys: security.UMTSKeys{CK: security.NewKey([16]byte{1}), IK: security.NewKey([16]byte{2})}}
	nas    = []byte{0x05, 0x1b}
)

// lenient collects violations in place of failing.
type lenient struct {
	testing.TB
	violations []string
}

// bench has an MSC that secures each connection and assigns speech.
type bench struct {
	*lenient
	*simtest.Bench
	station  *rnc.Station
	conn     sim.CSConn
	speech   bool
	received int
}

func (b *lenient) Errorf(format string, args ...any) {
	b.violations = append(b.violations, fmt.Sprintf(format, args...))
}

func (b *bench) Open(c sim.Conn, _ []byte) {
	b.conn = c.(sim.CSConn)
	b.conn.Secure(keys, func() { b.conn.AssignSpeech(func() { b.speech = true }) })
}

func (b *bench) Receive(sim.Conn, []byte) { b.received++ }
func (b *bench) Closed(sim.Conn)          {}

func newBench(t *testing.T, lte access.Technology) *bench {
	b := &bench{lenient: &lenient{TB: t}}
	b.Bench = simtest.New(b.lenient, map[rrc.RAT]func(access.Env) access.Technology{
		rrc.UTRA: func(env access.Env) access.Technology { return utra.New(env) },
		rrc.EUTRA: func(env access.Env) access.Technology {
			lte.(*source).emit = env.Emit
			return lte
		},
	})
	b.World.Do(func() {
		b.World.AddCell(cellID, -70, access.Broadcast{PLMNs: []ident.PLMN{{MCC: 1, MNC: 1}}}, func(c *sim.Cell) sim.Station {
			b.station = rnc.New(c, b, nil)
			return b.station
		})
	})
	return b
}

// call reports whether a call got its speech bearer and carried two messages.
func (b *bench) call(with access.Keys) bool {
	b.World.Do(func() { b.speech, b.received = false, 0 })
	b.Do(func() {
		b.Context.CSKeys = with
		b.Controller.Connect(access.Request{Domain: access.CS, Cause: access.Emergency, NAS: nas})
	})
	b.Run(10 * time.Second)
	b.Do(func() {
		b.Controller.Send(access.CS, nas)
		b.Controller.Send(access.CS, nas)
		b.Controller.Abort(access.CS)
	})
	b.Run(time.Second)
	return b.speech && b.received == 2
}

// spoil acts on the nth message of a call, counted from 0.
func (b *bench) spoil(n int, how func(data []byte) ipnet.Fate) {
	b.World.Do(func() {
		b.World.Radio.Tap = func(tr sim.Transmission) (fate ipnet.Fate) {
			if n--; n == -1 {
				fate = how(tr.Message.Data)
			}
			return fate
		}
	})
}

func lose([]byte) ipnet.Fate   { return ipnet.Fate{Lose: true} }
func repeat([]byte) ipnet.Fate { return ipnet.Fate{Repeat: 1} }
func corrupt(data []byte) ipnet.Fate {
	data[len(data)/2] ^= 0x10
	return ipnet.Fate{}
}

func TestStrictness(t *testing.T) {
	const setupComplete, securityComplete, firstTransfer = 2, 5, 8
	wrongCK, wrongIK := keys, keys
	wrongCK.CK, wrongIK.IK = keys.IK, keys.CK
	for _, c := range []struct {
		want string
		keys access.Keys
		nth  int
		how  func([]byte) ipnet.Fate
	}{
		{"under the core's key", wrongCK, -1, nil},
		{"not answered", wrongIK, -1, nil},
		{"without a connection", keys, setupComplete, lose},
		{"protected before SECURITY MODE COMPLETE", keys, securityComplete, lose},
		{"fails the integrity check", keys, firstTransfer, corrupt},
		{"fails the integrity check", keys, firstTransfer, repeat},
		{"skips 1 sequence numbers", keys, firstTransfer, lose},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t, nil)
			b.Camp(cellID)
			assert.True(t, b.call(keys))
			assert.Empty(t, b.violations)
			b.spoil(c.nth, c.how)
			b.call(c.keys)
			assert.Contains(t, strings.Join(b.violations, "\n"), c.want)
		})
	}
}

func TestNextCallWorksAfterAnyFault(t *testing.T) {
	const messagesInACall = 11
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t, nil)
		b.Camp(cellID)
		for n := range messagesInACall {
			for i, how := range []func([]byte) ipnet.Fate{lose, repeat, corrupt} {
				b.spoil(n, how)
				b.call(keys)
				b.spoil(-1, nil)
				b.violations = nil
				assert.True(t, b.call(keys), "fault %d in message %d", i, n)
				assert.Empty(t, b.violations)
			}
		}
	})
}

// source stands for LTE, which only orders the handover.
type source struct {
	access.Technology
	emit func(access.Event)
}

func (*source) Camp(access.Serving) {}
func (*source) Leave()              {}

func TestHandover(t *testing.T) {
	for name, with := range map[string]access.Keys{"authenticated": keys, "unauthenticated": {}} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				lte := &source{}
				b := newBench(t, lte)
				var command []byte
				b.World.Do(func() {
					command = b.station.PrepareHandover(with, func(c sim.CSConn) {
						b.conn = c
						c.Send(nas)
					})
				})
				b.Do(func() {
					b.SRVCCKeys = func(uint8) (access.Keys, bool) { return with, with == keys }
					b.Controller.Camp(access.Serving{Cell: access.Cell{Cell: rrc.Cell{ID: rrc.CellID{RAT: rrc.EUTRA}}}})
					lte.emit(access.HandoverOrdered{Target: rrc.UTRA, Command: command})
				})
				want := []access.Event{access.HandedIn{Cell: cellID}}
				if with == keys {
					want = append(want, access.Secured{Domain: access.CS})
				}
				assert.Equal(t, append(want, access.Received{Domain: access.CS, NAS: nas}), b.Run(time.Second))

				b.Do(func() { b.Controller.Send(access.CS, nas) })
				b.Run(time.Second)
				assert.Equal(t, 1, b.received)
				b.World.Do(b.conn.Release)
				assert.Equal(t, []access.Event{access.Released{Domain: access.CS, Reason: access.Normal}}, b.Run(time.Second))
				assert.Empty(t, b.violations)
			})
		})
	}
}
