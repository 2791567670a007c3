package msc_test

import (
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/bss"
	"github.com/ecallstack/ecallstack/internal/sim/msc"
	"github.com/ecallstack/ecallstack/internal/sim/rnc"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/geran"
	"github.com/ecallstack/ecallstack/rrc/utra"
)

var eCall = cc.Call{Emergency: true, Category: ident.AutomaticECall}

// party is an exchange whose one subscriber answers after a second.
type party struct {
	world            *sim.World
	calls            []sim.Call
	leg              sim.Leg
	connected, ended int
}

func (p *party) Ring(l sim.Leg, c sim.Call) sim.Party {
	p.leg, p.calls = l, append(p.calls, c)
	p.world.After(0, l.Alert)
	p.world.After(time.Second, func() { l.Answer(sim.NoAck) })
	return p
}

func (p *party) Connected()                 { p.connected++ }
func (p *party) Ended()                     { p.ended++ }
func (p *party) Moved(l sim.Leg, _ rrc.RAT) { p.leg = l }
func (*party) MSD([]byte)                   {}
func (*party) Audio(_, _ *rrc.Frame)        {}

// network is the stack's real RRC and NAS against a station and the MSC.
type network struct {
	*cstest.Unit
	t     *testing.T
	bench *simtest.Bench
	msc   *msc.MSC
	party *party
	cell  access.Serving
}

func onEachRAT(t *testing.T, test func(*network)) {
	for _, id := range []rrc.CellID{{RAT: rrc.GERAN, Frequency: 871, Physical: 63}, {RAT: rrc.UTRA, Frequency: 10700, Physical: 100}} {
		t.Run(string(id.RAT), func(t *testing.T) { synctest.Test(t, func(t *testing.T) { test(newNetwork(t, id)) }) })
	}
}

func newNetwork(t *testing.T, id rrc.CellID) *network {
	b := simtest.New(t, map[rrc.RAT]func(access.Env) access.Technology{
		rrc.GERAN: func(env access.Env) access.Technology { return geran.New(env) },
		rrc.UTRA:  func(env access.Env) access.Technology { return utra.New(env) },
	})
	n := &network{Unit: cstest.NewUnit(t, b.Loop, b.Controller, b.Context, mm.Config{}), t: t, bench: b, party: &party{world: b.World}}
	b.World.Subscribers.Add(cstest.IMSI, cstest.Algorithm())
	b.World.Do(func() {
		n.msc = msc.New(b.World, n.party)
		config := cstest.Cell(id.RAT, 7).Broadcast
		config.MinLevel, config.CombinedUpdates = -105, true
		b.World.AddCell(id, -60, config, func(c *sim.Cell) sim.Station {
			if id.RAT == rrc.UTRA {
				return rnc.New(c, n.msc, n.msc.SGSN())
			}
			return bss.New(c, n.msc, n.msc.SGSN())
		})
	})
	b.Do(func() { b.Handle = n.route })
	n.cell = b.Camp(id)
	return n
}

func (n *network) route(e access.Event) {
	switch e {
	case access.Connected{Domain: access.PS}, access.Secured{Domain: access.PS},
		access.Released{Domain: access.PS, Reason: access.Normal}, access.Released{Domain: access.PS, Reason: access.Aborted}:
		n.GMM.Handle(e)
		return
	}
	if r, ok := e.(access.Received); ok && r.Domain == access.PS {
		n.GMM.Handle(e)
	} else {
		n.MM.Handle(e)
	}
}

// Wait goes by the bench, which also orders the test's steps before the world's timers.
func (n *network) Wait(d time.Duration) { n.bench.Run(d) }

// in acts inside the world, and gives the unit's events of the next ten seconds.
func (n *network) in(f func()) []any {
	n.bench.World.Do(f)
	n.Wait(10 * time.Second)
	return n.Events()
}

func (n *network) settle() []any { return n.in(func() {}) }

func (n *network) switchOn() []any {
	n.SetCard(n.Profile())
	n.Camp(n.cell)
	return n.settle()
}

func (n *network) registered() any { return mm.Registered{LAI: n.cell.LAI()} }

func (n *network) hangUp() {
	n.t.Helper()
	require.Equal(n.t, []any{cc.Ended{Cause: dtap.NormalClearing}}, n.in(n.party.leg.HangUp))
	n.settle()
	require.True(n.t, n.bench.Controller.Idle())
}

func TestECallAndCallBack(t *testing.T) {
	onEachRAT(t, func(n *network) {
		n.Do(func() { n.ECallOnly.Restrict(true) })
		require.Empty(n.t, n.switchOn())
		n.Dial(eCall)
		require.Equal(n.t, []any{n.registered(), cc.Alerting{}, cc.Connected{}}, n.settle())
		assert.Equal(n.t, []sim.Call{{RAT: n.cell.ID.RAT, Emergency: true, Category: ident.AutomaticECall}}, n.party.calls)
		n.Wait(10 * time.Minute)
		n.hangUp()

		require.Equal(n.t, []any{cc.Incoming{Number: "112"}}, n.in(func() { n.party.leg = n.msc.Call(n.party) }))
		n.Do(n.CC.Answer)
		require.Equal(n.t, []any{cc.Connected{}}, n.settle())
		n.Wait(10 * time.Minute)
		n.Do(n.CC.HangUp)
		n.settle()
		assert.Equal(n.t, []int{2, 2}, []int{n.party.connected, n.party.ended})

		n.Wait(time.Hour)
		assert.Equal(n.t, []any{n.registered()}, n.Events(), "periodic update")
		n.Do(func() { n.ECallOnly.Want(nas.NoCall) })
		n.settle()
		assert.False(n.t, n.msc.Registered())
		assert.Empty(n.t, n.in(func() { n.msc.Call(n.party) }))
		n.settle()
		assert.Equal(n.t, 3, n.party.ended)
	})
}

