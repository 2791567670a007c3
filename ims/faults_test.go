package ims_test

import (
	"context"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// noDial is behind a firewall that drops connection attempts.
type noDial struct{ rrc.Network }

func (noDial) Dial(ctx context.Context, _, _ netip.AddrPort) (net.Conn, error) {
	<-ctx.Done()
	return nil, ctx.Err()
}

// port gives the agent's address in a Via of its own.
func port(m sentMessage) netip.AddrPort {
	addr, _ := sipmsg.HostPort(m.Get("Via"))
	return addr
}

// sendFrom sends a datagram from a new socket at an address.
func sendFrom(b *bench, from rrc.Network, to netip.AddrPort, data []byte) []ims.Event {
	conn, err := from.ListenPacket(netip.AddrPortFrom(from.Address(), 5060))
	require.NoError(b, err)
	_, err = conn.WriteTo(data, net.UDPAddrFromAddrPort(to))
	require.NoError(b, conn.Close())
	require.NoError(b, err)
	return b.wait(time.Second)
}

// goodRequest gives a request for the MSD that only its source can disqualify.
func (b *bench) goodRequest() []byte {
	m := b.psap.leg.NewRequest(sipmsg.Info)
	m.Add("Via", "SIP/2.0/UDP "+proxy.String()+";branch="+sipmsg.NewBranch())
	msdRequest(m)
	return m.Marshal()
}

func TestOnlyTheProxyIsHeard(t *testing.T) {
	run(t, func(b *bench) {
		b.connect()
		stranger, to := b.psap.world.IP.Host(netip.MustParseAddr("192.0.2.66")), port(b.sent(sipmsg.Invite)[0])
		require.Empty(b, sendFrom(b, stranger, to, b.goodRequest()))
		conn, err := stranger.Dial(b.Context(), netip.AddrPort{}, to)
		require.NoError(b, err)
		_, err = conn.Read(make([]byte, 1))
		require.ErrorIs(b, err, io.EOF)
		require.Empty(b, b.statuses())

		// The proxy may connect to the unit, and a message may come in pieces.
		conn, err = b.psap.world.IP.Host(proxy.Addr()).Dial(b.Context(), netip.AddrPort{}, to)
		require.NoError(b, err)
		for _, octet := range append([]byte("\r\n\r\n"), b.goodRequest()...) {
			_, err = conn.Write([]byte{octet})
			require.NoError(b, err)
		}
		only[ims.MSDRequested](b, b.wait(time.Second))
		_, err = conn.Write(make([]byte, 2*sipmsg.MaxSize))
		require.NoError(b, err)
		response, err := io.ReadAll(conn)
		require.NoError(b, err, "a message past the limit closes the connection")
		require.True(b, strings.HasPrefix(string(response), "SIP/2.0 200 "))
	})
	run(t, func(b *bench) {
		b.withIPsec()
		b.connect()
		unprotected := b.psap.world.IP.Host(proxy.Addr())
		for _, register := range b.sent(sipmsg.Register) { // the ordinary port, then the protected one
			require.Empty(b, sendFrom(b, unprotected, port(register), b.goodRequest()))
		}
		require.Empty(b, b.statuses())
	})
}

func TestLargeAndMalformedDatagrams(t *testing.T) {
	run(t, func(b *bench) {
		b.faulty = true // it gets responses to what it never asked
		b.connect()
		require.Equal(b, 200, b.ask(sipmsg.Info, func(m *sipmsg.Message) {
			msdRequest(m)
			m.Add("Subject", strings.Repeat("x", 64000))
		}).Status)
		b.wait(0)
		good := b.goodRequest()
		require.Empty(b, b.network(func() { b.core.Inject([]byte("\r\n\r\n")); b.core.Inject(good[:len(good)-1]) }))
		require.Equal(b, []int{200, 400}, b.statuses())
	})
}

type brokenCodec struct{ codec.Codec }

func (brokenCodec) NewCoder(string) (codec.Coder, error) { panic("no DSP") }

func TestCodecThatPanics(t *testing.T) {
	run(t, func(b *bench) {
		b.config.Codecs = []codec.Codec{brokenCodec{codec.ALaw()}}
		b.restart()
		require.ErrorIs(b, only[ims.Ended](b, b.dial(eCall)).Err, ims.ErrMedia)
	})
}

// TestEveryRequestEnds loses, delays, repeats and corrupts packets while it acts at random.
func TestEveryRequestEnds(t *testing.T) {
	for seed := range uint64(24) {
		run(t, func(b *bench) {
			b.faulty, b.core.Reauthenticate, b.core.ReliableProvisionals, b.core.Expiry = true, true, true, time.Minute
			b.config.Emergency, b.config.Transport, b.psap.onRing = seed&1 == 0, ims.Transport(seed>>1&1), ringThenAnswer
			if b.restart(); seed&4 != 0 {
				b.withIPsec()
			}
			var mu sync.Mutex
			faults, script := rand.New(rand.NewPCG(seed, 1)), rand.New(rand.NewPCG(seed, 2))
			b.psap.world.IP.SetHook(func(p ipnet.Packet) ipnet.Fate {
				mu.Lock()
				defer mu.Unlock()
				if faults.IntN(8) == 0 {
					p.Data[faults.IntN(len(p.Data))] ^= 1 << faults.IntN(8)
				}
				return ipnet.Fate{Lose: faults.IntN(6) == 0, Repeat: faults.IntN(8) / 7, Delay: time.Duration(faults.IntN(8)/7) * time.Second}
			})
			open := 0
			count := func(events []ims.Event) {
				for _, e := range events {
					switch e.(type) {
					case ims.Incoming:
						open++
					case ims.Ended:
						open--
					}
				}
				require.Contains(b, []int{0, 1}, open, "seed %d", seed)
			}
			for range 40 {
				actions := []func(){b.Register, b.Register, b.Deregister, b.HangUp, b.Answer, b.RefuseMSD,
					func() { b.SendMSD(awkwardMSD) }, func() { open++; b.Dial(eCall) }}
				b.loop.Do(actions[script.IntN(len(actions))])
				b.psap.world.Do(func() {
					switch choice := script.IntN(8); {
					case choice == 0:
						b.core.Call(b.psap)
					case choice == 1 && b.psap.leg != nil:
						b.psap.leg.HangUp()
					case choice == 2 && b.psap.leg != nil:
						b.psap.leg.RequestMSD()
					}
				})
				count(b.wait(delay << script.IntN(9)))
			}
			b.psap.world.IP.SetHook(nil)
			count(b.do(b.HangUp))
			count(b.wait(10 * time.Minute))
			require.Zero(b, open, "seed %d", seed)
			b.do(b.Deregister)
			b.wait(5 * time.Minute)
			b.loop.Do(func() { require.False(b, b.Busy(), "seed %d", seed) })
			b.psap.onRing = func(l sim.Leg) { l.Answer(sim.PositiveAck) }
			require.True(b, b.connect().MSDAcknowledged, "seed %d", seed)
		})
	}
}

// BenchmarkCall times a registration and an eCall with the simulator's share, and reports the heap
// that both ends hold during the call.
func BenchmarkCall(b *testing.B) {
	var inCall uint64
	heap := func() uint64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return stats.HeapAlloc
	}
	b.ReportAllocs()
	for b.Loop() {
		p := newPSAP(func(err error) { b.Error(err) })
		p.world.IP = ipnet.New(0)
		core := imscore.New(p.world, p)
		l := loop.New(loop.Config{Clock: timers.GoClock()})
		config := newConfig(b, l, p.world.IP.Host(vehicle), softCard())
		var before uint64
		if inCall == 0 {
			before = heap()
		}
		var agent *ims.Agent
		agent = ims.New(config, loop.Deferred(l, func(e ims.Event) {
			switch e.(type) {
			case ims.Registered:
				agent.Dial(eCall)
			case ims.Answered:
				if inCall == 0 {
					inCall = heap() - before
				}
				agent.HangUp()
			default:
				agent.Close()
				l.Stop()
			}
		}))
		l.Post(agent.Register)
		l.Run()
		p.world.Do(func() { require.True(b, core.Registered()) })
		p.world.Close()
	}
	b.ReportMetric(float64(inCall), "B-in-call")
}
