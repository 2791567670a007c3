package ims_test

import (
	"fmt"
	"math"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
)

func ExampleHostNetwork() {
	network := ims.HostNetwork(netip.MustParseAddr("127.0.0.1")) // for ecall.Config
	fmt.Println(network.Address())
	// Output: 127.0.0.1
}

// wholeCall goes from registration through an update to the PSAP's release and its call-back.
func wholeCall(b *bench) {
	answered := b.connect()
	require.True(b, answered.MSDAcknowledged)
	require.Equal(b, awkwardMSD, b.psap.calls[0].MSD)
	require.Equal(b, 1, b.psap.connected)
	requireSteadyEcho(b, answered.Speech)

	only[ims.MSDRequested](b, b.network(func() { b.psap.leg.RequestMSD() }))
	require.NoError(b, only[ims.MSDSent](b, b.do(func() { b.SendMSD([]byte{3, 0, '\r'}) })).Err)
	require.Equal(b, [][]byte{{3, 0, '\r'}}, b.psap.updates)
	require.Equal(b, ims.Ended{}, only[ims.Ended](b, b.network(b.psap.leg.HangUp)))
	require.ErrorIs(b, answered.Speech.Exchange(new(rrc.Frame), new(rrc.Frame)), net.ErrClosed)

	require.Equal(b, imscore.PSAP, b.callBack().From)
	requireSteadyEcho(b, only[ims.Answered](b, b.do(b.Answer)).Speech)
	only[ims.MSDRequested](b, b.network(func() { b.psap.leg.RequestMSD() }))
	require.NoError(b, only[ims.MSDSent](b, b.do(func() { b.SendMSD(awkwardMSD) })).Err)
	require.Equal(b, ims.Ended{Local: true}, only[ims.Ended](b, b.do(b.HangUp)))
	require.Equal(b, []int{2, 2}, []int{b.psap.connected, b.psap.ended})
	b.loop.Do(func() { require.False(b, b.Busy()) })
}

func (b *bench) callBack() ims.Incoming {
	b.Helper()
	return only[ims.Incoming](b, b.network(func() { b.psap.leg = b.core.Call(b.psap).(*imscore.Leg) }))
}

// requireSteadyEcho checks that frames come back soon, each once and in order.
func requireSteadyEcho(b *bench, s rrc.Speech) {
	b.Helper()
	heard := b.talk(s, 29)
	lag := 28 - int(heard[28])/16
	require.LessOrEqual(b, lag, 6)
	for n := lag + 1; n < len(heard); n++ {
		require.Equal(b, int16((n-lag)*16+8), heard[n], heard)
	}
}

func TestWholeCall(t *testing.T) {
	for variant := range 16 {
		v6, tcp, ipsec, refused := variant&1 != 0, variant&2 != 0, variant&4 != 0, variant&8 != 0
		t.Run(fmt.Sprintf("IPv6=%t,TCP=%t,IPsec=%t,TCPRefused=%t", v6, tcp, ipsec, refused), func(t *testing.T) {
			run(t, func(b *bench) {
				if v6 {
					b.config.Network = b.psap.world.IP.Host(netip.MustParseAddr("2001:db8::2"))
				}
				if tcp {
					b.config.Transport = ims.TCP
				}
				if ipsec {
					b.withIPsec()
				}
				b.restart()
				b.network(func() { b.core.RefuseTCP(refused) })
				wholeCall(b)
				overTCP := func(m sipmsg.Method) bool { return strings.HasPrefix(b.sent(m)[0].Get("Via"), "SIP/2.0/TCP") }
				require.Equal(b, tcp && !refused, overTCP(sipmsg.Register))
				require.Equal(b, !refused, overTCP(sipmsg.Invite))
				require.Len(b, b.sent(sipmsg.Invite), 1)
			})
		})
	}
}

func TestPreferredCodecCarriesSpeech(t *testing.T) {
	run(t, func(b *bench) {
		b.config.Codecs = nil
		b.restart()
		speech := b.connect().Speech
		var up, down rrc.Frame
		for i := range up {
			up[i] = int16(8000 * math.Sin(2*math.Pi*400*float64(i)/8000))
		}
		for range 20 {
			require.NoError(b, speech.Exchange(&up, &down))
		}
		require.InEpsilon(b, 8000, slices.Max(down[:]), 0.3)
	})
}

func TestPSAPAloneCallsBackAnUnregisteredUnit(t *testing.T) {
	run(t, func(b *bench) {
		b.core.BehindProxy = true
		require.True(b, only[ims.Answered](b, b.dial(eCall)).MSDAcknowledged)
		only[ims.Ended](b, b.network(b.psap.leg.HangUp))
		b.callBack()
		requireSteadyEcho(b, only[ims.Answered](b, b.do(b.Answer)).Speech)
	})
}

