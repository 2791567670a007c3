package cc_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/rrc"
)

type script = cstest.Script

var (
	cell     = cstest.Cell(rrc.GERAN, 1)
	eCall    = cc.Call{Emergency: true, Category: ident.ManualECall}
	timedOut = cc.Ended{Cause: dtap.RecoveryOnTimerExpiry, Local: true}
	hungUp   = cc.Ended{Cause: dtap.NormalClearing, Local: true}
	refused  = cc.Ended{Local: true, Failure: &nas.Failure{Procedure: "call set-up", Kind: nas.NotAllowed}}
	// theirs is the transaction of a call from the network.
	theirs = dtap.TI{Value: 2}
)

func setUp(s *script, call cc.Call) *dtap.EmergencySetup {
	s.T.Helper()
	s.Register(cell)
	s.Dial(call)
	cstest.Expect[*dtap.CMServiceRequest](s)
	s.Send(&dtap.CMServiceAccept{})
	return cstest.Expect[*dtap.EmergencySetup](s)
}

func connect(s *script) {
	s.T.Helper()
	setUp(s, eCall)
	s.Send(&dtap.Connect{})
	cstest.Expect[*dtap.ConnectAcknowledge](s)
	require.Equal(s.T, []any{cc.Connected{}}, s.Events())
}

func page(s *script) {
	s.Register(cell)
	s.Report(access.Paged{})
	s.Next()
}

func ring(s *script) {
	s.T.Helper()
	page(s)
	s.SendTI(theirs, &dtap.IncomingSetup{Bearer: ie.Hex{0xa0}, Calling: "+49112"})
	s.ExpectHex("a308 0403200480 40080402600000020900")
	s.ExpectHex("a341")
	require.Equal(s.T, []any{cc.Incoming{Number: "+49112"}}, s.Events())
}

func TestCategory(t *testing.T) {
	for given, sent := range map[ident.Category]ident.Category{
		ident.ManualECall: 0x20, ident.AutomaticECall: 0x40, ident.ManualECall | ident.Police: 0x20,
		ident.ManualECall | ident.AutomaticECall: 0x40, ident.Police | ident.Ambulance: 0x03, 0: 0,
	} {
		cstest.Run(t, fmt.Sprint(given), func(s *script) {
			assert.Equal(s.T, sent, setUp(s, cc.Call{Emergency: true, Category: given}).Category)
		})
	}
}

func TestOriginatingTimers(t *testing.T) {
	for name, c := range map[string]struct {
		answers []dtap.Message
		limit   time.Duration
	}{
		"T303":     {nil, 30 * time.Second},
		"T310":     {[]dtap.Message{&dtap.CallProceeding{}}, 30 * time.Second},
		"queueing": {[]dtap.Message{&dtap.CallProceeding{Progress: new(dtap.Queueing)}}, 5 * time.Minute},
		"progress": {[]dtap.Message{&dtap.CallProceeding{}, &dtap.Progress{Progress: dtap.InBandAvailable}}, 5 * time.Minute},
		"ringing":  {[]dtap.Message{&dtap.Alerting{}}, 5 * time.Minute},
	} {
		cstest.Run(t, name, func(s *script) {
			setUp(s, eCall)
			for _, m := range c.answers {
				s.Send(m)
			}
			s.Events()
			s.After(c.limit)
			assert.Equal(s.T, dtap.RecoveryOnTimerExpiry, cstest.Expect[*dtap.Disconnect](s).Cause.Value)
			assert.Equal(s.T, []any{timedOut}, s.Events())
		})
	}
	cstest.Run(t, "T303 with no MM connection", func(s *script) {
		s.Register(cell)
		s.Dial(eCall)
		s.Next()
		s.Send(&dtap.AuthenticationRequest{RAND: make([]byte, 16), AUTN: make([]byte, 16)})
		s.Next()
		s.After(30 * time.Second)
		cstest.Expect[*dtap.CMServiceAbort](s)
		assert.Equal(s.T, []any{timedOut}, s.Events())
	})
}

