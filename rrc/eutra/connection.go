package eutra

import (
	"cmp"
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// maxWaiting bounds the NAS messages that wait for the connection. The NAS repeats what is dropped.
const maxWaiting = 32

// connection is what exists from the request for a connection to its end.
type connection struct {
	configuration
	// completion is the part of RRCConnectionSetupComplete that is settled with the request.
	completion lterrc.ConnectionSetupComplete
	// source is the configuration before the handover that is under way, and order its command.
	source configuration
	order  lterrc.Reconfiguration
	// tuned is the cell that the radio was last sent to.
	tuned   rrc.CellID
	counts  counts
	waiting [][]byte
	// suspended holds SRB2 and the data bearers from a failure until the next reconfiguration (5.3.7.2).
	suspended bool
	failure   lterrc.ReestablishmentCause
	// sib2 has the timers' values, from the latest cell whose broadcast is known.
	sib2         *lterrc.SIB2
	measurements measurements

	// guard is the one timer that limits the procedure under way.
	guard  *timers.Timer
	report *timers.Timer
}

// configuration is the part of a connection that a failed handover puts back.
type configuration struct {
	cell    rrc.CellID
	rnti    uint16
	keys    keys
	hasSRB2 bool
	drbs    dataBearers
}

func (m *Machine) startGuard(name timers.Name, expiry input, d time.Duration) {
	m.conn.stopGuard()
	m.conn.guard = m.timer(name, expiry)
	m.conn.guard.StartFor(d)
}

func (c *connection) stopGuard() {
	if c.guard != nil {
		c.guard.Stop()
	}
}

func (m *Machine) reportPaging(d data) {
	own := m.env.Context
	for _, page := range d.message.(lterrc.Paging).Pages {
		byIMSI := own.IMSI != "" && page.IMSI == own.IMSI
		if byIMSI || page.STMSI != nil && !own.GUTI.IsZero() && *page.STMSI == own.GUTI.STMSI() {
			paged := access.Paged{Domain: access.EPS, ByIMSI: byIMSI}
			if page.CS {
				paged.Domain = access.CS
			}
			m.env.Emit(paged)
		}
	}
}

func (m *Machine) hasNoCell(data) bool { return m.system() == nil }

// establishmentCause follows TS 24.301 annex D.
func (m *Machine) establishmentCause(cause access.Cause) lterrc.EstablishmentCause {
	switch {
	case cause == access.Emergency:
		return lterrc.Emergency
	case m.env.Context.SpecialClasses(m.serving.PLMN) != 0:
		return lterrc.HighPriorityAccess
	case cause == access.PagingResponse:
		return lterrc.MTAccess
	case cause == access.Registration || cause == access.Detach:
		return lterrc.MOSignalling
	default:
		return lterrc.MOData
	}
}

func (m *Machine) requestConnection(d data) {
	m.conn = &connection{
		configuration: configuration{cell: m.serving.ID},
		tuned:         m.serving.ID,
		waiting:       [][]byte{d.request.NAS},
		sib2:          m.system().sib2,
		report:        m.timer("", reportDue),
	}
	request := lterrc.ConnectionRequest{Cause: m.establishmentCause(d.request.Cause)}
	m.conn.completion.Network = m.networkIndex()
	switch guti := m.env.Context.GUTI; { // TS 24.301 5.3.1.1
	case guti.IsZero():
	case m.env.Context.InTAIList:
		request.STMSI = new(guti.STMSI())
	default:
		mme := &lterrc.MME{Group: guti.MMEGroup, Code: guti.MMECode}
		if guti.PLMN != m.serving.PLMN {
			mme.PLMN = guti.PLMN
		}
		m.conn.completion.RegisteredMME = mme
	}
	request.Random = m.env.Rand.Uint64N(1 << lterrc.RandomBits)
	m.startGuard("T300", t300Expired, m.conn.sib2.T300)
	m.access(request)
}

func (m *Machine) access(message lterrc.Message) {
	if pdu, ok := m.encode(message); ok {
		m.env.Radio(rrc.Access{Message: rrc.Message{Channel: rrc.CCCH, Data: pdu}})
	}
}

// replaceRequest starts over for the later of two requests. Its outcome stands for both.
func (m *Machine) replaceRequest(d data) {
	m.disconnect()
	m.fsm.Fire(connect, d)
}

func (m *Machine) shareConnection(d data) {
	m.sendNAS(d)
	m.env.Emit(access.Connected{Domain: access.EPS})
}

func (m *Machine) hasSRB1(d data) bool {
	return slices.Contains(d.message.(lterrc.ConnectionSetup).Resources.SRBs, srb1)
}

func (m *Machine) completeSetup(d data) {
	c := m.conn
	c.stopGuard()
	m.liftBarring(d)
	m.configureRadio(d.pdu)
	complete := c.completion
	complete.Transaction, complete.NAS = d.message.(lterrc.ConnectionSetup).Transaction, c.waiting[0]
	c.waiting = c.waiting[1:]
	m.send(srb1, complete)
	m.flushNAS()
	m.env.Emit(access.Connected{Domain: access.EPS})
}

// configureRadio puts the radio on the connection's cell, with the data bearers that may be used.
func (m *Machine) configureRadio(order rrc.Message) {
	c := m.conn
	request := rrc.Connect{Cell: c.cell, Order: order}
	if !c.suspended {
		request.Bearers = c.drbs.list()
	}
	c.tuned = c.cell
	m.env.Radio(request)
}

func (m *Machine) noteRNTI(d data) { m.conn.rnti = cmp.Or(m.conn.rnti, d.rnti) }

func (m *Machine) rejected(d data) {
	wait := d.message.(lterrc.ConnectionReject).Wait
	m.disconnect()
	m.barring.t302.StartFor(wait)
	m.env.Emit(access.ConnectFailed{Domain: access.EPS, Reason: access.Rejected, Wait: wait})
}

func failWith(reason access.Reason) func(*Machine, data) {
	return func(m *Machine, _ data) {
		m.disconnect()
		m.env.Emit(access.ConnectFailed{Domain: access.EPS, Reason: reason})
	}
}

func (m *Machine) sendNAS(d data) {
	if len(m.conn.waiting) < maxWaiting {
		m.conn.waiting = append(m.conn.waiting, d.request.NAS)
	}
	m.flushNAS()
}

// flushNAS sends what waits, if there is a bearer for it.
func (m *Machine) flushNAS() {
	c := m.conn
	if !m.fsm.In(linked...) || c.suspended && c.hasSRB2 {
		return
	}
	srb := srb1
	if c.hasSRB2 {
		srb = srb2
	}
	for _, nas := range c.waiting {
		m.send(srb, lterrc.UplinkTransfer{NAS: nas})
	}
	c.waiting = nil
}

func (m *Machine) deliverNAS(d data) {
	m.env.Emit(access.Received{Domain: access.EPS, NAS: d.message.(lterrc.DownlinkTransfer).NAS})
}

func (m *Machine) released(d data) {
	order := d.message.(lterrc.ConnectionRelease)
	event := access.Released{Domain: access.EPS, Reason: access.Normal, Redirect: m.redirectTarget(order.Redirect)}
	if order.Cause == lterrc.ReleaseLoadBalancing {
		event.Reason = access.LoadBalancing
	}
	m.disconnect()
	m.env.Emit(event)
}

// redirectTarget picks the carrier that has the best cell, or else the first.
func (m *Machine) redirectTarget(to lterrc.Carriers) rrc.CellID {
	if to.RAT == "" {
		return rrc.CellID{}
	}
	for _, cell := range m.env.Cells() {
		if to.Includes(cell.ID) {
			return rrc.CellID{RAT: to.RAT, Frequency: cell.ID.Frequency}
		}
	}
	return rrc.CellID{RAT: to.RAT, Frequency: to.Frequencies[0]}
}

func releaseWith(reason access.Reason) func(*Machine, data) {
	return func(m *Machine, _ data) {
		m.disconnect()
		m.env.Emit(access.Released{Domain: access.EPS, Reason: reason})
	}
}

// disconnect ends the connection or the attempt, and leaves the radio camped on the serving cell.
func (m *Machine) disconnect() {
	if m.conn == nil {
		return
	}
	m.env.Radio(rrc.Release{})
	if m.conn.tuned != m.serving.ID {
		m.env.Radio(rrc.Camp{Cell: m.serving.ID})
	}
	m.dropConnection()
}

func (m *Machine) dropConnection() {
	if m.conn != nil {
		m.conn.stopGuard()
		m.conn.report.Stop()
		m.conn = nil
	}
}

func (m *Machine) forget(d data) {
	m.dropConnection()
	m.liftBarring(d)
	m.serving = access.Serving{}
}
