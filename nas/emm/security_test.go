package emm_test

import (
	"bytes"
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/aka"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/security"
	"github.com/ecallstack/ecallstack/internal/sim"
	"github.com/ecallstack/ecallstack/internal/sim/enb"
	"github.com/ecallstack/ecallstack/internal/sim/mme"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/epstest"
	"github.com/ecallstack/ecallstack/internal/trace"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/eps"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/emm"
	"github.com/ecallstack/ecallstack/nas/esm"
)

func TestAlgorithms(t *testing.T) {
	for eea := range security.EEA(4) {
		for eia := security.EIA1; eia <= security.EIA3; eia++ {
			run(t, fmt.Sprint(eea, eia), func(r *rig) {
				r.MME.EEA, r.MME.EIA = eea, eia
				r.AttachAndIdle()
				r.Network(r.MME.ReallocateGUTI)
				r.Network(r.MME.Page)
				r.Network(r.MME.ReallocateGUTI)
				assert.Equal(r.T, []string{"GUTI reallocation complete"}, r.Names())
				assert.Equal(r.T, r.MME.GUTI(), r.Context.GUTI)
			})
		}
	}
}

func TestSecurityModeIsRefused(t *testing.T) {
	refused := func(r *rig, cause eps.EMMCause) {
		r.T.Helper()
		assert.Equal(r.T, cause, epstest.First[*eps.SecurityModeReject](r).Cause)
	}
	capability := eps.SecurityCapability([]byte{0xF0, 0xF0, 0xE0, 0x20}, ie.MSNetworkCapability())
	command := func(r *rig, algorithms eps.Algorithms) {
		plain, err := eps.Encode(&eps.SecurityModeCommand{Algorithms: algorithms, Replayed: capability})
		require.NoError(r.T, err)
		forgePDU(r, eps.Protected{Header: eps.IntegrityNewContext, Sequence: 9, Body: plain}.Encode())
	}
	run(t, "null integrity in a normal attach, even for an emergency call", func(r *rig) {
		stallAttach(r)
		r.Call(nas.EmergencyCall)
		r.Unit(func() { r.ESM.Connect(esm.Emergency) })
		command(r, 0)
		refused(r, eps.SecurityModeRejected)
	})
	run(t, "null integrity in place of working security", func(r *rig) {
		r.Attach()
		r.Unit(func() { r.ESM.Connect(esm.Emergency) })
		command(r, 0)
		refused(r, eps.SecurityModeRejected)
		assert.False(r.T, r.Context.NullIntegrity)
	})
	run(t, "the same command is good in an emergency attach", func(r *rig) {
		r.MME.OnEmergencyAttach, r.MME.Lose = mme.Silence(), func(eps.Message) bool { return true }
		r.ReadCard()
		r.CampLimited(r.A)
		r.Call(nas.EmergencyCall)
		r.Do(func() {
			plain, _ := eps.Encode(&eps.SecurityModeCommand{Replayed: capability})
			r.EMM.Handle(access.Received{NAS: eps.Protected{Header: eps.IntegrityNewContext, Body: plain}.Encode()})
		})
		assert.True(r.T, r.Context.NullIntegrity)
	})
	run(t, "a wrong MAC", func(r *rig) {
		r.Attach()
		kasme := r.Context.KASME
		command(r, eps.NewAlgorithms(0, 1))
		refused(r, eps.SecurityModeRejected)
		assert.True(r.T, kasme == r.Context.KASME)
	})
	run(t, "an unknown algorithm", func(r *rig) {
		r.MME.EEA = 5
		r.PowerOn()
		refused(r, eps.SecurityModeRejected)
	})
	run(t, "a list of algorithms cut down on the way", func(r *rig) {
		r.MME.Tamper = func(request *eps.AttachRequest) { request.Capability[0] = 0x80 }
		r.PowerOn()
		refused(r, eps.CapabilitiesMismatch)
		r.Expect(emm.AttemptingToAttach)
	})
}

func TestAnAlteredRequestIsSentAgainProtected(t *testing.T) {
	test(t, func(r *rig) {
		r.MME.Tamper = func(request *eps.AttachRequest) { request.Codecs = nil }
		r.PowerOn()
		replayed, err := eps.Decode(epstest.First[*eps.SecurityModeComplete](r).Replayed, eps.Uplink)
		require.NoError(r.T, err)
		assert.Equal(r.T, ie.SupportedCodecs(), replayed.(*eps.AttachRequest).Codecs)
	})
}

