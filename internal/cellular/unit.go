// Package cellular joins the radio technologies, network selection and the NAS
// into one mobile: it chooses the cell, and routes each event to its layer.
package cellular

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/nas/mm"
	"github.com/ecallstack/ecallstack/nas/plmn"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/cdma"
	"github.com/ecallstack/ecallstack/rrc/eutra"
	"github.com/ecallstack/ecallstack/rrc/geran"
	"github.com/ecallstack/ecallstack/rrc/utra"
)

var technologies = map[rrc.RAT]func(access.Env) access.Technology{
	rrc.EUTRA: func(env access.Env) access.Technology { return eutra.New(env) },
	rrc.UTRA:  func(env access.Env) access.Technology { return utra.New(env) },
	rrc.GERAN: func(env access.Env) access.Technology { return geran.New(env) },
	rrc.CDMA:  func(env access.Env) access.Technology { return cdma.New(env) },
}

// Config sets up a Unit. Its functions are called on the loop, after the unit's own layers have had the event.
type Config struct {
	Loop             *loop.Loop
	Radio            rrc.Radio
	IMEI             ident.IMEI
	Card             loop.Port[*uicc.Client]
	ECallOnly        *nas.ECallOnly
	APN              string
	AttachTypeOnWake bool

	// Stay reports whether the unit should remain where the network last saw it.
	Stay func() bool
	// Changed says that the cells, the serving cell or the registration may have changed.
	Changed    func()
	RadioFault func(error)
	OnAccess   func(access.Event)
	OnEMM      func(emm.Event)
	OnESM      func(esm.Event)
	OnCC       func(cc.Event)
}

// Unit is the mobile. It belongs to the loop.
type Unit struct {
	EMM *emm.Machine
	ESM *esm.Machine
	MM  *mm.Machine
	CC  *cc.Machine
	// EmergencyNumbers is the list that the network sent.
	EmergencyNumbers []ident.EmergencyNumber

	cfg      Config
	loop     *loop.Loop
	context  *access.Context
	radio    *radioPort
	access   *access.Controller
	networks *plmn.Selector
	gmm      *gmm.Machine

	cardKnown bool
	// system is the one whose mobility layers were last told Camp.
	system system
	pin    *pin
	// fallingBack says that the unit was paged on LTE for a circuit-switched call.
	fallingBack bool
	off         *switchOff
}

// New gives a unit whose radio is off.
func New(cfg Config) *Unit {
	l := cfg.Loop
	u := &Unit{cfg: cfg, loop: l, context: access.NewContext(cfg.IMEI)}
	u.radio = newRadioPort(u, cfg.Radio)
	u.networks = plmn.New(l, cfg.Card, u.reselect)
	u.access = access.New(access.Config{
		Loop: l, Context: u.context, Radio: u.radio.do, Technologies: technologies,
		Handle: u.onAccess, CellsChanged: u.reselect,
		Reveal:    func(message []byte, uplink bool) []byte { return u.EMM.Reveal(message, uplink) },
		SRVCCKeys: func(count uint8) (access.Keys, bool) { return u.EMM.SRVCCKeys(count) },
	})

	env := nas.Env{Loop: l, Link: u.access, Context: u.context, ECallOnly: cfg.ECallOnly, Networks: u.networks}
	u.EMM = emm.New(env, cfg.Card, loop.Deferred(l, u.onEMM))
	u.ESM = esm.New(l, u.EMM, esm.Config{APN: cfg.APN}, loop.Deferred(l, u.onESM))
	u.EMM.Bind(u.ESM)
	u.MM = mm.New(env, cfg.Card, mm.Config{AttachTypeOnWake: cfg.AttachTypeOnWake}, loop.Deferred(l, u.onMM))
	u.CC = cc.New(l, u.MM, loop.Deferred(l, cfg.OnCC))
	u.MM.Bind(u.CC)
	u.gmm = gmm.New(env, cfg.Card, loop.Deferred(l, u.onGMM))
	return u
}

// Start switches the radio on.
func (u *Unit) Start() { u.radio.start() }

// SetCard gives the card's content, or nil for no card. No cell is chosen before the first call.
func (u *Unit) SetCard(profile *uicc.Profile) {
	u.cardKnown = true
	u.networks.SetCard(profile)
	u.gmm.SetCard(profile)
	u.EMM.SetCard(profile)
	u.MM.SetCard(profile)
	u.context.IMSI, u.context.Classes = "", 0
	if profile != nil {
		u.context.IMSI, u.context.Classes = profile.IMSI, profile.AccessClasses
	}
	u.loop.Soon(u.reselect)
}

// Review tells the layers that the eCall-only rule may say something else now.
func (u *Unit) Review() {
	if u.off != nil {
		return
	}
	u.radio.hurry()
	u.reselect()
	u.EMM.Review()
	u.gmm.Review()
	// The GMM inactivity procedure takes the place of MM's (TS 24.008 4.7.15).
	if !u.cfg.ECallOnly.Inactive() || !u.gmm.Registered() {
		u.MM.Review()
	}
	u.cfg.Changed()
}

// Link gives the signalling link, for a 1x call, which has no NAS.
func (u *Unit) Link() access.Link { return u.access }

// Serving gives the cell that the unit is on.
func (u *Unit) Serving() (access.Serving, bool) { return u.access.Serving() }

// Idle reports whether the unit has no radio connection.
func (u *Unit) Idle() bool { return u.access.Idle() }

// Disconnect releases every radio connection locally.
func (u *Unit) Disconnect() { u.access.AbortAll() }

// Registered reports whether the network that the unit is camped on knows it.
func (u *Unit) Registered() bool {
	if u.system == epsSystem {
		_, ok := u.EMM.Registration()
		return ok
	}
	return u.system == csSystem && u.MM.Registered()
}
