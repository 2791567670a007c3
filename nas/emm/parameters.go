package emm

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// parameters is what the unit knows of its registration.
type parameters struct {
	uicc.EPSLocation
	tais []ident.TAI

	registered bool
	granted    Registration
	// imsiAttached holds after a combined registration, even one for SMS only.
	imsiAttached bool
	// t3412 is zero if there are no periodic updates, and t3402 if the default applies.
	t3412, t3402 time.Duration

	// The reasons to update other than a change of area.
	periodicDue, recoveryDue, csDue, backOnLTE bool
	// loadBalancing keeps the S-TMSI out of the next connection request (5.3.1.1).
	loadBalancing bool
}

func (p *parameters) roamingNotAllowed() bool { return p.Status == uicc.RoamingNotAllowed }

// returnToLTE calls for the update of 5.1.5 and 5.5.3.3.2 c and d.
func (p *parameters) returnToLTE() { p.Status, p.backOnLTE = uicc.NotUpdated, true }

func (m *Machine) inTAIList() bool { return slices.Contains(m.params.tais, m.cell.TAI()) }

// publish tells the access stratum what it may read.
func (m *Machine) publish() {
	if m.params.registered && m.inTAIList() {
		m.params.LastTAI = m.cell.TAI()
	}
	c := m.env.Context
	c.GUTI, c.InTAIList = m.params.GUTI, m.inTAIList() && !m.params.loadBalancing
	if current := m.keys.current; current != nil {
		c.KASME, c.NullIntegrity = current.kasme, current.null()
	} else {
		c.KASME, c.KeNB, c.NullIntegrity = security.KASME{}, security.KeNB{}, false
	}
}

// forgetIdentities deletes the GUTI, the last visited TAI, the TAI list and the eKSI.
func (m *Machine) forgetIdentities(status uicc.UpdateStatus) {
	m.params.EPSLocation, m.params.tais = uicc.EPSLocation{Status: status}, nil
	m.keys = keyStore{}
	m.publish()
	m.storeLocation()
}

// forgetRegistration leaves no trace of the last registration (5.5.4).
func (m *Machine) forgetRegistration() {
	if m.params.EPSLocation != (uicc.EPSLocation{}) || m.keys.current != nil {
		m.forgetIdentities(uicc.NotUpdated)
		m.env.Networks.ForgetEquivalents()
	}
	m.resetRetries()
}

// deregister does what every way into EMM-DEREGISTERED has in common.
func (m *Machine) deregister() {
	m.endProcedure()
	m.forgetResponse()
	m.timers.t3412.Stop()
	m.awaitRelease()
	p := &m.params
	wasRegistered := p.registered
	*p = parameters{EPSLocation: p.EPSLocation, tais: p.tais, t3402: p.t3402}
	m.keys.keepNative()
	m.publish()
	m.sessions.Detached()
	if wasRegistered {
		m.emit(Deregistered{})
	}
}

// detachLocally deregisters without a word to the network.
func (m *Machine) detachLocally() {
	m.release()
	m.deregister()
	m.Review()
}

// accepted takes what an attach accept and an update accept have in common.
func (m *Machine) accepted(guti ident.GUTI, tais []ident.TAI, g eps.Grant) {
	p := &m.params
	p.registered, p.Status = true, uicc.Updated
	p.periodicDue, p.recoveryDue, p.backOnLTE, p.loadBalancing = false, false, false, false
	m.assign(guti, tais)

	if g.T3412Extended != nil {
		p.t3412, _ = g.T3412Extended.Duration()
	}
	p.t3402 = duration(g.T3402)
	var features eps.Features
	if g.Features != nil {
		features = *g.Features
	}
	p.granted.VoIMS, p.granted.EMS = features&eps.IMSVoice != 0, features&eps.EmergencyBearers != 0

	m.forgetRefusal()
	m.forgetResponse()
	m.retry.serviceAttempts = 0
	if !m.cell.Limited && !m.emergencyAttached() {
		m.env.Networks.Registered(m.cell.PLMN, g.Equivalent)
	}
	if g.EmergencyNumbers != nil {
		m.emit(Numbers{g.EmergencyNumbers})
	}
}

// assign takes a new GUTI and TAI list, either of which may be absent.
func (m *Machine) assign(guti ident.GUTI, tais []ident.TAI) {
	if !guti.IsZero() {
		m.params.GUTI = guti
	}
	if tais != nil {
		m.params.tais = tais
	}
	if !m.inTAIList() { // or the unit would update without end
		m.params.tais = append(m.params.tais[:min(len(m.params.tais), maxTAIs)], m.cell.TAI())
	}
	m.publish()
	m.storeLocation()
}

const maxTAIs = 16

// duration gives zero for a timer that is absent or deactivated.
func duration(t *ie.GPRSTimer) time.Duration {
	if t == nil {
		return 0
	}
	d, _ := t.Duration()
	return d
}

func (m *Machine) reallocateGUTI(d data) {
	command := d.message.(*eps.GUTIReallocationCommand)
	m.params.Status = uicc.Updated
	m.assign(command.GUTI, command.TAIs)
	m.send(&eps.GUTIReallocationComplete{})
}

func (m *Machine) lastTAI() *ident.TAI {
	if m.params.LastTAI == (ident.TAI{}) {
		return nil
	}
	return new(m.params.LastTAI)
}
