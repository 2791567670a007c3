package emm

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
)

// The bans, under names short enough for the table.
const (
	network          = nas.ForbiddenPLMN
	networkForPacket = nas.ForbiddenPLMNForPacket
	networkForAWhile = nas.ShunnedForAWhile
	areaForRoaming   = nas.ForbiddenAreaRoaming
	areaForRegion    = nas.ForbiddenAreaRegional
)

// maxProvisionalBans bounds what false base stations can make the unit remember.
const maxProvisionalBans = 32

type bans struct {
	// refusedIn is the area that last rejected the unit. It keeps the unit quiet
	// there while network selection acts on the ban.
	refusedIn ident.TAI
	// noCSDomain is the network that answered a combined request with #18.
	noCSDomain ident.PLMN
	// provisional came of unprotected rejects, and end with T3247 (5.3.7b).
	provisional []provisionalBan
}

type provisionalBan struct {
	ban   nas.Ban
	where access.Serving
}

func (m *Machine) refusedHere() bool {
	return m.timers.refusal.Running() && m.bans.refusedIn == m.cell.TAI()
}

func (m *Machine) noteRefusal() {
	m.bans.refusedIn = m.cell.TAI()
	m.timers.refusal.StartFor(refusalDuration)
}

func (m *Machine) forgetRefusal() { m.timers.refusal.Stop() }

// rejected does what all rejects have in common, before the cause is acted on.
func (m *Machine) rejected(d data) {
	if reject, ok := d.message.(*eps.AttachReject); ok && d.protected && reject.T3402 != nil {
		m.params.t3402 = duration(reject.T3402)
	}
	m.forgetResponse()
	if !m.conn.bearersUp {
		m.awaitRelease()
	}
	d.failure = m.failure(nas.Rejected)
	d.failure.Cause = uint8(d.cause)
	m.fsm.Fire(causeGiven, d)
}

func (m *Machine) ban(ban nas.Ban, d data) {
	if !d.protected && ban != nas.ShunnedForAWhile {
		if len(m.bans.provisional) == maxProvisionalBans {
			m.lift(m.bans.provisional[0])
			m.bans.provisional = slices.Delete(m.bans.provisional, 0, 1)
		}
		m.bans.provisional = append(m.bans.provisional, provisionalBan{ban, m.cell})
		if !m.timers.t3247.Running() {
			m.timers.t3247.StartFor(common.Between(m.env.Loop, 30*time.Minute, time.Hour))
		}
	}
	m.env.Networks.Ban(ban, m.cell)
}

func (m *Machine) liftBans() {
	for _, b := range m.bans.provisional {
		m.lift(b)
	}
	m.bans.provisional = nil
}

func (m *Machine) lift(b provisionalBan) {
	switch b.ban {
	case nas.CardInvalidForPacket:
		m.card.invalid = false
	case nas.CardInvalidForCS:
		m.card.invalidForCS = false
	}
	m.env.Networks.Lift(b.ban, b.where)
}

// wipe is the common part of the causes that end the registration and delete the identities.
func (m *Machine) wipe(d data) {
	m.failRequests(d.failure)
	m.deregister()
	m.resetRetries()
	if d.cause == eps.SevereNetworkFailure {
		m.forgetIdentities(uicc.NotUpdated)
	} else {
		m.forgetIdentities(uicc.RoamingNotAllowed)
	}
	if d.cause != eps.TANotAllowed && d.cause != eps.NoSuitableCellsInTA {
		m.env.Networks.ForgetEquivalents()
	}
}

func expel(ban nas.Ban) func(*Machine, data) {
	return func(m *Machine, d data) {
		m.wipe(d)
		m.noteRefusal()
		m.ban(ban, d)
	}
}

func (m *Machine) invalidateCard(d data) {
	m.wipe(d)
	m.card.invalid = true
	m.ban(nas.CardInvalidForPacket, d)
	if d.cause != eps.EPSNotAllowed {
		m.card.invalidForCS = true
		m.ban(nas.CardInvalidForCS, d)
	}
}

func (m *Machine) imeiRefused(d data) bool {
	return d.cause == eps.IMEINotAccepted && m.proc.attachType == eps.EmergencyAttach
}

func (m *Machine) refuseIMEI(d data) {
	m.abandonAttach(d)
	m.noteRefusal()
}

// doubtfulAtHome keeps a false base station from shutting the unit out of its home network.
func (m *Machine) doubtfulAtHome(d data) bool {
	return !d.protected && m.atHome() && cause(eps.PLMNNotAllowed, eps.EPSNotAllowedInPLMN, eps.ServiceNotAuthorizedInPLMN)(m, d)
}

// leaveArea keeps the registration, the GUTI and the keys, for use in another area.
func (m *Machine) leaveArea(d data) {
	m.failRequests(d.failure)
	m.endProcedure()
	m.awaitRelease()
	m.resetRetries()
	m.params.Status = uicc.RoamingNotAllowed
	m.params.tais = slices.DeleteFunc(m.params.tais, func(t ident.TAI) bool { return t == m.cell.TAI() })
	m.publish()
	m.storeLocation()
	if d.cause == eps.RoamingNotAllowedInTA {
		m.env.Networks.ForgetEquivalents()
	}
	m.noteRefusal()
	m.ban(areaForRoaming, d)
}
