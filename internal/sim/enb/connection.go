package enb

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// connection is the mobile's context. It implements sim.LTEConn, and moves from station to station.
type connection struct {
	station *Station
	mme     sim.Core
	request lterrc.ConnectionRequest
	plmn    ident.PLMN
	link    link

	opened, closed bool
	hasSRB2        bool
	// bearers are those that the mobile has confirmed, and ordered those that it has been told.
	bearers, ordered []rrc.BearerID
	capabilities     []lterrc.Capability

	transaction lterrc.Transaction
	awaited     []*answer
	// unawaited is how many answers to injected messages may still come.
	unawaited int

	// interrupted runs while the mobile cannot be reached, and held is what waits for it.
	interrupted *sim.Timer
	held        []func()
	handover    *handover
	// srvccTarget is the cell whose report starts a handover.
	srvccTarget *sim.Cell
}

// answer is a message that the mobile owes.
type answer struct {
	name        string
	transaction lterrc.Transaction
	handle      func(lterrc.Message)
	// repeat, if set, gives the order again after an interruption.
	repeat   func()
	deadline *sim.Timer
}

func (c *connection) world() *sim.World { return c.station.cell.World }

func (c *connection) Cell() *sim.Cell { return c.station.cell }

func (c *connection) Cause() access.Cause {
	switch c.request.Cause {
	case lterrc.Emergency:
		return access.Emergency
	case lterrc.MTAccess:
		return access.PagingResponse
	case lterrc.MOSignalling:
		return access.Registration
	default:
		return access.OriginatingData
	}
}

func (c *connection) STMSI() (ident.STMSI, bool) {
	if c.request.STMSI == nil {
		return ident.STMSI{}, false
	}
	return *c.request.STMSI, true
}

func (c *connection) nextTransaction() lterrc.Transaction {
	c.transaction = (c.transaction + 1) % 4
	return c.transaction
}

// await expects a message of a kind, and releases the connection if it does not come.
func (c *connection) await(kind lterrc.Message, id lterrc.Transaction, handle func(lterrc.Message)) *answer {
	a := &answer{name: lterrc.Name(kind), transaction: id, handle: handle}
	a.deadline = c.world().After(patience+2*c.world().Delay, c.Release)
	c.awaited = append(c.awaited, a)
	return a
}

// whenReachable runs f now, or once a handover or re-establishment is over.
func (c *connection) whenReachable(f func()) {
	switch {
	case c.closed:
	case c.interrupted != nil:
		c.held = append(c.held, f)
	default:
		f()
	}
}

func (c *connection) send(srb uint8, m lterrc.Message) {
	c.transmit(srb, c.station.message(rrc.DCCH, m).Data)
}

func (c *connection) transmit(srb uint8, pdu []byte) { c.Cell().Transmit(c.link.protect(srb, pdu)) }

func (c *connection) receive(at *Station, pdu rrc.Message) {
	m, err := lterrc.Decode(lterrc.UplinkDCCH, pdu.Data)
	if err != nil {
		at.violation("%v", err)
		return
	}
	if c.handover.completedBy(at, m) {
		c.moveTo(at, c.handover.link)
	}
	if at != c.station {
		return
	}
	if err := c.link.check(pdu, m, at.cell.Ciphering()); err != nil {
		at.violation("%s: %v", lterrc.Name(m), err)
		return
	}
	if _, isNAS := m.(lterrc.UplinkTransfer); pdu.SRB != c.srbFor(isNAS) && c.unawaited == 0 {
		at.violation("%s on SRB%d", lterrc.Name(m), pdu.SRB)
		return
	}
	c.handle(m)
}

func (c *connection) srbFor(nas bool) uint8 {
	if nas && c.hasSRB2 {
		return srb2
	}
	return srb1
}

func (c *connection) handle(m lterrc.Message) {
	switch m := m.(type) {
	case lterrc.UplinkTransfer:
		if !c.opened {
			c.station.violation("NAS before the connection is complete")
			return
		}
		c.mme.Receive(c, m.NAS)
	case lterrc.MeasurementReport:
		c.reported(m)
	default:
		c.answered(m)
	}
}

func (c *connection) answered(m lterrc.Message) {
	name, id := lterrc.Name(m), lterrc.TransactionOf(m)
	i := slices.IndexFunc(c.awaited, func(a *answer) bool { return a.name == name && a.transaction == id })
	_, refused := m.(lterrc.SecurityModeFailure)
	switch {
	case i >= 0:
		a := c.awaited[i]
		c.awaited = slices.Delete(c.awaited, i, i+1)
		a.deadline.Stop()
		a.handle(m)
	case c.unawaited > 0:
		c.unawaited--
	case refused:
		c.station.violation("the security mode command was refused")
		c.Release()
	default:
		c.station.violation("unexpected %s in transaction %d", name, id)
	}
}

func (c *connection) open(m lterrc.Message) {
	complete := m.(lterrc.ConnectionSetupComplete)
	if complete.Network > len(c.Cell().Config.PLMNs) {
		c.station.violation("selected network %d is not in SIB1", complete.Network)
	} else if complete.Network > 0 {
		c.plmn = c.Cell().Config.PLMNs[complete.Network-1]
	}
	c.opened = true
	c.mme.Open(c, complete.NAS)
}

