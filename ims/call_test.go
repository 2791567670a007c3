package ims_test

import (
	"bytes"
	"math"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

func ringThenAnswer(l sim.Leg) {
	l.Alert()
	l.Answer(sim.PositiveAck)
}

func silence(sim.Leg) {}

// lose loses the first datagram that starts with the text.
func (b *bench) lose(prefix string) {
	lost := make(chan struct{}, 1)
	lost <- struct{}{}
	b.psap.world.IP.SetHook(func(p ipnet.Packet) (fate ipnet.Fate) {
		if bytes.HasPrefix(p.Data, []byte(prefix)) {
			select {
			case <-lost:
				fate.Lose = true
			default:
			}
		}
		return fate
	})
}

func TestOnlyAPositiveAckOfTheMSDCounts(t *testing.T) {
	for _, ack := range []sim.Ack{sim.NoAck, sim.PositiveAck, sim.NegativeAck, sim.WrongRefAck} {
		run(t, func(b *bench) {
			b.psap.onRing = func(l sim.Leg) { l.Answer(ack) }
			require.Equal(b, ack == sim.PositiveAck, b.connect().MSDAcknowledged)
			b.do(b.HangUp)
			for status, mayAck := range map[int]bool{486: true, 600: true, 603: true, 380: false, 404: false, 503: false} {
				b.psap.onRing = func(l sim.Leg) { l.Refuse(status, ack) }
				e := only[ims.Ended](b, b.dial(eCall))
				require.ErrorIs(b, e.Err, ims.ErrRefused)
				require.Equal(b, ims.Ended{Status: status, Err: e.Err, MSDAcknowledged: mayAck && ack == sim.PositiveAck, NeedsEmergencyRegistration: status == 380}, e)
			}
			require.Len(b, b.sent(sipmsg.Ack), 7)
		})
	}
}

func TestAnswerAsOthersWriteIt(t *testing.T) {
	run(t, func(b *bench) {
		b.edit(sipmsg.Invite, 200, func(m *sipmsg.Message) {
			remove(m, "Call-Info")
			m.Set("To", strings.NewReplacer("<", "", ">", "").Replace(m.Get("To")))
			m.Body = []byte(strings.NewReplacer(sipbody.TypeControl, strings.ToLower(sipbody.TypeControl), `ref="`, `ref="cid:`,
				`"true"`, `"1"`, "--boundary1--", "  --boundary1--").Replace(string(m.Body)))
			for i, h := range m.Headers {
				if short, ok := map[string]string{"Content-Type": "c", "Contact": "m", "To": "t", "Via": "v", "Call-ID": "I"}[h.Name]; ok {
					m.Headers[i].Name = short
				}
			}
		})
		require.True(b, b.connect().MSDAcknowledged)
		require.Equal(b, 200, b.ask(sipmsg.Bye, func(m *sipmsg.Message) { m.Set("From", automatic+";tag="+m.Tag("From")) }).Status)
	})
}

func TestWhatTheInviteLeavesOut(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		for i, c := range []ims.Call{{}, {MSD: make([]byte, 141), Position: &ims.Position{Latitude: math.NaN()}}} {
			c.URI, c.Emergency = automatic, true
			require.False(b, only[ims.Answered](b, b.dial(c)).MSDAcknowledged)
			m := b.sent(sipmsg.Invite)[i]
			require.Equal(b, sipbody.TypeSDP, m.Get("Content-Type"))
			require.NotContains(b, string(m.Marshal()), "EmergencyCallData")
			require.Equal(b, 469, b.ask(sipmsg.Info, msdRequest).Status)
			b.do(b.HangUp)
		}
	})
}

func TestTestCall(t *testing.T) {
	run(t, func(b *bench) {
		b.config.Emergency = false
		b.restart()
		call := ims.Call{URI: "tel:123456", MSD: awkwardMSD}
		require.ErrorIs(b, only[ims.Ended](b, b.dial(call)).Err, ims.ErrNotRegistered)
		b.register()
		require.ErrorContains(b, only[ims.Ended](b, b.dial(ims.Call{URI: "tel:1\r\nTo: x"})).Err, "URI")
		require.True(b, only[ims.Answered](b, b.dial(call)).MSDAcknowledged)
		require.Equal(b, "tel:123456", b.psap.calls[0].To)
		require.NotContains(b, b.sent(sipmsg.Invite)[0].Get("Contact"), "imei")
	})
}

func TestUnansweredInviteIsGivenUpAfter15Seconds(t *testing.T) {
	for _, trying := range []bool{false, true} {
		run(t, func(b *bench) {
			b.core.Trying, b.psap.onRing = trying, silence
			b.network(func() { b.core.RefuseTCP(true) })
			b.register()
			b.loop.Do(func() { b.Dial(eCall) })
			require.Empty(b, b.wait(15*time.Second-1))
			require.ErrorIs(b, only[ims.Ended](b, b.wait(1)).Err, ims.ErrNoAnswer)
			require.Empty(b, b.wait(3*time.Minute))
			require.Len(b, b.sent(sipmsg.Invite), map[bool]int{false: 4, true: 1}[trying], "it is not repeated once it is given up")
			require.Equal(b, trying, len(b.sent(sipmsg.Cancel)) == 1)
		})
	}
}

