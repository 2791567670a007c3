package cdma_test

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/onex"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/internal/wire/is2000"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/cdma"
)

type events = []access.Event

var (
	emergency = access.Request{Domain: access.CS, Cause: access.Emergency, Number: "112"}
	callUp    = events{access.Connected{Domain: access.CS}, access.SpeechUp{}}
)

func failed(r access.Reason) events {
	return events{access.ConnectFailed{Domain: access.CS, Reason: r}}
}

func released(r access.Reason) events { return events{access.Released{Domain: access.CS, Reason: r}} }

// bench is also the far end of its calls.
type bench struct {
	*simtest.Bench
	sim.Party
	machine *cdma.Machine
	cell    *sim.Cell
	station *onex.Station
	leg     sim.Leg
	calls   []sim.Call
	ended   int
	air     []sim.Transmission
	fate    func(sim.Transmission) ipnet.Fate
}

func (b *bench) Ring(leg sim.Leg, c sim.Call) sim.Party {
	b.leg, b.calls = leg, append(b.calls, c)
	return b
}

func (b *bench) Ended() { b.ended++ }

func run(t *testing.T, name string, test func(*testing.T, *bench)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			b := &bench{fate: func(sim.Transmission) (none ipnet.Fate) { return none }}
			b.Bench = simtest.New(t, map[rrc.RAT]func(access.Env) access.Technology{rrc.CDMA: func(env access.Env) access.Technology {
				b.machine = cdma.New(env)
				return b.machine
			}})
			b.World.Do(func() {
				b.cell = b.World.AddCell(rrc.CellID{RAT: rrc.CDMA, Frequency: 425, Physical: 78}, -80, access.Broadcast{}, func(c *sim.Cell) sim.Station {
					b.station = onex.New(c, b)
					return b.station
				})
				b.World.Radio.Tap = func(tx sim.Transmission) ipnet.Fate {
					b.air = append(b.air, tx)
					return b.fate(tx)
				}
			})
			b.Camp(b.cell.ID)
			test(t, b)
		})
	})
}

func (b *bench) dial()   { b.Do(func() { b.Controller.Connect(emergency) }) }
func (b *bench) hangUp() { b.Do(b.Controller.AbortAll) }

func (b *bench) connect(t *testing.T) {
	t.Helper()
	b.dial()
	require.Equal(t, callUp, b.Run(time.Second))
}

// expect requires the events to come after exactly d, to within the delays of a call's set-up.
func (b *bench) expect(t *testing.T, d time.Duration, want events) {
	t.Helper()
	require.Empty(t, b.Run(d-time.Millisecond))
	require.Equal(t, want, b.Run(10*simtest.Delay))
	b.Do(func() { assert.Equal(t, cdma.Idle, b.machine.State()) })
}

func (b *bench) heard() (all []is2000.PDU) {
	b.World.Do(func() { all = slices.Clone(b.station.Heard) })
	return all
}

func (b *bench) disturb(f func(sim.Transmission) ipnet.Fate) { b.World.Do(func() { b.fate = f }) }

func loseTraffic(uplink bool) func(sim.Transmission) ipnet.Fate {
	return func(tx sim.Transmission) ipnet.Fate {
		return ipnet.Fate{Lose: tx.Uplink == uplink && tx.Message.Channel == rrc.DCCH}
	}
}