func TestDialRefused(t *testing.T) {
	cstest.Run(t, "", func(s *script) {
		connect(s)
		for _, call := range []cc.Call{{}, {Number: "tel:1"}, eCall} {
			s.Dial(call)
			assert.Equal(s.T, []any{refused}, s.Events())
		}
		assert.Equal(s.T, cc.Active, s.CC.State())
	})
}

func TestClearing(t *testing.T) {
	for name, c := range map[string]struct {
		message, answer string
		cause           cc.Cause
	}{
		"DISCONNECT":           {"8325 02e290", "03ed", dtap.NormalClearing},
		"with an announcement": {"8325 02e291 1e02e088", "03ed", dtap.UserBusy},
		"faulty DISCONNECT":    {"8325", "03ed 0802e0e0", dtap.CallInvalidMandatory},
		"RELEASE":              {"832d 0802e1af", "03ea", dtap.ResourcesUnavailable},
		"faulty RELEASE":       {"832d 0900", "03ea 0802e0e0", dtap.NormalUnspecified},
		"RELEASE COMPLETE":     {"832a 0802e290 0900", "", dtap.NormalClearing},
	} {
		cstest.Run(t, name, func(s *script) {
			connect(s)
			s.SendHex(c.message)
			if c.answer != "" {
				s.ExpectHex(c.answer)
			}
			s.Send(&dtap.ReleaseComplete{})
			s.Silent(10 * time.Second)
			assert.False(s.T, s.Connected())
			ended := cc.Ended{Cause: c.cause}
			assert.Equal(s.T, []any{ended}, s.Events())
			assert.Equal(s.T, c.cause == 16 || c.cause == 31, ended.Normal())
		})
	}
	cstest.Run(t, "T305 and T308", func(s *script) {
		connect(s)
		s.Do(s.CC.HangUp)
		s.ExpectHex("03e5 02e090")
		s.After(30 * time.Second)
		s.ExpectHex("032d 0802e090 0802e0e6")
		s.After(30 * time.Second)
		s.ExpectHex("036d 0802e090 0802e0e6")
		s.Silent(30 * time.Second)
		assert.Equal(s.T, cc.Null, s.CC.State())
		assert.Equal(s.T, []any{hungUp}, s.Events())
	})
	cstest.Run(t, "collision", func(s *script) {
		connect(s)
		s.Do(s.CC.HangUp)
		s.Next()
		s.SendHex("8325 02e290")
		cstest.Expect[*dtap.Release](s)
		s.Send(&dtap.Release{})
		s.Silent(0)
		assert.Equal(s.T, cc.Null, s.CC.State())
		assert.Equal(s.T, []any{hungUp}, s.Events())
	})
	cstest.Run(t, "the next call does not wait for a silent network", func(s *script) {
		connect(s)
		s.Do(s.CC.HangUp)
		s.Next()
		s.Dial(eCall)
		s.Do(s.CC.HangUp)
		assert.Equal(s.T, []any{hungUp, hungUp}, s.Events())
		s.Dial(eCall)
		s.After(4 * time.Second)
		cstest.Expect[*dtap.CMServiceRequest](s)
	})
}