func TestOptionsThatLetTheCallThrough(t *testing.T) {
	for name, set := range map[string]func(*network){
		"follow-on":         func(n *network) { n.msc.FollowOn = true },
		"old keys":          func(n *network) { n.msc.ReuseKeys = true },
		"no ciphering":      func(n *network) { n.msc.Unciphered = true },
		"no release":        func(n *network) { n.msc.Linger = true },
		"GSM challenge":     func(n *network) { n.msc.GSMChallenge = n.cell.ID.RAT == rrc.GERAN },
		"forged challenges": func(n *network) { n.msc.ForgeChallenges = 2 },
		"responses refused": func(n *network) { n.msc.RejectResponses = 1 },
		"update rejected": func(n *network) {
			n.msc.RejectUpdates = msc.Rejection{Count: 1, Cause: dtap.Congestion, BackOff: time.Minute}
		},
		"update unanswered": func(n *network) { n.msc.SilentUpdates, n.msc.RefuseUnregistered = 1, true },
		"unknown card":      func(n *network) { n.bench.World.Subscribers = &aka.Centre{} },
	} {
		t.Run(name, func(t *testing.T) {
			onEachRAT(t, func(n *network) {
				n.Do(func() { n.ECallOnly.Restrict(true) })
				n.switchOn()
				n.in(func() { set(n) })
				n.Dial(eCall)
				n.Wait(20 * time.Second)
				require.Contains(n.t, n.settle(), cc.Connected{})
				n.hangUp()
			})
		})
	}
}

func TestCallsThatFail(t *testing.T) {
	onEachRAT(t, func(n *network) {
		n.switchOn()
		for _, c := range []struct {
			set  func()
			want cc.Ended
		}{
			{func() { n.msc.SilentSetups = 1 }, cc.Ended{Cause: dtap.RecoveryOnTimerExpiry, Local: true}},
			{func() { n.msc.SilentService = 1 }, cc.Ended{Failure: &nas.Failure{Procedure: "CM service", Kind: nas.Unanswered}}},
			{func() { n.msc.RejectService = msc.Rejection{Count: 1, Cause: 17} }, cc.Ended{Failure: &nas.Failure{Procedure: "CM service", Kind: nas.Rejected, Cause: 17}}},
		} {
			n.in(c.set)
			n.Dial(cc.Call{Number: "123456"})
			n.Wait(time.Minute)
			assert.Equal(n.t, []any{c.want}, n.Events())
		}
		n.in(n.msc.Forget)
		n.Dial(cc.Call{Number: "+4930"})
		require.Equal(n.t, []any{n.registered(), cc.Alerting{}, cc.Connected{}}, n.settle())
		assert.Equal(n.t, "+4930", n.party.calls[0].To)
		assert.Empty(n.t, n.in(func() { n.msc.Inject([]byte{0x83, 0x34}) }))
		assert.Equal(n.t, []any{cc.Ended{Cause: dtap.UserBusy}}, n.in(func() { n.party.leg.Refuse(486, sim.NoAck) }))

		n.SetCard(nil)
		n.in(func() { n.msc.RefuseIMEI = true })
		n.Dial(eCall)
		assert.Equal(n.t, []any{cc.Ended{Failure: &nas.Failure{Procedure: "CM service", Kind: nas.Rejected, Cause: 5}}}, n.settle())
	})
}

func TestResynchronisation(t *testing.T) {
	onEachRAT(t, func(n *network) {
		n.switchOn()
		n.bench.World.Subscribers.Add(cstest.IMSI, cstest.Algorithm())
		n.Dial(eCall)
		assert.Contains(n.t, n.settle(), cc.Connected{})
	})
}

func TestRoutingAreaUpdateAndDetach(t *testing.T) {
	onEachRAT(t, func(n *network) {
		n.switchOn()
		n.Do(func() {
			n.Context.GUTI = ident.GUTI{PLMN: n.cell.PLMN, MMEGroup: 0x8001, MMECode: 1, MTMSI: 0xc0000001}
			n.GMM.Arrive(access.Keys{}, false)
		})
		events := n.settle()
		require.Len(n.t, events, 1)
		updated := events[0].(gmm.Updated)
		assert.True(n.t, updated.Combined && n.msc.SGSN().Registered())
		n.Wait(54 * time.Minute)
		assert.Len(n.t, n.Events(), 1, "periodic update")

		n.Do(n.GMM.SwitchOff)
		assert.Equal(n.t, []any{gmm.Detached{Combined: true}, gmm.Off{}}, n.settle())
		assert.False(n.t, n.msc.Registered() || n.msc.SGSN().Registered())
	})
}
