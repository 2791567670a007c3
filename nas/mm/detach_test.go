package mm_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/cc"
	"github.com/ecallstack/ecallstack/nas/mm"
)

type detachIndication = *dtap.IMSIDetachIndication

func TestECallInactivity(t *testing.T) {
	endCall := func(s *script, p nas.Purpose) {
		s.Do(func() { s.ECallOnly.CallMade(p); s.ECallOnly.Want(nas.NoCall) })
		s.Release()
		s.Do(s.ECallOnly.ConnectionReleased)
	}
	cell := gsm
	cell.T3212 = 5 * time.Hour
	for purpose, call := range map[nas.Purpose]cc.Call{nas.EmergencyCall: eCall, nas.TestCall: testCall} {
		cstest.Run(t, string(purpose), func(s *script) {
			s.Do(func() { s.ECallOnly.Restrict(true) })
			switchOnRegistered(s, cell)
			s.Report(access.Paged{ByIMSI: true})
			s.Silent(24 * time.Hour)
			assert.Equal(s.T, mm.ECallInactive, s.MM.State())

			s.Dial(call)
			request := s.AcceptUpdate(cell)
			assert.Equal(s.T, []any{dtap.NormalUpdating, byIMSI}, []any{request.Updating, request.Identity})
			cstest.Expect[serviceRequest](s)
			endCall(s, purpose)
			for range 2 {
				s.After(5 * time.Hour)
				s.AcceptUpdate(cell)
			}
			s.After(2 * time.Hour)
			assert.Equal(s.T, access.Detach, s.ExpectHex("0501 50 05f401020304").Cause)
			s.Silent(24 * time.Hour)
			assert.Equal(s.T, mm.ECallInactive, s.MM.State())
			stored := s.Profile().Location
			assert.Equal(s.T, []any{ident.NoTMSI, uint16(ident.DeletedLAC), uicc.NotUpdated}, []any{stored.TMSI, stored.LAI.LAC, stored.Status})
		})
	}
	cstest.RunWith(t, "attach type on waking", mm.Config{AttachTypeOnWake: true}, func(s *script) {
		wakeForECall(s, gsm)
		assert.Equal(s.T, dtap.IMSIAttach, s.AcceptUpdate(gsm).Updating)
	})
	cstest.Run(t, "expiry out of coverage", func(s *script) {
		wakeForECall(s, gsm)
		s.AcceptUpdate(gsm)
		s.Next()
		endCall(s, nas.EmergencyCall)
		s.Do(s.MM.LoseCell)
		s.Silent(13 * time.Hour)
		s.Camp(gsm)
		cstest.Expect[detachIndication](s)
	})
	cstest.Run(t, "on LTE", func(s *script) {
		s.SetCard(s.Profile())
		s.Do(func() {
			s.ECallOnly.Restrict(true)
			s.ECallOnly.Resume(nas.EmergencyCall, time.Hour)
			s.MM.Leave()
			s.MM.Adopt(gsm.LAI(), 7)
		})
		s.Camp(gsm)
		assert.Equal(s.T, dtap.NormalUpdating, s.AcceptUpdate(gsm).Updating, "4.7.1.7b")
		s.Do(s.MM.Leave)
		s.Silent(2 * time.Hour)
		assert.Equal(s.T, mm.ECallInactive, s.MM.State())
		assert.Equal(s.T, ident.NoTMSI, s.Context.TMSI)
	})
}

func TestSwitchOff(t *testing.T) {
	off := []any{mm.Off{}}
	cstest.Run(t, "idle", func(s *script) {
		s.Register(gsm)
		s.Do(s.MM.SwitchOff)
		cstest.Expect[detachIndication](s)
		assert.Empty(s.T, s.Events())
		s.Release()
		assert.Equal(s.T, off, s.Events())
		assert.Equal(s.T, uicc.Updated, s.Profile().Location.Status)
		s.Dial(eCall)
		s.Silent(24 * time.Hour)
		assert.Equal(s.T, mm.Null, s.MM.State())
	})
	cstest.Run(t, "in a call, with no release", func(s *script) {
		s.Register(gsm)
		connectECall(s)
		s.Do(s.MM.SwitchOff)
		cstest.Expect[detachIndication](s)
		s.Send(&dtap.AuthenticationReject{})
		s.Silent(3 * time.Second)
		assert.Equal(s.T, append(failed("MM connection", nas.LowerLayers, 0, access.Aborted), mm.Off{}), s.Events())
	})
	for name, prepare := range map[string]func(*script){
		"never on":         func(*script) {},
		"during an update": func(s *script) { s.SwitchOn(gsm); s.Next() },
		"detached by GMM":  func(s *script) { s.Register(gsm); s.Post(func() { s.MM.Detached(); s.MM.SwitchOff() }) },
		"no ATT":           func(s *script) { cell := gsm; cell.AttachDetach = false; s.Register(cell) },
	} {
		cstest.Run(t, name, func(s *script) {
			prepare(s)
			s.Do(s.MM.SwitchOff)
			assert.Contains(s.T, s.Events(), mm.Off{})
			s.Silent(time.Hour)
		})
	}
}

func TestCardChanges(t *testing.T) {
	cstest.Run(t, "", func(s *script) {
		s.Register(gsm)
		s.SetCard(s.Profile())
		s.Silent(time.Minute) // a refresh
		s.SetCard(nil)
		assert.Equal(s.T, byTMSI, cstest.Expect[detachIndication](s).Identity)
		s.Report(access.Paged{})
		s.Silent(2 * time.Hour)
		assert.Equal(s.T, mm.NoIMSI, s.MM.State())
		s.SetCard(s.Profile())
		assert.Equal(s.T, dtap.IMSIAttach, s.AcceptUpdate(gsm).Updating)
	})
}
