package geran_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
)

func TestEstablishmentCauses(t *testing.T) {
	for cause, prefix := range map[access.Cause]string{
		access.Emergency: "101", access.OriginatingCall: "111", access.PagingResponse: "100",
		access.Registration: "0000", access.Detach: "0001",
	} {
		run(t, string(cause), func(b *bench) {
			b.connect(cause)
			require.Len(b.t, b.requests, 1)
			assert.Regexp(b.t, "^"+prefix, fmt.Sprintf("%08b", b.requests[0].Message.Data[0]))
			assert.Equal(b.t, [][]byte{firstMessage[cause]}, b.msc.received)
			b.network(b.msc.conn.Release, released(access.Normal))
			assert.Equal(b.t, 1, b.msc.closed)
			assert.Equal(b.t, geran.Idle, b.state())
		})
	}
	run(t, "without NECI", func(b *bench) {
		b.network(func() {
			b.cell.Deaf = true
			b.cell.Transmit(rrc.Message{Channel: rrc.BCCH, Data: octets(osmocomType3)})
		})
		for cause, prefix := range map[access.Cause]byte{access.Registration: 0b000, access.Detach: 0b111} {
			b.World.Do(func() { b.requests = nil })
			b.request(cause)
			b.expect(15*time.Second, failed(access.NoAnswer))
			require.Len(b.t, b.requests, 8)
			for _, r := range b.requests {
				assert.Equal(b.t, prefix, r.Message.Data[0]>>5)
			}
		}
	})
}

func TestRandomAccess(t *testing.T) {
	run(t, "unanswered", func(b *bench) {
		b.network(func() { b.cell.Deaf = true })
		b.request(access.Emergency)
		b.expect(5*time.Second, failed(access.NoAnswer))
		// The cell has M = 4, T = 14 and a combined CCCH, so S = 41.
		const slot = 120 * time.Millisecond / 26 * 51 / 27
		require.Len(b.t, b.requests, 5)
		for i := range 4 {
			gap := b.requests[i+1].Time.Sub(b.requests[i].Time)
			assert.True(b.t, gap >= 42*slot && gap < 56*slot, "gap of %v", gap)
		}
	})
	run(t, "extended assignment after two losses", func(b *bench) {
		b.network(func() { b.station.Ignore, b.station.Extended = 2, true })
		b.request(access.Emergency)
		b.expect(5*time.Second, connected)
		assert.Len(b.t, b.requests, 3)
	})
	run(t, "answers that are not ours", func(b *bench) {
		b.network(func() { b.cell.Deaf = true })
		b.request(access.Emergency)
		b.awaitRequests(4)
		b.World.Do(func() {
			channel := rr.ChannelDescription{Type: rr.TCHF, ARFCN: 20}
			b.station.Transmit(rrc.CCCH, &rr.ImmediateAssignment{Grant: rr.Grant{Channel: channel, Reference: b.lastReference(3)}})
			b.station.Transmit(rrc.CCCH, &rr.ImmediateAssignment{Resource: 1, Grant: rr.Grant{Channel: channel, Reference: b.lastReference(0)}})
			b.station.Transmit(rrc.CCCH, &rr.ImmediateAssignmentReject{})
		})
		b.expect(5*time.Second, failed(access.NoAnswer))
	})
	run(t, "hopping over a carrier that the cell lacks", func(b *bench) {
		b.network(func() { b.station.Ignore = 1 })
		b.request(access.Emergency)
		b.awaitRequests(1)
		b.network(func() {
			grant := rr.Grant{Channel: rr.ChannelDescription{Type: rr.TCHF, Hopping: true}, Reference: b.lastReference(0)}
			b.station.Transmit(rrc.CCCH, &rr.ImmediateAssignment{Grant: grant, MobileAllocation: ie.Hex{0b11}})
		}, failed(access.LinkFailure))
	})
	run(t, "contention is tried twice", func(b *bench) {
		b.request(access.Emergency)
		for range 2 {
			for b.state() != geran.LinkPending {
				b.expect(time.Millisecond)
			}
			b.indicate(rrc.LinkLost{Contention: true})
		}
		b.expect(time.Second, failed(access.LinkFailure))
		assert.Len(b.t, b.requests, 2)
	})
	run(t, "abort", func(b *bench) {
		b.network(func() { b.cell.Deaf = true })
		b.request(access.Emergency)
		b.awaitRequests(1)
		b.Do(func() { b.Controller.Abort(access.CS) })
		b.expect(time.Minute, released(access.Aborted))
		assert.Len(b.t, b.requests, 1)
	})
}

