package ecall_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// openRadio lets a test report what it likes, also on a channel that the unit has no link for.
type openRadio struct {
	rrc.Radio
	report atomic.Value
}

func (o *openRadio) Start(report func(rrc.Indication)) error {
	o.report.Store(report)
	return o.Radio.Start(report)
}

func (o *openRadio) receive(cell *sim.Cell, m rrc.Message) {
	m.Data = slices.Clone(m.Data)
	o.report.Load().(func(rrc.Indication))(rrc.Received{Cell: cell.ID, Message: m})
}

// recording is what the network says in a whole call.
type recording struct {
	air []rrc.Message
	// nas has the NAS messages without their protection.
	nas [][]byte
	// setUp is the time from the trigger to the answer.
	setUp time.Duration
}

func record(t *testing.T, rat rrc.RAT) (rec recording) {
	run(t, testbed.Options{}, func(_ *testing.T, r *rig) {
		cell := r.AddCell(rat)
		r.connect()
		rec.setUp = times[ecall.Connected](r)[0].Sub(times[ecall.Triggered](r)[0])
		r.hangUp()
		r.Do(func() {
			cell.Station.Page(sim.Paging{Domain: access.CS, IMSI: testbed.IMSI, TMSI: ident.NoTMSI})
			rec.air = append(r.downlink(), cell.Station.SystemInfo()...)
		})
		for _, traced := range r.Records() {
			if m := traced.Message; m != nil && !m.Uplink {
				rec.nas = append(rec.nas, plainNAS(m.Dissector, m.Data)...)
			}
		}
	})
	require.NotEmpty(t, rec.nas)
	return rec
}

func plainNAS(dissector string, data []byte) (messages [][]byte) {
	if dissector == "gsm_a_dtap" {
		return [][]byte{data}
	}
	for _, pdu := range lterrc.CarriedNAS(lterrc.Channel(dissector), data) {
		if p, err := eps.DecodeProtected(pdu); err == nil {
			pdu = p.Body
		}
		messages = append(messages, pdu)
	}
	if m, _ := utrarrc.Decode(utrarrc.Channel(dissector), data); m != nil {
		if transfer, ok := m.(utrarrc.DownlinkDirectTransfer); ok {
			messages = append(messages, transfer.NAS)
		}
	}
	return messages
}

// noise makes random messages, and damaged copies of recorded ones.
type noise struct {
	*rand.Rand
	recording
}

func pick[T any](n noise, from []T) T { return from[n.IntN(len(from))] }

func (n noise) mutate(data []byte) []byte {
	data = slices.Clone(data)
	switch n.IntN(4) {
	case 0:
		return data[:n.IntN(len(data))]
	case 1: // a random tail
		data = data[:n.IntN(len(data))]
		for range n.IntN(40) {
			data = append(data, byte(n.Uint32()))
		}
	default:
		for range 1 + n.IntN(3) {
			data[n.IntN(len(data))] ^= 1 << n.IntN(8)
		}
	}
	return data
}

func (n noise) message() rrc.Message {
	m := pick(n, n.air)
	if m.Data = n.mutate(m.Data); n.IntN(3) == 0 {
		m.Channel = pick(n, []rrc.Channel{rrc.BCH, rrc.BCCH, rrc.PCCH, rrc.CCCH, rrc.DCCH, rrc.SACCH, rrc.GPRS, "other"})
		m.SRB = uint8(n.IntN(7))
	}
	return m
}

// burst has the nodes send some of the noise, so that it passes the integrity checks. It belongs inside the world.
func (n noise) burst(r *rig, radio *openRadio, cell *sim.Cell) {
	for range 10 {
		r.MME.InjectPlain(n.mutate(pick(n, n.nas)))
		r.MSC.Inject(n.mutate(pick(n, n.nas)))
		if station, ok := cell.Station.(*enb.Station); ok {
			station.InjectPDU(n.message().Data)
		}
	}
	r.After(testbed.DefaultDelay, func() {
		for range 40 {
			radio.receive(cell, n.message())
		}
		cell.Rebroadcast()
	})
}

func TestNoiseInAnyPhaseOfACallIsSurvived(t *testing.T) {
	for _, rat := range cellularRATs {
		rec := record(t, rat)
		const phases = 12 // the last two come after the answer
		for phase := range phases {
			n := noise{rand.New(rand.NewPCG(uint64(phase), 0)), rec}
			onCell(t, fmt.Sprint(phase), rat, testbed.Options{Lenient: true}, func(t *testing.T, r *rig, cell *sim.Cell) {
				radio := &openRadio{Radio: r.Radio}
				r.cfg.Radio = radio
				r.switchOn()
				r.trigger(ecall.Automatic)
				wait(rec.setUp * time.Duration(phase) / (phases - 2))
				r.Do(func() { n.burst(r, radio, cell) })
				wait(200 * time.Millisecond)
				// A damaged ATTACH ACCEPT with a good MAC may deny emergency bearers, and must be believed.
				if slices.ContainsFunc(all[ecall.DomainSelected](r), func(e ecall.DomainSelected) bool { return e.Row == ecall.RowC }) {
					r.AddCell(rrc.GERAN)
				}
				await[ecall.Connected](r)
				assert.NoError(t, r.problem(ecall.PartRadio))
			})
		}
	}
}

func TestAnECallOnlyUnitStaysSilentWhateverItIsSent(t *testing.T) {
	for _, rat := range cellularRATs {
		n := noise{rand.New(rand.NewPCG(1, 0)), record(t, rat)}
		onCell(t, "", rat, testbed.Options{}, func(t *testing.T, r *rig, cell *sim.Cell) {
			radio := &openRadio{Radio: r.Radio}
			r.cfg.Radio = radio
			r.switchOn()
			for _, m := range n.air {
				radio.receive(cell, m)
				wait(time.Second)
			}
			for _, domain := range []access.Domain{access.EPS, access.CS, access.PS} {
				r.Do(func() { cell.Station.Page(sim.Paging{Domain: domain, IMSI: testbed.IMSI, TMSI: ident.NoTMSI}) })
			}
			for range 500 {
				radio.receive(cell, n.message())
				wait(time.Second)
			}
			r.Do(cell.Rebroadcast)
			wait(time.Hour)
			assert.Empty(t, r.Uplink(time.Time{}))

			r.trigger(ecall.Automatic)
			await[ecall.Connected](r)
		})
	}
}
