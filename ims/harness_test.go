package ims_test

import (
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/ims/codec"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/imscore"
	"github.com/ecallstack/ecallstack/internal/sim/ipnet"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

const (
	imsi      = "001010123456789"
	automatic = "urn:service:sos.ecall.automatic"
	delay     = 10 * time.Millisecond
	roundTrip = 2 * delay
)

var (
	key     = [16]byte{1, 2, 3}
	vehicle = netip.MustParseAddr("10.45.0.2")
	proxy   = netip.AddrPortFrom(imscore.Addresses[0], 5060)
	// awkwardMSD has all that text handling would damage.
	awkwardMSD = []byte("\x03\x00\xff\r\n\r\n--boundary1--\r\n \x00\r\n")
	eCall      = ims.Call{URI: automatic, Emergency: true, MSD: awkwardMSD, Position: &ims.Position{Latitude: 52.2212, Longitude: 5.2387}}
)

// psap is the far end. It answers with an acknowledgement unless onRing says otherwise, and echoes audio.
type psap struct {
	world            *sim.World
	onRing           func(sim.Leg)
	leg              *imscore.Leg
	calls            []sim.Call
	updates          [][]byte
	connected, ended int
}

func (p *psap) Ring(leg sim.Leg, call sim.Call) sim.Party {
	p.leg, p.calls = leg.(*imscore.Leg), append(p.calls, call)
	p.world.After(0, func() { p.onRing(leg) })
	return p
}
func (p *psap) Connected()                { p.connected++ }
func (p *psap) MSD(msd []byte)            { p.updates = append(p.updates, msd) }
func (*psap) Audio(heard, say *rrc.Frame) { *say = *heard }
func (*psap) Moved(sim.Leg, rrc.RAT)      {}
func (p *psap) Ended()                    { p.ended++ }

func newPSAP(violation func(error)) *psap {
	w := sim.NewWorld(delay, 1, violation)
	w.Subscribers.Add(imsi, aka.XOR{K: security.NewKey(key)})
	return &psap{world: w, onRing: func(l sim.Leg) { l.Answer(sim.PositiveAck) }}
}

func newConfig(t testing.TB, l *loop.Loop, network rrc.Network, card usim.SoftCardConfig) ims.Config {
	soft, err := usim.NewSoftCard(card)
	require.NoError(t, err)
	client, worker := uicc.NewClient(soft, ""), l.NewWorker()
	_, err = client.Read()
	require.NoError(t, err)
	home := ident.PLMN{MCC: 1, MNC: 1}
	return ims.Config{
		Loop: l, Network: network, Proxies: []netip.AddrPort{netip.AddrPortFrom(imscore.Addresses[1], 5060), proxy},
		IMSI: imsi, Home: home, IMEI: "49015420323751", Emergency: true, Codecs: []codec.Codec{codec.ALaw(), codec.MuLaw()},
		Card: func(work func(*uicc.Client) error, done func(error)) {
			worker.Call(time.Second, func() error { return work(client) }, done)
		},
		Cell: func() (s access.Serving, ok bool) {
			s.ID.RAT, s.PLMN, s.Area, s.Identity = rrc.EUTRA, home, 0x1A, 0x12345
			return s, true
		},
	}
}

func softCard() usim.SoftCardConfig {
	return usim.SoftCardConfig{IMSI: imsi, Algorithm: usim.TestAlgorithm, K: key}
}

// bench is an agent and the simulated IMS in virtual time. Tests may touch the fields of either
// directly between steps, when all has come to rest.
type bench struct {
	*testing.T
	*ims.Agent
	loop   *looptest.Loop
	config ims.Config
	host   *ipnet.Host
	core   *imscore.IMS
	psap   *psap
	events []ims.Event
	faulty bool
}

func run(t *testing.T, test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{T: t}
		b.psap = newPSAP(func(err error) {
			if !b.faulty {
				t.Errorf("violation: %v", err)
			}
		})
		b.core = imscore.New(b.psap.world, b.psap)
		t.Cleanup(b.psap.world.Close)
		b.loop, b.host = looptest.Start(t, nil), b.psap.world.IP.Host(vehicle)
		b.config = newConfig(t, b.loop.Loop, b.host, softCard())
		b.restart()
		t.Cleanup(b.close)
		test(b)
	})
}

