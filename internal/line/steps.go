package line

import (
	"errors"
	"fmt"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/loop"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/timers"
)

// bearer is what carries a call. Each reports the call's end exactly once.
type bearer interface {
	Answer()
	HangUp()
}

type imsCall struct{ *ims.Agent }

type csCall struct{ *cc.Machine }

// cdmaCall is a 1x origination, in which the connection is the call.
type cdmaCall struct{ link access.Link }

func (cdmaCall) Answer() {}

func (c cdmaCall) HangUp() { c.link.Abort(access.CS) }

func (n *Line) take(a *attempt) {
	n.serial++
	n.attempt, n.alerted, n.speechUp = *a, false, false
}

func (n *Line) beginPlain(d data) {
	n.take(d.attempt)
	n.guard.Start()
	if n.isEmergency(d) {
		n.emergency.registerOn(n.config.Plain)
	} else {
		n.normal.registerOn(n.config.Plain)
	}
}

func (n *Line) fallBack(d data) {
	n.take(d.attempt)
	n.unit.EMM.FallBack()
}

func (n *Line) move(d data) {
	n.take(d.attempt)
	n.pin()
}

func (n *Line) followRedirect(d data) {
	if target, ok := n.unit.CSTarget(d.redirect); ok && d.redirect.RAT != "" {
		n.route.Cell = target
		n.unit.MM.FellBack()
	}
	n.pin()
}

func (n *Line) pin() {
	n.moveWait.StartFor(moveLimit)
	n.unit.Pin(n.route.Cell, func(there bool) {
		n.moveWait.Stop()
		if there {
			n.fsm.Signal(arrived)
		} else {
			n.fsm.Fire(lost, data{err: errCellLost})
		}
	})
}

func (n *Line) attach(d data) {
	if n.isEmergency(d) {
		if n.fruitless >= maxFruitless {
			n.fruitless = 0
			n.unit.EMM.StartOver()
		}
		n.fruitless++
	}
	if n.route.EmergencyAttach {
		n.unit.EMM.RegisterForEmergency()
	} else {
		n.unit.EMM.Register()
	}
}

func (n *Line) reportAssessment(data) {
	r, _ := n.unit.EMM.Registration()
	n.emit(Assessed{Registration: r})
}

func (n *Line) registerNormally(d data) {
	switch r, _ := n.unit.EMM.Registration(); {
	case n.isEmergency(d):
		n.normalWait.StartFor(normalRegistrationLimit)
	case !r.VoIMS:
		n.fsm.Fire(registrationFailed, data{err: errNoVoice})
	case n.normal.registered():
		n.fsm.Signal(registered)
	default:
		n.guard.Start()
		n.keepRegistered()
	}
}

func (n *Line) registerForEmergency(data) {
	n.normalWait.Stop()
	if r, _ := n.unit.EMM.Registration(); !r.EMS && !r.Emergency {
		n.fsm.Fire(registrationFailed, data{err: errNoEmergencyPDN})
		return
	}
	n.guard.Start()
	n.unit.ESM.Connect(esm.Emergency)
}

func (n *Line) fetchMSD(d data) {
	n.guard.Stop()
	via, serial := n.normal, n.serial
	if n.isEmergency(d) {
		via = n.emergency
	}
	ready := func(msd []byte, at *ims.Position) {
		if !n.route.MSDInInvite {
			msd = nil
		}
		if n.serial == serial {
			n.fsm.Fire(msdReady, data{dial: func() { n.invite(via, msd, at) }})
		}
	}
	if n.call.Data == nil {
		ready(nil, nil)
	} else {
		n.call.Data(ready)
	}
}

func (n *Line) invite(via *registration, msd []byte, at *ims.Position) {
	agent := via.agent
	if agent == nil {
		n.fsm.Fire(ended, data{event: Ended{Err: errBearerLost}})
		return
	}
	n.bearer, n.unheard = imsCall{agent}, via
	agent.Dial(ims.Call{URI: n.call.URI, Emergency: n.call.Purpose == nas.EmergencyCall, MSD: msd, Position: at})
	n.emit(Signalled{})
}

func (n *Line) dialCS(d data) {
	if n.route.Cell.ID.RAT == rrc.CDMA {
		n.bearer = cdmaCall{n.unit.Link()}
		n.unit.Link().Connect(access.Request{Domain: access.CS, Cause: access.Emergency, Number: n.call.Number})
	} else {
		call := cc.Call{Number: n.call.Number}
		if n.isEmergency(d) {
			call = cc.Call{Emergency: true, Category: n.call.Category}
		}
		n.bearer = csCall{n.unit.CC}
		n.unit.CC.Dial(call)
	}
	n.emit(Signalled{})
}

func (n *Line) alert() {
	if n.fsm.In(calling) && !n.alerted {
		n.alerted = true
		n.ringWait.StartFor(n.loop.Timers.Duration(timers.T2))
		n.emit(Alerting{})
	}
}

func (n *Line) offer(d data) {
	// A circuit-switched network may assign the speech channel before it sends SETUP.
	speechUp := n.speechUp
	n.take(&attempt{})
	n.bearer, n.speechUp = d.bearer, speechUp
	n.emit(d.event)
}

func (n *Line) connect(d data) {
	n.ringWait.Stop()
	n.emit(d.event)
	n.openSpeech()
}

// openSpeech gets a circuit-switched call's audio once it is connected and has a speech channel.
func (n *Line) openSpeech() {
	if _, onIMS := n.bearer.(imsCall); onIMS || !n.speechUp || !n.fsm.In(connected) {
		return
	}
	serial := n.serial
	n.unit.OpenSpeech(func(speech rrc.Speech, err error) {
		switch current := n.serial == serial && n.fsm.In(connected); {
		case err == nil && current:
			n.opened++
			n.emit(Speech{Line: speech})
		case err == nil:
			loop.Discard(speech)
		case current:
			n.fsm.Fire(lost, data{err: fmt.Errorf("speech channel: %w", err)})
		}
	})
}

func (n *Line) transfer(data) {
	n.bearer.(imsCall).HandOver()
	n.bearer, n.route.IMS, n.speechUp = csCall{n.unit.CC}, false, true
	n.unit.CC.TakeOver(n.fsm.In(calling))
	n.emit(HandedOver{})
	n.openSpeech()
}

func (n *Line) dropConnection(data) {
	n.unit.Disconnect()
}

func (n *Line) clear(data) {
	n.ringWait.Stop()
	n.bearer.HangUp()
}

func (n *Line) abandon(d data) {
	n.emit(Ended{Err: d.err})
	n.clear(d)
}

func (n *Line) finish(d data) {
	n.emit(d.event)
	n.release(d)
}

func (n *Line) fail(d data) { n.finish(data{event: Ended{Err: d.err}}) }

// failToRegister also covers the request for the PDN connection, whose failure is one of the NAS.
func (n *Line) failToRegister(d data) {
	_, inNAS := errors.AsType[nas.Failure](d.err)
	n.finish(data{event: Ended{Err: d.err, LinkSound: !inNAS}})
}

// release frees the line, and gives it to a call that waits.
func (n *Line) release(data) {
	for _, t := range []*timers.Timer{n.guard, n.moveWait, n.normalWait, n.ringWait} {
		t.Stop()
	}
	n.bearer, n.speechUp = nil, false
	if n.unit != nil {
		n.unit.Unpin()
	}
	if next := n.waiting; next != nil {
		n.waiting = nil
		n.fsm.Fire(dial, data{attempt: next})
	}
	n.loop.Soon(n.config.Freed)
}