func TestCall(t *testing.T) {
	run(t, "hung up by the mobile", func(t *testing.T, b *bench) {
		b.connect(t)
		b.hangUp()
		assert.Equal(t, released(access.Aborted), b.Run(2*simtest.Delay))
		b.World.Do(func() {
			assert.Equal(t, []sim.Call{{RAT: rrc.CDMA, To: "112", Emergency: true}}, b.calls)
			assert.Equal(t, 1, b.ended)
			var uplink []string
			for _, tx := range b.air[1:] {
				if tx.Uplink {
					uplink = append(uplink, hex.EncodeToString(tx.Message.Data))
				}
			}
			assert.Equal(t, []string{"0701002000f975", "060e22103512", "0701262a0022d8"}, uplink)
		})
	})
	run(t, "released by the network", func(t *testing.T, b *bench) {
		b.connect(t)
		b.World.Do(func() { b.leg.HangUp() })
		assert.Equal(t, released(access.Normal), b.Run(time.Minute))
		assert.Equal(t, &is2000.Order{Code: is2000.Release}, b.heard()[3].Message)
	})
	run(t, "dialled again during the release", func(t *testing.T, b *bench) {
		b.connect(t)
		b.hangUp()
		b.dial()
		assert.Equal(t, append(released(access.Aborted), callUp...), b.Run(time.Second))
	})
	run(t, "reconfigured", func(t *testing.T, b *bench) {
		b.connect(t)
		for range 10 { // the sequence numbers wrap
			b.World.Do(func() { b.station.ConnectService(68) })
			assert.Empty(t, b.Run(time.Second))
		}
		assert.Len(t, b.heard(), 13)
		b.World.Do(func() { b.station.ConnectService(33) })
		assert.Equal(t, released(access.LinkFailure), b.Run(time.Second))
	})
	run(t, "an unknown message is acknowledged", func(t *testing.T, b *bench) {
		b.connect(t)
		b.World.Do(func() {
			b.station.Transmit(rrc.DCCH, is2000.PDU{Header: is2000.Header{MsgSeq: 3, AckReq: true}, Message: &is2000.Unknown{Type: 3}})
		})
		assert.Empty(t, b.Run(time.Second))
		assert.Equal(t, is2000.PDU{Header: is2000.Header{AckSeq: 3, MsgSeq: 1}, Message: &is2000.Order{Code: is2000.Acknowledgement}}, b.heard()[3])
	})
	run(t, "a number that 1x cannot carry", func(t *testing.T, b *bench) {
		b.Do(func() {
			b.Controller.Connect(access.Request{Domain: access.CS, Cause: access.Emergency, Number: "1+2"})
		})
		assert.Equal(t, callUp, b.Run(time.Second))
		b.World.Do(func() { assert.Equal(t, "911", b.calls[0].To) })
	})
	run(t, "refused locally", func(t *testing.T, b *bench) {
		b.Do(func() { b.Controller.Connect(access.Request{Domain: access.CS, Cause: access.OriginatingCall}) })
		assert.Equal(t, failed(access.Rejected), b.Run(time.Second))
		b.connect(t)
		b.dial()
		assert.Equal(t, failed(access.Rejected), b.Run(time.Second), "there are never two calls")
		b.Do(b.Controller.Leave)
		b.Do(func() { b.machine.Connect(emergency) })
		assert.Equal(t, failed(access.NoCell), b.Run(time.Minute))
	})
}

func TestFailures(t *testing.T) {
	// After each failure the next call must work.
	try := func(name string, test func(*testing.T, *bench)) {
		run(t, name, func(t *testing.T, b *bench) {
			test(t, b)
			b.World.Do(func() {
				b.station.Mute, b.station.NoService, b.station.Option, b.cell.Deaf = false, false, 0, false
				b.fate = func(sim.Transmission) (none ipnet.Fate) { return none }
			})
			require.Empty(t, b.Run(time.Minute))
			b.connect(t)
		})
	}
	try("every probe unanswered", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.Ignore = 8 })
		b.dial()
		assert.Equal(t, failed(access.NoAnswer), b.Run(7*time.Second))
		assert.Equal(t, slices.Repeat(b.heard()[:1], 8), b.heard(), "two sequences of four probes")
		b.World.Do(func() {
			for i, tx := range b.air[1:] {
				assert.Contains(t, []time.Duration{580 * time.Millisecond, 760 * time.Millisecond}, tx.Time.Sub(b.air[i].Time))
			}
		})
	})
	try("reorder", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.Reject = 1 })
		b.dial()
		assert.Equal(t, failed(access.Rejected), b.Run(time.Second))
		assert.Equal(t, &is2000.Order{Code: is2000.Acknowledgement}, b.heard()[1].Message)
	})
	try("intercept", func(t *testing.T, b *bench) {
		b.Do(func() {
			b.Controller.Connect(access.Request{Domain: access.CS, Cause: access.Emergency, Number: "117"})
		})
		assert.Equal(t, failed(access.Rejected), b.Run(time.Second))
	})
	try("T42m, with assignments that are not the mobile's", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.Stall = 1 })
		b.dial()
		b.Run(2 * simtest.Delay)
		esn, assignment := b.heard()[0].ESN, &is2000.ChannelAssignment{Pilots: make([]is2000.Pilot, 1)}
		b.World.Do(func() {
			b.station.Transmit(rrc.CCCH, is2000.PDU{Header: is2000.Header{ESN: esn + 1}, Message: assignment},
				is2000.PDU{Header: is2000.Header{ESN: esn, ValidAck: true, AckSeq: 5}, Message: assignment})
		})
		b.expect(t, 12*time.Second, failed(access.NoAnswer))
		assert.Len(t, b.heard(), 1)
	})
	try("an assignment of no traffic channel", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.Stall = 1 })
		b.dial()
		b.Run(time.Second)
		header := is2000.Header{ESN: b.heard()[0].ESN}
		b.World.Do(func() {
			b.station.Transmit(rrc.CCCH, is2000.PDU{Header: header, Message: &is2000.ChannelAssignment{Mode: 2}})
		})
		assert.Equal(t, failed(access.Rejected), b.Run(time.Second))
	})
	try("T50m", func(t *testing.T, b *bench) {
		b.dial()
		b.Run(simtest.Delay)
		b.World.Do(func() { b.cell.Deaf = true })
		b.expect(t, time.Second, failed(access.LinkFailure))
	})
	try("T51m", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.Mute = true })
		b.dial()
		b.expect(t, 2*time.Second, failed(access.LinkFailure))
	})
	try("T65m", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.NoService = true })
		b.dial()
		b.expect(t, 5*time.Second, failed(access.NoAnswer))
	})
	try("a data service", func(t *testing.T, b *bench) {
		b.World.Do(func() { b.station.Option = 33 })
		b.dial()
		assert.Equal(t, failed(access.Rejected), b.Run(time.Second))
	})
	for name, c := range map[string]struct {
		act  func(*bench)
		want access.Reason
	}{
		"released before the service": {func(b *bench) {
			b.station.Transmit(rrc.DCCH, is2000.PDU{Message: &is2000.Order{Code: is2000.Release}})
		}, access.Rejected},
		"link lost before the service": {func(b *bench) { b.World.Radio.BreakLink() }, access.LinkFailure},
	} {
		try(name, func(t *testing.T, b *bench) {
			b.World.Do(func() { b.station.NoService = true })
			b.dial()
			b.Run(time.Second)
			b.World.Do(func() { c.act(b) })
			assert.Equal(t, failed(c.want), b.Run(time.Second))
		})
	}
	try("N1m", func(t *testing.T, b *bench) {
		b.dial()
		require.Equal(t, callUp, b.Run(6*simtest.Delay))
		b.disturb(loseTraffic(false))
		b.expect(t, 13*400*time.Millisecond, released(access.LinkFailure))
		assert.Len(t, b.heard(), 2+13)
	})
	try("link lost", func(t *testing.T, b *bench) {
		b.connect(t)
		b.World.Do(b.World.Radio.BreakLink)
		assert.Equal(t, released(access.LinkFailure), b.Run(time.Second))
	})
	try("T55m", func(t *testing.T, b *bench) {
		b.connect(t)
		b.disturb(loseTraffic(true))
		b.hangUp()
		b.expect(t, 2*time.Second, released(access.Aborted))
	})
	try("link lost in the release", func(t *testing.T, b *bench) {
		b.connect(t)
		b.hangUp()
		b.World.Do(b.World.Radio.BreakLink)
		assert.Equal(t, released(access.Aborted), b.Run(0))
	})
	for step := range time.Duration(6) {
		try("hung up early", func(t *testing.T, b *bench) {
			b.dial()
			b.Run(step * simtest.Delay)
			b.hangUp()
			assert.Equal(t, released(access.Aborted), b.Run(time.Second))
		})
	}
}