func TestUnprotectedMessages(t *testing.T) {
	detach := &eps.NetworkDetachRequest{Type: eps.ReattachNotRequired}
	run(t, "before security only the listed ones count", func(r *rig) {
		stallAttach(r)
		activate, _ := eps.Encode(&eps.ActivateDefaultRequest{ESMHeader: eps.ESMHeader{Bearer: 5, PTI: 1}, APN: "x", Address: eps.PDNAddress{IPv4: epstest.PCSCF[1]}})
		for _, m := range messages(
			&eps.AttachAccept{TAIs: []ident.TAI{{PLMN: epstest.Home}}, ESM: activate}, detach,
			&eps.IdentityRequest{Type: ie.IMEI}, &eps.AttachReject{Cause: eps.NotAuthorizedForCSG},
			&eps.SecurityModeCommand{Replayed: ie.Hex{0xF0, 0xF0}}, &eps.ESMInformationRequest{ESMHeader: eps.ESMHeader{PTI: 7}},
		) {
			forge(r, m)
		}
		assert.Empty(r.T, r.Sent())
		r.Expect(emm.RegisteredInitiated)
		forge(r, &eps.IdentityRequest{Type: ie.IMSI})
		assert.Equal(r.T, messages(&eps.IdentityResponse{Identity: ie.FromIMSI(epstest.IMSI)}), r.Messages())
	})
	run(t, "after it none does", func(r *rig) {
		r.Attach()
		for _, m := range messages(detach, &eps.AuthenticationReject{}, &eps.IdentityRequest{Type: ie.IMSI}) {
			plain, _ := eps.Encode(m)
			forgePDU(r, plain)
			for _, header := range []eps.SecurityHeader{eps.Integrity, eps.IntegrityCiphered, eps.IntegrityNewContext, 7} {
				forgePDU(r, eps.Protected{Header: header, Sequence: 2, Body: plain}.Encode())
			}
		}
		assert.Empty(r.T, r.Sent())
		r.Expect(emm.RegisteredNormal)
		assert.Equal(r.T, messages(&eps.IdentityResponse{Identity: ie.FromIMEI(r.Context.IMEI)}), r.Answers(&eps.IdentityRequest{Type: ie.IMEI}))
	})
	run(t, "nor one with a good MAC that is not ciphered", func(r *rig) {
		r.Attach()
		p := eps.Protected{Header: eps.Integrity, Sequence: 2, Body: []byte{0x07, 0x55, 0x01}}
		mac, err := security.EIA2.MAC(r.Context.KASME.NASIntegrityKey(security.EIA2), security.Input{Count: 2, Direction: security.Downlink}, p.Covered())
		require.NoError(r.T, err)
		pdu := p.Encode()
		copy(pdu[1:], mac[:])
		forgePDU(r, pdu)
		assert.Empty(r.T, r.Sent())
	})
}

func TestReplaysAreDiscarded(t *testing.T) {
	test(t, func(r *rig) {
		var heard [][]byte
		handle := r.Handle
		r.Handle = func(e access.Event) {
			if received, ok := e.(access.Received); ok && eps.HeaderOf(received.NAS) != eps.Plain {
				heard = append(heard, received.NAS)
			}
			handle(e)
		}
		r.Attach()
		require.Len(r.T, r.Answers(&eps.IdentityRequest{Type: ie.IMSI}), 1)
		require.Len(r.T, heard, 3)
		for _, pdu := range heard[:3] {
			forgePDU(r, pdu)
		}
		assert.Empty(r.T, r.Sent())
	})
}