func TestIncomingCall(t *testing.T) {
	cstest.Run(t, "answered", func(s *script) {
		ring(s)
		s.Do(s.CC.Answer)
		s.Silent(time.Second)
		s.Report(access.SpeechUp{})
		s.After(500 * time.Millisecond)
		s.ExpectHex("a387")
		s.SendTI(theirs, &dtap.ConnectAcknowledge{})
		s.Silent(time.Hour)
		assert.Equal(s.T, []any{cc.Connected{}}, s.Events())
	})
	cstest.Run(t, "late assignment", func(s *script) {
		ring(s)
		s.Do(s.CC.Answer)
		s.After(3 * time.Second)
		cstest.Expect[*dtap.Connect](s)
	})
	cstest.Run(t, "T313", func(s *script) {
		ring(s)
		s.Report(access.SpeechUp{})
		s.Silent(time.Minute)
		s.Do(s.CC.Answer)
		s.Next()
		s.After(30 * time.Second)
		cstest.Expect[*dtap.Disconnect](s)
	})
	cstest.Run(t, "rejected", func(s *script) {
		ring(s)
		s.Do(s.CC.HangUp)
		s.ExpectHex("a3a5 02e095")
	})
	cstest.Run(t, "refused", func(s *script) {
		page(s)
		s.SendHex("2305 0401a1") // data
		s.ExpectHex("a32a 0802e0d8")
		s.SendHex("2305 0900")
		s.ExpectHex("a36a 0802e0e0")
		s.SendHex("738305")
		s.ExpectHex("f383aa 0802e0d1")
		s.SendHex("a305") // the wrong flag
		s.Silent(0)
		assert.Empty(s.T, s.Events())
	})
	cstest.Run(t, "busy", func(s *script) {
		connect(s)
		s.SendTI(theirs, &dtap.IncomingSetup{})
		s.ExpectHex("a3ea 0802e091")
		assert.Equal(s.T, cc.Active, s.CC.State())
	})
}

func TestStatus(t *testing.T) {
	cstest.Run(t, "", func(s *script) {
		connect(s)
		for message, cause := range map[string]cc.Cause{
			"8334": dtap.ResponseToEnquiry, "833f": dtap.CallUnknownMessageType,
			"8303": dtap.CallInvalidMandatory, "8301": dtap.CallTypeIncompatible,
		} {
			s.SendHex(message)
			assert.Equal(s.T, &dtap.Status{Cause: dtap.Cause{Value: cause}, State: 10}, cstest.Expect[*dtap.Status](s), message)
		}
		s.SendHex("9325 02e290") // another transaction
		assert.Equal(s.T, dtap.InvalidTransaction, cstest.Expect[*dtap.ReleaseComplete](s).Cause.Value)
		s.SendHex("8317 01a1")
		cstest.Expect[*dtap.ModifyReject](s)
		for _, ignored := range []string{"83", "932a", "f38125", "8305", "833e80", "833a00", "8303 02e288", "833d 02e2e2 ca"} {
			s.SendHex(ignored)
		}
		s.Silent(time.Hour)
		assert.Empty(s.T, s.Events())

		s.SendHex("833d 02e2e2 c0")
		assert.Equal(s.T, dtap.CallIncompatibleWithState, cstest.Expect[*dtap.ReleaseComplete](s).Cause.Value)
		assert.Equal(s.T, cc.Null, s.CC.State())
	})
}

func TestTakeOver(t *testing.T) {
	handOver := func(s *script, alerting bool) {
		s.SetCard(s.Profile())
		s.Do(s.MM.Leave)
		s.Report(access.HandedIn{Cell: cell.ID})
		s.Do(func() { s.MM.Camp(cell); s.CC.TakeOver(alerting) })
		s.Silent(time.Minute)
		s.SendHex("0334")
	}
	cstest.Run(t, "active", func(s *script) {
		handOver(s, false)
		s.ExpectHex("833d 02e09e ca")
	})
	cstest.Run(t, "alerting", func(s *script) {
		handOver(s, true)
		s.ExpectHex("833d 02e09e c4")
		s.SendHex("0307")
		s.ExpectHex("834f")
		assert.Equal(s.T, []any{cc.Connected{}}, s.Events())
	})
	cstest.Run(t, "the connection has gone", func(s *script) {
		s.Register(cell)
		s.Do(func() { s.CC.TakeOver(false) })
		assert.Equal(s.T, []any{cc.Ended{Failure: &nas.Failure{Procedure: "MM connection", Kind: nas.NotAllowed}}}, s.Events())
	})
}
