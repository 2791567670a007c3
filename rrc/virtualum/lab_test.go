//go:build lab

package virtualum_test

import (
	"encoding/hex"
	"log/slog"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
	"github.com/ecallstack/ecallstack/rrc/virtualum"
	"github.com/ecallstack/ecallstack/timers"
	"github.com/ecallstack/ecallstack/usim"
)

// insideLab is set for the copy of the test that runs in the lab's network namespace.
const insideLab = "ECALL_INSIDE_GSM_LAB"

// inLab runs the calling test again inside the lab, and reports whether this is that run.
func inLab(t *testing.T, options ...string) bool {
	if os.Getenv(insideLab) != "" {
		return true
	}
	if _, err := exec.LookPath("osmo-bts-virtual"); err != nil {
		shareddata.Missing(t, "the Osmocom network is not installed")
	}
	t.Parallel() // each run has its own namespace
	script := filepath.Join(shareddata.Root(t), "examples", "ivs", "lab", "gsm", "with-gsm-lab.sh")
	cmd := exec.CommandContext(t.Context(), script, append(options, os.Args[0], "-test.v", "-test.timeout=3m", "-test.run=^"+t.Name()+"$")...)
	cmd.Env = append(os.Environ(), insideLab+"=1")
	out, err := cmd.CombinedOutput()
	t.Logf("%s", out)
	require.NoError(t, err)
	return false
}

// mobile is the radio under the layers that a circuit-switched call needs.
type mobile struct {
	t      *testing.T
	loop   *loop.Loop
	radio  *virtualum.Radio
	mm     *mm.Machine
	cc     *cc.Machine
	events chan any

	mu      sync.Mutex
	records []trace.Record
}

func (*mobile) Ban(nas.Ban, access.Serving)         {}
func (*mobile) Registered(ident.PLMN, []ident.PLMN) {}
func (*mobile) ForgetEquivalents()                  {}
func (*mobile) Lift(nas.Ban, access.Serving)        {}

func labCard(t *testing.T, imsi string) *uicc.Client {
	key := func(name string) usim.Key {
		b, err := hex.DecodeString(os.Getenv(name))
		require.NoError(t, err)
		return usim.Key(b)
	}
	card, err := usim.NewSoftCard(usim.SoftCardConfig{IMSI: imsi, K: key("GSM_LAB_K"), OPc: key("GSM_LAB_OPC")})
	require.NoError(t, err)
	return uicc.NewClient(card, "")
}

func switchOn(t *testing.T, imsi string) *mobile {
	air, err := virtualum.UDP(virtualum.Addresses{
		Downlink:  netip.MustParseAddrPort("239.193.23.1:4729"),
		Uplink:    netip.MustParseAddrPort("239.193.23.2:4729"),
		Interface: netip.MustParseAddr("127.0.0.1"),
	})
	require.NoError(t, err)
	m, log := &mobile{t: t, events: make(chan any, 256)}, slog.Default().With("imsi", imsi)
	m.radio, err = virtualum.New(virtualum.Config{Air: air, NewCoder: newNumbering, Log: log})
	require.NoError(t, err)
	m.loop = loop.New(loop.Config{Clock: timers.GoClock(), Log: log, Trace: func(r trace.Record) {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.records = append(m.records, r)
	}})
	card := labCard(t, imsi)
	profile, err := card.Read()
	require.NoError(t, err)
	context := access.NewContext("49015420323751")
	context.IMSI, context.Classes = profile.IMSI, profile.AccessClasses

	var link *access.Controller
	link = access.New(access.Config{
		Loop: m.loop, Context: context,
		Radio:        func(r rrc.Request) { assert.NoError(t, m.radio.Do(r)) },
		Technologies: map[rrc.RAT]func(access.Env) access.Technology{rrc.GERAN: func(e access.Env) access.Technology { return geran.New(e) }},
		Handle: func(e access.Event) {
			m.mm.Handle(e)
			m.events <- e
		},
		CellsChanged: func() {
			if _, camped := link.Serving(); !camped && len(link.Cells()) > 0 {
				serving := access.Serving{Cell: link.Cells()[0], PLMN: profile.Home()}
				link.Camp(serving)
				m.mm.Camp(serving)
			}
		},
	})
	port := func(work func(*uicc.Client) error, done func(error)) {
		err := work(card)
		m.loop.Soon(func() { done(err) })
	}
	env := nas.Env{Loop: m.loop, Link: link, Context: context, ECallOnly: nas.NewECallOnly(m.loop, func() {}), Networks: m}
	m.mm = mm.New(env, port, mm.Config{}, func(e mm.Event) { m.events <- e })
	m.cc = cc.New(m.loop, m.mm, func(e cc.Event) { m.events <- e })
	m.mm.Bind(m.cc)

	require.NoError(t, m.radio.Start(func(i rrc.Indication) { m.loop.Post(func() { link.Indicate(i) }) }))
	m.loop.Post(func() {
		m.mm.SetCard(&profile)
		link.Search()
	})
	var running sync.WaitGroup
	running.Go(m.loop.Run)
	t.Cleanup(func() {
		m.loop.Stop()
		running.Wait()
		assert.NoError(t, m.radio.Stop())
		if t.Failed() {
			for _, r := range trace.Packets(m.records) {
				t.Logf("%s %s uplink=%v %x", imsi, r.Time.Format("05.000"), r.Uplink, r.Data)
			}
		}
	})
	return m
}