func TestAuthentication(t *testing.T) {
	forged := func(n byte) *eps.AuthenticationRequest {
		return &eps.AuthenticationRequest{RAND: bytes.Repeat([]byte{n}, 16), AUTN: bytes.Repeat([]byte{0x80}, 16)}
	}
	macFailure := messages(&eps.AuthenticationFailure{Cause: eps.MACFailure})

	run(t, "resynchronisation", func(r *rig) {
		r.Attach()
		key := security.NewKey([16]byte{1, 2, 3})
		r.World.Subscribers.Add(epstest.IMSI, aka.Milenage{K: key, OPc: key}) // it starts to count afresh
		kasme := r.Context.KASME
		r.Network(r.MME.Authenticate)
		assert.Equal(r.T, eps.SynchFailure, epstest.First[*eps.AuthenticationFailure](r).Cause)
		assert.Equal(r.T, []string{"Authentication failure", "Authentication response", "Security mode complete"}, r.Names())
		assert.False(r.T, kasme == r.Context.KASME)
		r.Network(r.MME.Release)
		r.Unit(r.EMM.RequestService)
		assert.True(r.T, r.MME.Connected())
	})
	run(t, "a repeated challenge gets the same response", func(r *rig) {
		r.MME.Lose = func(eps.Message) bool {
			r.MME.Lose = nil
			return true
		}
		r.PowerOn()
		r.Wait(6 * time.Second)
		r.Expect(emm.RegisteredNormal)
		assert.NotContains(r.T, r.Names(), "Authentication failure")
	})
	run(t, "a forged challenge stops T3410 and starts T3418", func(r *rig) {
		stallAttach(r)
		assert.Equal(r.T, macFailure, r.Answers(forged(1)))
		r.Wait(18 * time.Second)
		r.Expect(emm.RegisteredInitiated)
		r.Wait(2 * time.Second)
		r.Expect(emm.AttemptingToAttach)
		assert.Equal(r.T, bans(nas.ShunnedForAWhile), r.Bans)
	})
	run(t, "a good challenge starts T3410 again", func(r *rig) {
		stallAttach(r)
		r.Answers(forged(1))
		r.Network(r.MME.Authenticate)
		r.Wait(15 * time.Second)
		r.Expect(emm.AttemptingToAttach)
		assert.Empty(r.T, r.Bans)
	})
	run(t, "three in a row end the connection", func(r *rig) {
		r.Attach()
		forUMTS := forged(2)
		forUMTS.AUTN[6] = 0
		assert.Equal(r.T, macFailure, r.Answers(forged(1)))
		assert.Equal(r.T, messages(&eps.AuthenticationFailure{Cause: eps.NonEPSAuthentication}), r.Answers(forUMTS))
		r.Answers(forged(3))
		assert.True(r.T, r.Controller.Idle())
		assert.Equal(r.T, bans(nas.ShunnedForAWhile), r.Bans)
	})
	run(t, "an emergency call goes on", func(r *rig) {
		r.Attach()
		r.Call(nas.EmergencyCall)
		r.Unit(func() { r.ESM.Connect(esm.Emergency) })
		r.Answers(forged(1))
		r.Wait(20 * time.Second)
		assert.True(r.T, r.MME.Connected())
		assert.Empty(r.T, r.Bans)
		got, _ := r.EMM.Registration()
		assert.True(r.T, got.Emergency, "the ordinary PDN connection is given up")
	})
	run(t, "a network with another key rejects the unit", func(r *rig) {
		r.World.Subscribers.Add(epstest.IMSI, aka.Milenage{})
		r.PowerOn()
		r.Expect(emm.DeregisteredLimited)
		r.Call(nas.EmergencyCall)
		assert.Equal(r.T, events(registered(emm.Registration{VoIMS: true, EMS: true, Emergency: true})), r.EMMEvents())
	})
	run(t, "an unknown GUTI leads to identification", func(r *rig) {
		r.Attach()
		r.Unit(r.EMM.SwitchOff)
		r.Network(r.MME.Forget)
		r.PowerOn()
		assert.Equal(r.T, ie.FromIMSI(epstest.IMSI), epstest.First[*eps.IdentityResponse](r).Identity)
		r.Expect(emm.RegisteredNormal)
	})
}

type msc struct{ keys []access.Keys }

func (m *msc) PrepareSRVCC(_ ident.IMSI, keys access.Keys, _ *sim.Cell, _ func()) []byte {
	m.keys = append(m.keys, keys)
	return nil
}

type spy struct {
	sim.Core
	conn sim.LTEConn
}

func (s *spy) Open(c sim.Conn, nas []byte) {
	s.conn = c.(sim.LTEConn)
	s.Core.Open(c, nas)
}

