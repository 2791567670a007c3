package gmm_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/internal/access"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/sim/simtest/cstest"
	"github.com/ecallstack/ecallstack/internal/wire/dtap"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/nas"
	"github.com/ecallstack/ecallstack/nas/gmm"
	"github.com/ecallstack/ecallstack/rrc"
)

type (
	script        = cstest.Script
	updateRequest = *dtap.RoutingAreaUpdateRequest
	detachRequest = *dtap.DetachRequest
)

const ptmsi ident.TMSI = 0xc0000042

var (
	gsm, umts = cstest.Cell(rrc.GERAN, 1), cstest.Cell(rrc.UTRA, 1)
	guti      = ident.GUTI{PLMN: gsm.PLMN, MMEGroup: 0x8001, MMECode: 0x22, MTMSI: 0xc1aa3344}
	detached  = []any{gmm.Detached{}}
)

func modeI(cell access.Serving) access.Serving {
	cell.CombinedUpdates = true
	return cell
}

func camp(s *script, cell access.Serving) { s.Do(func() { s.GMM.Camp(cell) }) }

func arrive(s *script, cell access.Serving) {
	s.Domain = access.PS
	s.SetCard(s.Profile())
	s.Do(func() {
		s.Context.GUTI, s.Context.NASToken = guti, 0xbbcc
		s.GMM.Arrive(access.Keys{KSI: 2}, true)
		s.GMM.Camp(cell)
	})
}

func accept(s *script, cell access.Serving) updateRequest {
	s.T.Helper()
	request := cstest.Expect[updateRequest](s)
	s.Secure()
	s.Send(&dtap.RoutingAreaUpdateAccept{T3312: ie.NewGPRSTimer(54 * time.Minute), RAI: cell.RAI(), PTMSI: ie.FromTMSI(ptmsi)})
	cstest.Expect[*dtap.RoutingAreaUpdateComplete](s)
	s.Events()
	return request
}

func reject(s *script, cause dtap.RejectCause) {
	s.T.Helper()
	cstest.Expect[updateRequest](s)
	s.Send(&dtap.RoutingAreaUpdateReject{Cause: cause})
}