func TestMSDArrivesAfterTheRoundTripsThatRegistrationNeeds(t *testing.T) {
	// The protected REGISTER is too large for UDP, and its connection cannot be made any sooner.
	for ipsec, trips := range map[bool]time.Duration{false: 2, true: 3} {
		run(t, func(b *bench) {
			if ipsec {
				b.withIPsec()
			}
			b.loop.Do(b.Register)
			only[ims.Registered](b, b.wait(trips*roundTrip))
			b.loop.Do(func() { b.Dial(eCall) })
			b.wait(delay)
			require.Len(b, b.psap.calls, 1)
		})
	}
}

func TestTsharkReadsTheCall(t *testing.T) {
	var packets []pcap.Record
	run(t, func(b *bench) {
		b.withIPsec()
		b.core.ReliableProvisionals, b.psap.onRing = true, ringThenAnswer
		b.register()
		b.dial(eCall)
		b.network(func() { b.psap.leg.RequestMSD() })
		b.do(func() { b.SendMSD(awkwardMSD) })
		b.do(b.HangUp)
		packets = trace.Packets(b.loop.Records())
	})
	frames := tshark.Read(t, packets, "sip.Method", "sip.r-uri", "sip.to.addr", "sip.auth.algorithm", "sip.contact.uri", "sip.sec_mechanism.alg",
		"sip.P-Access-Network-Info", "sip.Geolocation-Routing", "mime_multipart.header.content-type", "sdp.media.format", "sip.RAck", "sip.Info-Package")
	byMethod := map[string]tshark.Frame{}
	for _, f := range frames {
		byMethod[f["sip.Method"]] = f
	}
	require.Equal(t, "AKAv1-MD5", byMethod["REGISTER"]["sip.auth.algorithm"])
	require.Equal(t, "sip:ims.mnc001.mcc001.3gppnetwork.org", byMethod["REGISTER"]["sip.r-uri"])
	require.Regexp(t, `^sip:10\.45\.0\.2:\d+;sos$`, byMethod["REGISTER"]["sip.contact.uri"])
	require.Contains(t, byMethod["REGISTER"]["sip.sec_mechanism.alg"], "hmac-sha-1-96")
	invite := byMethod["INVITE"]
	require.Equal(t, []string{automatic, automatic, "yes"}, []string{invite["sip.r-uri"], invite["sip.to.addr"], invite["sip.Geolocation-Routing"]})
	require.Equal(t, "3GPP-E-UTRAN-FDD;utran-cell-id-3gpp=00101001A0012345", invite["sip.P-Access-Network-Info"])
	require.Equal(t, "application/sdp,application/pidf+xml,application/EmergencyCallData.eCall.MSD", invite["mime_multipart.header.content-type"])
	require.Contains(t, invite["sdp.media.format"], "PCMA")
	require.Equal(t, "1 1 INVITE", byMethod["PRACK"]["sip.RAck"])
	require.Equal(t, "EmergencyCallData.eCall.MSD", byMethod["INFO"]["sip.Info-Package"])
	require.Contains(t, byMethod, "BYE")
}

func TestCallOverLoopback(t *testing.T) {
	network, p := ims.HostNetwork(netip.MustParseAddr("127.0.0.1")), newPSAP(func(err error) { t.Error(err) })
	defer p.world.Close()
	core, err := imscore.NewOn(p.world, p, network, 0)
	require.NoError(t, err)
	l := looptest.Start(t, nil)
	config := newConfig(t, l.Loop, network, softCard())
	config.Proxies = []netip.AddrPort{core.Addr()}
	events := make(chan ims.Event, 8)
	agent := ims.New(config, loop.Deferred(l.Loop, func(e ims.Event) { events <- e }))
	defer l.Post(agent.Close)

	l.Post(agent.Register)
	require.Equal(t, ims.Registered{}, <-events)
	l.Post(func() { agent.Dial(eCall) })
	answered, _ := (<-events).(ims.Answered)
	require.True(t, answered.MSDAcknowledged)
	up, down := rrc.Frame{1008}, rrc.Frame{}
	for end := time.Now().Add(10 * time.Second); down[0] != up[0]; {
		require.NoError(t, answered.Speech.Exchange(&up, &down))
		require.True(t, time.Now().Before(end), "no echo")
	}
	p.world.Do(func() { p.leg.HangUp() })
	require.Equal(t, ims.Ended{}, <-events)
}
