package geran

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
	"github.com/ecallstack/ecallstack/rrc"
)

const (
	tdmaFrame = 120 * time.Millisecond / 26
	// answerable is how many of the latest CHANNEL REQUESTs an answer may refer to.
	answerable = 3
	// releaseWait is how long a new request lets the old connection last: the value of T3240.
	releaseWait = 10 * time.Second
)

// attempt is one run of the immediate assignment procedure.
type attempt struct {
	request  access.Request
	cell     rr.SystemInformation3
	sent     int
	latest   []channelRequest
	rejected bool
	repeated bool // after lost contention
}

type channelRequest struct {
	reference rr.RequestReference
	rejected  bool
}

func (a *attempt) sentIn(frame uint32) {
	if n := len(a.latest); n > 0 {
		a.latest[n-1].reference.Frame = rr.ReduceFrame(frame)
	}
}

// find gives the CHANNEL REQUEST that an answer refers to, or nil if it is another mobile's.
func (a *attempt) find(r rr.RequestReference) *channelRequest {
	if i := slices.IndexFunc(a.latest, func(c channelRequest) bool { return c.reference == r }); i >= 0 {
		return &a.latest[i]
	}
	return nil
}

// slots gives the time that RACH slots take. A combined CCCH has 27 in 51 frames.
func (a *attempt) slots(n int) time.Duration {
	if a.cell.Control.Combined() {
		return time.Duration(n) * tdmaFrame * 51 / 27
	}
	return time.Duration(n) * tdmaFrame
}

// spacing is S of table 3.3.1.1.2.1.
func (a *attempt) spacing() int {
	separate, combined := 217, 115
	switch a.cell.RACH.Spread() {
	case 3, 8, 14, 50:
		separate, combined = 55, 41
	case 4, 9, 16:
		separate, combined = 76, 52
	case 5, 10, 20:
		separate, combined = 109, 58
	case 6, 11, 25:
		separate, combined = 163, 86
	}
	if a.cell.Control.Combined() {
		return combined
	}
	return separate
}

// refusal says to what T3122 applies.
type refusal struct {
	cell      rrc.CellID
	emergency bool
}

// grant is the part of an immediate assignment that is meant for this mobile.
type grant struct {
	channel    rr.ChannelDescription
	allocation []byte
}

func (m *Machine) unread(data) bool  { return m.system() == nil }
func (m *Machine) hasGPRS(data) bool { return m.serving.GPRS }

func (m *Machine) barred(d data) bool {
	return m.env.Context.Barred(d.request.Cause, m.serving.PLMN, m.system().type3.RACH.BarredClasses)
}

func (m *Machine) mustWait(d data) bool {
	return m.t3122.Running() && m.refusal.cell == m.serving.ID &&
		(d.request.Cause != access.Emergency || m.refusal.emergency)
}

func (m *Machine) rejection() access.ConnectFailed {
	return access.ConnectFailed{Domain: access.CS, Reason: access.Rejected, Wait: m.t3122.Left()}
}

func (m *Machine) refuseForT3122(data) { m.env.Emit(m.rejection()) }

func (m *Machine) queueRequest(d data) {
	m.next = &d.request
	if !m.releaseGuard.Running() {
		m.releaseGuard.StartFor(releaseWait)
	}
}

func (m *Machine) beginAccess(d data) {
	m.endPacket()
	m.attempt = attempt{request: d.request, cell: *m.system().type3}
	m.scheduleFirstRequest()
}

func (m *Machine) scheduleFirstRequest() {
	m.repeat.StartFor(m.attempt.slots(m.env.Rand.IntN(max(m.attempt.cell.RACH.Spread(), 8))))
}

func (m *Machine) mayRepeat(d data) bool { return d.contention && !m.attempt.repeated }

