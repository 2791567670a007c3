package utra_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/loop/looptest"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/wire/utrarrc"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/rrc/utra"
)

// script plays the radio by hand, for what the simulated network never does.
type script struct {
	*utra.Machine
	t       *testing.T
	loop    *looptest.Loop
	context *access.Context
	// out has the events, the decoded uplink messages and the other requests of a step, in order.
	out []any
}

func scripted(t *testing.T, test func(*script)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &script{t: t, loop: looptest.Start(t, nil), context: access.NewContext("49015420323751")}
		s.context.IMSI = imsi
		s.Machine = utra.New(access.Env{
			Loop: s.loop.Loop, Context: s.context, Radio: s.radio, Emit: func(e access.Event) { s.out = append(s.out, e) },
		})
		s.step(func() { s.Camp(access.Serving{Cell: access.Cell{Cell: rrc.Cell{ID: cellID}}, PLMN: home}) })
		test(s)
	})
}

func (s *script) radio(r rrc.Request) {
	var out any = r
	var err error
	switch r := r.(type) {
	case rrc.Access:
		out, err = utrarrc.Decode(utrarrc.ULCCCH, r.Message.Data)
	case rrc.Send:
		out, err = utrarrc.Decode(utrarrc.ULDCCH, r.Message.Data)
	case rrc.Connect:
		assert.NotEmpty(s.t, r.Order.Data)
		out = rrc.Connect{Cell: r.Cell, Speech: r.Speech}
	}
	assert.NoError(s.t, err)
	s.out = append(s.out, out)
}

func (s *script) step(f func()) (out []any) {
	s.loop.Do(func() {
		f()
		out, s.out = s.out, nil
	})
	return out
}

func (s *script) indicate(ind rrc.Indication) []any { return s.step(func() { s.Indicate(ind) }) }

func (s *script) after(d time.Duration) []any {
	time.Sleep(d)
	synctest.Wait()
	return s.step(func() {})
}

func (s *script) raw(c utrarrc.Channel, pdu []byte) []any {
	channel := map[utrarrc.Channel]rrc.Channel{utrarrc.DLCCCH: rrc.CCCH, utrarrc.DLDCCH: rrc.DCCH, utrarrc.PCCH: rrc.PCCH}[c]
	return s.indicate(rrc.Received{Message: rrc.Message{Channel: channel, SRB: 2, Data: pdu}})
}

func encode(t testing.TB, m utrarrc.Message) []byte {
	t.Helper()
	pdu, err := utrarrc.Encode(m)
	require.NoError(t, err)
	return pdu
}

func (s *script) receive(m utrarrc.Message) []any { return s.raw(utrarrc.ChannelOf(m), encode(s.t, m)) }

var (
	ownIdentity      = utrarrc.Identity{Kind: utrarrc.ByIMSI, Digits: imsi}
	emergencyRequest = utrarrc.ConnectionRequest{Identity: ownIdentity, Cause: utrarrc.EmergencyCall}
	setup            = utrarrc.ConnectionSetup{Identity: ownIdentity}
)

func (s *script) request() []any {
	return s.step(func() { s.Connect(access.Request{Domain: cs, Cause: access.Emergency, NAS: serviceRequest}) })
}

func (s *script) connect() {
	s.request()
	s.receive(setup)
	require.Contains(s.t, s.indicate(rrc.LinkUp{}), access.Connected{Domain: cs})
}

func TestSetupThatDoesNotFit(t *testing.T) {
	scripted(t, func(s *script) {
		s.request()
		stranger := utrarrc.Identity{Kind: utrarrc.ByIMSI, Digits: "001010000000000"}
		assert.Empty(t, s.receive(utrarrc.ConnectionSetup{Identity: stranger}))
		assert.Empty(t, s.receive(utrarrc.ConnectionReject{Identity: stranger}))
		assert.Empty(t, s.receive(utrarrc.ConnectionSetup{Identity: ownIdentity, State: utrarrc.CellPCH}))

		for range utrarrc.DefaultN300 {
			assert.Equal(t, []any{rrc.Connect{Cell: cellID}}, s.receive(setup))
			assert.Equal(t, []any{rrc.Release{}, emergencyRequest}, s.indicate(rrc.LinkLost{}))
		}
		s.receive(setup)
		assert.Equal(t, []any{rrc.Release{}, access.ConnectFailed{Domain: cs, Reason: access.NoAnswer}}, s.after(time.Minute), "the radio says nothing")

		s.request()
		assert.Equal(t, []any{access.Released{Domain: cs, Reason: access.Aborted}, rrc.Release{}}, s.step(func() { s.Abort(cs) }))
		assert.Empty(t, s.after(time.Minute))
		assert.Empty(t, s.step(func() { s.Abort(cs) }))
	})
}