func TestEveryCallEndsOnceUnderFaults(t *testing.T) {
	run(t, "seeded", func(t *testing.T, b *bench) {
		random, connected := rand.New(rand.NewPCG(1, 2)), 0
		b.disturb(func(tx sim.Transmission) ipnet.Fate {
			if !tx.Uplink && random.IntN(8) == 0 {
				tx.Message.Data[random.IntN(len(tx.Message.Data))] ^= 0x10
			}
			return ipnet.Fate{Lose: random.IntN(4) == 0, Repeat: random.IntN(2), Delay: time.Duration(random.IntN(30)) * time.Millisecond}
		})
		for range 200 {
			b.dial()
			got := b.Run(30 * time.Second)
			b.hangUp()
			if got = append(got, b.Run(30*time.Second)...); len(got) > 1 {
				connected++
				require.Equal(t, callUp, got[:2])
				got = got[2:]
			}
			require.Len(t, got, 1)
			b.World.Do(func() { require.Len(t, b.calls, b.ended) })
		}
		assert.Greater(t, connected, 180)
	})
}

func TestOverhead(t *testing.T) {
	run(t, "a cell that demands a later revision", func(t *testing.T, b *bench) {
		b.World.Do(func() {
			b.cell.Config.Barred = true
			b.cell.Rebroadcast()
		})
		b.Run(time.Second)
		b.Do(func() { assert.Empty(t, b.Controller.Cells()) })
	})
	run(t, "a live network", func(t *testing.T, b *bench) {
		var set struct {
			Vectors []struct {
				Channel is2000.Channel
				Hex     shareddata.Hex
			}
		}
		shareddata.JSON(t, "l3/cdma1x.json", &set)
		system := b.machine.NewSystemInfo()
		for i, v := range set.Vectors {
			system.Update(rrc.Message{Channel: map[is2000.Channel]rrc.Channel{is2000.Sync: rrc.BCH, is2000.Paging: rrc.BCCH}[v.Channel], Data: v.Hex})
			broadcast, ready := system.Broadcast()
			assert.Equal(t, i >= 5, ready, "the sixth message is Access Parameters")
			assert.False(t, broadcast.Barred)
		}
	})
}
