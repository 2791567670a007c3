package esm_test

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
	"github.com/ecallstack/ecallstack/rrc"
)

type rig = epstest.Rig

var run = epstest.Run

// udp creates a template with one filter.
var udp = ie.Hex{0x21, 0x31, 1, 2, 0x30, 17}

func events(list ...esm.Event) []esm.Event       { return list }
func messages(list ...eps.Message) []eps.Message { return list }

func up(kind esm.Kind, id byte) esm.Up {
	return esm.Up{PDN: esm.PDN{
		Kind: kind, Bearer: rrc.BearerID(id), PCSCF: epstest.PCSCF,
		Addresses: []netip.Addr{netip.AddrFrom4([4]byte{10, 45, 0, id}), netip.MustParseAddr(fmt.Sprint("fe80::", id))},
	}}
}

func failed(kind esm.Kind, how nas.FailureKind, cause eps.ESMCause) esm.Event {
	return esm.Failed{Kind: kind, Failure: nas.Failure{Procedure: "PDN connectivity", Kind: how, Cause: uint8(cause)}}
}

func connect(r *rig, kind esm.Kind)    { r.Unit(func() { r.ESM.Connect(kind) }) }
func disconnect(r *rig, kind esm.Kind) { r.Unit(func() { r.ESM.Disconnect(kind) }) }

func attachWith(r *rig, kind esm.Kind) {
	r.Attach()
	connect(r, kind)
	require.Equal(r.T, events(up(kind, 6)), r.ESMEvents())
	r.Forget()
}

func header(id eps.BearerID, pti eps.PTI) eps.ESMHeader { return eps.ESMHeader{Bearer: id, PTI: pti} }

func refusal(id eps.BearerID, pti eps.PTI, cause eps.ESMCause) eps.Refusal {
	return eps.Refusal{ESMHeader: header(id, pti), Cause: cause}
}

