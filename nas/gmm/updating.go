package gmm

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/timers"
)

const maxAttempts = 5

// registration is what GMM knows besides the identities and keys in the shared
// context. None of it goes to the card, as it cannot outlast a switch-off.
type registration struct {
	// mapped says that the P-TMSI was made from the GUTI, and no SGSN has accepted it yet.
	mapped    bool
	signature ie.Hex
	// area is the broadcast routing area in which the status is GU1, or zero.
	area ident.RAI
	// owed is an update that is due although the unit is updated here.
	owed *dtap.UpdateType
	// period is the value of T3312, or zero if it is deactivated.
	period time.Duration
	t3302  *ie.GPRSTimer

	triedIn  ident.RAI
	attempts int
	// congested says that the hold is T3346.
	congested bool
}

func (m *Machine) hasGUTI(cue) bool { return !m.env.Context.GUTI.IsZero() }

// mapIdentity follows TS 23.003 2.8.2.1 and TS 33.401 9.1.1.
func (m *Machine) mapIdentity(c cue) {
	ctx := m.env.Context
	ctx.PTMSI, ctx.RAI = ctx.GUTI.Mapped()
	ctx.PSKeys = c.keys
	m.registration = registration{mapped: true, signature: ie.Hex{byte(ctx.GUTI.MTMSI >> 16), byte(ctx.NASToken >> 8), byte(ctx.NASToken)}}
	m.hold.Stop()
	m.periodic.Stop()
	m.Review()
}

func (m *Machine) updatedHere(cue) bool { return m.registration.area == m.cell.RAI() }

func (m *Machine) holding(cue) bool { return m.hold.Running() }

func (m *Machine) mayUpdate(cue) bool { return m.env.ECallOnly.Wanted() == nas.NoCall }

func (m *Machine) updateOwed(c cue) bool {
	return m.registration.owed != nil && !m.holding(c) && m.mayUpdate(c)
}

// attachedForCS reports whether MM has a registration, in any area.
func (m *Machine) attachedForCS() bool { return !m.env.Context.LAI.PLMN.IsZero() }

func (m *Machine) updateType(c cue) dtap.UpdateType {
	switch owed := m.registration.owed; {
	case m.updatedHere(c) && owed != nil && *owed == dtap.PeriodicRAUpdating:
		return dtap.PeriodicRAUpdating
	case !m.cell.CombinedUpdates:
		return dtap.RAUpdating
	case m.attachedForCS():
		return dtap.CombinedUpdating
	}
	return dtap.CombinedUpdatingWithAttach
}

func (m *Machine) requestUpdate(c cue) {
	r, ctx := &m.registration, m.env.Context
	request := &dtap.RoutingAreaUpdateRequest{
		Update: m.updateType(c), CKSN: ctx.PSKeys.KSI, OldRAI: ctx.RAI, RadioCapability: dtap.RadioAccessCapability(),
		Signature: r.signature, NetworkCapability: ie.MSNetworkCapability(),
		PDPContexts: new(dtap.PDPContextStatus), PTMSIType: new(dtap.NativePTMSI),
	}
	if r.mapped {
		request.PTMSIType, request.DRX = new(dtap.MappedPTMSI), new(uint16)
	}
	if m.onUMTS() { // on GSM the TLLI carries it
		request.PTMSI = m.ptmsi()
	}
	if request.Update == dtap.CombinedUpdatingWithAttach && ctx.TMSI == ident.NoTMSI {
		request.TMSIStatus = new(dtap.NoValidTMSI)
	}
	r.triedIn = m.cell.RAI()
	m.periodic.Stop()
	m.begin(request, timers.T3330)
}

func (m *Machine) acceptUpdate(c cue) {
	accept, ctx := c.message.(*dtap.RoutingAreaUpdateAccept), m.env.Context
	combined := accept.Result == dtap.CombinedUpdated
	ctx.PTMSI, ctx.RAI = common.Reallocated(ctx.PTMSI, accept.PTMSI), accept.RAI
	m.registration = registration{signature: accept.Signature, area: m.registration.triedIn, triedIn: m.registration.triedIn, t3302: accept.T3302}
	m.registration.period, _ = accept.T3312.Duration()
	if accept.PTMSI.Type == ie.TMSI || combined && accept.Identity.Type == ie.TMSI {
		m.send(&dtap.RoutingAreaUpdateComplete{})
	}
	m.env.Networks.Registered(accept.RAI.LAI.PLMN, accept.EquivalentPLMNs)
	if accept.EmergencyNumbers != nil {
		m.emit(Numbers{List: accept.EmergencyNumbers})
	}
	m.emit(Updated{Combined: combined, LAI: accept.RAI.LAI, TMSI: common.Reallocated(ctx.TMSI, accept.Identity)})
	if m.registration.period > 0 {
		m.periodic.StartFor(m.registration.period)
	}
	m.endProcedure(c)
}

func (m *Machine) periodicExpired() {
	if m.registration.owed == nil {
		m.registration.owed = new(dtap.PeriodicRAUpdating)
	}
	m.Review()
}

func bansArea(_ *Machine, c cue) bool {
	return c.cause == dtap.RoamingNotAllowed || c.cause == dtap.NoSuitableCells
}

func (m *Machine) rejectedForArea(c cue) {
	m.registration.area, m.registration.attempts = ident.RAI{}, 0
	m.ban(c.cause)
	m.endProcedure(c)
}

func backsOff(_ *Machine, c cue) bool { return c.backOff > 0 }

func (m *Machine) rejectedForCongestion(c cue) {
	m.registration.area, m.registration.attempts = ident.RAI{}, 0
	m.holdFor(t3346).StartFor(c.backOff)
	m.endProcedure(c)
}

func (m *Machine) abandonUpdate(c cue) {
	m.disconnect()
	m.updateFailed(c)
}

// updateFailed is the common end of 4.7.5.1.5.
func (m *Machine) updateFailed(c cue) {
	r := &m.registration
	if r.attempts++; c.cause.IsProtocolError() {
		r.attempts = maxAttempts
	}
	if r.attempts < maxAttempts {
		m.holdFor(timers.T3311).Start()
	} else {
		r.area, r.attempts = ident.RAI{}, 0
		m.holdFor(timers.T3302).Start()
		if r.t3302 != nil {
			if d, _ := r.t3302.Duration(); d > 0 {
				m.hold.StartFor(d)
			}
		}
	}
	m.endProcedure(c)
}

func (m *Machine) holdFor(name timers.Name) *timers.Timer {
	m.hold, m.registration.congested = m.replace(m.hold, name, m.Review), name == t3346
	return m.hold
}

func (m *Machine) areaChanged(cue) bool {
	return m.cell == nil || m.cell.RAI() != m.registration.triedIn
}

func (m *Machine) restartUpdate(c cue) {
	m.registration.area = ident.RAI{}
	m.endProcedure(c)
}