func TestOrdersThatAreRefused(t *testing.T) {
	scripted(t, func(s *script) {
		s.connect()
		s.context.CSKeys, s.context.PSKeys = keys(1), keys(2)
		later := func(name string) utrarrc.Other {
			return utrarrc.Other{Channel: utrarrc.DLDCCH, Name: name, Transaction: 1}
		}
		invalid := utrarrc.SecurityModeFailure{Cause: utrarrc.InvalidConfiguration}
		offer, fresh := utrarrc.Offer(), new(uint32(1))
		for _, c := range [][2]utrarrc.Message{
			{utrarrc.SecurityModeCommand{Capability: offer, Fresh: fresh, Integrity: 1}, invalid},
			{utrarrc.SecurityModeCommand{Capability: offer, Ciphering: new(uint8(0))}, invalid},
			{utrarrc.SecurityModeCommand{Capability: offer, Fresh: fresh, Integrity: utrarrc.UIA2, Domain: utrarrc.PS}, invalid},
			{
				utrarrc.Reconfiguration{Procedure: utrarrc.RadioBearerSetup, Setup: []utrarrc.RAB{{Domain: utrarrc.PS, Bearers: []utrarrc.RB{9}}}},
				utrarrc.Failure{Procedure: utrarrc.RadioBearerSetup, Cause: utrarrc.ConfigurationUnsupported},
			},
			{
				utrarrc.Reconfiguration{Procedure: utrarrc.PhysicalChannelReconfiguration, State: utrarrc.URAPCH},
				utrarrc.Failure{Procedure: utrarrc.PhysicalChannelReconfiguration, Cause: utrarrc.ConfigurationUnsupported},
			},
			{
				utrarrc.DownlinkDirectTransfer{Domain: utrarrc.PS, NAS: serviceAccept},
				utrarrc.Status{Diagnosis: utrarrc.WrongState, Received: "downlinkDirectTransfer"},
			},
			{later("counterCheck"), utrarrc.Status{Diagnosis: utrarrc.TypeNonexistent}},
			{later("downlinkDirectTransfer"), utrarrc.Status{Diagnosis: utrarrc.ExtensionNotComprehended, Received: "downlinkDirectTransfer", Transaction: 1}},
			{utrarrc.CapabilityEnquiry{Transaction: 3}, utrarrc.CapabilityInformation{Transaction: 3, Capability: offer}},
		} {
			assert.Equal(t, []any{c[1]}, s.receive(c[0]))
		}
		assert.Equal(t, []any{utrarrc.Status{Diagnosis: utrarrc.EncodingError}}, s.raw(utrarrc.DLDCCH, []byte{0x14}))
		assert.Empty(t, s.receive(later("ueCapabilityInformationConfirm")))
		assert.Empty(t, s.receive(utrarrc.SecurityModeCommand{Capability: offer, Fresh: fresh, Integrity: utrarrc.UIA2}), "it has no code")
		assert.Equal(t, utra.Connected, s.State())
	})
}

func TestHardHandover(t *testing.T) {
	scripted(t, func(s *script) {
		s.connect()
		next := rrc.CellID{RAT: rrc.UTRA, Frequency: 10588, Physical: 5}
		order := utrarrc.Reconfiguration{Procedure: utrarrc.PhysicalChannelReconfiguration, Links: utrarrc.Links{Frequency: 10588, Codes: []uint16{5, 6}}}
		assert.Equal(t, []any{rrc.Connect{Cell: next}}, s.receive(order))
		assert.Empty(t, s.receive(order))
		assert.Equal(t,
			[]any{utrarrc.Failure{Procedure: utrarrc.RadioBearerSetup, Cause: utrarrc.SimultaneousOrders}},
			s.receive(utrarrc.Reconfiguration{Procedure: utrarrc.RadioBearerSetup}))
		assert.Equal(t, []any{access.Moved{Cell: next}, utrarrc.Complete{Procedure: order.Procedure}}, s.indicate(rrc.LinkUp{}))

		s.receive(order)
		assert.Equal(t, []any{rrc.Release{}, released(cs, access.LinkFailure)}, s.after(time.Minute))
	})
}

func TestHandInThatFails(t *testing.T) {
	scripted(t, func(s *script) {
		handIn := func(command []byte) []any { return s.step(func() { s.HandIn(command) }) }
		failed := []any{access.HandInFailed{}}
		command := utrarrc.HandoverCommand{Links: utrarrc.Links{Frequency: cellID.Frequency, Codes: []uint16{cellID.Physical}}}
		assert.Equal(t, failed, handIn([]byte{0xff}))
		assert.Equal(t, failed, handIn(encode(t, command)), "no speech bearer")
		command.RABs, command.Ciphering = []utrarrc.RAB{utrarrc.SpeechRAB()}, 2
		assert.Equal(t, failed, handIn(encode(t, command)), "ciphering with no key")
		command.Ciphering = 0
		assert.Equal(t, []any{rrc.Secure{}, rrc.Connect{Cell: cellID, Speech: true}}, handIn(encode(t, command)))
		assert.Equal(t, failed, s.indicate(rrc.LinkLost{}))
		assert.True(t, s.Idle())
	})
}

