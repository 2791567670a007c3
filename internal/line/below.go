package line

import (
	"errors"
	"fmt"
	"slices"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/rrc"
)

// This file turns the events of the layers below into the line's inputs.

func (n *Line) onLTE() bool {
	serving, _ := n.unit.Serving()
	return serving.ID.RAT == rrc.EUTRA
}

// usesIMS reports whether the attempt or call depends on the LTE connection.
func (n *Line) usesIMS() bool {
	_, onIMS := n.bearer.(imsCall)
	return n.fsm.In(attaching, registering, emergencyRegistering, awaitingMSD) || onIMS && !n.fsm.In(clearing)
}

// Changed takes note that the serving cell may have changed.
func (n *Line) Changed() {
	if n.usesIMS() && !n.onLTE() {
		n.fsm.Fire(lost, data{err: errCellLost})
	}
	if !n.onLTE() {
		n.withdrawInvite(errCellLost)
	}
	if !n.normal.open && !n.normal.retry.Running() { // as after a restart of the radio
		n.keepRegistered()
	}
}

// withdrawInvite closes the network in which the INVITE of a call that was given up may still wait
// for the radio. It would go out with the next connection, and ring the PSAP for nothing.
func (n *Line) withdrawInvite(cause error) {
	if r := n.unheard; r != nil && !n.fsm.In(calling) {
		n.unheard = nil
		r.lose(cause)
	}
}

// OnAccess takes an event of the access stratum.
func (n *Line) OnAccess(e access.Event) {
	_, on1x := n.bearer.(cdmaCall)
	switch e := e.(type) {
	case access.HandedIn:
		n.fsm.Signal(handedIn)
	case access.BearersUp:
		if !n.fsm.In(calling) {
			n.unheard = nil // what waited has gone out
		}
	case access.SpeechUp:
		if !n.speechUp {
			n.speechUp = true
			n.openSpeech()
		}
	case access.Connected:
		if on1x {
			n.fsm.Fire(answered, data{event: Answered{}})
		}
	case access.ConnectFailed:
		if on1x {
			n.fsm.Fire(ended, data{event: Ended{Err: errors.New(string(e.Reason))}})
		}
	case access.Released:
		n.released(e, on1x)
	}
}

func (n *Line) released(e access.Released, on1x bool) {
	switch {
	case on1x && e.Reason == access.Normal && n.fsm.In(connected):
		n.fsm.Fire(ended, data{event: Ended{}})
	case on1x:
		n.fsm.Fire(ended, data{event: Ended{Err: errors.New(string(e.Reason))}})
	case e.Domain == access.CS:
		n.speechUp = false
	case e.Domain == access.EPS && n.fsm.In(fallingBack):
		n.fsm.Fire(leftLTE, data{redirect: e.Redirect})
	case e.Domain == access.EPS:
		// Packets still have to flow. Reselection goes first: the cell may be gone.
		n.loop.Soon(func() {
			if n.usesIMS() && !n.fsm.In(attaching) || n.normal.busy() {
				n.wake()
			}
			if n.fsm.In(emergencyRegistering) && n.unit.ESM.State(esm.Emergency) == esm.Connecting {
				n.unit.ESM.Connect(esm.Emergency) // the release may have crossed the request
			}
		})
	}
}

// wake makes an idle radio connect, for uplink data.
func (n *Line) wake() {
	if n.unit != nil && n.onLTE() {
		n.unit.EMM.RequestService()
	}
}

// OnEMM takes an event of LTE mobility.
func (n *Line) OnEMM(e emm.Event) {
	switch e := e.(type) {
	case emm.Registered:
		n.keepRegistered()
		n.fsm.Signal(attached)
	case emm.Failed:
		if n.fsm.In(fallingBack) {
			n.fsm.Signal(leftLTE)
		} else if n.usesIMS() {
			n.fsm.Fire(lost, data{err: e.Failure})
		}
		n.withdrawInvite(e.Failure)
	}
}

// OnESM takes an event of LTE session management.
func (n *Line) OnESM(e esm.Event) {
	switch e := e.(type) {
	case esm.Up:
		if e.Kind == esm.Emergency && n.fsm.In(emergencyRegistering) {
			n.emergency.registerOver(e.PDN)
		} else if e.Kind == esm.IMS {
			n.keepRegistered()
		}
	case esm.Down:
		for _, r := range []*registration{n.normal, n.emergency} {
			if r.open && r.kind == e.Kind {
				r.lose(errBearerLost)
			}
		}
	case esm.Failed:
		if e.Kind == esm.Emergency {
			n.emergency.failed(e.Failure, false)
		} else {
			n.normal.failed(e.Failure, false)
		}
	}
}

// OnCC takes an event of call control.
func (n *Line) OnCC(e cc.Event) {
	call := csCall{n.unit.CC}
	if e, ok := e.(cc.Incoming); ok {
		n.fsm.Fire(incoming, data{bearer: call, event: Incoming{From: e.Number}})
	}
	if n.bearer != call {
		return
	}
	switch e := e.(type) {
	case cc.Alerting:
		n.alert()
	case cc.Connected:
		n.fsm.Fire(answered, data{event: Answered{}})
	case cc.Ended:
		var end Ended
		if e.Failure != nil {
			end.Err = *e.Failure
		} else if !e.Normal() || !n.fsm.In(connected) {
			end.Err = fmt.Errorf("the call was cleared with cause %v", e.Cause)
		}
		n.fsm.Fire(ended, data{event: end})
	}
}

func (n *Line) onCallEvent(agent *ims.Agent, e ims.Event) {
	call := imsCall{agent}
	if e, ok := e.(ims.Incoming); ok {
		n.fsm.Fire(incoming, data{bearer: call, event: Incoming{From: e.From}})
	}
	current := n.bearer == call
	if end, over := e.(ims.Ended); current && (!over || end.Status != 0) {
		n.unheard, n.fruitless = nil, 0
	}
	switch e := e.(type) {
	case ims.Alerting:
		if current {
			n.alert()
		}
	case ims.Answered:
		if !current || !n.fsm.In(calling, offered) {
			loop.Discard(e.Speech)
			return
		}
		n.fsm.Fire(answered, data{event: Answered{MSDAcknowledged: e.MSDAcknowledged}})
		n.emit(Speech{Line: e.Speech})
	case ims.MSDRequested:
		if current && !n.fsm.In(clearing) {
			n.emit(MSDRequested{})
		}
	case ims.MSDSent:
		if current {
			n.emit(MSDSent(e))
		}
	case ims.Ended:
		if current {
			// Unless the PSAP itself was busy, the P-CSCF may be dead or have lost the registration.
			if agent == n.emergency.agent && e.Err != nil && !slices.Contains([]int{486, 600, 603}, e.Status) {
				n.emergency.stale = true
			}
			n.fsm.Fire(ended, data{event: Ended{Err: e.Err, MSDAcknowledged: e.MSDAcknowledged, LinkSound: true}})
		}
	}
}

// SpeechFailed says that the connected call's audio has stopped for good.
func (n *Line) SpeechFailed(err error) {
	serial, bearer, opened := n.serial, n.bearer, n.opened
	n.loop.Timers.New("", func() {
		if n.serial == serial && n.bearer == bearer && n.opened == opened {
			n.fsm.Fire(lost, data{err: fmt.Errorf("speech channel: %w", err)})
		}
	}).StartFor(speechGrace)
}
