package emm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
)

// notUpdated reports whether an update must come before anything else.
func (m *Machine) notUpdated() bool {
	return m.params.Status != uicc.Updated || !m.inTAIList() || m.keys.current == nil
}

func (m *Machine) updateDue() bool {
	if m.notUpdated() {
		urgent := m.asked.paged || m.asked != (requests{}) && m.emergency()
		return urgent || m.mayRegister()
	}
	p := &m.params
	// An emergency call does not wait for an update that can be made later.
	postponed := m.emergencyWanted() && m.asked != (requests{})
	return (p.periodicDue || p.recoveryDue || p.csDue) && !postponed && !m.heldBack()
}

func (m *Machine) notePeriodicUpdate() {
	m.params.periodicDue = true
	if m.notCamped() && m.params.imsiAttached { // 5.3.5: the MSC may have detached the unit
		m.params.csDue = true
	}
}

func (m *Machine) updateType() eps.UpdateType {
	p := &m.params
	switch {
	case p.periodicDue && !m.notUpdated() && !p.recoveryDue && !p.csDue:
		return eps.PeriodicUpdating
	case !m.wantsCS():
		return eps.TAUpdating
	case !p.imsiAttached || p.csDue || p.backOnLTE:
		return eps.CombinedUpdatingWithIMSIAttach
	}
	return eps.CombinedUpdating
}

func (m *Machine) update() {
	stop(m.timers.t3411, m.timers.t3402, m.timers.t3442)
	kind := m.updateType()
	bearers, _ := m.sessions.Bearers()
	request := &eps.TAURequest{
		Type: kind, KeySet: m.keys.id(), OldGUTI: m.params.GUTI, OldGUTIType: new(eps.NativeGUTI),
		LastTAI: m.lastTAI(), Bearers: &bearers,
	}
	if kind != eps.PeriodicUpdating {
		request.Capability, request.CSInfo = networkCapability(), m.csInfo(kind != eps.TAUpdating)
	}
	if !m.conn.bearersUp && (m.asked != (requests{}) || m.env.ECallOnly.Wanted() != nas.NoCall) {
		request.Type |= eps.ActiveFlag
	}
	if m.params.backOnLTE {
		m.nameSGSN(request)
	}
	m.begin(procedure{name: updateName, guard: m.timers.t3430, updateType: request.Type, request: m.encode(request), nonce: request.Nonce})
	m.initiate(m.cause(access.Registration), request)
}

// nameSGSN points the network at the SGSN, if a routing area update moved the context there (5.5.3.2.2).
func (m *Machine) nameSGSN(request *eps.TAURequest) {
	c := m.env.Context
	if c.PTMSI == ident.NoTMSI || c.RAI.LAI.PLMN.IsZero() || c.RAI.LAI.LAC == m.params.GUTI.MMEGroup {
		return // no P-TMSI, or only the one mapped from the GUTI
	}
	// TS 23.003 2.8.2.2.2
	mapped := ident.GUTI{
		PLMN: c.RAI.LAI.PLMN, MMEGroup: c.RAI.LAI.LAC, MMECode: uint8(c.PTMSI >> 16),
		MTMSI: c.PTMSI&0xFF00FFFF | 0xC0000000 | ident.TMSI(c.RAI.RAC)<<16,
	}
	request.OldGUTI, request.OldGUTIType, request.AdditionalGUTI = mapped, new(eps.MappedGUTI), m.params.GUTI
	if c.PSKeys.KSI != ident.NoKey {
		request.GPRSKeys, request.Nonce = new(c.PSKeys.KSI), new(m.env.Rand.Uint32())
	}
}

func (m *Machine) updateAccepted(d data) {
	accept := d.message.(*eps.TAUAccept)
	proc := m.proc
	m.endProcedure()
	if accept.T3412 != nil {
		m.params.t3412 = duration(accept.T3412)
	}
	if accept.Bearers != nil {
		m.sessions.Retain(*accept.Bearers)
	}
	m.accepted(accept.GUTI, accept.TAIs, accept.Grant)
	if !m.params.csDue {
		m.resetRetries()
	}
	switch kind := proc.updateType.Kind(); {
	case kind == eps.TAUpdating:
		m.loseCS()
	case kind != eps.PeriodicUpdating, accept.Result.Combined() && m.params.imsiAttached && accept.LAI != nil:
		m.combinedResult(accept.Result.Combined(), accept.Grant)
	}
	if !accept.GUTI.IsZero() || accept.MSIdentity.Type == ie.TMSI {
		m.complete(accept, &eps.TAUComplete{})
	}
	if proc.fromIdle && proc.updateType&eps.ActiveFlag == 0 && !m.conn.bearersUp {
		m.awaitRelease()
	}
	if !m.noBearer() {
		m.announce()
	}
}

func (m *Machine) restartUpdate() {
	m.params.Status = uicc.NotUpdated
	m.interrupt()
}

// interrupt ends a procedure for one that must come first. What waits goes on waiting.
func (m *Machine) interrupt() { m.endProcedure() }

func (m *Machine) retryUpdate(d data) {
	if !m.inTAIList() {
		m.params.Status = uicc.NotUpdated
	}
	m.abandon(d)
	m.countAttempt()
}

func (m *Machine) giveUpUpdate(d data) {
	m.params.Status = uicc.NotUpdated
	m.abandon(d)
	m.giveUp()
}

func (m *Machine) backOffUpdate(d data) {
	m.params.Status = uicc.NotUpdated
	m.backOff(d)
}