func TestSRVCCKeysMatchTheNetworks(t *testing.T) {
	test(t, func(r *rig) {
		target, core := &msc{}, &spy{Core: r.MME}
		r.Network(func() { r.MME.SRVCC, r.A.Station = target, enb.New(r.A, core) })
		r.Attach()
		for range 15 {
			r.Answers(&eps.EMMInformation{})
		}
		for attempt, count := range []uint8{17, 18} {
			r.Network(func() { r.MME.HandoverRequired(core.conn, r.B) })
			keys, ok := r.EMM.SRVCCKeys(count & 15)
			require.True(r.T, ok)
			assert.True(r.T, target.keys[attempt] == keys)
		}
		assert.False(r.T, target.keys[0] == target.keys[1])
		assert.Len(r.T, r.Answers(&eps.IdentityRequest{Type: ie.IMEI}), 1, "the counts still agree")
		r.Unit(r.EMM.CallHandedOver)
		r.Expect(emm.RegisteredNoCell)
	})
}

func TestFaultyMessages(t *testing.T) {
	test(t, func(r *rig) {
		r.Attach()
		status := func(cause eps.EMMCause) []eps.Message { return messages(&eps.EMMStatus{Cause: cause}) }
		assert.Empty(r.T, r.AnswersTo(0x07), "too short")
		assert.Empty(r.T, r.AnswersTo(0x05, 0x24), "another protocol")
		assert.Empty(r.T, r.AnswersTo(0x07, 0x60), "a faulty status")
		assert.Equal(r.T, status(eps.EMMUnknownType), r.AnswersTo(0x07, 0x7F))
		assert.Equal(r.T, status(eps.EMMUnknownType), r.AnswersTo(0x07, 0x41), "an uplink type")
		assert.Equal(r.T, status(eps.EMMInvalidMandatory), r.AnswersTo(0x07, 0x50, 0x0B, 0xF6))
		assert.Equal(r.T, status(eps.EMMTypeNotCompatible), r.Answers(&eps.AttachReject{Cause: eps.IllegalUE}))
		assert.Equal(r.T, status(eps.EMMTypeNotCompatible), r.Answers(&eps.TAUAccept{}))
		assert.Equal(r.T, status(eps.EMMSemanticError), r.Answers(&eps.AuthenticationRequest{KeySet: 7, RAND: make([]byte, 16), AUTN: make([]byte, 16)}))
		assert.Len(r.T, r.AnswersTo(0x07, 0x55, 0x02, 0x21, 0x01, 0xFF), 1, "an unknown element is skipped")
		r.Expect(emm.RegisteredNormal)
		assert.Empty(r.T, r.EMMEvents())
	})
}

func TestWiresharkReadsACipheredLife(t *testing.T) {
	var records []trace.Record
	test(t, func(r *rig) {
		r.MME.EEA = security.EEA3
		powerOnECallOnly(r)
		r.Call(nas.EmergencyCall)
		r.Unit(func() { r.ESM.Connect(esm.Emergency) })
		r.Network(r.MME.AddDedicatedBearer)
		r.Unit(func() { r.ESM.Disconnect(esm.Emergency) })
		eCall(r, nas.EmergencyCall)
		r.Network(r.MME.Page)
		r.Network(r.MME.Release)
		r.Wait(13 * time.Hour)
		records = r.Records()
	})
	const srvcc, emmType, esmType = "gsm_a.gm.gmm.net_cap.srvcc_to_geran", "nas_eps.nas_msg_emm_type", "nas_eps.nas_msg_esm_type"
	var types []string
	for _, frame := range tshark.Read(t, trace.Packets(records), srvcc, emmType, esmType) {
		assert.NotContains(t, frame.Info(), "Ciphered")
		if frame[emmType] == "0x41" {
			assert.Equal(t, "1", frame[srvcc])
		}
		if found := frame[emmType] + frame[esmType]; found != "" {
			types = append(types, found)
		}
	}
	assert.Equal(t, slices.Concat(
		[]string{"0x410xd0", "0x52", "0x53", "0x5d", "0x5e", "0x420xc1", "0x430xc2"},
		[]string{"0xd0", "0xc1", "0xc2", "0xc5", "0xc6", "0xd2", "0xcd", "0xce"},
		slices.Repeat([]string{"0x48", "0x49"}, 13), []string{"0x45", "0x46"},
	), types)
}