// TestLiveNetwork camps on a commercial network's broadcast and takes its messages for a call.
func TestLiveNetwork(t *testing.T) {
	vectors := shareddata.L3(t, "utra-rrc.json")
	scripted(t, func(s *script) {
		system := s.NewSystemInfo()
		for _, v := range vectors {
			if v.Channel == string(utrarrc.BCH) {
				system.Update(rrc.Message{Channel: rrc.BCH, Data: v.Bytes})
			}
		}
		broadcast, ok := system.Broadcast()
		require.True(t, ok)
		network := ident.PLMN{MCC: 208, MNC: 10}
		require.Equal(t, access.Broadcast{
			PLMNs: []ident.PLMN{network}, Area: 0x2f46, Identity: 0x907dca, MinLevel: -114, MinQuality: -17,
			T3212: 3 * time.Hour, AttachDetach: true, GPRS: true, RAC: 1,
		}, broadcast)

		cell := rrc.CellID{RAT: rrc.UTRA, Frequency: 10564, Physical: 448}
		s.step(func() {
			s.context.TMSI, s.context.LAI = 0x083e45d4, ident.LAI{PLMN: network, LAC: 0x2f46}
			s.Camp(access.Serving{Cell: access.Cell{Cell: rrc.Cell{ID: cell}, Broadcast: broadcast, System: system}, PLMN: network})
		})
		play := func(id string) []any {
			v := vectors[slices.IndexFunc(vectors, func(v shareddata.Vector) bool { return v.ID == id })]
			return s.raw(utrarrc.Channel(v.Channel), v.Bytes)
		}
		s.request()
		assert.Empty(t, s.after(2*time.Second-1), "its T300 is 2 s")
		assert.Empty(t, play("55395486"), "a set-up for another TMSI")
		assert.Equal(t, []any{rrc.Connect{Cell: cell}}, play("f05f067c"))
		assert.Contains(t, s.indicate(rrc.LinkUp{}), access.Connected{Domain: cs})
		assert.Equal(t, []any{access.Received{Domain: cs, NAS: []byte{0x05, 0x18, 0x03}}}, play("1da934ef"))
		assert.Equal(t, []any{utrarrc.Failure{Procedure: utrarrc.MeasurementControl, Transaction: 2, Cause: utrarrc.UnsupportedMeasurement}}, play("fe969980"))

		assert.Equal(t, []any{rrc.Connect{Cell: cell, Speech: true}}, play("58315373"))
		assert.Equal(t, []any{utrarrc.Complete{Procedure: utrarrc.RadioBearerSetup}, access.SpeechUp{}}, s.indicate(rrc.LinkUp{}))
		assert.Equal(t, []any{rrc.Connect{Cell: cell, Speech: true}}, play("3061c1f5"))
		assert.Equal(t, []any{utrarrc.Complete{Procedure: utrarrc.ActiveSetUpdate}}, s.indicate(rrc.LinkUp{}))

		cell.Physical = 203
		assert.Equal(t, []any{rrc.Connect{Cell: cell}}, play("f7a5904f"))
		assert.Contains(t, s.indicate(rrc.LinkUp{}), utrarrc.Complete{Procedure: utrarrc.RadioBearerRelease, Transaction: 1})
		assert.Equal(t, utra.Releasing, s.State())
		complete := utrarrc.ConnectionReleaseComplete{}
		assert.Equal(t, []any{
			complete, complete, complete, rrc.Release{},
			access.Released{Domain: cs, Reason: access.Normal, Redirect: rrc.CellID{RAT: rrc.EUTRA, Frequency: 1501}},
		}, play("b3d80d33"))
	})
}

// FuzzDownlink gives a message to the machine in each phase, which must then still be able to call.
func FuzzDownlink(f *testing.F) {
	for _, m := range []utrarrc.Message{
		setup, utrarrc.ConnectionReject{Identity: ownIdentity, Wait: time.Second}, utrarrc.ConnectionRelease{Repeats: 8},
		utrarrc.Reconfiguration{Procedure: utrarrc.RadioBearerRelease, Release: []utrarrc.RB{5}, EndsSignalling: new(utrarrc.CS)},
		utrarrc.SecurityModeCommand{Modify: &utrarrc.Activation{}}, utrarrc.SignallingRelease{},
		utrarrc.HandoverCommand{Links: utrarrc.Links{Frequency: 1, Codes: []uint16{1}}, RABs: []utrarrc.RAB{utrarrc.SpeechRAB()}},
	} {
		f.Add(encode(f, m))
	}
	f.Fuzz(func(t *testing.T, pdu []byte) {
		scripted(t, func(s *script) {
			system := s.NewSystemInfo()
			system.Update(rrc.Message{Data: pdu})
			system.Broadcast()
			s.raw(utrarrc.PCCH, pdu)
			s.step(func() { s.HandIn(pdu) })
			s.after(time.Minute)
			s.request()
			s.raw(utrarrc.DLCCCH, pdu)
			s.after(time.Minute)
			require.True(t, s.Idle())

			s.connect()
			s.raw(utrarrc.DLDCCH, pdu)
			s.raw(utrarrc.DLDCCH, pdu)
			s.indicate(rrc.LinkUp{})
			s.step(func() { s.Abort(cs) })
			require.True(t, s.Idle())
		})
	})
}
