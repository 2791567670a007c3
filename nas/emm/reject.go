package emm

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/nas"
)

// The bans, under names short enough for the table.
const (
	network          = nas.ForbiddenPLMN
	networkForPacket = nas.ForbiddenPLMNForPacket
	networkForAWhile = nas.ShunnedForAWhile
	areaForRoaming   = nas.ForbiddenAreaRoaming
	areaForRegion    = nas.ForbiddenAreaRegional
)

type bans struct {
	// refusedIn is the area that last rejected the unit. It keeps the unit quiet
	// there while network selection acts on the ban.
	refusedIn ident.TAI
	// noCSDomain is the network that answered a combined request with #18.
	noCSDomain ident.PLMN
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

// ban leaves shunning, which ends by itself, out of T3247's care.
func (m *Machine) ban(ban nas.Ban, d data) {
	m.reportedBans.Add(ban, m.cell, d.protected || ban == nas.ShunnedForAWhile)
}

func (m *Machine) banLifted(ban nas.Ban) {
	switch ban {
	case nas.CardInvalidForPacket:
		m.card.invalid = false
	case nas.CardInvalidForCS:
		m.card.invalidForCS = false
	}
	m.env.Soon(m.Review)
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

// unproven keeps a false base station from making the card invalid, which would leave
// only calls by IMEI. An emergency attach that is refused so has nothing else to try.
func (m *Machine) unproven(d data) bool {
	return !d.protected && m.proc.attachType != eps.EmergencyAttach
}

func (m *Machine) doubtfulOfCard(d data) bool { return m.unproven(d) && refusesCard(m, d) }

var refusesCard = cause(eps.IllegalUE, eps.IllegalME, eps.EPSNotAllowed, eps.EPSAndNonEPSNotAllowed)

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
