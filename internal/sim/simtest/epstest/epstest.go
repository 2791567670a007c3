// Package epstest runs EMM and ESM over the real LTE radio resource control,
// against the simulated eNodeB and MME, in virtual time.
package epstest

import (
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/simtest"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/eutra"
	"github.com/ecallstack/ecallstack/usim"
)

// The subscriber, and what the network gives it.
const (
	IMSI ident.IMSI = "001010123456789"
	TMSI ident.TMSI = 0x01020304
)

// The network's fixed parts.
var (
	Home    = ident.PLMN{MCC: 1, MNC: 1}
	Visited = ident.PLMN{MCC: 4, MNC: 31}
	LAI     = ident.LAI{PLMN: Home, LAC: 9}
	PCSCF   = []netip.Addr{netip.MustParseAddr("2001:db8::1"), netip.MustParseAddr("192.0.2.1")}
)

// Moment is long enough for any procedure, and shorter than any timer.
const Moment = time.Second

// Rig is one unit and its network. Its methods leave both at rest, so that a test may read their fields.
type Rig struct {
	*simtest.Bench
	T    *testing.T
	EMM  *emm.Machine
	ESM  *esm.Machine
	Only *nas.ECallOnly
	Card *usim.SoftCard
	MME  *mme.MME
	// A and B are two tracking areas of the home network, and Abroad is of another network.
	A, B, Abroad *sim.Cell

	// Bans holds those in force, and Equivalent the last list of equivalent networks.
	Bans       []nas.Ban
	Equivalent []ident.PLMN

	client      *uicc.Client
	emmEvents   []emm.Event
	esmEvents   []esm.Event
	transmitted []Sent
}

// Sent is an uplink message that the MME accepted.
type Sent struct {
	At      time.Time
	Message eps.Message
}

// Run runs a subtest on a unit that has not been switched on.
func Run(t *testing.T, name string, test func(*Rig)) {
	t.Run(name, func(t *testing.T) { Test(t, test) })
}

// Test runs a test on a unit that has not been switched on.
func Test(t *testing.T, test func(*Rig)) {
	synctest.Test(t, func(t *testing.T) { test(newRig(t)) })
}

func newRig(t *testing.T) *Rig {
	r := &Rig{T: t, Bench: simtest.New(t, map[rrc.RAT]func(access.Env) access.Technology{
		rrc.EUTRA: func(env access.Env) access.Technology { return eutra.New(env) },
	})}
	key := [16]byte{1, 2, 3}
	var err error
	r.Card, err = usim.NewSoftCard(usim.SoftCardConfig{IMSI: string(IMSI), K: key, OPc: key})
	require.NoError(t, err)
	r.client = uicc.NewClient(r.Card, "")

	r.World.Do(func() {
		r.World.Subscribers.Add(IMSI, aka.Milenage{K: security.NewKey(key), OPc: security.NewKey(key)})
		r.MME = mme.New(r.World)
		r.MME.PCSCF = PCSCF
		r.MME.Combined = func(ident.IMSI) (ident.LAI, ident.TMSI, bool) { return LAI, TMSI, true }
		r.MME.Observe = func(m eps.Message) { r.transmitted = append(r.transmitted, Sent{time.Now(), m}) }
		r.A, r.B, r.Abroad = r.addCell(1, Home), r.addCell(2, Home), r.addCell(3, Visited)
	})
	r.Build(esm.Config{})
	return r
}

func (r *Rig) addCell(area uint16, plmn ident.PLMN) *sim.Cell {
	id := rrc.CellID{RAT: rrc.EUTRA, Frequency: 6300, Physical: area}
	config := access.Broadcast{PLMNs: []ident.PLMN{plmn}, Area: area, Identity: uint32(area), IMSEmergency: true}
	return r.World.AddCell(id, -80, config, func(c *sim.Cell) sim.Station { return enb.New(c, r.MME) })
}

// Build makes the machines afresh. It must not be called while they have a timer running.
func (r *Rig) Build(config esm.Config) {
	r.Do(func() {
		l, worker := r.Loop.Loop, r.NewWorker()
		card := func(work func(*uicc.Client) error, done func(error)) {
			worker.Call(5*time.Second, func() error { return work(r.client) }, done)
		}
		r.Only = nas.NewECallOnly(l, func() { r.EMM.Review() })
		r.Only.Move(true)
		env := nas.Env{Loop: l, Link: r.Controller, Context: r.Context, ECallOnly: r.Only, Networks: networks{r}}
		r.EMM = emm.New(env, card, func(e emm.Event) { r.emmEvents = append(r.emmEvents, e) })
		r.ESM = esm.New(l, r.EMM, config, func(e esm.Event) { r.esmEvents = append(r.esmEvents, e) })
		r.EMM.Bind(r.ESM)
		r.Reveal, r.SRVCCKeys = r.EMM.Reveal, r.EMM.SRVCCKeys
		r.Handle = func(e access.Event) {
			r.EMM.Handle(e)
			if _, moved := e.(access.Moved); moved {
				serving, _ := r.Controller.Serving()
				r.EMM.Camp(serving)
			}
		}
	})
}