func (b *bench) close() {
	b.loop.Do(b.Close)
	time.Sleep(time.Second)
	b.loop.Do(func() {
		if left := b.loop.Timers.AppendRunning(nil); len(left) > 0 {
			b.Errorf("timers run on after Close: %v", left)
		}
	})
	require.Empty(b, b.core.IPsec().Installed())
}

// restart makes a new agent from the configuration.
func (b *bench) restart() {
	b.loop.Do(func() {
		if b.Agent != nil {
			b.Close()
		}
		b.Agent = ims.New(b.config, loop.Deferred(b.loop.Loop, func(e ims.Event) { b.events = append(b.events, e) }))
	})
}

func (b *bench) withIPsec() {
	b.config.IPsec, b.core.RequireIPsec = b.core.IPsec(), true
	b.restart()
}

// wait lets time pass, and gives the events since the last call.
func (b *bench) wait(d time.Duration) (events []ims.Event) {
	b.psap.world.Do(func() {}) // orders the test's own writes before the world's next step
	time.Sleep(d)
	synctest.Wait()
	b.loop.Do(func() { events, b.events = b.events, nil })
	return events
}

// do acts on the agent, and gives the events of the next second.
func (b *bench) do(f func()) []ims.Event {
	b.loop.Do(f)
	return b.wait(time.Second)
}

// network acts on the IMS, and gives the events of the next second.
func (b *bench) network(f func()) []ims.Event {
	b.psap.world.Do(f)
	return b.wait(time.Second)
}

func (b *bench) dial(c ims.Call) []ims.Event { return b.do(func() { b.Dial(c) }) }

func (b *bench) register() {
	b.Helper()
	only[ims.Registered](b, b.do(b.Register))
}

// connect registers and places an eCall that is answered.
func (b *bench) connect() ims.Answered {
	b.Helper()
	b.register()
	return only[ims.Answered](b, b.dial(eCall))
}

func only[E ims.Event](b *bench, events []ims.Event) (e E) {
	b.Helper()
	require.Len(b, events, 1)
	require.IsType(b, e, events[0], "%+v", events[0])
	return events[0].(E)
}

type sentMessage struct {
	*sipmsg.Message
	at time.Time
}

// sent gives the agent's requests of a method, retransmissions included.
func (b *bench) sent(method sipmsg.Method) (messages []sentMessage) {
	for _, r := range b.loop.Records() {
		if r.Message != nil && r.Message.Uplink {
			if m, _ := sipmsg.Parse(r.Message.Data); m.Method == method {
				messages = append(messages, sentMessage{m, r.Time})
			}
		}
	}
	return messages
}

// statuses gives those of the agent's responses so far.
func (b *bench) statuses() (statuses []int) {
	for _, m := range b.sent("") {
		statuses = append(statuses, m.Status)
	}
	return statuses
}

// edit changes the network's responses of a status.
func (b *bench) edit(method sipmsg.Method, status int, change func(*sipmsg.Message)) {
	b.core.Edit = func(m *sipmsg.Message) bool {
		if _, of := m.CSeq(); of == method && m.Status == status {
			change(m)
		}
		return true
	}
}

// ask sends a request in the call, and gives the final response.
func (b *bench) ask(method sipmsg.Method, change func(*sipmsg.Message)) (response *sipmsg.Message) {
	b.Helper()
	b.psap.world.Do(func() {
		m := b.psap.leg.NewRequest(method)
		change(m)
		b.psap.leg.Send(m, func(r *sipmsg.Message) { response = r })
	})
	time.Sleep(5 * roundTrip)
	synctest.Wait()
	require.NotNil(b, response)
	return response
}

func remove(m *sipmsg.Message, name string) {
	m.Headers = slices.DeleteFunc(m.Headers, func(h sipmsg.Header) bool { return h.Name == name })
}

// talk exchanges frames, and gives the first sample of each that is heard.
func (b *bench) talk(s rrc.Speech, frames int) (heard []int16) {
	b.Helper()
	for n := range frames {
		up, down := rrc.Frame{int16(n%30*16 + 8)}, rrc.Frame{}
		require.NoError(b, s.Exchange(&up, &down))
		heard = append(heard, down[0])
	}
	return heard
}
