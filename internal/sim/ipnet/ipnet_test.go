package ipnet_test

import (
	"context"
	"io"
	"net"
	"net/netip"
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
)

const delay = 10 * time.Millisecond

type pair struct {
	*testing.T
	net          *ipnet.Network
	a, b         *ipnet.Host
	addrA, addrB netip.AddrPort
}

func eachFamily(t *testing.T, test func(pair)) {
	for _, addrs := range [][2]string{{"192.0.2.1:5060", "192.0.2.2:5060"}, {"[2001:db8::1]:5060", "[2001:db8::2]:5060"}} {
		synctest.Test(t, func(t *testing.T) {
			p := pair{T: t, net: ipnet.New(delay), addrA: netip.MustParseAddrPort(addrs[0]), addrB: netip.MustParseAddrPort(addrs[1])}
			p.a, p.b = p.net.Host(p.addrA.Addr()), p.net.Host(p.addrB.Addr())
			test(p)
			require.NoError(t, p.a.Close())
			require.NoError(t, p.b.Close())
		})
	}
}

// udp gives a function that sends datagrams from a to b, and one that reads all that arrive.
func (p pair) udp() (send func(...string), drain func() []string) {
	from, err := p.a.ListenPacket(p.addrA)
	require.NoError(p, err)
	to, err := p.b.ListenPacket(p.addrB)
	require.NoError(p, err)
	send = func(texts ...string) {
		for _, s := range texts {
			_, err := from.WriteTo([]byte(s), to.LocalAddr())
			require.NoError(p, err)
		}
	}
	return send, func() (got []string) {
		start := time.Now()
		require.NoError(p, to.SetReadDeadline(start.Add(time.Second)))
		for buf := make([]byte, 16); ; {
			n, source, err := to.ReadFrom(buf)
			if err != nil {
				require.ErrorIs(p, err, os.ErrDeadlineExceeded)
				return got
			}
			require.Equal(p, p.addrA.String(), source.String())
			got = append(got, string(buf[:n])+"@"+time.Since(start).String())
		}
	}
}

func (p pair) tcp() (client, server net.Conn) {
	l, err := p.b.Listen(p.addrB)
	require.NoError(p, err)
	start := time.Now()
	client, err = p.a.Dial(p.Context(), netip.AddrPort{}, p.addrB)
	require.NoError(p, err)
	require.Equal(p, 2*delay, time.Since(start))
	server, err = l.Accept()
	require.NoError(p, err)
	require.Equal(p, client.LocalAddr(), server.RemoteAddr())
	return client, server
}

func TestDatagramsMeetTheirFate(t *testing.T) {
	eachFamily(t, func(p pair) {
		send, drain := p.udp()
		p.net.SetHook(func(pkt ipnet.Packet) ipnet.Fate {
			if string(pkt.Data) == "bad" {
				pkt.Data[0] = 'm'
			}
			return map[string]ipnet.Fate{"lost": {Lose: true}, "late": {Delay: delay}, "twice": {Repeat: 1}}[string(pkt.Data)]
		})
		send("late", "one", "lost", "twice", "bad")
		require.Equal(p, []string{"one@10ms", "twice@10ms", "twice@10ms", "mad@10ms", "late@20ms"}, drain())
	})
}

func TestCutLosesAndHoldKeeps(t *testing.T) {
	eachFamily(t, func(p pair) {
		send, drain := p.udp()
		p.b.Cut()
		send("lost")
		var told []bool
		p.b.Hold(func(outbound bool) { told = append(told, outbound) })
		send("one", "two")
		require.Empty(p, drain())
		require.Equal(p, []bool{false, false}, told)
		p.b.Restore()
		require.Equal(p, []string{"one@10ms", "two@10ms"}, drain())
	})
}

func TestStreamSurvivesLossAndACut(t *testing.T) {
	eachFamily(t, func(p pair) {
		client, server := p.tcp()
		p.net.SetHook(func(pkt ipnet.Packet) ipnet.Fate { return ipnet.Fate{Lose: pkt.Data[0] == 'a', Repeat: 1} })
		p.a.Cut()
		for _, s := range []string{"a", "b", "c"} {
			_, err := io.WriteString(client, s)
			require.NoError(p, err)
		}
		require.NoError(p, client.Close())
		start := time.Now()
		time.AfterFunc(time.Minute, p.a.Restore)
		got, err := io.ReadAll(server)
		require.NoError(p, err)
		require.Equal(p, "abc", string(got))
		require.Equal(p, time.Minute+time.Second+delay, time.Since(start))
	})
}

func TestDialFailures(t *testing.T) {
	eachFamily(t, func(p pair) {
		_, err := p.a.Dial(p.Context(), p.addrA, p.addrB)
		require.ErrorIs(p, err, syscall.ECONNREFUSED)
		p.b.Cut()
		ctx, cancel := context.WithTimeout(p.Context(), time.Second)
		defer cancel()
		_, err = p.a.Dial(ctx, p.addrA, p.addrB)
		require.ErrorIs(p, err, context.DeadlineExceeded)
	})
}

func TestBindingAndClosing(t *testing.T) {
	eachFamily(t, func(p pair) {
		c, err := p.a.ListenPacket(p.addrA)
		require.NoError(p, err)
		_, err = p.a.ListenPacket(p.addrA)
		require.ErrorIs(p, err, syscall.EADDRINUSE)
		_, err = p.a.ListenPacket(p.addrB)
		require.ErrorIs(p, err, syscall.EADDRNOTAVAIL)
		time.AfterFunc(time.Second, func() { _ = p.a.Close() })
		_, _, err = c.ReadFrom(nil)
		require.ErrorIs(p, err, net.ErrClosed)
		_, err = p.a.Listen(p.addrA)
		require.ErrorIs(p, err, net.ErrClosed)
	})
}