type networks struct{ *Rig }

func (n networks) Ban(b nas.Ban, _ access.Serving) { n.Bans = append(n.Bans, b) }
func (n networks) Lift(b nas.Ban, _ access.Serving) {
	n.Bans = slices.DeleteFunc(n.Bans, func(other nas.Ban) bool { return other == b })
}
func (n networks) Registered(_ ident.PLMN, equivalent []ident.PLMN) { n.Equivalent = equivalent }
func (n networks) ForgetEquivalents()                               { n.Equivalent = nil }

// Wait lets time pass.
func (r *Rig) Wait(d time.Duration) { r.Run(d) }

// Unit runs f on the unit's loop, and waits a moment.
func (r *Rig) Unit(f func()) {
	r.Do(f)
	r.Wait(Moment)
}

// Network runs f inside the network, and waits a moment.
func (r *Rig) Network(f func()) {
	r.World.Do(f)
	r.Wait(Moment)
}

// ReadCard gives EMM the card's content, or no card.
func (r *Rig) ReadCard() {
	profile, err := r.client.Read()
	r.Unit(func() {
		if r.Context.IMSI = profile.IMSI; err != nil {
			r.EMM.SetCard(nil)
		} else {
			r.EMM.SetCard(&profile)
		}
	})
}

// Profile gives the card's content.
func (r *Rig) Profile() uicc.Profile {
	profile, err := r.client.Read()
	require.NoError(r.T, err)
	return profile
}

// CampOn moves to a cell, and waits a moment.
func (r *Rig) CampOn(c *sim.Cell) { r.camp(c, false) }

// CampLimited moves to a cell that is only acceptable.
func (r *Rig) CampLimited(c *sim.Cell) { r.camp(c, true) }

func (r *Rig) camp(c *sim.Cell, limited bool) {
	serving := r.Camp(c.ID)
	serving.Limited = limited
	r.Unit(func() {
		r.Controller.Camp(serving)
		r.EMM.Camp(serving)
	})
}

// PowerOn reads the card and camps on A.
func (r *Rig) PowerOn() {
	r.ReadCard()
	r.CampOn(r.A)
}

// Attach switches on and attaches, and forgets the events and messages so far. The unit stays connected.
func (r *Rig) Attach() {
	r.T.Helper()
	r.PowerOn()
	r.Expect(emm.RegisteredNormal)
	r.Forget()
}

// AttachAndIdle is Attach, and then a release.
func (r *Rig) AttachAndIdle() {
	r.T.Helper()
	r.Attach()
	r.Network(r.MME.Release)
}

// Call says what call is wanted, and registers for it.
func (r *Rig) Call(p nas.Purpose) {
	r.Unit(func() {
		r.Only.Want(p)
		r.EMM.Register()
	})
}

// Expect ends the test unless EMM is in a state.
func (r *Rig) Expect(s emm.State) {
	r.T.Helper()
	require.Equal(r.T, s, r.EMM.State())
}

// Forget drops the events and messages so far.
func (r *Rig) Forget() { r.emmEvents, r.esmEvents, r.transmitted = nil, nil, nil }

// EMMEvents gives the events since the last call.
func (r *Rig) EMMEvents() []emm.Event { return take(&r.emmEvents) }

// ESMEvents gives the events since the last call.
func (r *Rig) ESMEvents() []esm.Event { return take(&r.esmEvents) }

// Sent gives the uplink messages since the last call of it, Messages or Names.
func (r *Rig) Sent() []Sent { return take(&r.transmitted) }

// Messages is Sent without the times.
func (r *Rig) Messages() (messages []eps.Message) {
	for _, s := range r.Sent() {
		messages = append(messages, s.Message)
	}
	return messages
}

// Names is Sent with only the names.
func (r *Rig) Names() (names []string) {
	for _, m := range r.Messages() {
		names = append(names, eps.TypeOf(m).String())
	}
	return names
}

// Answers sends a message from the MME, and gives what the unit sends in return.
func (r *Rig) Answers(m eps.Message) []eps.Message {
	r.T.Helper()
	plain, err := eps.Encode(m)
	require.NoError(r.T, err)
	return r.AnswersTo(plain...)
}

// AnswersTo is Answers for the octets of a plain message.
func (r *Rig) AnswersTo(plain ...byte) []eps.Message {
	r.T.Helper()
	r.Sent()
	r.Network(func() { require.True(r.T, r.MME.InjectPlain(plain), "no connection") })
	return r.Messages()
}

// Station gives a cell's eNodeB.
func Station(c *sim.Cell) *enb.Station { return c.Station.(*enb.Station) }

// First gives the first message of a type since the last call of Sent, Messages or Names.
func First[M eps.Message](r *Rig) M {
	r.T.Helper()
	i := slices.IndexFunc(r.transmitted, func(s Sent) bool { _, ok := s.Message.(M); return ok })
	require.GreaterOrEqual(r.T, i, 0, "no %T was sent", *new(M))
	return r.transmitted[i].Message.(M)
}

func take[T any](list *[]T) []T {
	all := *list
	*list = nil
	return all
}
