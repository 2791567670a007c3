package geran_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
)

func TestHandover(t *testing.T) {
	run(t, "to another cell", func(b *bench) {
		cell, station := b.addCell(cellB, -60)
		b.call()
		b.network(func() { b.station.HandOver(station) }, access.Moved{Cell: cellB})
		b.Do(func() { b.Controller.Send(access.CS, octets("03cf")) })
		b.expect(time.Minute)
		assert.Equal(b.t, []string{"062c00", "03cf"}, b.sent())
		assert.Contains(b.t, b.msc.received, octets("03cf"))
		assert.Same(b.t, cell, b.msc.conn.Cell())
		b.network(b.msc.conn.Release, released(access.Normal))
		b.connect(access.Registration)
	})
	run(t, "back from a deaf cell", func(b *bench) {
		cell, station := b.addCell(cellB, -60)
		b.call()
		b.network(func() {
			cell.Deaf = true
			b.station.HandOver(station)
		})
		b.expect(time.Minute)
		assert.Equal(b.t, []string{"06286f"}, b.sent())
		assert.Zero(b.t, b.msc.closed)
	})
	run(t, "with no way back", func(b *bench) {
		cell, station := b.addCell(cellB, -60)
		b.call()
		b.World.Do(func() {
			cell.Deaf, b.cell.Deaf = true, true
			b.station.HandOver(station)
		})
		b.expect(time.Minute, released(access.LinkFailure))
		assert.Equal(b.t, 1, b.msc.closed)
	})
}

// handIn gives a test a mobile that is on no GSM cell, and the command that leads to cell A.
func handIn(t *testing.T, network access.Keys, test func(b *bench, command []byte)) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		var command []byte
		b.World.Do(func() { command = b.station.PrepareHandover(network, func(c sim.CSConn) { b.msc.conn = c }) })
		// In place of LTE and the controller's part in a handover.
		b.Do(func() {
			b.Context.GUTI = ident.GUTI{PLMN: home, MMEGroup: 0x8001, MMECode: 0x22, MTMSI: 0xc5667788}
			b.machine = geran.New(access.Env{
				Loop: b.Loop.Loop, Context: b.Context,
				Radio: func(r rrc.Request) { assert.NoError(t, b.World.Radio.Do(r)) },
				Emit:  func(e access.Event) { b.Events = append(b.Events, e) },
			})
		})
		require.NoError(t, b.World.Radio.Start(func(ind rrc.Indication) { b.Post(func() { b.machine.Indicate(ind) }) }))
		test(b, command)
	})
}

func TestHandInFromLTE(t *testing.T) {
	for _, network := range []access.Keys{keys, {}} {
		handIn(t, network, func(b *bench, command []byte) {
			b.Do(func() { b.machine.HandIn(command) })
			b.expect(time.Second, access.HandedIn{Cell: cellA})
			assert.Equal(b.t, []string{"062c00", "0634" + "85227788" + "00f110800122" + "06"}, b.sent())
			b.network(b.msc.conn.Release, released(access.Normal))
			b.Do(func() { b.machine.Connect(access.Request{Domain: access.CS, Cause: access.Emergency}) })
			b.expect(time.Second, failed(access.NoCell))
		})
	}
	handIn(t, keys, func(b *bench, command []byte) {
		for _, bad := range [][]byte{nil, command[:5], octets("060d00")} {
			b.Do(func() { b.machine.HandIn(bad) })
			b.expect(time.Second, access.HandInFailed{})
		}
		b.network(func() { b.cell.Deaf = true })
		b.Do(func() { b.machine.HandIn(command) })
		b.expect(2*time.Second, access.HandInFailed{})
		assert.Equal(b.t, geran.Null, b.state())
		assert.Nil(b.t, b.msc.conn)
	})
}

func TestRadioThatNeverConfirms(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := looptest.Start(t, nil)
		var events []access.Event
		l.Do(func() {
			geran.New(access.Env{
				Loop: l.Loop, Context: access.NewContext(""), Radio: func(rrc.Request) {},
				Emit: func(e access.Event) { events = append(events, e) },
			}).HandIn(octets("062b121e0b201e0705 6301 90"))
			assert.Empty(t, events)
		})
		time.Sleep(11 * time.Second)
		l.Do(func() { assert.Equal(t, []access.Event{access.HandInFailed{}}, events) })
	})
}

func FuzzDownlink(f *testing.F) {
	for _, seed := range []string{"062e0b300105 05048f1a7054 6341 03022080", "062b121e0b201e0705 6301 91", "063511", osmocomType3} {
		f.Add(octets(seed))
	}
	f.Fuzz(func(t *testing.T, message []byte) {
		synctest.Test(t, func(t *testing.T) {
			b := newBench(t)
			b.Camp(cellA)
			b.connect(access.Emergency)
			b.network(func() { b.cell.Deaf = true }) // so that the station judges nothing
			for _, on := range []rrc.Channel{rrc.BCCH, rrc.CCCH, rrc.SACCH, rrc.DCCH} {
				b.indicate(rrc.Received{Cell: cellA, Message: rrc.Message{Channel: on, Data: message}})
			}
			b.Run(time.Minute)
			assert.Contains(t, []geran.State{geran.Idle, geran.Dedicated}, b.state())
		})
	})
}
