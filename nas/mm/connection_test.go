package mm_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/mm"
)

func failed(procedure string, kind nas.FailureKind, cause dtap.RejectCause, reason access.Reason) []any {
	return []any{cc.Ended{Failure: &nas.Failure{Procedure: procedure, Kind: kind, Cause: uint8(cause), Access: reason}}}
}

func rejectService(s *script, cause dtap.RejectCause) serviceRequest {
	s.T.Helper()
	request := cstest.Expect[serviceRequest](s)
	s.Send(&dtap.CMServiceReject{Cause: cause})
	s.Release()
	return request
}

func connectECall(s *script) {
	s.T.Helper()
	s.Dial(eCall)
	cstest.Expect[serviceRequest](s)
	s.Send(&dtap.CMServiceAccept{})
	cstest.Expect[*dtap.EmergencySetup](s)
	s.Send(&dtap.Connect{})
	cstest.Expect[*dtap.ConnectAcknowledge](s)
	s.Events()
}

func wakeForECall(s *script, cell access.Serving) {
	s.Do(func() { s.ECallOnly.Restrict(true) })
	s.SwitchOn(cell)
	s.Dial(eCall)
}

// The downlink is that of osmo-msc 1.9.
func TestEmergencyCallAsOnOsmocom(t *testing.T) {
	cstest.Run(t, "", func(s *script) {
		s.Register(gsm)
		s.Dial(eCall)
		assert.Equal(s.T, access.Emergency, s.ExpectHex("0524 72 03501182 05f401020304").Cause)
		v := s.Vector()
		s.SendHex(fmt.Sprintf("0512 00 %x 2010 %x", v.RAND, v.AUTN))
		s.ExpectHex(fmt.Sprintf("0554 %x 2104 %x", v.RES[:4], v.RES[4:]))
		s.SendHex("0521")
		s.ExpectHex("038e 0403200480 40080402600000020900 2e0140")
		s.SendHex("8302")
		s.SendHex("8301")
		s.SendHex("8307 4c038011f2")
		s.ExpectHex("03cf")
		s.Do(s.CC.HangUp)
		s.ExpectHex("0325 02e090")
		s.SendHex("832d 0802e090")
		s.ExpectHex("036a")
		assert.Equal(s.T, []any{cc.Alerting{}, cc.Connected{}, cc.Ended{Cause: dtap.NormalClearing, Local: true}}, s.Events())
		assert.Equal(s.T, uicc.Keys{UMTSKeys: v.Keys}, s.Profile().Keys)
	})
}

func TestEmergencyCallIsAlwaysTried(t *testing.T) {
	for name, fail := range map[string]func(*script){
		"update rejected":   func(s *script) { rejectUpdate(s, dtap.NetworkFailure) },
		"area forbidden":    func(s *script) { rejectUpdate(s, dtap.PLMNNotAllowed) },
		"IMSI unknown":      func(s *script) { rejectUpdate(s, dtap.IMSIUnknownInHLR) },
		"update unanswered": func(s *script) { s.Next(); s.After(20 * time.Second) },
		"link lost":         func(s *script) { s.Next(); s.Release() },
		"another area": func(s *script) {
			s.Next()
			s.Camp(otherArea)
			s.Send(&dtap.LocationUpdatingAccept{LAI: gsm.LAI()})
			s.Release()
		},
		"no release": func(s *script) {
			s.Next()
			s.Send(&dtap.LocationUpdatingAccept{LAI: gsm.LAI()})
			s.After(2 * time.Second)
		},
	} {
		cstest.Run(t, name, func(s *script) {
			wakeForECall(s, gsm)
			fail(s)
			request := cstest.Expect[serviceRequest](s)
			assert.Equal(s.T, []any{dtap.EmergencyCall, byIMSI}, []any{request.Service, request.Identity})
		})
	}
	cstest.Run(t, "no card", func(s *script) {
		s.Camp(gsm)
		s.Dial(eCall)
		request := rejectService(s, dtap.IMEINotAccepted)
		assert.Equal(s.T, []any{ident.NoKey, byIMEI}, []any{request.CKSN, request.Identity})
		s.Silent(time.Minute)
		assert.Equal(s.T, failed("CM service", nas.Rejected, dtap.IMEINotAccepted, ""), s.Events())
		assert.Equal(s.T, mm.NoIMSI, s.MM.State())
	})
	cstest.Run(t, "unknown in the VLR", func(s *script) {
		s.Register(gsm)
		s.Dial(eCall)
		rejectService(s, dtap.IMSIUnknownInVLR)
		assert.Equal(s.T, byIMSI, s.AcceptUpdate(gsm).Identity)
		assert.Equal(s.T, byTMSI, rejectService(s, dtap.IMSIUnknownInVLR).Identity)
		assert.Equal(s.T, byIMEI, rejectService(s, dtap.IMSIUnknownInVLR).Identity)
		assert.Equal(s.T, failed("CM service", nas.Rejected, dtap.IMSIUnknownInVLR, ""), s.Events()[1:])
	})
	cstest.Run(t, "dead card", func(s *script) {
		wakeForECall(s, gsm)
		s.Next()
		s.Card.Remove()
		v := s.Vector()
		s.Send(&dtap.AuthenticationRequest{RAND: v.RAND[:], AUTN: v.AUTN[:]})
		assert.Equal(s.T, byIMEI, cstest.Expect[serviceRequest](s).Identity)
	})
	cstest.Run(t, "authentication rejected", func(s *script) {
		s.Register(gsm)
		s.Dial(eCall)
		s.Next()
		s.Send(&dtap.AuthenticationReject{})
		s.Release()
		assert.Equal(s.T, byIMEI, cstest.Expect[serviceRequest](s).Identity)
	})
	cstest.Run(t, "T3246 holds back only other calls", func(s *script) {
		s.Register(gsm)
		s.Dial(testCall)
		s.Next()
		s.Send(&dtap.CMServiceReject{Cause: dtap.Congestion, T3246: new(ie.NewGPRSTimer(time.Minute))})
		s.Release()
		s.Events()
		s.Dial(testCall)
		assert.Equal(s.T, failed("CM service", nas.NotAllowed, 0, ""), s.Events())
		connectECall(s)
	})
	cstest.Run(t, "during a connection that lingers", func(s *script) {
		s.Register(gsm)
		s.Report(access.Paged{})
		s.Next()
		s.Dial(eCall)
		s.After(2 * time.Second)
		cstest.Expect[serviceRequest](s)
	})
}