func TestRoutingAreaUpdate(t *testing.T) {
	cstest.Run(t, "from LTE", func(s *script) {
		arrive(s, umts)
		request := accept(s, umts)
		assert.Equal(s.T, ident.RAI{LAI: ident.LAI{PLMN: gsm.PLMN, LAC: 0x8001}, RAC: 0x22}, request.OldRAI)
		assert.Equal(s.T, []any{ie.FromTMSI(0xc1223344), ie.Hex{0xaa, 0xbb, 0xcc}, ident.KSI(2), dtap.MappedPTMSI},
			[]any{request.PTMSI, request.Signature, request.CKSN, *request.PTMSIType})
		assert.Equal(s.T, ptmsi, s.Context.PTMSI)
		s.Silent(10 * time.Second)
		assert.False(s.T, s.Connected(), "T3340")

		s.After(54*time.Minute - 10*time.Second)
		request = cstest.Expect[updateRequest](s)
		assert.Equal(s.T, []any{dtap.PeriodicRAUpdating, dtap.NativePTMSI}, []any{request.Update, *request.PTMSIType})
		s.Send(&dtap.RoutingAreaUpdateAccept{RAI: umts.RAI(), PTMSI: ie.FromTMSI(1)})
		assert.Equal(s.T, gmm.UpdatingInitiated, s.GMM.State(), "a new identity needs integrity protection")
		s.Send(&dtap.RoutingAreaUpdateAccept{T3312: ie.TimerDeactivated, RAI: umts.RAI()})
		s.Silent(24 * time.Hour)
		assert.Equal(s.T, gmm.NormalService, s.GMM.State())
	})
	cstest.Run(t, "combined", func(s *script) {
		arrive(s, modeI(gsm))
		assert.Equal(s.T, dtap.CombinedUpdatingWithAttach, cstest.Expect[updateRequest](s).Update)
		numbers := []ident.EmergencyNumber{{Digits: "15"}}
		s.Send(&dtap.RoutingAreaUpdateAccept{Result: dtap.CombinedUpdated, RAI: gsm.RAI(), Identity: ie.FromTMSI(5), EmergencyNumbers: numbers})
		cstest.Expect[*dtap.RoutingAreaUpdateComplete](s)
		assert.Equal(s.T, []any{gmm.Numbers{List: numbers}, gmm.Updated{Combined: true, LAI: gsm.LAI(), TMSI: 5}}, s.Events())
	})
	cstest.Run(t, "after the call", func(s *script) {
		s.Do(func() { s.ECallOnly.Want(nas.EmergencyCall) })
		arrive(s, gsm)
		s.Silent(time.Minute)
		s.Do(s.GMM.Suspend)
		s.Do(func() { s.ECallOnly.Want(nas.NoCall) })
		s.Silent(time.Minute)
		assert.Equal(s.T, gmm.Suspended, s.GMM.State())
		s.Do(s.GMM.Resume)
		s.Next()
		s.Do(s.GMM.Suspend)
		s.Silent(time.Minute)
		s.Do(s.GMM.Resume)
		accept(s, gsm)
	})
	cstest.Run(t, "a new area restarts it", func(s *script) {
		arrive(s, gsm)
		s.Next()
		other := cstest.Cell(rrc.GERAN, 2)
		camp(s, other)
		accept(s, other)
		s.Silent(time.Minute)
	})
	cstest.Run(t, "T3330, T3311 and T3302", func(s *script) {
		arrive(s, gsm)
		for range 4 {
			s.Next()
			s.After(15 * time.Second)
		}
		s.Next()
		s.After(30 * time.Second)
		s.Next()
		s.Release()
		for range 3 {
			s.After(15 * time.Second)
			reject(s, dtap.NetworkFailure)
		}
		assert.Equal(s.T, gmm.AttemptingToUpdate, s.GMM.State())
		s.After(12 * time.Minute)
		accept(s, gsm)
	})
	cstest.Run(t, "congestion", func(s *script) {
		arrive(s, umts)
		s.Next()
		s.Secure()
		s.Send(&dtap.RoutingAreaUpdateReject{Cause: dtap.Congestion, T3346: new(ie.NewGPRSTimer(time.Minute))})
		camp(s, cstest.Cell(rrc.UTRA, 2))
		s.After(time.Minute)
		cstest.Expect[updateRequest](s)
	})
	for cause, want := range map[dtap.RejectCause]struct {
		state gmm.State
		bans  []nas.Ban
	}{
		dtap.IllegalMS:            {gmm.Deregistered, []nas.Ban{nas.CardInvalidForPacket, nas.CardInvalidForCS}},
		dtap.GPRSNotAllowed:       {gmm.Deregistered, []nas.Ban{nas.CardInvalidForPacket}},
		dtap.IdentityNotDerived:   {gmm.Deregistered, nil},
		dtap.PLMNNotAllowed:       {gmm.Deregistered, []nas.Ban{nas.ForbiddenPLMN}},
		dtap.GPRSNotAllowedInPLMN: {gmm.Deregistered, []nas.Ban{nas.ForbiddenPLMNForPacket}},
		dtap.NoSuitableCells:      {gmm.LimitedService, []nas.Ban{nas.ForbiddenAreaRoaming}},
	} {
		cstest.Run(t, fmt.Sprint(cause), func(s *script) {
			arrive(s, umts)
			s.Secure()
			reject(s, cause)
			s.Silent(time.Hour)
			assert.Equal(s.T, want.state, s.GMM.State())
			assert.Equal(s.T, want.bans, s.Networks.Bans)
		})
	}
}

func TestInactivity(t *testing.T) {
	expire := func(s *script) { s.Do(func() { s.ECallOnly.Restrict(true) }) }
	cstest.Run(t, "combined, once coverage is back", func(s *script) {
		arrive(s, gsm)
		accept(s, gsm)
		s.Do(func() { s.GMM.LoseCell(); s.Context.LAI = gsm.LAI() })
		expire(s)
		s.Silent(time.Hour)
		camp(s, modeI(gsm))
		s.ExpectHex("0805 03 1805f4c0000042")
		assert.True(s.T, s.GMM.Registered())
		s.Send(&dtap.DetachAccept{})
		assert.Equal(s.T, []any{gmm.Detached{Combined: true}}, s.Events())
		assert.Equal(s.T, ident.NoTMSI, s.Context.PTMSI)
	})
	cstest.Run(t, "unanswered", func(s *script) {
		arrive(s, gsm)
		accept(s, gsm)
		expire(s)
		for range 5 {
			assert.Equal(s.T, dtap.GPRSDetach, cstest.Expect[detachRequest](s).Detach)
			s.After(15 * time.Second)
		}
		assert.Equal(s.T, detached, s.Events())
	})
	for name, prepare := range map[string]func(*script){
		"on LTE":  func(s *script) { s.Do(s.GMM.Leave) },
		"no GPRS": func(s *script) { cell := gsm; cell.GPRS = false; camp(s, cell) },
		"barred":  func(s *script) { s.Refuse.Reason = access.Barred },
	} {
		cstest.Run(t, name, func(s *script) {
			arrive(s, gsm)
			accept(s, gsm)
			prepare(s)
			expire(s)
			assert.Equal(s.T, detached, s.Events())
		})
	}
}