// await passes over events until one of the type comes.
func await[E any](m *mobile) E {
	m.t.Helper()
	for limit := time.After(20 * time.Second); ; {
		select {
		case e := <-m.events:
			if wanted, ok := e.(E); ok {
				return wanted
			}
		case <-limit:
			require.FailNow(m.t, "timed out", "waiting for %T", *new(E))
		}
	}
}

// talk sends numbered frames, and counts those of the far end that arrive.
func (m *mobile) talk(frames int16) (heard int) {
	speech, err := m.radio.OpenSpeech()
	if !assert.NoError(m.t, err) {
		return 0
	}
	defer func() { assert.NoError(m.t, speech.Close()) }()
	const tail = 25 // frames still on their way
	var last int16
	for n := range frames + tail {
		up, down := rrc.Frame{n + 1}, rrc.Frame{}
		assert.NoError(m.t, speech.Exchange(&up, &down))
		if down[0] > last && down[0] <= frames {
			heard, last = heard+1, down[0]
		}
	}
	return heard
}

func call(t *testing.T, from, to *mobile, c cc.Call) {
	start := time.Now()
	from.loop.Post(func() { from.cc.Dial(c) })
	await[cc.Incoming](to)
	to.loop.Post(to.cc.Answer)
	await[cc.Connected](from)
	await[cc.Connected](to)
	t.Logf("connected after %v", time.Since(start))

	const frames = 500
	var talking sync.WaitGroup
	for _, m := range []*mobile{from, to} {
		talking.Go(func() {
			heard := m.talk(frames)
			t.Logf("%d of %d speech frames arrived in order", heard, frames)
			assert.Greater(t, heard, frames*3/4)
		})
	}
	talking.Wait()

	from.loop.Post(from.cc.HangUp)
	assert.True(t, await[cc.Ended](to).Normal())
	for _, m := range []*mobile{from, to} {
		assert.Equal(t, access.Normal, await[access.Released](m).Reason)
	}
}

func callAndCallBack(t *testing.T, wantCiphering bool) {
	ivs := switchOn(t, "001010000000001")
	await[mm.Registered](ivs)
	psap := switchOn(t, "001010000000002")
	await[mm.Registered](psap)
	await[access.Released](ivs)
	await[access.Released](psap)

	call(t, ivs, psap, cc.Call{Emergency: true, Category: ident.AutomaticECall})
	call(t, psap, ivs, cc.Call{Number: "1001"})
	ivs.loop.Post(ivs.mm.SwitchOff)
	await[mm.Off](ivs)

	ivs.mu.Lock()
	defer ivs.mu.Unlock()
	const rrType = "gsm_a.dtap.msg_rr_type"
	types := map[string]bool{}
	for _, frame := range tshark.Read(t, trace.Packets(ivs.records), rrType) {
		types[frame[rrType]] = true
	}
	assert.Equal(t, wantCiphering, types["0x32"], "CIPHERING MODE COMPLETE")
	assert.True(t, types["0x15"] && types["0x17"] && types["0x29"], "a report, a change of mode and an assignment")
	assert.False(t, types["0x12"], "RR STATUS")
	bsc, err := os.ReadFile(filepath.Join(os.Getenv("GSM_LAB_LOGS"), "osmo-bsc.log"))
	require.NoError(t, err)
	assert.NotRegexp(t, "ERROR INDICATION|CONNECTION FAIL|(?i:power class)", string(bsc))
}

func TestLabRadioInClear(t *testing.T) {
	if inLab(t) {
		callAndCallBack(t, false)
	}
}

func TestLabRadioCiphered(t *testing.T) {
	if inLab(t, "--cipher") {
		callAndCallBack(t, true)
	}
}
