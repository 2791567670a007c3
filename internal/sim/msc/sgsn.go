package msc

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// SGSN is a sim.Core that takes routing area updates and detaches. It has no PDP contexts.
type SGSN struct {
	// MappedKeys, if set, gives the MME's keys for a mobile that comes from LTE.
	// With ReuseKeys the SGSN then uses them in place of a challenge.
	MappedKeys func() (access.Keys, bool)

	T3312         time.Duration
	RejectUpdates Rejection
	// The next so many requests, repeats included, get no answer.
	SilentUpdates, SilentDetaches int
	Authentication

	msc      *MSC
	visitor  visitor
	dialogue *dialogue
}

// Registered reports whether the SGSN has the mobile as attached.
func (g *SGSN) Registered() bool { return g.visitor.attached }

// Open implements sim.Core.
func (g *SGSN) Open(c sim.Conn, nas []byte) {
	if g.dialogue != nil {
		g.dialogue.close()
	}
	g.dialogue = &dialogue{world: g.msc.world, node: "SGSN", conn: c.(sim.CSConn)}
	g.dialogue.await(patience)
	g.Receive(c, nas)
}

// Receive implements sim.Core.
func (g *SGSN) Receive(c sim.Conn, nas []byte) {
	d := g.dialogue
	if d == nil || sim.Conn(d.conn) != c || d.closed {
		return
	}
	pdu, err := dtap.Decode(nas, dtap.Uplink)
	if err != nil {
		d.violation("%x: %v", nas, err)
		return
	}
	switch msg := pdu.Message.(type) {
	case *dtap.RoutingAreaUpdateRequest:
		g.update(d, msg)
	case *dtap.DetachRequest:
		g.detach(d, msg)
	default:
		if !d.answered(msg) {
			d.unexpected(msg)
		}
	}
}

// Closed implements sim.Core.
func (g *SGSN) Closed(c sim.Conn) {
	if d := g.dialogue; d != nil && sim.Conn(d.conn) == c {
		d.close()
		g.dialogue = nil
	}
}

// Inject is like that of the MSC.
func (g *SGSN) Inject(nas []byte) bool { return g.dialogue != nil && g.dialogue.inject(nas) }

func (g *SGSN) update(d *dialogue, request *dtap.RoutingAreaUpdateRequest) {
	combined := request.Update == dtap.CombinedUpdating || request.Update == dtap.CombinedUpdatingWithAttach
	if combined && !d.conn.Cell().Config.CombinedUpdates {
		d.violation("combined update in network operation mode II")
	}
	if d.onUMTS() && request.PTMSI.Type != ie.TMSI {
		d.violation("no P-TMSI in an update on UMTS")
	}
	mapped := request.PTMSIType != nil && *request.PTMSIType == dtap.MappedPTMSI
	admit := func() { g.admit(d, request.CKSN, func() { g.accept(d, combined) }) }
	switch {
	case spend(&g.SilentUpdates):
		d.await(forsaken)
	case spend(&g.RejectUpdates.Count):
		d.send(&dtap.RoutingAreaUpdateReject{Cause: g.RejectUpdates.Cause, T3346: g.RejectUpdates.timer()})
		d.release()
	case g.visitor.attached && !mapped:
		admit()
	default:
		ask(d, &dtap.GMMIdentityRequest{Wanted: ie.IMSI}, func(r *dtap.GMMIdentityResponse) {
			g.visitor = newVisitor(ident.IMSI(r.Identity.Digits))
			if mapped && g.MappedKeys != nil {
				if keys, ok := g.MappedKeys(); ok {
					g.visitor.keys = keys
				}
			}
			admit()
		})
	}
}

func (g *SGSN) admit(d *dialogue, claimed ident.KSI, then func()) {
	a := authenticator{
		dialogue: d, options: &g.Authentication, visitor: &g.visitor,
		request: func(ksi ident.KSI, rand, autn []byte) dtap.Message {
			return &dtap.AuthCipheringRequest{RAND: rand, CKSN: &ksi, AUTN: autn}
		},
		reject: &dtap.AuthCipheringReject{},
		unknown: func() {
			d.send(&dtap.RoutingAreaUpdateReject{Cause: dtap.IdentityNotDerived})
			d.release()
		},
		done: then,
	}
	if d.onUMTS() {
		a.done = func() { d.conn.Secure(g.visitor.keys, d.step(then)) }
	}
	a.run(claimed)
}

func (g *SGSN) accept(d *dialogue, combined bool) {
	const packetTMSI = 0xC0000000
	cell, v := d.conn.Cell(), &g.visitor
	v.attached, v.tmsi = true, ident.TMSI(packetTMSI|d.world.Rand.Uint32()&^1) // never all ones
	accept := &dtap.RoutingAreaUpdateAccept{
		T3312: ie.NewGPRSTimer(g.T3312), RAI: ident.RAI{LAI: areaOf(cell), RAC: cell.Config.RAC},
		PTMSI: ie.FromTMSI(v.tmsi), PDPContexts: new(dtap.PDPContextStatus),
	}
	if combined {
		accept.Result, accept.Identity = dtap.CombinedUpdated, ie.FromTMSI(g.msc.register(v.imsi, accept.RAI.LAI))
	}
	ask(d, accept, func(*dtap.RoutingAreaUpdateComplete) { d.release() })
}

func (g *SGSN) detach(d *dialogue, request *dtap.DetachRequest) {
	if spend(&g.SilentDetaches) {
		d.await(forsaken)
		return
	}
	g.visitor.attached = false
	if request.Detach&^dtap.PowerOff == dtap.CombinedDetach {
		g.msc.vlr.attached = false
	}
	if request.Detach&dtap.PowerOff == 0 {
		d.send(&dtap.DetachAccept{})
	}
	d.release()
}
