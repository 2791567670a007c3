package ims_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

// keepTalking sends audio until the call ends, since the simulator clears a call that has none.
func keepTalking(s rrc.Speech) {
	go func() {
		for up, down := new(rrc.Frame), new(rrc.Frame); s.Exchange(up, down) == nil; {
			continue
		}
	}()
}

func (b *bench) loseDownlinkAudio() {
	b.psap.world.IP.SetHook(func(p ipnet.Packet) ipnet.Fate {
		return ipnet.Fate{Lose: !p.TCP && p.To.Addr() == vehicle && p.Data[0] == 0x80}
	})
}

func TestSilentPSAPKeepsTheCallWhileItAnswers(t *testing.T) {
	for status, lostAfter := range map[int]time.Duration{200: 0, 405: 0, 481: 11 * time.Second, 408: 21 * time.Second} {
		run(t, func(b *bench) {
			b.loseDownlinkAudio()
			b.edit(sipmsg.Options, 200, func(m *sipmsg.Message) { m.Status = status })
			keepTalking(b.connect().Speech)
			if lostAfter == 0 {
				require.Empty(b, b.wait(45*time.Second))
				require.Len(b, b.sent(sipmsg.Options), 4)
				return
			}
			require.Empty(b, b.wait(lostAfter-3*time.Second))
			require.ErrorIs(b, only[ims.Ended](b, b.wait(2*time.Second)).Err, ims.ErrMedia)
		})
	}
}

func TestCallIsLostOnHold(t *testing.T) {
	run(t, func(b *bench) {
		b.connect()
		b.ask(sipmsg.Invite, func(m *sipmsg.Message) { m.SetBody(sipbody.TypeSDP, offer("inactive")) })
		b.host.Cut()
		require.ErrorIs(b, only[ims.Ended](b, b.wait(23*time.Second)).Err, ims.ErrMedia)
	})
}

func TestSessionTimers(t *testing.T) {
	run(t, func(b *bench) {
		b.edit(sipmsg.Invite, 200, func(m *sipmsg.Message) { m.Add("Session-Expires", "90;refresher=uac") })
		keepTalking(b.connect().Speech)
		require.Empty(b, b.wait(90*time.Second))
		require.Len(b, b.sent(sipmsg.Update), 2)
		require.Equal(b, "90;refresher=uac", b.sent(sipmsg.Update)[0].Get("Session-Expires"))

		for _, c := range []struct {
			asked, answered string
			refreshes       int
		}{{"100", "100;refresher=uac", 2}, {"100;refresher=uas", "100;refresher=uas", 3}} {
			r := b.ask(sipmsg.Update, func(m *sipmsg.Message) {
				m.Add("Require", "timer")
				m.Add("Session-Expires", c.asked)
			})
			require.Equal(b, c.answered, r.Get("Session-Expires"))
			require.Empty(b, b.wait(51*time.Second))
			require.Len(b, b.sent(sipmsg.Update), c.refreshes)
		}
	})
}

func TestReinviteWithoutAckLeavesTheCallUp(t *testing.T) {
	run(t, func(b *bench) {
		keepTalking(b.connect().Speech)
		b.network(func() { b.core.Edit = func(m *sipmsg.Message) bool { return m.Method != sipmsg.Ack } })
		b.ask(sipmsg.Invite, func(*sipmsg.Message) {})
		require.Empty(b, b.wait(130*time.Second))
		require.Equal(b, 200, b.ask(sipmsg.Invite, func(m *sipmsg.Message) { m.SetBody(sipbody.TypeSDP, offer("inactive")) }).Status)
	})
}

func TestRequestThatOvertakesTheAnswer(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		b.psap.world.IP.SetHook(func(p ipnet.Packet) ipnet.Fate { return ipnet.Fate{Lose: p.TCP && p.To.Addr() == vehicle} })
		b.psap.onRing = func(l sim.Leg) {
			l.Answer(sim.PositiveAck) // over TCP, and a second late
			l.RequestMSD()
		}
		events := append(b.dial(eCall), b.wait(time.Second)...)
		only[ims.Answered](b, events[:1])
		only[ims.MSDRequested](b, events[1:])
		require.Equal(b, []int{200}, b.statuses())
	})
}

func TestGatewayThatTakesNoMultipart(t *testing.T) {
	run(t, func(b *bench) {
		b.psap.onRing = func(l sim.Leg) {
			if len(b.psap.calls) == 1 {
				l.Refuse(415, sim.NoAck)
			} else {
				l.Answer(sim.PositiveAck)
			}
		}
		require.False(b, b.connect().MSDAcknowledged)
		require.Equal(b, sipbody.TypeSDP, b.sent(sipmsg.Invite)[1].Get("Content-Type"))
		b.do(b.HangUp)

		b.psap.onRing = func(l sim.Leg) { l.Refuse(415, sim.NoAck) }
		require.Equal(b, 415, only[ims.Ended](b, b.dial(eCall)).Status)
		require.Len(b, b.sent(sipmsg.Invite), 4)
	})
}

// stallConnection makes the next TCP connection that carries data swallow it, as a NAT that has forgotten it does.
func (b *bench) stallConnection() {
	var dead netip.AddrPort
	b.psap.world.IP.SetHook(func(p ipnet.Packet) (fate ipnet.Fate) {
		if p.TCP && p.From.Addr() == vehicle && (!dead.IsValid() || p.From == dead) {
			dead, fate.Delay = p.From, time.Hour
		}
		return fate
	})
}

func TestDeadConnectionIsNotUsedTwice(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		b.stallConnection()
		b.dial(eCall)
		require.ErrorIs(b, only[ims.Ended](b, b.wait(15*time.Second)).Err, ims.ErrNoAnswer)
		only[ims.Answered](b, b.dial(eCall))
	})
}

func TestEmergencyRegistrationIsMadeAnew(t *testing.T) {
	withAndWithoutIPsec(t, func(b *bench) {
		b.connect()
		b.do(b.HangUp)
		require.True(b, b.connect().MSDAcknowledged)
		require.Len(b, b.sent(sipmsg.Register), 4)
	})
}