func TestLateResponsesToAnAbandonedInvite(t *testing.T) {
	for method, late := range map[sipmsg.Method]func(sim.Leg){sipmsg.Bye: func(l sim.Leg) { l.Answer(sim.PositiveAck) }, sipmsg.Cancel: sim.Leg.Alert} {
		run(t, func(b *bench) {
			b.psap.onRing = silence
			b.register()
			b.dial(eCall)
			first := b.psap.leg
			b.psap.onRing = func(l sim.Leg) { l.Answer(sim.NoAck) }
			events := b.dial(eCall)
			require.Equal(b, ims.Ended{Local: true}, events[0])
			only[ims.Answered](b, events[1:])

			require.Empty(b, b.network(func() { late(first) }))
			require.Equal(b, b.sent(sipmsg.Invite)[0].Get("Call-ID"), b.sent(method)[0].Get("Call-ID"))
			require.Len(b, b.sent(sipmsg.Ack), 2)
			require.Equal(b, 1, b.psap.ended)
		})
	}
}

func TestRinging(t *testing.T) {
	run(t, func(b *bench) {
		b.core.ReliableProvisionals, b.psap.onRing = true, sim.Leg.Alert
		b.register()
		b.lose("PRACK")
		only[ims.Alerting](b, b.dial(eCall))
		require.Empty(b, b.wait(30*time.Second), "ringing stops emerg-request")
		require.Empty(b, b.network(b.psap.leg.Alert))
		pracks := b.sent(sipmsg.Prack)
		require.Len(b, pracks, 2)
		require.Equal(b, pracks[0].Branch(), pracks[1].Branch(), "a repeated 180 gets no PRACK of its own")

		only[ims.MSDRequested](b, b.network(func() { b.psap.leg.RequestMSD() }))
		require.NoError(b, only[ims.MSDSent](b, b.do(func() { b.SendMSD(awkwardMSD) })).Err)
		require.Equal(b, 491, b.ask(sipmsg.Invite, func(*sipmsg.Message) {}).Status)

		require.ErrorIs(b, only[ims.Ended](b, b.wait(3*time.Minute)).Err, ims.ErrNoAnswer)
		require.Len(b, b.sent(sipmsg.Cancel), 1)
		require.Equal(b, 1, b.psap.ended)
	})
}

func TestAnswerInAProvisionalResponse(t *testing.T) {
	run(t, func(b *bench) {
		b.psap.onRing = ringThenAnswer
		b.register()
		b.core.Edit = func(m *sipmsg.Message) bool {
			m.Body = nil
			if m.Status == 180 {
				m.SetBody(sipbody.TypeSDP, offer("sendrecv"))
			}
			return true
		}
		b.faulty = true // the audio does not come from where that SDP says
		events := b.dial(eCall)
		require.Equal(b, ims.Alerting{}, events[0])
		only[ims.Answered](b, events[1:])
	})
}

func TestRepeatedAndForkedAnswers(t *testing.T) {
	run(t, func(b *bench) {
		var answer *sipmsg.Message
		b.edit(sipmsg.Invite, 200, func(m *sipmsg.Message) { answer = m })
		b.lose("ACK")
		b.connect()
		require.Empty(b, b.wait(2*time.Second))
		require.Equal(b, 1, b.psap.connected)

		b.faulty = true // the simulator knows nothing of the second fork
		answer.Set("To", "<"+automatic+">;tag=fork")
		require.Empty(b, b.network(func() { b.core.Inject(answer.Marshal()) }))
		require.Equal(b, "fork", b.sent(sipmsg.Ack)[2].Tag("To"))
		require.Equal(b, "fork", b.sent(sipmsg.Bye)[0].Tag("To"))
	})
}

func TestAnswerWithoutUsableAudio(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		b.edit(sipmsg.Invite, 200, func(m *sipmsg.Message) { m.Body = bytes.Replace(m.Body, []byte("PCMA"), []byte("G729"), 1) })
		e := only[ims.Ended](b, b.dial(eCall))
		require.ErrorIs(b, e.Err, ims.ErrMedia)
		require.True(b, e.MSDAcknowledged)
		require.Equal(b, 1, b.psap.ended)
	})
}

func TestTCPThatFailsSilently(t *testing.T) {
	run(t, func(b *bench) { // the attempt is dropped
		b.config.Proxies = b.config.Proxies[1:]
		b.config.Network, b.faulty = noDial{b.host}, true
		b.restart()
		require.Empty(b, b.dial(eCall))
		only[ims.Answered](b, b.wait(4*time.Second))
	})
	run(t, func(b *bench) { // the connection closes under the INVITE
		b.register()
		b.loop.Do(func() { b.Dial(eCall) })
		only[ims.Answered](b, b.network(func() { b.core.RefuseTCP(true) }))
		require.Len(b, b.psap.calls, 1)
	})
}

func TestCallIsLostWithoutAudio(t *testing.T) {
	run(t, func(b *bench) {
		var roused atomic.Int32
		b.config.Uplink = func() { roused.Add(1) }
		b.restart()
		b.connect()
		require.EqualValues(b, 5, roused.Load(), "two REGISTERs, the connection, INVITE and ACK")
		b.host.Cut()
		require.Empty(b, b.wait(19*time.Second))
		require.Greater(b, roused.Load(), int32(5))
		require.ErrorIs(b, only[ims.Ended](b, b.wait(3*time.Second)).Err, ims.ErrMedia)
	})
}

func TestHandOverSendsNothing(t *testing.T) {
	for _, onRing := range []func(sim.Leg){sim.Leg.Alert, ringThenAnswer} {
		run(t, func(b *bench) {
			b.psap.onRing = onRing
			b.register()
			events := b.dial(eCall)
			before := len(b.loop.Records())
			b.loop.Do(b.HandOver)
			b.network(func() {
				party, answered := b.core.Transfer()
				require.Equal(b, b.psap, party)
				require.Equal(b, len(events) == 2, answered)
			})
			require.Empty(b, b.wait(5*time.Minute))
			for _, r := range b.loop.Records()[before:] {
				require.Nil(b, r.Message)
			}
			require.Zero(b, b.psap.ended)
		})
	}
}
