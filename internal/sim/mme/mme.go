// Package mme is a simulated MME, with its gateways, for one mobile. It reports
// as a violation what a real one would refuse. Clause numbers are those of TS 24.301.
package mme

import (
	"net/netip"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// MME implements sim.Core and sim.SRVCCSource. Its fields and methods belong inside the world.
type MME struct {
	// PCSCF is given with every PDN connection that asks for it.
	PCSCF []netip.Addr
	// IMSOnOwnAPN keeps it from all but the IMS and emergency connections.
	IMSOnOwnAPN bool
	SRVCC       sim.SRVCCTarget
	// Combined is the MSC's side of a combined attach or update. Without it, or
	// with EPSOnly, the answer is "EPS only" with CSCause, which is #18 by default.
	Combined func(ident.IMSI) (ident.LAI, ident.TMSI, bool)
	EPSOnly  bool
	CSCause  eps.EMMCause
	SMSOnly  bool

	// VoIMS and EMS announce IMS voice and emergency bearers. Both are on by default.
	VoIMS, EMS bool
	// T3412 is 54 minutes by default. Zero switches periodic updates off.
	T3412            time.Duration
	Equivalent       []ident.PLMN
	EmergencyNumbers []ident.EmergencyNumber
	// NewGUTIInTAU assigns a GUTI in every update accept.
	NewGUTIInTAU bool

	// EEA and EIA are the NAS algorithms, AES by default.
	EEA security.EEA
	EIA security.EIA
	// Unauthenticated accepts any emergency attach with the null algorithms, not only one with an IMEI.
	Unauthenticated bool
	// SGSNKeys, if set, are used for a mapped context when an update request offers one.
	SGSNKeys *security.UMTSKeys

	// ReleaseAfterAttach releases the connection of a normal attach as soon as that is complete.
	ReleaseAfterAttach bool
	// IdleAfter, if set, releases a connection that has carried no NAS message for so long.
	IdleAfter time.Duration
	// InUse, if set, puts that off while it reports traffic on the bearers.
	InUse func() bool
	// NeverRelease leaves every release to Release, or to the mobile.
	NeverRelease bool

	OnAttach, OnEmergencyAttach, OnTAU, OnService, OnFallback, OnDetach Reaction
	OnPDN, OnEmergencyPDN, OnPDNDisconnect                              Reaction

	// Observe, if set, sees each uplink message that passes the security checks, and the ESM message inside it.
	Observe func(eps.Message)
	// Lose, if set, picks messages on an open connection to treat as never received.
	Lose func(eps.Message) bool
	// Tamper, if set, changes an unprotected attach request as an attacker on the way would.
	Tamper func(*eps.AttachRequest)

	world *sim.World
	ue    *ue
	link  *link
	// lastGUTI is the one that Page uses, also after a detach.
	lastGUTI    ident.GUTI
	paging      *sim.Timer
	dataWaiting bool
}

// Reaction makes the MME refuse or ignore requests. The zero value accepts them.
type Reaction struct {
	// Times is how many of the next requests it applies to, or Always.
	Times int
	// Cause is the EMM or ESM cause of the reject. Zero means silence.
	Cause uint8
	// BackOff is sent as T3346, T3442 or T3396.
	BackOff time.Duration
	// Unprotected sends an EMM reject in plain. Otherwise the mobile is authenticated first, if need be and if it can be.
	Unprotected bool
}

// Always is the Times of a reaction that never ends.
const Always = -1

// Reject gives a reaction that rejects every request.
func Reject[C eps.EMMCause | eps.ESMCause](cause C) Reaction {
	return Reaction{Times: Always, Cause: uint8(cause)}
}

// Silence gives a reaction that answers no request.
func Silence() Reaction { return Reaction{Times: Always} }

// take reports whether the reaction applies to one more request.
func (r *Reaction) take() bool {
	if r.Times > 0 {
		r.Times--
		return true
	}
	return r.Times < 0
}

func (r Reaction) backOff() *ie.GPRSTimer {
	if r.BackOff == 0 {
		return nil
	}
	return new(ie.NewGPRSTimer(r.BackOff))
}

// ue is the MME's context of the mobile.
type ue struct {
	imsi ident.IMSI
	// guti and oldGUTI are both valid until the mobile has used or confirmed the new one.
	guti, oldGUTI ident.GUTI
	tai           ident.TAI
	// keys is the current security context, and fresh the one from an authentication.
	keys, fresh *context

	registered, imsiAttached, emergency bool
	capability, msCapability            []byte
	srvcc                               bool
	bearers                             []*bearer
	// queued are the network's procedures that wait for an answer to paging.
	queued []func()
}

// New gives an MME that accepts every subscriber of the world.
func New(w *sim.World) *MME {
	m := &MME{
		world: w, ue: &ue{},
		VoIMS: true, EMS: true, T3412: 54 * time.Minute, CSCause: eps.CSDomainNotAvailable,
		EEA: security.EEA2, EIA: security.EIA2,
	}
	w.Radio.DownlinkData = m.downlinkData
	return m
}

// Registered reports whether the mobile is attached.
func (m *MME) Registered() bool { return m.ue.registered }

// Connected reports whether the mobile has a signalling connection.
func (m *MME) Connected() bool { return m.link != nil }

// GUTI gives the last one assigned.
func (m *MME) GUTI() ident.GUTI { return m.lastGUTI }

// Forget drops the mobile's context, as a restart of the MME would.
func (m *MME) Forget() {
	m.Release()
	m.ue = &ue{}
}

func (m *MME) violation(format string, args ...any) { m.world.Violation("MME: "+format, args...) }

func (u *ue) owns(g ident.GUTI) bool { return !g.IsZero() && (g == u.guti || g == u.oldGUTI) }

func (u *ue) deregister() {
	u.registered, u.imsiAttached, u.emergency, u.bearers, u.queued = false, false, false, nil, nil
	if u.keys != nil && u.keys.null() {
		u.keys = nil
	}
}

const mmeGroup, mmeCode = 0x8001, 1

func (m *MME) newGUTI() ident.GUTI {
	u := m.ue
	u.oldGUTI = u.guti
	u.guti = ident.GUTI{PLMN: u.tai.PLMN, MMEGroup: mmeGroup, MMECode: mmeCode, MTMSI: ident.TMSI(0xC0000000 | m.world.Rand.Uint32()>>3)}
	m.lastGUTI = u.guti
	return u.guti
}
