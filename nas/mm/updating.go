package mm

import (
	"cmp"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

const locationUpdating = "location updating"

// updating is what outlasts one location updating procedure.
type updating struct {
	// owed is an update that is due although the unit is registered here.
	owed *dtap.UpdatingType
	// area is where the latest attempt was made.
	area     ident.LAI
	attempts int
	// hold says that the last attempt failed and the next must wait. With
	// untilNewCell set, it need not once another cell is entered (4.2.2.2).
	hold, untilNewCell bool
	// unheard says that the last attempt ended in a random access failure.
	unheard bool

	periodicValue
}

func (m *Machine) holding(cue) bool { return m.updating.hold || m.backOff.Running() }

// registeredHere is false while an IMSI attach is due and can be tried (4.4.3).
func (m *Machine) registeredHere(c cue) bool {
	return m.updatedHere() && (m.subscriber.attached || !m.cell.AttachDetach || m.holding(c))
}

func (m *Machine) updateOwed(c cue) bool { return m.updating.owed != nil && !m.holding(c) }

func (m *Machine) enterNormalService(c cue) {
	if !m.subscriber.attached && !m.cell.AttachDetach {
		m.subscriber.attached = true
		m.emit(Registered{LAI: m.env.Context.LAI})
	}
	m.runPeriodic(c)
}

// noteCell acts on what differs between the serving cell and the one before.
func (m *Machine) noteCell(old access.Serving, from coverage) {
	u := &m.updating
	if m.cell.PLMN != u.area.PLMN {
		m.backOff.Stop()
	}
	switch {
	case m.cell.LAI() != u.area:
		m.stopRetries()
	case u.untilNewCell && (m.cell.ID != old.ID || from != camped):
		m.allowRetry()
	}
	// In mode I it is GMM's combined update that tells the MSC of the move.
	modeI := m.cell.GPRS && m.cell.CombinedUpdates
	if from == away && m.env.ECallOnly.Restricted() && !modeI {
		u.owed = new(dtap.NormalUpdating)
	}
	m.followBroadcastPeriod()
}

func (m *Machine) updatingType() dtap.UpdatingType {
	switch s := &m.subscriber; {
	case s.disabled && m.cfg.AttachTypeOnWake, m.updatedHere() && !s.attached:
		return dtap.IMSIAttach
	case m.updatedHere() && m.updating.owed != nil:
		return *m.updating.owed
	}
	return dtap.NormalUpdating
}

func (m *Machine) connectToUpdate(cue) {
	c, classmark := m.env.Context, ie.Classmark2On(m.cell.ID)
	request := &dtap.LocationUpdatingRequest{
		Updating: m.updatingType(), FollowOn: m.request != nil, CKSN: c.CSKeys.KSI,
		LAI:        cmp.Or(c.LAI, ident.LAI{PLMN: m.cell.PLMN, LAC: ident.DeletedLAC}),
		Classmark1: classmark[0], Identity: ie.FromIMSI(m.subscriber.imsi), Additional: m.fallback,
	}
	if m.cell.ID.RAT == rrc.UTRA { // 9.2.15.3; on GSM the message must fit a SABM
		request.Classmark2 = classmark
	}
	if c.TMSI != ident.NoTMSI {
		request.Identity = ie.FromTMSI(c.TMSI)
	}
	if m.request != nil {
		m.request.hadUpdate = true
	} else {
		m.fallback = nil
	}
	m.updating.area, m.updating.hold = m.cell.LAI(), false
	m.retry.Stop()
	m.periodic.Stop()
	m.connect(access.Registration, request)
}

func (m *Machine) updateForCall(c cue) {
	m.updating.attempts = 0
	m.connectToUpdate(c)
}

func (m *Machine) startT3210(cue) {
	m.updating.unheard, m.link.updating = false, true
	m.supervise(timers.T3210).Start()
}

func (m *Machine) followsOn(c cue) bool {
	return m.request != nil && c.message.(*dtap.LocationUpdatingAccept).FollowOnProceed
}

func (m *Machine) acceptAndFollowOn(c cue) {
	m.acceptUpdate(c.message.(*dtap.LocationUpdatingAccept))
	m.send(m.serviceRequest())
	m.startT3230(c)
}

func (m *Machine) acceptAndWait(c cue) {
	m.acceptUpdate(c.message.(*dtap.LocationUpdatingAccept))
	m.awaitRelease(c)
}

func (m *Machine) acceptUpdate(accept *dtap.LocationUpdatingAccept) {
	m.link.updating = false
	if accept.Identity.Type == ie.TMSI {
		m.send(&dtap.TMSIReallocationComplete{})
	}
	m.register(m.updating.area, accept.LAI, common.Reallocated(m.env.Context.TMSI, accept.Identity))
	m.stopUpdating()
	m.updating.assigned = accept.T3212
	m.env.Networks.Registered(accept.LAI.PLMN, accept.EquivalentPLMNs)
	if accept.EmergencyNumbers != nil {
		m.emit(Numbers{List: accept.EmergencyNumbers})
	}
	m.emit(Registered{LAI: accept.LAI})
}

// stopUpdating leaves no update due and no timer for one running.
func (m *Machine) stopUpdating() {
	m.stopRetries()
	m.updating.owed, m.updating.periodicValue = nil, periodicValue{phased: true}
	m.periodic.Stop()
	m.backOff.Stop()
}

func (m *Machine) stopRetries() {
	u := &m.updating
	u.attempts, u.hold, u.untilNewCell, u.unheard = 0, false, false, false
	m.retry.Stop()
}

func (m *Machine) allowRetry() {
	m.updating.hold, m.updating.untilNewCell = false, false
	m.retry.Stop()
	m.Review()
}

// reallocate follows 4.3.1.2. An LAI that is not the cell's leads to an update.
func (m *Machine) reallocate(c cue) {
	command := c.message.(*dtap.TMSIReallocationCommand)
	m.send(&dtap.TMSIReallocationComplete{})
	if m.noValidCard(c) {
		return
	}
	m.subscriber.area = command.LAI
	m.env.Context.LAI, m.env.Context.TMSI = command.LAI, common.Reallocated(m.env.Context.TMSI, command.Identity)
	if m.subscriber.status == uicc.NotUpdated && !m.fsm.In(UpdatingInitiated, UpdateRejected) {
		m.register(command.LAI, command.LAI, m.env.Context.TMSI)
		m.stopRetries()
	}
	m.store()
}