func TestDefaultPDN(t *testing.T) {
	run(t, "comes with the attach, and goes with the detach", func(r *rig) {
		r.PowerOn()
		assert.Equal(r.T, events(up(esm.Default, 5)), r.ESMEvents())
		disconnect(r, esm.Default)
		assert.Equal(r.T, esm.Active, r.ESM.State(esm.Default), "the last one stays")
		r.Unit(r.EMM.SwitchOff)
		assert.Equal(r.T, events(esm.Down{Kind: esm.Default}), r.ESMEvents())
	})
	run(t, "its APN waits for ciphering", func(r *rig) {
		r.Build(esm.Config{APN: "car.example"})
		r.PowerOn()
		assert.Equal(r.T, "car.example", epstest.First[*eps.ESMInformationResponse](r).APN)
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "an APN that cannot be encoded is left out", func(r *rig) {
		r.Build(esm.Config{APN: "car..example"})
		r.PowerOn()
		r.Expect(emm.RegisteredNormal)
	})
	run(t, "losing it leads to a new attach", func(r *rig) {
		r.Attach()
		r.Network(func() { r.MME.Deactivate(5, eps.RegularDeactivation) })
		assert.Equal(r.T, events(esm.Down{Kind: esm.Default}, up(esm.Default, 5)), r.ESMEvents())
	})
	run(t, "Connect waits for the attach", func(r *rig) {
		r.MME.OnAttach = mme.Reaction{Times: 1}
		r.PowerOn()
		connect(r, esm.Default)
		r.Wait(15 * time.Second)
		assert.Equal(r.T, events(esm.Failed{Kind: esm.Default, Failure: nas.Failure{Procedure: "attach", Kind: nas.Unanswered}}), r.ESMEvents())
	})
	run(t, "and for the next, if that one is cut short", func(r *rig) {
		r.MME.OnAttach = mme.Reaction{Times: 1}
		r.PowerOn()
		connect(r, esm.Default)
		r.Unit(func() {
			serving, _ := r.Controller.Serving()
			serving.Area++
			r.EMM.Camp(serving)
		})
		assert.Equal(r.T, events(up(esm.Default, 5)), r.ESMEvents())
	})
}

func TestEmergencyPDN(t *testing.T) {
	run(t, "from idle", func(r *rig) {
		r.AttachAndIdle()
		connect(r, esm.Emergency)
		request := epstest.First[*eps.PDNConnectivityRequest](r)
		assert.Equal(r.T, eps.EmergencyRequest, request.Request)
		assert.Empty(r.T, request.APN)
		assert.Equal(r.T, lterrc.Emergency, epstest.Station(r.A).Requests[1].Cause)
		connect(r, esm.Emergency)
		assert.Equal(r.T, events(up(esm.Emergency, 6), up(esm.Emergency, 6)), r.ESMEvents())
		disconnect(r, esm.Emergency)
		assert.Equal(r.T, events(esm.Down{Kind: esm.Emergency}), r.ESMEvents())
	})
	run(t, "is asked for once", func(r *rig) {
		r.Attach()
		r.MME.OnEmergencyPDN = mme.Silence()
		connect(r, esm.Emergency)
		r.Wait(7 * time.Second)
		assert.Equal(r.T, events(failed(esm.Emergency, nas.Unanswered, 0)), r.ESMEvents())
		assert.Len(r.T, r.Sent(), 1)
	})
	run(t, "rejected, with no back-off", func(r *rig) {
		r.Attach()
		r.MME.OnEmergencyPDN = mme.Reaction{Times: 1, Cause: uint8(eps.InsufficientResources), BackOff: time.Hour}
		connect(r, esm.Emergency)
		connect(r, esm.Emergency)
		assert.Equal(r.T, events(failed(esm.Emergency, nas.Rejected, eps.InsufficientResources), up(esm.Emergency, 6)), r.ESMEvents())
	})
	run(t, "the service request is rejected", func(r *rig) {
		r.AttachAndIdle()
		r.MME.OnService = mme.Reject(eps.NetworkFailure)
		connect(r, esm.Emergency)
		want := nas.Failure{Procedure: "service request", Kind: nas.Rejected, Cause: uint8(eps.NetworkFailure)}
		assert.Equal(r.T, events(esm.Failed{Kind: esm.Emergency, Failure: want}), r.ESMEvents())
	})
	run(t, "an emergency attach allows no other", func(r *rig) {
		r.ReadCard()
		r.CampLimited(r.A)
		r.Call(nas.EmergencyCall)
		connect(r, esm.IMS)
		assert.Equal(r.T, events(up(esm.Emergency, 5), failed(esm.IMS, nas.NotAllowed, 0)), r.ESMEvents())
	})
	run(t, "wanted again while it is being given up", func(r *rig) {
		attachWith(r, esm.Emergency)
		r.Do(func() { r.ESM.Disconnect(esm.Emergency) })
		connect(r, esm.Emergency)
		assert.Equal(r.T, events(esm.Down{Kind: esm.Emergency}, up(esm.Emergency, 6)), r.ESMEvents())
	})
}

func TestIMSPDN(t *testing.T) {
	run(t, "is asked for five times", func(r *rig) {
		r.Attach()
		r.MME.OnPDN = mme.Silence()
		connect(r, esm.IMS)
		r.Wait(39 * time.Second)
		assert.Equal(r.T, "ims", epstest.First[*eps.PDNConnectivityRequest](r).APN)
		assert.Len(r.T, r.Sent(), 5)
		assert.Equal(r.T, events(failed(esm.IMS, nas.Unanswered, 0)), r.ESMEvents())
	})
	run(t, "T3396", func(r *rig) {
		r.Attach()
		r.MME.OnPDN = mme.Reaction{Times: 1, Cause: uint8(eps.InsufficientResources), BackOff: time.Minute}
		connect(r, esm.IMS)
		connect(r, esm.IMS)
		r.Wait(time.Minute)
		connect(r, esm.IMS)
		assert.Equal(r.T, events(failed(esm.IMS, nas.Rejected, eps.InsufficientResources), failed(esm.IMS, nas.NotAllowed, 0), up(esm.IMS, 6)), r.ESMEvents())
	})
	run(t, "given up before it is there", func(r *rig) {
		r.Attach()
		r.Do(func() { r.ESM.Connect(esm.IMS) })
		disconnect(r, esm.IMS)
		assert.Equal(r.T, eps.PTIMismatch, epstest.First[*eps.ActivateDefaultReject](r).Cause)
		assert.Empty(r.T, r.ESMEvents())
	})
	run(t, "reactivation requested", func(r *rig) {
		attachWith(r, esm.IMS)
		r.Network(func() { r.MME.Deactivate(6, eps.ReactivationRequested) })
		assert.Equal(r.T, events(esm.Down{Kind: esm.IMS}, up(esm.IMS, 6)), r.ESMEvents())
	})
	run(t, "a new P-CSCF", func(r *rig) {
		attachWith(r, esm.IMS)
		r.Answers(&eps.ModifyRequest{ESMHeader: header(6, 0), PCO: eps.PCO{{ID: eps.OptionPCSCFv4, Data: ie.Hex{192, 0, 2, 9}}}})
		pdn, _ := r.ESM.PDN(esm.IMS)
		assert.Equal(r.T, []netip.Addr{netip.MustParseAddr("192.0.2.9")}, pdn.PCSCF)
		assert.Equal(r.T, events(esm.Up{PDN: pdn}), r.ESMEvents())
	})
}

func TestDisconnectFails(t *testing.T) {
	down := events(esm.Down{Kind: esm.IMS})
	run(t, "unanswered", func(r *rig) {
		attachWith(r, esm.IMS)
		r.MME.OnPDNDisconnect = mme.Silence()
		disconnect(r, esm.IMS)
		connect(r, esm.IMS)
		disconnect(r, esm.IMS)
		r.Wait(30 * time.Second)
		assert.Len(r.T, r.Sent(), 5)
		assert.Equal(r.T, down, r.ESMEvents())
	})
	run(t, "rejected", func(r *rig) {
		attachWith(r, esm.IMS)
		r.MME.OnPDNDisconnect = mme.Reject(eps.LastPDN)
		disconnect(r, esm.IMS)
		assert.Equal(r.T, esm.Active, r.ESM.State(esm.IMS))
		r.MME.OnPDNDisconnect = mme.Reject(eps.InvalidBearer)
		disconnect(r, esm.IMS)
		assert.Equal(r.T, down, r.ESMEvents())
	})
	run(t, "away from LTE, and the next update tells the network", func(r *rig) {
		attachWith(r, esm.IMS)
		r.Network(r.MME.Release)
		r.Unit(r.EMM.Leave)
		disconnect(r, esm.IMS)
		assert.Equal(r.T, down, r.ESMEvents())
		r.CampOn(r.A)
		assert.Equal(r.T, eps.BearerSet(0).With(5), *epstest.First[*eps.TAURequest](r).Bearers)
	})
}

func TestDedicatedBearer(t *testing.T) {
	gone := esm.Filter{Filter: rrc.Filter{Bearer: 7, Default: 6}}
	add := func(r *rig) {
		attachWith(r, esm.Emergency)
		r.Network(r.MME.AddDedicatedBearer)
		require.Equal(r.T, events(esm.Filter{Filter: rrc.Filter{Bearer: 7, Default: 6, TFT: []byte{0x21, 0x31, 7, 2, 0x30, 17}}}), r.ESMEvents())
	}
	run(t, "deactivated", func(r *rig) {
		add(r)
		r.Network(func() { r.MME.Deactivate(7, eps.RegularDeactivation) })
		assert.Equal(r.T, events(gone), r.ESMEvents())
	})
	run(t, "goes with its default bearer", func(r *rig) {
		add(r)
		r.Answers(&eps.ESMStatus{Refusal: refusal(6, 0, eps.InvalidBearer)})
		assert.Equal(r.T, events(gone, esm.Down{Kind: esm.Emergency}), r.ESMEvents())
	})
	run(t, "goes if a service request brings no radio bearer for it", func(r *rig) {
		attachWith(r, esm.Emergency)
		r.Answers(&eps.ActivateDedicatedRequest{ESMHeader: header(7, 0), Linked: 6, TFT: udp})
		r.Network(r.MME.Release)
		r.Forget()
		r.Unit(r.EMM.RequestService)
		assert.Equal(r.T, events(gone), r.ESMEvents())
	})
	run(t, "modified", func(r *rig) {
		add(r)
		modify := func(tft ...byte) []eps.Message {
			return r.Answers(&eps.ModifyRequest{ESMHeader: header(7, 0), TFT: tft})
		}
		accepted := messages(&eps.ModifyAccept{ESMHeader: header(7, 0)})
		emptied := messages(&eps.ModifyReject{Refusal: refusal(7, 0, eps.TFTOperationError)})
		assert.Equal(r.T, emptied, modify(0x40))
		assert.Equal(r.T, emptied, modify(0xA1, 1))
		assert.Empty(r.T, r.ESMEvents())
		assert.Equal(r.T, accepted, modify(0x61, 0x32, 2, 2, 0x30, 6))
		assert.Equal(r.T, accepted, modify(0xA1, 1))
		assert.Len(r.T, r.ESMEvents(), 2)
	})
}

func TestClause7(t *testing.T) {
	epstest.Test(t, func(r *rig) {
		attachWith(r, esm.IMS) // with PTI 2
		r.MME.OnEmergencyPDN = mme.Silence()

		activate := func(id eps.BearerID, pti eps.PTI) eps.Message {
			return &eps.ActivateDefaultRequest{ESMHeader: header(id, pti), APN: "ims", Address: eps.PDNAddress{IPv4: epstest.PCSCF[1]}}
		}
		dedicated := func(id, linked eps.BearerID, pti eps.PTI, tft ie.Hex) eps.Message {
			return &eps.ActivateDedicatedRequest{ESMHeader: header(id, pti), Linked: linked, TFT: tft}
		}
		noDedicated := func(id eps.BearerID, cause eps.ESMCause) eps.Message {
			return &eps.ActivateDedicatedReject{Refusal: refusal(id, 0, cause)}
		}
		for i, c := range []struct{ message, answer eps.Message }{
			{&eps.PDNConnectivityReject{ESMHeader: header(0, 9)}, nil},
			{&eps.PDNDisconnectReject{Refusal: refusal(0, 0, eps.LastPDN)}, nil},
			{&eps.ESMInformationRequest{}, nil},
			{&eps.ESMInformationRequest{ESMHeader: header(0, 9)}, &eps.ESMStatus{Refusal: refusal(0, 9, eps.PTIMismatch)}},
			{&eps.Notification{ESMHeader: header(6, 0), Indicator: eps.SRVCCCancelled}, nil},
			{&eps.Notification{ESMHeader: header(6, 255)}, &eps.ESMStatus{Refusal: refusal(6, 255, eps.InvalidPTI)}},
			{&eps.Notification{}, &eps.ESMStatus{Refusal: refusal(0, 0, eps.InvalidBearer)}},
			{activate(6, 2), &eps.ActivateDefaultAccept{ESMHeader: header(6, 0)}},
			{activate(8, 9), &eps.ActivateDefaultReject{Refusal: refusal(8, 0, eps.PTIMismatch)}},
			{activate(8, 0), &eps.ActivateDefaultReject{Refusal: refusal(8, 0, eps.InvalidPTI)}},
			{dedicated(8, 6, 9, udp), noDedicated(8, eps.PTIMismatch)},
			{dedicated(8, 6, 255, udp), noDedicated(8, eps.InvalidPTI)},
			{dedicated(4, 6, 0, udp), noDedicated(4, eps.InvalidBearer)},
			{dedicated(8, 9, 0, udp), noDedicated(8, eps.InvalidBearer)},
			{dedicated(6, 6, 0, udp), noDedicated(6, eps.InvalidBearer)},
			{dedicated(8, 6, 0, ie.Hex{0x40}), noDedicated(8, eps.TFTOperationError)},
			{dedicated(8, 6, 0, ie.Hex{0x20}), noDedicated(8, eps.TFTSyntaxError)},
			{&eps.ModifyRequest{ESMHeader: header(9, 0)}, &eps.ModifyReject{Refusal: refusal(9, 0, eps.InvalidBearer)}},
			{&eps.DeactivateRequest{ESMHeader: header(6, 9)}, nil},
			{&eps.DeactivateRequest{ESMHeader: header(9, 0)}, &eps.DeactivateAccept{ESMHeader: header(9, 0)}},
			{&eps.UnknownESM{ESMHeader: header(6, 0), Code: 0xFF}, &eps.ESMStatus{Refusal: refusal(6, 0, eps.ESMUnknownType)}},
		} {
			want := messages(c.answer)
			if c.answer == nil {
				want = nil
			}
			assert.Equal(r.T, want, r.Answers(c.message), "%d: %T", i, c.message)
		}
		assert.Empty(r.T, r.AnswersTo(0x62, 0))
		assert.Equal(r.T, messages(noDedicated(8, eps.ESMInvalidMandatory)), r.AnswersTo(0x82, 0, 0xC5, 6))
		assert.Empty(r.T, r.ESMEvents())

		connect(r, esm.Emergency)
		assert.Equal(r.T, messages(&eps.ActivateDefaultReject{Refusal: refusal(8, 0, eps.ESMInvalidMandatory)}), r.AnswersTo(0x82, 3, 0xC1))
		assert.Equal(r.T, messages(&eps.DeactivateAccept{ESMHeader: header(6, 0)}), r.AnswersTo(0x62, 0, 0xCD), "no cause")
		assert.Equal(r.T, events(failed(esm.Emergency, nas.Rejected, eps.ESMInvalidMandatory), esm.Down{Kind: esm.IMS}), r.ESMEvents())
	})
}
