package line

import (
	"errors"

	"github.com/ecallstack/ecallstack/nas/esm"
)

// keepRegistered gets the normal IMS registration, by which a call-back finds the unit, wherever one is possible.
func (n *Line) keepRegistered() {
	r := n.normal
	if r.registered() || r.trying && r.open {
		return
	}
	if n.unit == nil {
		if !r.trying {
			r.registerOn(n.config.Plain)
		}
		return
	}
	if attach, ok := n.unit.EMM.Registration(); !ok || attach.Emergency || !attach.VoIMS || !n.onLTE() {
		return
	}
	for _, kind := range []esm.Kind{esm.Default, esm.IMS} {
		if pdn, ok := n.unit.ESM.PDN(kind); ok && (len(pdn.PCSCF) > 0 || kind == esm.IMS) {
			r.registerOver(pdn)
			return
		}
	}
	if !r.trying {
		r.trying = true
		n.unit.ESM.Connect(esm.IMS)
	}
}

// SetReachable says whether a unit on a plain IP connection is to be registered.
// With a radio, the registration comes and goes with the attach.
func (n *Line) SetReachable(reachable bool) {
	if reachable {
		if !n.normal.retry.Running() && n.config.Agent().IMSI != "" {
			n.keepRegistered()
		}
		return
	}
	n.emergency.close()
	if n.normal.registered() {
		n.leaving, n.normal.agent = n.normal.agent, nil
		n.leaving.Deregister()
	}
	n.normal.close()
}

// Quiet reports whether the line is free and no SIP transaction, such as a BYE or a deregistration, is under way.
func (n *Line) Quiet() bool {
	return n.Free() && n.leaving == nil && !n.normal.busy() && !n.emergency.busy()
}

// IMSRegistered reports whether the unit has a normal IMS registration, or an emergency one for the present call.
func (n *Line) IMSRegistered() bool {
	return n.normal.registered() || n.emergency.registered() && !n.emergency.stale
}

// SessionOver makes the next emergency call register afresh (TS 24.229 5.1.6.4).
func (n *Line) SessionOver() { n.emergency.stale = true }

// Reset drops both registrations, after a change of card or a failure of the radio.
func (n *Line) Reset() {
	err := errors.New("the card changed or the radio failed")
	n.normal.lose(err)
	n.emergency.lose(err)
}

// Close frees the line's sockets.
func (n *Line) Close() {
	n.normal.close()
	n.emergency.close()
	if n.leaving != nil {
		n.leaving.Close()
	}
}