func TestDetach(t *testing.T) {
	for name, prepare := range map[string]func(*script){
		"idle":      func(s *script) { accept(s, gsm) },
		"updating":  func(s *script) { s.Next() },
		"no answer": func(s *script) { accept(s, gsm); s.Stall = true },
	} {
		cstest.Run(t, name, func(s *script) {
			arrive(s, gsm)
			prepare(s)
			s.Do(s.GMM.SwitchOff)
			assert.Equal(s.T, dtap.GPRSDetach|dtap.PowerOff, cstest.Expect[detachRequest](s).Detach)
			s.Silent(2 * time.Second)
			assert.Equal(s.T, []any{gmm.Detached{}, gmm.Off{}}, s.Events())
		})
	}
	cstest.Run(t, "card removed in a call", func(s *script) {
		arrive(s, gsm)
		accept(s, gsm)
		s.Do(s.GMM.Suspend)
		s.SetCard(nil)
		s.Do(s.GMM.SwitchOff)
		s.Silent(time.Hour)
		assert.Equal(s.T, []any{gmm.Detached{}, gmm.Off{}}, s.Events())
	})
	cstest.Run(t, "by the network", func(s *script) {
		arrive(s, modeI(gsm))
		accept(s, gsm)
		s.Send(&dtap.NetworkDetachRequest{Detach: dtap.DetachedFromVLR})
		cstest.Expect[*dtap.NetworkDetachAccept](s)
		assert.Equal(s.T, dtap.CombinedUpdatingWithAttach, accept(s, gsm).Update)
		s.Send(&dtap.NetworkDetachRequest{Detach: dtap.ReattachNotRequired, Cause: new(dtap.IllegalMS)})
		cstest.Expect[*dtap.NetworkDetachAccept](s)
		assert.Equal(s.T, detached, s.Events())
		assert.Empty(s.T, s.Networks.Bans, "the message had no integrity protection")
	})
}

func TestCommonProcedures(t *testing.T) {
	cstest.Run(t, "authentication", func(s *script) {
		arrive(s, gsm)
		s.Next()
		v := s.Vector()
		s.Send(&dtap.AuthCipheringRequest{Reference: 5, IMEISVRequest: 1, RAND: v.RAND[:], CKSN: new(ident.KSI(4)), AUTN: v.AUTN[:]})
		assert.Equal(s.T, &dtap.AuthCipheringResponse{Reference: 5, RES: v.RES[:4], Extension: v.RES[4:], IMEISV: ie.FromIMEISV(cstest.IMEI)},
			cstest.Expect[*dtap.AuthCipheringResponse](s))
		assert.Equal(s.T, access.Keys{KSI: 4, UMTSKeys: v.Keys, Kc: v.Keys.Kc()}, s.Context.PSKeys)
		s.Send(&dtap.AuthCipheringRequest{Reference: 6})
		s.ExpectHex("0813 06")
		s.Send(&dtap.AuthCipheringReject{})
		assert.Equal(s.T, detached, s.Events())
	})
	cstest.Run(t, "a forged challenge", func(s *script) {
		arrive(s, umts)
		s.Next()
		s.Send(&dtap.AuthCipheringRequest{RAND: make([]byte, 16), CKSN: new(ident.KSI), AUTN: make([]byte, 16)})
		s.ExpectHex("081c 14")
		s.Silent(20 * time.Second)
		assert.Equal(s.T, []nas.Ban{nas.ShunnedForAWhile}, s.Networks.Bans)
		assert.Equal(s.T, gmm.AttemptingToUpdate, s.GMM.State())
	})
	cstest.Run(t, "identities", func(s *script) {
		arrive(s, gsm)
		command := &dtap.PTMSIReallocationCommand{PTMSI: ie.FromTMSI(0xc0000001), RAI: gsm.RAI()}
		s.Send(command) // ignored during the update
		accept(s, gsm)
		s.Send(command)
		cstest.Expect[*dtap.PTMSIReallocationComplete](s)
		s.Send(&dtap.GMMIdentityRequest{Wanted: ie.TMSI})
		s.ExpectHex("0816 05f4c0000001")
	})
	cstest.Run(t, "faulty messages", func(s *script) {
		arrive(s, gsm)
		s.Next()
		for _, ignored := range []string{"08", "1809", "082060", "0821", "080b1900"} {
			s.SendHex(ignored)
		}
		s.Silent(0)
		for message, answer := range map[string]string{
			"087f": "0820 61", "0809 00": "0820 60", "0806 00": "0820 62", fmt.Sprintf("0812 0000 21%032x", 0): "0820 64",
		} {
			s.SendHex(message)
			s.ExpectHex(answer)
		}
	})
}
