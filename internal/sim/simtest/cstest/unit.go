// Package cstest joins MM, call control and GMM to a software card, for their
// tests and those of the simulated MSC. It is used inside a testing/synctest bubble.
package cstest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/usim"
)

// The unit's identities.
const (
	IMSI ident.IMSI = "001010000000001"
	IMEI ident.IMEI = "49015420323751"
)

var key, opc = [16]byte{1, 2, 3}, [16]byte{4, 5, 6}

// Algorithm gives the network's copy of the card's secrets.
func Algorithm() aka.Algorithm {
	return aka.Milenage{K: security.NewKey(key), OPc: security.NewKey(opc)}
}

// Unit is the three machines on one loop. Its fields belong to the loop, and may be read while that rests.
type Unit struct {
	*looptest.Loop
	MM        *mm.Machine
	CC        *cc.Machine
	GMM       *gmm.Machine
	ECallOnly *nas.ECallOnly
	Context   *access.Context
	Card      *usim.SoftCard
	Networks  Networks

	t      testing.TB
	client *uicc.Client
	events []any
}

// NewUnit gives a unit that is not switched on.
func NewUnit(t testing.TB, l *looptest.Loop, link access.Link, context *access.Context, cfg mm.Config) *Unit {
	card, err := usim.NewSoftCard(usim.SoftCardConfig{IMSI: string(IMSI), K: key, OPc: opc})
	require.NoError(t, err)
	u := &Unit{Loop: l, Context: context, Card: card, t: t, client: uicc.NewClient(card, "")}
	u.Do(func() {
		worker := l.NewWorker()
		port := func(work func(*uicc.Client) error, done func(error)) {
			worker.Call(5*time.Second, func() error { return work(u.client) }, done)
		}
		u.ECallOnly = nas.NewECallOnly(l.Loop, func() {
			u.GMM.Review()
			u.MM.Review()
		})
		env := nas.Env{Loop: l.Loop, Link: link, Context: context, ECallOnly: u.ECallOnly, Networks: &u.Networks}
		u.MM = mm.New(env, port, cfg, collect[mm.Event](u))
		u.CC = cc.New(l.Loop, u.MM, collect[cc.Event](u))
		u.GMM = gmm.New(env, port, collect[gmm.Event](u))
		u.MM.Bind(u.CC)
	})
	return u
}

func collect[E any](u *Unit) func(E) {
	return loop.Deferred(u.Loop.Loop, func(e E) { u.events = append(u.events, e) })
}

// Profile reads the card.
func (u *Unit) Profile() *uicc.Profile {
	p, err := u.client.Read()
	require.NoError(u.t, err)
	return &p
}

// SetCard gives the machines a card, or none.
func (u *Unit) SetCard(p *uicc.Profile) {
	u.Do(func() {
		u.Context.IMSI = ""
		if p != nil {
			u.Context.IMSI = p.IMSI
		}
		u.MM.SetCard(p)
		u.GMM.SetCard(p)
	})
}

// Camp tells the machines of a cell.
func (u *Unit) Camp(cell access.Serving) {
	u.Do(func() {
		u.MM.Camp(cell)
		u.GMM.Camp(cell)
	})
}

// Dial makes a call, for which the eCall-only rule is lifted.
func (u *Unit) Dial(call cc.Call) {
	u.Do(func() {
		if call.Emergency {
			u.ECallOnly.Want(nas.EmergencyCall)
		} else {
			u.ECallOnly.Want(nas.TestCall)
		}
		u.CC.Dial(call)
	})
}

// Wait lets virtual time pass.
func (u *Unit) Wait(d time.Duration) { u.Sleep(d) }

// Events gives what the machines have reported since the last call.
func (u *Unit) Events() (events []any) {
	u.Do(func() { events, u.events = u.events, nil })
	return events
}

// Networks records what network selection is told.
type Networks struct {
	Bans, Lifted []nas.Ban
	Equivalents  []ident.PLMN
}

// Ban implements nas.Networks.
func (n *Networks) Ban(b nas.Ban, _ access.Serving) { n.Bans = append(n.Bans, b) }

// Lift implements nas.Networks.
func (n *Networks) Lift(b nas.Ban, _ access.Serving) { n.Lifted = append(n.Lifted, b) }

// Registered implements nas.Networks.
func (n *Networks) Registered(_ ident.PLMN, equivalents []ident.PLMN) { n.Equivalents = equivalents }

// ForgetEquivalents implements nas.Networks.
func (n *Networks) ForgetEquivalents() { n.Equivalents = nil }