func (m *Machine) repeatAccess(data) {
	m.linkGuard.Stop()
	m.env.Radio(rrc.Release{})
	m.attempt = attempt{request: m.attempt.request, cell: m.attempt.cell, repeated: true}
	m.scheduleFirstRequest()
}

// establishmentCause gives the fixed bits of a CHANNEL REQUEST and the mask of
// its random ones, for a mobile that uses full-rate channels (9.1.8).
func (m *Machine) establishmentCause() (cause, random byte) {
	const (
		fiveBits, fourBits = 0x1f, 0x0f
		sdcchSuffices      = 0b0001_0000
	)
	neci := m.attempt.cell.Selection.NECI
	switch cause := m.attempt.request.Cause; {
	case cause == access.Emergency:
		return 0b1010_0000, fiveBits
	case cause == access.PagingResponse && m.needed == rr.NeedSDCCH, cause == access.Detach && neci:
		return sdcchSuffices, fourBits
	case cause == access.PagingResponse:
		return 0b1000_0000, fiveBits
	case cause == access.Registration && neci:
		return 0, fourBits
	case cause == access.Registration:
		return 0, fiveBits
	}
	return 0b1110_0000, fiveBits
}

func (m *Machine) requestChannel(data) {
	a := &m.attempt
	cause, random := m.establishmentCause()
	ra := cause | byte(m.env.Rand.Uint32())&random
	a.sent++
	a.latest = append(a.latest[max(len(a.latest)+1-answerable, 0):], channelRequest{reference: rr.RequestReference{RA: ra}})
	m.env.Radio(rrc.Access{Message: rrc.Message{Channel: rrc.CCCH, Data: []byte{ra}}})
	if a.sent > a.cell.RACH.Retransmissions() {
		m.startT3126()
		return
	}
	m.repeat.StartFor(a.slots(1 + a.spacing() + m.env.Rand.IntN(a.cell.RACH.Spread())))
}

// startT3126 uses the least value that 11.1.1 allows, which is never above its limit of 5 s.
func (m *Machine) startT3126() {
	if a := &m.attempt; !m.t3126.Running() {
		m.t3126.StartFor(a.slots(a.cell.RACH.Spread() + 2*a.spacing()))
	}
}

// onReject marks the requests that a reject answers. Only the first one sets T3122.
func (m *Machine) onReject(reject *rr.ImmediateAssignmentReject) {
	a, ours := &m.attempt, false
	for _, r := range reject.Refusals {
		request := a.find(r.Reference)
		if request == nil {
			continue
		}
		request.rejected, ours = true, true
		if !a.rejected {
			a.rejected = true
			m.refusal = refusal{cell: m.serving.ID, emergency: a.request.Cause == access.Emergency}
			m.t3122.StartFor(time.Duration(r.Wait) * time.Second)
		}
	}
	if ours {
		m.fsm.Signal(rejected)
	}
}

func (m *Machine) allRejected(data) bool {
	return !slices.ContainsFunc(m.attempt.latest, func(c channelRequest) bool { return !c.rejected })
}

func (m *Machine) wasRejected(data) bool { return m.attempt.rejected }
func (m *Machine) giveUpRejected(data)   { m.finish(m.rejection()) }

func (m *Machine) noteRejection(data) {
	m.repeat.Stop()
	m.startT3126()
}

func (m *Machine) cellAllocation() rr.Frequencies {
	if s := m.system(); s != nil {
		return s.allocation
	}
	return nil
}

func (m *Machine) unusableGrant(d data) bool {
	return checkCarriers(d.grant.channel, nil, m.cellAllocation(), d.grant.allocation) != rr.CauseNormal
}

func (m *Machine) seize(d data) {
	m.repeat.Stop()
	m.t3126.Stop()
	m.attempt.latest = nil
	m.conn.link = link{cell: m.serving.ID, order: d.raw, channel: d.grant.channel, allocation: m.cellAllocation()}
	m.tune(m.conn.link, m.attempt.request.NAS)
}
