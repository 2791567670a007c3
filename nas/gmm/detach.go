package gmm

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/internal/common"
	"github.com/ecallstack/ecallstack/timers"
)

// inactive waits out a loss of coverage, but not a stay on LTE.
func (m *Machine) inactive(cue) bool { return m.env.ECallOnly.Inactive() && (m.cell != nil || m.away) }

func (m *Machine) inactiveInReach(c cue) bool { return m.inactive(c) && m.canSignal(c) }

func (m *Machine) detachRequest(flags dtap.DetachType) *dtap.DetachRequest {
	kind := dtap.GPRSDetach
	if m.cell.CombinedUpdates && m.attachedForCS() {
		kind = dtap.CombinedDetach
	}
	return &dtap.DetachRequest{Detach: kind | flags, PTMSI: m.ptmsi(), Signature: m.registration.signature}
}

func (m *Machine) requestDetach(cue) {
	m.hold.Stop()
	m.periodic.Stop()
	m.begin(m.detachRequest(0), timers.T3321)
}

func (m *Machine) requestPowerOff(cue) {
	m.pending = m.detachRequest(dtap.PowerOff)
	m.supervise(poweringOff).StartFor(powerOffLimit)
	if m.link.established {
		m.fsm.Signal(sent)
	}
	m.send(m.pending)
}

func (m *Machine) detached(cue) {
	m.deregister(m.pending.(*dtap.DetachRequest).Detach&^dtap.PowerOff == dtap.CombinedDetach)
}

func (m *Machine) detachLocally(cue) {
	m.disconnect()
	m.deregister(false)
}

func sparesPacketService(_ *Machine, c cue) bool {
	return c.message.(*dtap.NetworkDetachRequest).Detach == dtap.DetachedFromVLR || c.cause == dtap.IMSIUnknownInHLR
}

// detachedFromCS attaches for CS services again, unless the subscription rules that out.
func (m *Machine) detachedFromCS(c cue) {
	if m.fsm.In(UpdatingInitiated) { // 4.7.5.1.5 g
		return
	}
	m.send(&dtap.NetworkDetachAccept{})
	if c.cause != dtap.IMSIUnknownInHLR {
		m.registration.owed = new(dtap.RAUpdating)
	}
	m.Review()
}

func (m *Machine) detachedByNetwork(c cue) {
	m.send(&dtap.NetworkDetachAccept{})
	m.expelled(c)
}

func endsRegistration(_ *Machine, c cue) bool {
	return c.cause == dtap.IllegalMS || c.cause >= dtap.IllegalME && c.cause <= dtap.LocationAreaNotAllowed || c.cause == dtap.GPRSNotAllowedInPLMN
}

func (m *Machine) expelled(c cue) {
	m.ban(c.cause)
	m.deregister(false)
}

// ban tells network selection what a cause rules out. It gives up the card
// only on a network's proven word (4.1.1.6A).
func (m *Machine) ban(cause dtap.RejectCause) {
	networks := m.env.Networks
	switch cause {
	case dtap.IllegalMS, dtap.IllegalME, dtap.NoServicesAllowed:
		networks.ForgetEquivalents()
		if m.protected() {
			networks.Ban(nas.CardInvalidForPacket, *m.cell)
			networks.Ban(nas.CardInvalidForCS, *m.cell)
		}
	case dtap.GPRSNotAllowed:
		if m.protected() {
			networks.Ban(nas.CardInvalidForPacket, *m.cell)
		}
	case dtap.GPRSNotAllowedInPLMN:
		m.bans.Add(nas.ForbiddenPLMNForPacket, *m.cell, m.protected())
	case dtap.PLMNNotAllowed, dtap.RoamingNotAllowed:
		networks.ForgetEquivalents()
	}
	if ban, ok := common.PlaceBan(cause); ok {
		m.bans.Add(ban, *m.cell, m.protected())
		m.cell.Limited = true
	}
}

func (m *Machine) deregister(combined bool) {
	c := m.env.Context
	c.PTMSI, c.RAI, c.PSKeys = ident.NoTMSI, ident.RAI{}, access.Keys{KSI: ident.NoKey}
	m.registration = registration{}
	m.hold.Stop()
	m.periodic.Stop()
	m.auth.Reset()
	m.parting = &Detached{Combined: combined}
	m.endProcedure(cue{})
	m.reportParting()
}

func (m *Machine) reportParting() {
	if m.parting == nil || m.link.open {
		return
	}
	m.emit(*m.parting)
	m.parting = nil
	if m.off {
		m.emit(Off{})
	}
}