func TestConnectionEstablishment(t *testing.T) {
	cstest.Run(t, "follow-on", func(s *script) {
		s.Do(func() { s.ECallOnly.Restrict(true) })
		s.SwitchOn(gsm)
		s.Do(s.MM.FellBack)
		s.Dial(testCall)
		request := cstest.Expect[updateRequest](s)
		assert.True(s.T, request.FollowOn)
		assert.Equal(s.T, new(dtap.CSFallbackCall), request.Additional)
		s.Send(&dtap.LocationUpdatingAccept{LAI: gsm.LAI(), FollowOnProceed: true})
		assert.Equal(s.T, dtap.OriginatingCall, cstest.Expect[serviceRequest](s).Service)
		s.Secure()
		assert.Equal(s.T, dtap.Number("123456"), cstest.Expect[*dtap.Setup](s).Called)
	})
	cstest.Run(t, "an ordinary call needs its update", func(s *script) {
		s.SwitchOn(gsm)
		rejectUpdate(s, dtap.NetworkFailure)
		s.Dial(testCall)
		rejectUpdate(s, dtap.NetworkFailure)
		s.Silent(time.Second)
		assert.Equal(s.T, failed("location updating", nas.Rejected, dtap.NetworkFailure, ""), s.Events())
	})
	cstest.Run(t, "limited service", func(s *script) {
		cell := gsm
		cell.Limited = true
		s.SwitchOn(cell)
		s.Dial(testCall)
		s.Report(access.Paged{})
		s.Silent(time.Hour)
		assert.Equal(s.T, failed("CM service", nas.NotAllowed, 0, ""), s.Events())
		s.Report(access.Paged{ByIMSI: true})
		s.ExpectHex("0627 07 03501182 080910100000000010")
	})
	cstest.Run(t, "no cell", func(s *script) {
		s.Register(gsm)
		s.Do(s.MM.LoseCell)
		s.Dial(eCall)
		assert.Equal(s.T, failed("CM service", nas.LowerLayers, 0, access.NoCell), s.Events())
	})
	cstest.Run(t, "barred", func(s *script) {
		s.Register(gsm)
		s.Refuse.Reason = access.Barred
		s.Dial(eCall)
		assert.Equal(s.T, failed("CM service", nas.LowerLayers, 0, access.Barred), s.Events())
	})
	cstest.Run(t, "a release crosses the request", func(s *script) {
		s.Register(umts)
		s.Dial(eCall)
		for range 2 {
			cstest.Expect[serviceRequest](s)
			s.Release()
		}
		assert.Equal(s.T, failed("CM service", nas.LowerLayers, 0, access.Normal), s.Events())
	})
	cstest.Run(t, "T3230", func(s *script) {
		s.Register(gsm)
		s.Dial(eCall)
		s.Wait(15 * time.Second)
		assert.Equal(s.T, failed("CM service", nas.Unanswered, 0, ""), s.Events())
	})
	cstest.Run(t, "given up", func(s *script) {
		s.Register(gsm)
		s.Dial(testCall)
		s.Next()
		s.Do(s.CC.HangUp)
		cstest.Expect[*dtap.CMServiceAbort](s)
		s.Release()

		s.Stall = true
		s.Dial(testCall)
		s.Next()
		s.Do(s.CC.HangUp)
		assert.False(s.T, s.Connected())
		s.Silent(5 * time.Second)
		assert.Equal(s.T, mm.NormalService, s.MM.State())
	})
	cstest.Run(t, "ABORT", func(s *script) {
		s.Register(gsm)
		connectECall(s)
		s.Send(&dtap.Abort{Cause: dtap.IllegalME})
		assert.Equal(s.T, failed("MM connection", nas.Rejected, dtap.IllegalME, ""), s.Events())
		assert.Equal(s.T, uicc.RoamingNotAllowed, s.Profile().Location.Status)
	})
	cstest.Run(t, "link failure and a move to LTE", func(s *script) {
		s.Register(gsm)
		connectECall(s)
		s.Report(access.Released{Reason: access.LinkFailure})
		assert.Equal(s.T, failed("MM connection", nas.LowerLayers, 0, access.LinkFailure), s.Events())
		connectECall(s)
		s.Do(s.MM.Leave)
		assert.Equal(s.T, failed("MM connection", nas.LowerLayers, 0, access.NoCell), s.Events())
	})
	cstest.Run(t, "paged over LTE", func(s *script) {
		s.Register(gsm)
		s.Do(s.MM.AnswerPaging)
		assert.Equal(s.T, access.PagingResponse, s.ExpectHex("0627 07 03501182 05f401020304 c1").Cause)
		s.Release()
		s.Do(func() { s.MM.Camp(otherArea); s.MM.AnswerPaging() })
		assert.Equal(s.T, new(dtap.CSFallbackPaging), s.AcceptUpdate(otherArea).Additional)
		s.Silent(time.Minute)
	})
}