// PLMN gives the network that the mobile selected.
func (c *connection) PLMN() ident.PLMN { return c.plmn }

func (c *connection) Send(nas []byte) {
	c.whenReachable(func() { c.send(c.srbFor(true), lterrc.DownlinkTransfer{NAS: nas}) })
}

// Secure sends both orders at once, as TS 36.331 5.3.1.1 allows. A connection keeps its first keys.
func (c *connection) Secure(kenb security.KeNB, kasme security.KASME, null bool, done func()) {
	if c.closed {
		return
	}
	if !c.link.commanded {
		algorithms := c.station.Algorithms
		if null {
			algorithms = lterrc.Algorithms{}
		}
		c.link.command(algorithms, kenb, kasme)
		id := c.nextTransaction()
		c.send(srb1, lterrc.SecurityModeCommand{Transaction: id, Algorithms: algorithms})
		c.await(lterrc.SecurityModeComplete{}, id, func(lterrc.Message) { c.link.active = true })
	}
	c.enquire(done)
}

func (c *connection) enquire(done func()) {
	c.whenReachable(func() {
		id := c.nextTransaction()
		kinds := []lterrc.CapabilityType{lterrc.CapabilityEUTRA, lterrc.CapabilityUTRA, lterrc.CapabilityGERANCS}
		c.send(srb1, lterrc.CapabilityEnquiry{Transaction: id, Types: kinds})
		c.await(lterrc.CapabilityInformation{}, id, func(m lterrc.Message) {
			if c.capabilities = m.(lterrc.CapabilityInformation).Capabilities; !c.isCapable(lterrc.CapabilityEUTRA) {
				c.station.violation("no E-UTRA capability")
			}
			call(done)
		}).repeat = func() { c.enquire(done) }
	})
}

func (c *connection) isCapable(kind lterrc.CapabilityType) bool {
	return slices.ContainsFunc(c.capabilities, func(have lterrc.Capability) bool { return have.Type == kind && len(have.Container) > 0 })
}

func call(done func()) {
	if done != nil {
		done()
	}
}

func (c *connection) SetBearers(ids []rrc.BearerID, nas []byte, done func()) {
	ids = slices.Clone(ids)
	c.whenReachable(func() {
		order := lterrc.Reconfiguration{Resources: resources(c.ordered, ids)}
		if !c.hasSRB2 {
			order.Resources.SRBs = []uint8{srb2}
		}
		if nas != nil {
			order.NAS = [][]byte{nas}
		}
		c.ordered = ids
		// The mobile may send on a new bearer right behind its answer (TS 23.401 5.3.2.1).
		c.Cell().SetBearers(slices.Concat(c.bearers, ids))
		c.reconfigure(order, func() {
			c.hasSRB2, c.bearers = true, ids
			c.Cell().SetBearers(ids)
			call(done)
		}).repeat = func() { c.SetBearers(ids, nas, done) }
	})
}

// resources gives the change from one set of bearers to another. EPS bearer 5 has DRB 1, and so on.
func resources(from, to []rrc.BearerID) (r lterrc.Resources) {
	const firstBearer = 5
	for _, id := range from {
		if !slices.Contains(to, id) {
			r.Release = append(r.Release, lterrc.DRBIdentity(id-firstBearer+1))
		}
	}
	for _, id := range to {
		if !slices.Contains(from, id) {
			r.Add = append(r.Add, lterrc.DRB{ID: lterrc.DRBIdentity(id - firstBearer + 1), Bearer: id})
		}
	}
	return r
}

func (c *connection) reconfigure(order lterrc.Reconfiguration, done func()) *answer {
	order.Transaction = c.nextTransaction()
	c.send(srb1, order)
	return c.await(lterrc.ReconfigurationComplete{}, order.Transaction, func(lterrc.Message) { call(done) })
}

func (c *connection) Release() { c.release(lterrc.Carriers{}) }

func (c *connection) Redirect(to *sim.Cell) { c.release(carriersOf(to)) }

func carriersOf(cell *sim.Cell) lterrc.Carriers {
	return lterrc.Carriers{RAT: cell.ID.RAT, Frequencies: []uint32{cell.ID.Frequency}}
}

func (c *connection) release(redirect lterrc.Carriers) {
	if c.closed {
		return
	}
	if c.station.linked && c.interrupted == nil {
		c.send(srb1, lterrc.ConnectionRelease{Transaction: c.nextTransaction(), Cause: lterrc.ReleaseOther, Redirect: redirect})
	}
	c.close()
}

// close tells the MME in a step of its own, since the MME may be the caller.
func (c *connection) close() {
	c.closed, c.station.conn = true, nil
	c.interrupted.Stop()
	for _, a := range c.awaited {
		a.deadline.Stop()
	}
	c.Cell().SetBearers(nil)
	c.station.dropStrayLink()
	if c.handover != nil {
		c.handover.to.dropStrayLink()
	}
	if c.opened {
		c.world().After(0, func() { c.mme.Closed(c) })
	}
}
