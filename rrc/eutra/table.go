package eutra

import (
	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/machine"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// State is an RRC state, with the procedure that is under way in it.
type State string

// The states.
const (
	Idle           State = "RRC_IDLE"
	Establishing   State = "RRC_IDLE.ESTABLISHING"
	Unprotected    State = "RRC_CONNECTED.UNPROTECTED" // before security is activated
	Connected      State = "RRC_CONNECTED"
	HandingOver    State = "RRC_CONNECTED.HANDOVER"
	LeavingEUTRA   State = "RRC_CONNECTED.MOBILITY-FROM-EUTRA"
	SelectingCell  State = "RRC_CONNECTED.CELL-SELECTION"
	Reestablishing State = "RRC_CONNECTED.RE-ESTABLISHING"
)

type input string

// A downlink message's input is its name.
const (
	paging                input = "Paging"
	setup                 input = "RRCConnectionSetup"
	reject                input = "RRCConnectionReject"
	release               input = "RRCConnectionRelease"
	downlinkNAS           input = "DLInformationTransfer"
	securityMode          input = "SecurityModeCommand"
	capabilityEnquiry     input = "UECapabilityEnquiry"
	counterCheck          input = "CounterCheck"
	reconfiguration       input = "RRCConnectionReconfiguration"
	mobilityFromEUTRA     input = "MobilityFromEUTRACommand"
	reestablishment       input = "RRCConnectionReestablishment"
	reestablishmentReject input = "RRCConnectionReestablishmentReject"

	connect          input = "connection wanted"
	uplinkNAS        input = "NAS message to send"
	abort            input = "local release"
	leave            input = "LTE left"
	cellChanged      input = "cell reselected"
	targetNotReached input = "target not reached"
	selectCell       input = "cell wanted"

	measured         input = "cells measured"
	linkUp           input = "link up"
	linkLost         input = "radio link failure"
	integrityFailure input = "integrity check failure"

	t300Expired   input = "T300 expired"
	t301Expired   input = "T301 expired"
	t304Expired   input = "T304 expired"
	t311Expired   input = "T311 expired"
	resumeExpired input = "bearers not resumed"
	reportDue     input = "measurement timer expired"
)

// data comes with an input. Each input uses only its own fields.
type data struct {
	request  access.Request
	message  lterrc.Message
	pdu      rrc.Message
	rnti     uint16
	searched bool
}

func in(states ...State) []State { return states }

var (
	linked  = in(Unprotected, Connected)
	moving  = in(HandingOver, LeavingEUTRA, SelectingCell, Reestablishing)
	notIdle = append(in(Establishing, Unprotected, Connected), moving...)
)

var table = &machine.Table[*Machine, State, input, data]{
	Name: "rrc-eutra", Spec: "TS 36.331", Initial: Idle,
	Rows: []machine.Row[*Machine, State, input, data]{
		{From: in(Idle), On: paging, Clause: "5.3.2.3", Do: (*Machine).reportPaging},
		{From: in(Idle), On: cellChanged, Clause: "5.3.3.5", Do: (*Machine).liftBarring},

		{From: in(Idle), On: connect, When: "there is no cell", If: (*Machine).hasNoCell, Clause: "5.2.2.3", Do: failWith(access.NoCell)},
		{From: in(Idle), On: connect, When: "access is barred", If: (*Machine).isBarred, Clause: "5.3.3.2, 5.3.3.11", Do: (*Machine).reportBarred},
		{From: in(Idle), On: connect, To: Establishing, Clause: "5.3.3.3", Do: (*Machine).requestConnection},
		{From: in(Establishing), On: connect, To: Idle, Clause: "5.3.3.9", Do: (*Machine).replaceRequest},
		{From: append(in(Unprotected, Connected), moving...), On: connect, Clause: "5.6.2.3", Do: (*Machine).shareConnection},
		{From: in(Establishing), On: setup, When: "it sets up SRB1", If: (*Machine).hasSRB1, To: Unprotected, Clause: "5.3.3.4", Do: (*Machine).completeSetup},
		{From: in(Establishing), On: reject, To: Idle, Clause: "5.3.3.8", Do: (*Machine).rejected},
		{From: in(Establishing), On: t300Expired, To: Idle, Clause: "5.3.3.6", Do: failWith(access.NoAnswer)},
		{From: in(Establishing), On: cellChanged, To: Idle, Clause: "5.3.3.5", Do: failWith(access.NoCell)},
		{From: linked, On: linkUp, Clause: "TS 36.321 5.1.5", Do: (*Machine).noteRNTI},

		{From: notIdle, On: uplinkNAS, Clause: "5.6.2.3", Do: (*Machine).sendNAS},
		{From: linked, On: downlinkNAS, Clause: "5.6.1.3", Do: (*Machine).deliverNAS},
		{From: linked, On: capabilityEnquiry, Clause: "5.6.3.3", Do: (*Machine).sendCapabilities},

		{
			From: in(Unprotected), On: securityMode, When: "its algorithms are allowed and its MAC is right", If: (*Machine).verifiesCommand,
			To: Connected, Clause: "5.3.4.3", Do: (*Machine).activateSecurity,
		},
		{From: in(Unprotected), On: securityMode, Clause: "5.3.4.3", Do: (*Machine).refuseSecurity},
		{From: in(Connected), On: counterCheck, Clause: "5.3.6.3", Do: (*Machine).checkCounters},

		{
			From: in(Unprotected), On: reconfiguration, When: "it has a handover, SRB2 or a data bearer", If: (*Machine).needsSecurity,
			To: Idle, Clause: "5.3.5.5, A.6", Do: releaseWith(access.LinkFailure),
		},
		{
			From: in(Connected), On: reconfiguration, When: "the mobile cannot comply", If: (*Machine).cannotComply,
			To: SelectingCell, Clause: "5.3.5.5", Do: recoverFrom(lterrc.ReconfigurationFailure),
		},
		{From: in(Connected), On: reconfiguration, When: "it has a handover", If: (*Machine).isHandover, To: HandingOver, Clause: "5.3.5.4", Do: (*Machine).handOver},
		{From: linked, On: reconfiguration, Clause: "5.3.5.3", Do: (*Machine).reconfigure},
		{From: in(HandingOver), On: linkUp, To: Connected, Clause: "5.3.5.4", Do: (*Machine).completeHandover},
		{From: in(HandingOver), On: linkLost, To: SelectingCell, Clause: "5.3.5.6", Do: (*Machine).revertHandover},
		{From: in(HandingOver), On: t304Expired, To: SelectingCell, Clause: "5.3.5.6", Do: (*Machine).revertHandover},

		{From: in(Connected), On: measured, Clause: "5.5.4", Do: (*Machine).sendReports},
		{From: in(Connected), On: reportDue, Clause: "5.5.4, 5.5.5", Do: (*Machine).sendReports},
		{From: in(Connected), On: mobilityFromEUTRA, When: "it is for CS fallback", If: (*Machine).isFallback, To: Idle, Clause: "5.4.3.3, 5.3.12", Do: (*Machine).fallBack},
		{
			From: in(Connected), On: mobilityFromEUTRA, When: "it hands a call over to GSM or UMTS", If: (*Machine).isSRVCC,
			To: LeavingEUTRA, Clause: "5.4.3.3", Do: (*Machine).leaveForTarget,
		},
		{From: in(Connected), On: mobilityFromEUTRA, To: SelectingCell, Clause: "5.4.3.5", Do: recoverFrom(lterrc.HandoverFailure)},
		{From: in(LeavingEUTRA), On: targetNotReached, To: SelectingCell, Clause: "5.4.3.5", Do: recoverFrom(lterrc.HandoverFailure)},

		{From: in(Unprotected), On: linkLost, To: Idle, Clause: "5.3.11.3", Do: releaseWith(access.LinkFailure)},
		{From: in(Connected), On: linkLost, To: SelectingCell, Clause: "5.3.11.3", Do: recoverFrom(lterrc.OtherFailure)},
		{From: in(Connected), On: integrityFailure, To: SelectingCell, Clause: "5.3.7.2", Do: recoverFrom(lterrc.OtherFailure)},
		{From: in(SelectingCell), On: measured, Clause: "5.3.7.2", Do: (*Machine).selectAgain},
		{
			From: in(SelectingCell), On: selectCell, When: "an LTE cell of the network is suitable", If: (*Machine).hasSuitableCell,
			To: Reestablishing, Clause: "5.3.7.3, 5.3.7.4", Do: (*Machine).requestReestablishment,
		},
		{
			From: in(SelectingCell), On: selectCell, When: "a search found only other cells", If: (*Machine).foundOnlyOthers,
			To: Idle, Clause: "5.3.7.3", Do: releaseWith(access.LinkFailure),
		},
		{From: in(SelectingCell), On: selectCell, Clause: "5.3.7.2", Do: (*Machine).search},
		{From: in(SelectingCell), On: t311Expired, To: Idle, Clause: "5.3.7.6", Do: releaseWith(access.LinkFailure)},
		{From: in(Reestablishing), On: reestablishment, To: Connected, Clause: "5.3.7.5", Do: (*Machine).completeReestablishment},
		{From: in(Reestablishing), On: reestablishmentReject, To: Idle, Clause: "5.3.7.8", Do: releaseWith(access.LinkFailure)},
		{From: in(Reestablishing), On: t301Expired, To: Idle, Clause: "5.3.7.7", Do: releaseWith(access.LinkFailure)},
		{From: in(Connected), On: resumeExpired, To: Idle, Clause: "5.3.9", Do: releaseWith(access.LinkFailure)},

		{From: linked, On: release, To: Idle, Clause: "5.3.8.3, 5.3.12", Do: (*Machine).released},
		{From: notIdle, On: abort, To: Idle, Clause: "5.3.3.9, 5.3.9", Do: releaseWith(access.Aborted)},
		{On: leave, To: Idle, Clause: "5.4.3.4, 5.3.12", Do: (*Machine).forget},
	},
	Otherwise: func(m *Machine, on input, d data) {
		if d.message != nil && on != paging {
			m.env.Log.Warn("LTE RRC message ignored", "message", string(on), "state", string(m.State()))
		}
	},
}
