// Package msc simulates an MSC with its VLR, and the little of an SGSN that a
// mobile arriving from LTE meets. It serves one mobile. Its fields and methods
// belong inside the world.
package msc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/rrc"
)

// Rejection turns down the next Count requests.
type Rejection struct {
	Count int
	Cause dtap.RejectCause
	// BackOff, if set, goes out as T3246 or T3346.
	BackOff time.Duration
}

func (r *Rejection) timer() *ie.GPRSTimer {
	if r.BackOff == 0 {
		return nil
	}
	return new(ie.NewGPRSTimer(r.BackOff))
}

// spend counts an option down, and reports whether it applies this time.
func spend(count *int) bool {
	if *count <= 0 {
		return false
	}
	*count--
	return true
}

// MSC is a sim.Core and a sim.SRVCCTarget. By default it authenticates and
// secures every connection, and takes emergency calls from anybody.
type MSC struct {
	// IMS is where a call handed over by SRVCC comes from.
	IMS sim.Transferable
	// PageOverLTE, if set, is called with each paging, for CS fallback.
	PageOverLTE func()

	RejectUpdates, RejectService Rejection
	// The next so many location updates, CM service requests and set-ups get no answer.
	SilentUpdates, SilentService, SilentSetups int
	// Unsettled is how long after a connection has closed a CM service request is dropped, as a busy osmo-bsc does.
	Unsettled  time.Duration
	lastClosed time.Time
	// RefuseIMEI answers an emergency call with no card with #5.
	RefuseIMEI bool
	// RefuseUnregistered answers one from a subscriber who is not attached with #4.
	RefuseUnregistered bool

	Authentication
	// Unciphered leaves out the ciphering mode procedure on GSM.
	Unciphered bool
	// FollowOn grants a follow-on request, and Linger never releases a connection that has done its work.
	FollowOn, Linger bool
	// These go into LOCATION UPDATING ACCEPT.
	EquivalentPLMNs  []ident.PLMN
	EmergencyNumbers []ident.EmergencyNumber
	// Caller is the number shown with a call to the mobile.
	Caller string

	world    *sim.World
	exchange sim.Exchange
	sgsn     *SGSN
	vlr      visitor
	session  *session
	// paging is a call to the mobile that waits for a connection.
	paging *leg
}

// visitor is what a VLR or an SGSN knows of the mobile.
type visitor struct {
	imsi ident.IMSI
	// oldTMSI stays valid until the mobile is known to have the new one.
	tmsi, oldTMSI ident.TMSI
	lai           ident.LAI
	attached      bool
	keys          access.Keys
}

func newVisitor(imsi ident.IMSI) visitor {
	return visitor{imsi: imsi, tmsi: ident.NoTMSI, oldTMSI: ident.NoTMSI, keys: access.Keys{KSI: ident.NoKey}}
}

func (v *visitor) is(id ie.MobileIdentity) bool {
	if id.Type == ie.TMSI {
		return id.TMSI != ident.NoTMSI && (id.TMSI == v.tmsi || id.TMSI == v.oldTMSI)
	}
	return id == ie.FromIMSI(v.imsi)
}

// become starts afresh if the subscriber is another.
func (v *visitor) become(imsi ident.IMSI) {
	if imsi != v.imsi {
		*v = newVisitor(imsi)
	}
}

// New gives an MSC that routes the mobile's calls to the exchange.
func New(w *sim.World, exchange sim.Exchange) *MSC {
	m := &MSC{Caller: "112", world: w, exchange: exchange, vlr: newVisitor("")}
	m.sgsn = &SGSN{T3312: 54 * time.Minute, msc: m, visitor: newVisitor("")}
	return m
}

// SGSN gives the packet side, which shares the VLR for combined procedures.
func (m *MSC) SGSN() *SGSN { return m.sgsn }

// Registered reports whether the VLR has the mobile as attached.
func (m *MSC) Registered() bool { return m.vlr.attached }

// Forget empties the VLR, as a restart does.
func (m *MSC) Forget() { m.vlr = newVisitor("") }

// Attach is the MSC's side of a combined attach on LTE. The area is that of the
// first GSM or UMTS cell. It reports false for an unknown subscriber.
func (m *MSC) Attach(imsi ident.IMSI) (ident.LAI, ident.TMSI, bool) {
	cells := append(m.world.Cells(rrc.GERAN, rrc.UTRA), m.world.Cells(rrc.EUTRA)...)
	if _, err := m.world.Subscribers.Vector(imsi, aka.UMTS); err != nil || len(cells) == 0 {
		return ident.LAI{}, ident.NoTMSI, false
	}
	tmsi := m.register(imsi, areaOf(cells[0]))
	return m.vlr.lai, tmsi, true
}

// register attaches the subscriber in an area, with a new TMSI.
func (m *MSC) register(imsi ident.IMSI, lai ident.LAI) ident.TMSI {
	v := &m.vlr
	v.become(imsi)
	v.lai, v.attached = lai, true
	v.oldTMSI, v.tmsi = v.tmsi, ident.TMSI(m.world.Rand.Uint32()>>2) // the top bits 11 are an SGSN's
	return v.tmsi
}

func areaOf(cell *sim.Cell) ident.LAI {
	lai := ident.LAI{LAC: cell.Config.Area}
	if len(cell.Config.PLMNs) > 0 {
		lai.PLMN = cell.Config.PLMNs[0]
	}
	return lai
}

// Open implements sim.Core.
func (m *MSC) Open(c sim.Conn, nas []byte) { m.newSession(c.(sim.CSConn)).open(nas) }

func (m *MSC) newSession(c sim.CSConn) *session {
	if old := m.session; old != nil { // the mobile has left it unnoticed
		m.Closed(old.conn)
	}
	m.session = &session{dialogue: dialogue{world: m.world, node: "MSC", conn: c}, msc: m}
	return m.session
}

// Receive implements sim.Core.
func (m *MSC) Receive(c sim.Conn, nas []byte) {
	if s := m.session; s != nil && sim.Conn(s.conn) == c {
		s.receive(nas)
	}
}

// Closed implements sim.Core.
func (m *MSC) Closed(c sim.Conn) {
	if s := m.session; s != nil && sim.Conn(s.conn) == c {
		m.session, m.lastClosed = nil, time.Now()
		s.close()
		if s.leg != nil {
			s.leg.end()
		}
	}
}

// Inject sends any octets on the mobile's connection, and reports false if it has none.
// From then on the MSC lets status messages and stray answers on that connection pass.
func (m *MSC) Inject(nas []byte) bool { return m.session != nil && m.session.inject(nas) }

// Release ends the mobile's connection without clearing its call.
func (m *MSC) Release() {
	if m.session != nil {
		m.session.release()
	}
}
