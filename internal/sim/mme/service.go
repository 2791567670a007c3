package mme

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	t3413    = 2 * time.Second
	maxPages = 4
)

func (m *MME) serviceRequest(pdu []byte) bool {
	request, err := eps.DecodeServiceRequest(pdu)
	stmsi, named := m.link.STMSI()
	if err != nil || !named {
		m.violation("a service request that is cut short, or comes without an S-TMSI")
		return false
	}
	u := m.ue
	if known := stmsi == u.guti.STMSI() || stmsi == u.oldGUTI.STMSI(); known && u.keys != nil {
		if m.link.secure = u.keys.verifyServiceRequest(request); !m.link.secure {
			m.violation("wrong short MAC, count or key set identifier in a service request")
		}
		m.link.keNBCount = u.keys.uplink - 1
	}
	if m.admit(&m.OnService) {
		m.setUpBearers(nil, m.runQueued)
	}
	return true
}

// admit rejects a service request that is not to be served.
func (m *MME) admit(r *Reaction) bool {
	var refusal Reaction
	switch {
	case r.take():
		refusal = *r
	case !m.link.secure:
		refusal.Cause = uint8(eps.IdentityNotDerived)
	case !m.ue.registered:
		refusal.Cause = uint8(eps.ImplicitlyDetached)
	case r == &m.OnFallback && (!m.ue.imsiAttached || m.fallbackCell() == nil):
		refusal.Cause = uint8(eps.CSDomainNotAvailable)
	default:
		return true
	}
	reject := &eps.ServiceReject{Cause: eps.EMMCause(refusal.Cause), T3346: refusal.backOff()}
	if reject.Cause == eps.CSTemporarilyNotAvailable {
		reject.T3442, reject.T3346 = reject.T3346, nil
	}
	m.refuse(refusal, reject)()
	return false
}

func (m *MME) fallbackCell() *sim.Cell {
	cells := m.world.Cells(rrc.GERAN, rrc.UTRA)
	if i := slices.IndexFunc(cells, (*sim.Cell).On); i >= 0 {
		return cells[i]
	}
	return nil
}

func (m *MME) fallBack(request *eps.ExtendedServiceRequest) {
	if (request.Service == eps.TerminatingFallback) != (request.Response != nil) {
		m.violation("service type %d with CSFB response %v", request.Service, request.Response)
	}
	if m.admit(&m.OnFallback) {
		target := m.fallbackCell()
		m.secureRadio(func() { m.dropLink().Redirect(target) })
	}
}

func (m *MME) page(p sim.Paging) {
	m.paging.Stop()
	pages := 0
	var again func()
	again = func() {
		for _, c := range m.world.Cells(rrc.EUTRA) {
			c.Station.Page(p)
		}
		if pages++; pages < maxPages {
			m.paging = m.world.After(t3413, again)
		} else {
			m.paging, m.dataWaiting = nil, false
		}
	}
	again()
}

func (m *MME) pagingFor(d access.Domain) sim.Paging {
	return sim.Paging{Domain: d, IMSI: m.ue.imsi, TMSI: m.lastGUTI.MTMSI, MMECode: m.lastGUTI.MMECode}
}

// Page calls the mobile by its last S-TMSI, whether or not it is still attached.
func (m *MME) Page() { m.page(m.pagingFor(access.EPS)) }

// PageByIMSI calls the mobile as an MME does that has lost its context.
func (m *MME) PageByIMSI(imsi ident.IMSI) {
	m.page(sim.Paging{Domain: access.EPS, IMSI: imsi, TMSI: ident.NoTMSI})
}

// PageCS tells the mobile of a circuit-switched call.
func (m *MME) PageCS() {
	if m.link != nil && m.link.secure {
		m.send(&eps.CSServiceNotification{PagingIdentity: 1})
	} else {
		m.page(m.pagingFor(access.CS))
	}
}

func (m *MME) downlinkData() {
	if !m.ue.registered || m.link != nil && m.link.bearersUp {
		return
	}
	if paging := m.dataWaiting && m.link == nil && m.paging != nil; !paging {
		m.dataWaiting = true
		if m.link == nil {
			m.Page()
		}
	}
}

// whenConnected runs a procedure of the network's, after paging if need be.
func (m *MME) whenConnected(f func()) {
	m.ue.queued = append(m.ue.queued, f)
	if m.link != nil && m.link.bearersUp {
		m.runQueued()
	} else {
		m.downlinkData()
	}
}

func (m *MME) runQueued() {
	queued := m.ue.queued
	m.ue.queued = nil
	for _, f := range queued {
		f()
	}
}

// HandoverRequired implements sim.SRVCCSource.
func (m *MME) HandoverRequired(c sim.LTEConn, target *sim.Cell) {
	u := m.ue
	if !m.isCurrent(c) || m.SRVCC == nil || u.keys == nil {
		return
	}
	if !u.srvcc {
		m.violation("the mobile has not given its SRVCC capability, classmark 2 and codecs")
		return
	}
	count, keys := u.keys.downlink, access.Keys{KSI: ident.NoKey}
	u.keys.downlink++
	if !u.keys.null() {
		keys = u.keys.convert(u.keys.kasme.SRVCCKeys(count))
	}
	command := m.SRVCC.PrepareSRVCC(u.imsi, keys, target, func() {
		u.bearers = slices.DeleteFunc(u.bearers, func(b *bearer) bool { return b.id != b.linked })
		m.dataWaiting = false
		if m.isCurrent(c) {
			m.Release()
		}
	})
	if command != nil {
		c.HandOver(target, command, uint8(count&15))
	}
}
