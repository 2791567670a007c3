package ecall_test

import (
	"bytes"
	"net"
	"net/netip"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/pion/rtp"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/sim/psap"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/internal/wire/sipbody"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

// overIP runs a test on a unit with an IP connection and no radio.
func overIP(t *testing.T, o testbed.Options, test func(*testing.T, *rig)) {
	run(t, o, func(t *testing.T, r *rig) {
		r.cfg = r.IPConfig()
		r.cfg.IMS.Codecs = []codec.Codec{codec.ALaw()}
		test(t, r)
	})
}

// intercept keeps from the unit each datagram with a prefix that the IMS sends while act runs, and gives the first.
func (r *rig) intercept(prefix string, act func()) (first ipnet.Packet) {
	var once sync.Once
	unit := r.cfg.IMS.Network.Address()
	r.IP.SetHook(func(p ipnet.Packet) ipnet.Fate {
		matches := !p.TCP && p.To.Addr() == unit && bytes.HasPrefix(p.Data, []byte(prefix))
		if matches {
			once.Do(func() { first, first.Data = p, bytes.Clone(p.Data) })
		}
		return ipnet.Fate{Lose: matches}
	})
	act()
	wait(100 * time.Millisecond)
	r.IP.SetHook(nil)
	once.Do(func() { r.t.Errorf("the IMS sent no %q", prefix) })
	return first
}

// strangerSocket is at another address than the packet's source, and has its port.
func (r *rig) strangerSocket(p ipnet.Packet) (*ipnet.Host, net.PacketConn) {
	host := r.IP.Host(netip.MustParseAddr("192.0.2.66"))
	conn, err := host.ListenPacket(netip.AddrPortFrom(host.Address(), p.From.Port()))
	require.NoError(r.t, err)
	r.t.Cleanup(func() { _ = host.Close() })
	return host, conn
}

func TestSIPFromAStrangerIsRefused(t *testing.T) {
	for method, c := range map[string]struct {
		act    func(*psap.Call)
		obeyed func(*rig) bool
	}{
		"INFO": {(*psap.Call).RequestMSD, func(r *rig) bool { return len(all[ecall.MSDRequested](r)) > 0 }},
		"BYE":  {(*psap.Call).HangUp, func(r *rig) bool { return r.ivs.Status().State != ecall.InCall }},
	} {
		overIP(t, testbed.Options{}, func(t *testing.T, r *rig) {
			r.call(ecall.Automatic)
			genuine := r.intercept(method, func() { r.InCall(c.act) })
			stranger, socket := r.strangerSocket(genuine)
			_, err := socket.WriteTo(genuine.Data, net.UDPAddrFromAddrPort(genuine.To))
			require.NoError(t, err)
			conn, err := stranger.Dial(t.Context(), netip.AddrPort{}, genuine.To)
			require.NoError(t, err)
			_, _ = conn.Write(genuine.Data) // the unit may have closed it already
			wait(time.Second)
			require.False(t, c.obeyed(r), method)

			wait(2 * time.Second)
			require.True(t, c.obeyed(r), "%s: the same octets count when the P-CSCF repeats them", method)
		})
	}
}

// loudness counts the frames that the cabin plays at more than half of full scale.
type loudness struct{ frames atomic.Int32 }

func (l *loudness) Exchange(speaker, _ *rrc.Frame) error {
	if speaker[0] > 16000 {
		l.frames.Add(1)
	}
	return nil
}

func TestRTPFromAStrangerIsNotPlayed(t *testing.T) {
	overIP(t, testbed.Options{}, func(t *testing.T, r *rig) {
		cabin := new(loudness)
		r.cfg.Audio = cabin
		r.call(ecall.Automatic)
		genuine := r.intercept("\x80", func() {})
		_, socket := r.strangerSocket(genuine)
		var packet rtp.Packet
		require.NoError(t, packet.Unmarshal(genuine.Data))
		loud := bytes.Repeat([]byte{0xaa}, len(packet.Payload))

		// The PSAP's packets are held back, so that the forged ones have no rival.
		r.IP.SetHook(func(p ipnet.Packet) ipnet.Fate { return ipnet.Fate{Lose: p.From == genuine.From} })
		packet.Payload = loud
		packet.Timestamp += 1600
		for range 50 {
			packet.Timestamp += 160
			data, err := packet.Marshal()
			require.NoError(t, err)
			_, err = socket.WriteTo(data, net.UDPAddrFromAddrPort(genuine.To))
			require.NoError(t, err)
			wait(20 * time.Millisecond)
		}
		wait(time.Second)
		require.Zero(t, cabin.frames.Load())

		r.IP.SetHook(func(p ipnet.Packet) ipnet.Fate {
			if p.From == genuine.From {
				copy(p.Data[len(p.Data)-len(loud):], loud)
			}
			return ipnet.Fate{}
		})
		wait(time.Second)
		require.Positive(t, cabin.frames.Load(), "the same sound is played when the PSAP sends it")
	})
}

func TestAForgedIMSChallengeIsNotAnsweredAndTheECallGoesOn(t *testing.T) {
	overIP(t, testbed.Options{}, func(t *testing.T, r *rig) {
		r.Do(func() { r.IMS.ForgedChallenges = 100 })
		r.call(ecall.Automatic)
		registers := r.sipSent(sipmsg.Register)
		require.Len(t, registers, 3)
		for _, m := range registers {
			require.Contains(t, m.Get("Authorization"), `response=""`)
		}
		require.Contains(t, r.sipSent(sipmsg.Invite)[0].Get("From"), "anonymous")
	})
}

func (r *rig) sipSent(method sipmsg.Method) (sent []*sipmsg.Message) {
	for _, record := range r.Records() {
		if record.Message != nil && record.Message.Uplink {
			if m, _ := sipmsg.Parse(record.Message.Data); m != nil && m.Method == method {
				sent = append(sent, m)
			}
		}
	}
	return sent
}

func TestRedialAfterTheIMSFailsRegistersAnew(t *testing.T) {
	for status, registers := range map[int]int{403: 4, 380: 4, 486: 2} {
		overIP(t, testbed.Options{}, func(t *testing.T, r *rig) {
			r.script(psap.Reaction{Refuse: status, Legacy: true})
			r.call(ecall.Automatic)
			emergency := 0
			for _, m := range r.sipSent(sipmsg.Register) {
				emergency += strings.Count(m.Get("Contact"), ";sos")
			}
			require.Equal(t, registers, emergency, status)
		})
	}
}

// oversized has, for each limit, a change that takes a request for the MSD past it.
var oversized = map[string]func(m *sipmsg.Message, request sipbody.Part){
	"size": func(m *sipmsg.Message, _ sipbody.Part) { m.Add("Subject", strings.Repeat("x", sipmsg.MaxSize)) },
	"headers": func(m *sipmsg.Message, _ sipbody.Part) {
		m.Add("Subject", strings.Split(strings.Repeat("x", sipmsg.MaxHeaders), "")...)
	},
	"parts": func(m *sipmsg.Message, request sipbody.Part) {
		m.SetBody(append(make(sipbody.Parts, sipbody.MaxParts), request).Multipart())
	},
	"nesting": func(m *sipmsg.Message, request sipbody.Part) {
		for range sipbody.MaxNesting + 1 {
			request.Type, request.Data = sipbody.Parts{request}.Multipart()
		}
		m.SetBody(request.Type, request.Data)
	},
	"XML depth":    withXML(strings.Repeat("<a>", sipbody.MaxXMLDepth) + strings.Repeat("</a>", sipbody.MaxXMLDepth)),
	"XML elements": withXML(strings.Repeat("<a/>", 512)),
}

func withXML(padding string) func(*sipmsg.Message, sipbody.Part) {
	return func(m *sipmsg.Message, request sipbody.Part) {
		request.Data = bytes.Replace(request.Data, []byte("<request"), []byte(padding+"<request"), 1)
		m.SetBody(sipbody.Parts{request}.Multipart())
	}
}

func TestSIPPastALimitIsRefusedWithFlatMemory(t *testing.T) {
	liveHeap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	for name, spoil := range oversized {
		t.Run(name, func(t *testing.T) {
			overIP(t, testbed.Options{Quiet: true, Delay: time.Millisecond}, func(t *testing.T, r *rig) {
				r.call(ecall.Automatic)
				genuine := r.intercept("INFO", func() { r.InCall((*psap.Call).RequestMSD) })
				await[ecall.MSDRequested](r)
				wait(time.Second)
				m, err := sipmsg.Parse(genuine.Data)
				require.NoError(t, err)
				parts, err := sipbody.Parse(m.Get("Content-Type"), m.Body)
				require.NoError(t, err)

				// The P-CSCF itself turns hostile, with a connection for each message.
				proxy, cseq := r.IP.Host(genuine.From.Addr()), uint32(100)
				defer func() { _ = proxy.Close() }()
				send := func(count int, change func(*sipmsg.Message, sipbody.Part)) {
					for range count {
						m, _ := sipmsg.Parse(genuine.Data)
						cseq++
						m.Set("CSeq", sipmsg.FormatCSeq(cseq, sipmsg.Info))
						m.Add("Organization", strings.Repeat("x", 16<<10))
						change(m, parts[0])
						conn, err := proxy.Dial(t.Context(), netip.AddrPort{}, genuine.To)
						require.NoError(t, err)
						_, _ = conn.Write(m.Marshal()) // the unit may close it half way
						wait(3 * time.Millisecond)
						_ = conn.Close()
					}
					wait(time.Second)
				}
				send(1, func(*sipmsg.Message, sipbody.Part) {})
				require.Len(t, all[ecall.MSDRequested](r), 2, "within the limits it is obeyed")

				send(40, spoil)
				before := liveHeap()
				send(160, spoil)
				require.Less(t, liveHeap()-before, int64(512<<10), "after over 2.5 MB more")
				require.Len(t, all[ecall.MSDRequested](r), 2)
				require.Equal(t, ecall.InCall, r.ivs.Status().State)
			})
		})
	}
}