func TestReject(t *testing.T) {
	expectWait := func(b *bench, least, most time.Duration) {
		events := b.Run(3 * time.Second)
		require.Len(b.t, events, 1)
		e := events[0].(access.ConnectFailed)
		assert.Equal(b.t, access.Rejected, e.Reason)
		assert.True(b.t, e.Wait >= least && e.Wait <= most, "wait of %v", e.Wait)
	}
	run(t, "an emergency passes another call's T3122", func(b *bench) {
		b.network(func() { b.station.Reject, b.station.Wait = 1, 20*time.Second })
		b.request(access.Registration)
		expectWait(b, 20*time.Second, 20*time.Second)
		b.request(access.OriginatingCall)
		expectWait(b, 17*time.Second, 18*time.Second)
		assert.Len(b.t, b.requests, 1)
		b.connect(access.Emergency)
	})
	run(t, "but not its own, on that cell", func(b *bench) {
		b.network(func() { b.station.Ignore, b.station.Reject, b.station.Wait = 1, 1, 20*time.Second })
		b.request(access.Emergency)
		expectWait(b, 19*time.Second, 19500*time.Millisecond) // after T3126: one request was never answered
		b.request(access.Emergency)
		expectWait(b, time.Second, 18*time.Second)
		assert.Len(b.t, b.requests, 2)
		b.addCell(cellB, -80)
		b.Camp(cellB)
		b.connect(access.Emergency)
	})
}

func TestAccessClasses(t *testing.T) {
	for _, c := range []struct {
		name           string
		imsi           ident.IMSI
		own, closed    ident.AccessClasses
		call, distress bool
	}{
		{"another class is barred", "001011", 1 << 3, 1 << 4, true, true},
		{"own class is barred", "001011", 1 << 3, 1 << 3, false, true},
		{"class 10 is barred", "001011", 1 << 3, 1 << 10, true, false},
		{"special class at home", "001011", 1<<3 | 1<<11, 0x07ff, true, true},
		{"special class on another network", "001021", 1<<3 | 1<<11, 0x07ff, false, false},
		{"emergency services in the home country", "001021", 1<<3 | 1<<14, 0x07ff, true, true},
		{"class unknown", "001011", 0, 1 << 3, true, true},
	} {
		run(t, c.name, func(b *bench) {
			b.Do(func() { b.Context.IMSI, b.Context.Classes = c.imsi, c.own })
			b.rebroadcast(func() { b.station.BarredClasses = c.closed })
			for cause, allowed := range map[access.Cause]bool{access.OriginatingCall: c.call, access.Emergency: c.distress} {
				if allowed {
					b.connect(cause)
					b.network(b.msc.conn.Release, released(access.Normal))
				} else {
					b.request(cause)
					b.expect(time.Second, failed(access.Barred))
				}
			}
		})
	}
}

func TestPaging(t *testing.T) {
	own, other := rr.Page{Identity: ie.FromTMSI(0x01020304)}, rr.Page{Identity: ie.FromTMSI(9)}
	filler, paged := rr.Page{Identity: ie.FromTMSI(ident.NoTMSI)}, access.Paged{Domain: access.CS}
	run(t, "identities", func(b *bench) {
		page := func(m rr.Message, want ...access.Event) {
			b.network(func() { b.station.Transmit(rrc.CCCH, m) }, want...)
		}
		page(&rr.PagingRequest1{})
		page(&rr.PagingRequest3{Pages: [4]rr.Page{other, other, filler, filler}})
		page(&rr.PagingRequest1{Pages: [2]rr.Page{other, own}}, paged)
		page(&rr.PagingRequest2{Pages: [3]rr.Page{other, own}}, paged)
		page(&rr.PagingRequest2{Pages: [3]rr.Page{other, other, {Identity: ie.FromIMSI("001010000000001")}}},
			access.Paged{Domain: access.CS, ByIMSI: true})
		page(&rr.PagingRequest3{Pages: [4]rr.Page{other, other, other, own}}, paged)
		b.Do(func() { b.Context.PTMSI = 9 })
		page(&rr.PagingRequest1{Pages: [2]rr.Page{other}}, access.Paged{Domain: access.PS})
		assert.Empty(b.t, b.requests, "the NAS decides whether to answer")
		b.connect(access.PagingResponse)
		page(&rr.PagingRequest1{Pages: [2]rr.Page{own}})
	})
	run(t, "channel needed", func(b *bench) {
		b.network(func() {
			b.cell.Deaf = true
			b.station.Transmit(rrc.CCCH, &rr.PagingRequest1{Pages: [2]rr.Page{{Identity: own.Identity, Needed: rr.NeedSDCCH}}})
		}, paged)
		b.request(access.PagingResponse)
		b.awaitRequests(1)
		assert.EqualValues(b.t, 0b0001, b.requests[0].Message.Data[0]>>4)
	})
}

func TestPacketSignalling(t *testing.T) {
	request := access.Request{Domain: access.PS, Cause: access.Registration, NAS: octets("0808")}
	run(t, "gives way to a call", func(b *bench) {
		b.Do(func() {
			b.Controller.Connect(request)
			b.Controller.Send(access.PS, octets("080a"))
			assert.False(b.t, b.Controller.Idle())
		})
		b.expect(time.Second, access.Connected{Domain: access.PS})
		assert.Equal(b.t, [][]byte{octets("0808"), octets("080a")}, b.sgsn.received)
		b.network(func() { b.sgsn.conn.Send(octets("0809")) }, access.Received{Domain: access.PS, NAS: octets("0809")})

		b.request(access.Emergency)
		b.expect(time.Second, access.Released{Domain: access.PS, Reason: access.Aborted}, connected)
		assert.Equal(b.t, 1, b.sgsn.closed)
		b.Do(func() { b.Controller.Connect(request) })
		b.expect(time.Second, access.ConnectFailed{Domain: access.PS, Reason: access.Rejected})
	})
}
